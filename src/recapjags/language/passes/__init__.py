"""Rewrites of a tree, one to a file. Each keeps the posterior, and says why it is needed."""

from collections.abc import Callable

from recapjags.language.graph import Graph
from recapjags.language.tree import Model

Pass = Callable[[Graph], Model]
