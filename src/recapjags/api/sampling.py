"""Verbs that make, open and check posteriors."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from recapjags.choosing.choice import Choice
from recapjags.choosing.storage import GROUP as CHOICE_GROUP
from recapjags.errors import EngineError, InputError
from recapjags.exchange.export import export_files
from recapjags.exchange.folders import RECORD, require_free, write_folder
from recapjags.exchange.returned import LooseDraws, read_returned
from recapjags.exchange.translated_results import is_translation, read_translated
from recapjags.files import PathLike, require_writable
from recapjags.fitting.run import fit_problem
from recapjags.language.dialects import get_dialect
from recapjags.problem import Problem
from recapjags.quadrature import ExactPosterior, exact_posterior
from recapjags.report import surfaces
from recapjags.result.exact import checked_exact_posterior
from recapjags.result.fit import Fit
from recapjags.result.run import GROUP as RUN_GROUP
from recapjags.result.run import Run
from recapjags.result.storage import has_group
from recapjags.spec import Spec, SpecLike, load_spec
from recapjags.spec.places import is_path, with_inputs
from recapjags.verification.check import Check
from recapjags.verification.kept import KeptRuns
from recapjags.verification.verify import Verification, verify_each

if TYPE_CHECKING:
    import pandas as pd

Result = TypeVar("Result", Fit, Run)


def fit(
    spec: SpecLike,
    *,
    data: Any = None,
    model: str | None = None,
    formulation: str | None = None,
    chains: int | None = None,
    draws: int | None = None,
    cores: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Fit:
    """Sample the posterior. Arguments take the place of what the spec says.

    `spec` is a TOML file, a reference model's name, a dict or a `Spec`; with `model`, it may be
    bare data. `data` is a file, an array or a frame. `draws` are kept draws per chain; without
    it, sampling goes on until the run has converged. The fit is saved to `out`, even if cut short.
    """
    sampling = {"chains": chains, "draws": draws, "cores": cores, "seed": seed}
    problem = Problem.from_spec(
        load_spec(spec, data=data, model=model, formulation=formulation, **sampling)
    )
    if out is not None:
        require_writable(Path(out))
        require_not_input(Path(out), spec, problem.spec)
    return saving(lambda: fit_problem(problem, progress), out)


def saving(sampled: Callable[[], Result], out: PathLike | None) -> Result:
    """The result is saved to `out`, and so are the draws of a run that is cut short."""
    try:
        result = sampled()
    except (KeyboardInterrupt, EngineError) as stop:
        if out is not None and (so_far := getattr(stop, "fit", None)):
            try:
                so_far.save(out)
                stop.args = (f"{stop} The draws so far are in {out}.".strip(),)
            except (OSError, InputError) as error:
                stop.args = (f"{stop} The draws so far could not be saved: {error}".strip(),)
        raise
    if out is not None:
        result.save(out)
    return result


def require_not_input(out: Path, origin: object, spec: Spec) -> None:
    def check(_key: str, source: Any) -> None:
        if is_path(source) and Path(source).resolve() == out.resolve():
            raise InputError(f"{out} is an input of this fit. Save it under another name.")

    check("origin", origin)
    with_inputs(spec.data.model_dump(exclude_none=True), check)


def exact(spec: SpecLike, *, data: Any = None, model: str | None = None) -> ExactPosterior:
    """The posterior with no MCMC, for the models that have few enough parameters."""
    return checked_exact_posterior(Problem.from_spec(load_spec(spec, data=data, model=model)))


def check(source: Fit | PathLike, truth: ExactPosterior | None = None) -> Check:
    """Hold a fit against its exact posterior, which is computed unless it is given."""
    result = load_fit(source)
    return Check.of(result, truth or exact_posterior(result.problem))


def verify(
    *names: str,
    full: bool = False,
    seed: int = 1,
    progress: bool = True,
    keep: PathLike | None = None,
) -> Verification:
    """Check the reference models that are named, or all. `full` runs every formulation.

    Each finished run is saved in the folder `keep`, and is not sampled again.
    """
    cases = verify_each(names, full, seed, progress, KeptRuns(Path(keep)) if keep else None)
    return Verification([line for _, lines in cases for line in lines])


def export(
    spec: SpecLike,
    out: PathLike,
    *,
    data: Any = None,
    model: str | None = None,
    formulation: str | None = None,
    dialect: str = "jags",
    chains: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    force: bool = False,
) -> Path:
    """Write a folder that runs in JAGS, BUGS or NIMBLE without Python."""
    require_free(Path(out), force)
    sampling = {"chains": chains, "draws": draws, "seed": seed}
    loaded = load_spec(spec, data=data, model=model, formulation=formulation, **sampling)
    write_folder(Path(out), export_files(Problem.from_spec(loaded), get_dialect(dialect)))
    return Path(out)


def open_result(path: PathLike) -> Fit | Choice | Run | LooseDraws:
    if (
        Path(path).is_file()
        and Path(path).name.lower().startswith("coda")
        and Path(path).suffix == ".txt"
    ):
        path = Path(path).parent
    if Path(path).is_dir():
        return (read_translated if is_translation(Path(path)) else read_returned)(Path(path))
    if has_group(Path(path), RUN_GROUP):
        return Run.load(path)
    return Choice.load(path) if has_group(Path(path), CHOICE_GROUP) else Fit.load(path)


def load_fit(source: Fit | Choice | PathLike) -> Fit:
    result = source if isinstance(source, Fit | Choice | Run) else load(source)
    if isinstance(result, Run):
        raise InputError("This is a run of your own model, and a fit of a spec is needed here.")
    if isinstance(result, Choice):
        raise InputError("This is a choice among models, and one model's fit is needed here.")
    return cast("Fit", result)


def load(path: PathLike) -> Any:
    """A `Fit`, `Choice` or `Run` that was saved, or the result in a folder that was run."""
    result = open_result(path)
    if isinstance(result, LooseDraws):
        raise InputError(f"{path} needs the {RECORD} of its export, which says what the model is.")
    return result


def summary(source: Fit | Choice | Run | PathLike) -> "pd.DataFrame":
    """The summary table of a fit, a saved fit, or a folder of CODA files."""
    return (source if isinstance(source, Fit | Choice | Run) else open_result(source)).summary


def surface(source: Fit | PathLike, out: PathLike | None = None) -> "pd.DataFrame":
    """A spatial fit's density, with a row for each cell of the state space. `out` is a CSV file.

    `density` is the expected density, with its 95% interval, and `centres` is the posterior
    density of activity centres. Either, times `cell_area`, sums to about N. `x` and `y` are in the
    traps' coordinates; for traps in degrees they are lengths east and north of the traps' middle,
    and `longitude` and `latitude` follow.
    """
    result = load_fit(source)
    if out is not None:
        require_surface(Path(out), source, result.spec)
    table = surfaces.surface_table(result)
    if out is not None:
        surfaces.write_table(table, Path(out))
    return table


def require_surface(out: Path, origin: object, spec: Spec) -> None:
    """`origin` is what the spec or the fit was read from."""
    surfaces.require_spatial(spec.model)
    surfaces.require_table(out)
    require_not_input(out, origin, spec)

    def check(_key: str, source: Any) -> None:
        # A fit does not record the folder that its relative paths started from.
        is_relative = is_path(source) and not Path(source).is_absolute()
        if is_relative and Path(source).name == out.name and out.exists():
            raise InputError(f"{out} has the name of an input of this fit. Choose another name.")

    with_inputs(spec.data.model_dump(exclude_none=True), check)
