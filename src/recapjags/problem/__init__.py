"""A spec with its data read and its priors filled in: all that decides the posterior."""

from recapjags.problem.problem import Problem

__all__ = ["Problem"]
