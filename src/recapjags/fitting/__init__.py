"""From a problem to a `Fit`."""

from recapjags.fitting.chains import Interrupted
from recapjags.fitting.judging import judged
from recapjags.fitting.run import fit_problem, settle

__all__ = ["Interrupted", "fit_problem", "judged", "settle"]
