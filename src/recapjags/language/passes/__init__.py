"""Rewrites of a tree, one to a file, each with its reason.

All keep the posterior, but for `repeat`, which gives a template's shorthand its meaning.
"""

from collections.abc import Callable

from recapjags.language.graph import Graph
from recapjags.language.tree import Model

Pass = Callable[[Graph], Model]
