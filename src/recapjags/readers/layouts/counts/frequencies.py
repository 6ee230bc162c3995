"""A table of the animals that were caught once, twice, and so on."""

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.counts.headings import required_count_column
from recapjags.readers.layouts.counts.sites import read_each_site, require_once, site_rows
from recapjags.readers.summaries import from_summaries
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Model, Source


def read_frequencies(sheet: Sheet, source: Source, model: Model | None) -> Captures:
    """A row for each number of captures, with the animals that were caught so often."""
    times = required_count_column(sheet, source, "times")
    animals = required_count_column(sheet.claiming([sheet.names[times]]), source, "animals")
    sites, site_columns = site_rows(sheet, source)
    often = sheet.whole_numbers(times, "a number of captures", limits.OCCASIONS)
    # The unseen often have a row, with a question mark.
    texts = [
        "0" if k == 0 and cells.is_missing(n) else n
        for k, n in zip(often, sheet.column(animals), strict=True)
    ]
    sizes = sheet.with_column(animals, texts).whole_numbers(animals, "a number of animals")
    notices: tuple[str, ...] = ()
    if unseen := sizes[often == 0].sum():
        notices = (f"Left out the {unseen} animal(s) with 0 captures: the model adds the unseen.",)

    def read(rows: Array) -> Captures:
        require_once(sheet, times, rows, often)
        counts = np.bincount(often[rows], sizes[rows], minlength=often.max() + 1).astype(int)
        stated = Source(frequencies=tuple(counts[1:].tolist()), occasions=source.occasions)
        return from_summaries(stated, bool(model and model.replacement))

    used = {"times": [times], "animals": [animals], "group": site_columns}
    return read_each_site(sheet, sites, read, "frequencies", used, notices)
