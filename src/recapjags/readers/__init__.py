"""Reading the data that a spec points to."""

from recapjags.readers.captures import Captures, Survey, known, marked_before
from recapjags.readers.reading import read_data

__all__ = ["Captures", "Survey", "known", "marked_before", "read_data"]
