"""Finds the header and the rows of data among all that a file holds."""

import re
from collections import Counter
from collections.abc import Callable, Collection

from recapjags.errors import DataError
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import IDENTIFIERS, OCCASIONS, EmptyTableError, Sheet

Records = list[tuple[int, list[str]]]
"""The line number and the cells of each row."""

SAMPLE = 200
"""The rows by which a file's layout is judged."""


def table_in(records: Records, source: str, unit: str, headings: Collection[str] = ()) -> Sheet:
    if not records:
        raise DataError(f"{source} holds no table.")
    if len(records) == 1 and all(re.search(r"[^\W\d]", cell) for cell in records[0][1]):
        raise EmptyTableError(source)
    first, header = _header([row for _, row in records[:SAMPLE]], headings)
    body = records[first:]
    if not body:
        raise EmptyTableError(source)
    width = commonest([len(row) for _, row in body])
    # R's write.table gives the row names no heading.
    if header and len(header) == width - 1 and any(_filled_width(r) == width for _, r in body):
        header = ["", *header]
    notices = []
    if header:
        # A cell past the last heading is a column's, if the header has a blank above it.
        beyond = (_filled_width(row) for _, row in body if len(row) == len(header) == width)
        width = max(_filled_width(header), max(beyond, default=0))
    elif width > (filled := max(_filled_width(row) for _, row in body)):
        notices.append(f"Left out {width - filled} blank column(s) at the right of the table.")
        width = filled
    for line, row in body:
        if len(row) < width or _filled_width(row) > width:
            raise DataError(
                f"{source}, {unit} {line}: {len(row)} cells where {width} are expected."
            )
        if cells.plain(next(filter(None, row))) in ("total", "totals", "sum", "grandtotal"):
            raise DataError(
                f"{source}, {unit} {line}: a row of totals is not an animal. Remove it."
            )
    kept = [i for i in range(width) if (header and header[i]) or any(row[i] for _, row in body)]
    if not kept:
        raise DataError(f"{source} holds no table.")
    # Only a margin may be empty: a blank column within the table could be an occasion.
    start = kept[0]
    if header is None and body[0][1] == ["0", "1"]:
        notices.append(
            "The first row, 0 and 1, was read as an animal. If it is a header, remove it."
        )
    if skipped := first - (header is not None):
        title = next(filter(None, records[0][1]))
        notices.append(f"Skipped {skipped} {unit}(s) above the table, from {title[:40]!r}.")
    return Sheet(
        source=source,
        header=header and header[start:width],
        rows=[row[start:width] for _, row in body],
        lines=[line for line, _ in body],
        unit=unit,
        notices=tuple(notices),
    )


def headings_held(row: list[str], headings: Collection[str]) -> int:
    """How many the row holds. A few among many may be chance, and count as none."""
    wanted = {name.strip().lower() for name in headings if not re.fullmatch(r"column \d+", name)}
    held = len(wanted.intersection(cell.lower() for cell in row)) if wanted else 0
    return held if 2 * held >= len(wanted) else 0


def _header(rows: list[list[str]], headings: Collection[str]) -> tuple[int, list[str] | None]:
    """Where the data start, and the row above them if it heads them."""
    first = _first_data_row(rows)
    above = rows[first - 1] if first else []
    is_header = (
        any(above)
        and sum(map(bool, above)) >= min(2, _filled_width(rows[first]) - 1)
        and len(above) >= min(2, commonest([len(row) for row in rows[first:]]))
    )
    # Of rows that hold as many, a note such as "site: north" is the narrower.
    width = commonest([len(row) for row in rows])
    merits = [(headings_held(row, headings), 2 * _filled_width(row) > width) for row in rows]
    best = merits.index(max(merits))
    if merits[best][0] > (merits[first - 1][0] if is_header else 0):
        return best + 1, rows[best]
    return first, above if is_header else None


def _first_data_row(rows: list[list[str]]) -> int:
    """The first row with values where the rows further down have them."""
    lower = rows[len(rows) // 2 :]
    width = commonest([len(row) for row in lower])
    columns = list(zip(*(row for row in lower if len(row) == width), strict=True))
    valued = [i for i, column in enumerate(columns) if _mostly(cells.is_value, column)]
    binary = [i for i, column in enumerate(columns) if _mostly(cells.is_binary, column)]

    def is_header(row: list[str]) -> bool:
        """Full of words, with no value where the data have theirs."""
        values = (cells.is_value(row[i]) for i in valued if i < len(row))
        is_full = sum(map(bool, row)) >= max(_filled_width(lower[-1]) - 2, 2)
        return is_full and not any(values) and not is_unrecorded(row)

    def is_unrecorded(row: list[str]) -> bool:
        return len(row) == width and all(row[i] and cells.is_missing(row[i]) for i in valued)

    def is_data(row: list[str]) -> bool:
        flags = [row[i] for i in binary if i < len(row)]
        if _labels_occasions(row, flags):
            return False
        # A damaged first row must be reported, not taken for a header or a title.
        values = sum(cells.is_value(row[i]) for i in valued if i < len(row))
        has_flag = any(cells.is_binary(cell) and cells.is_value(cell) for cell in flags)
        return has_flag or is_unrecorded(row) or 0 < values >= len(valued) / 2

    if not valued:
        return 1 if len(rows) > 1 else 0
    first = next((index for index, row in enumerate(rows) if is_data(row)), min(1, len(rows) - 1))
    # Whatever lies between a header and the data is a damaged row.
    headers = [
        index for index, row in enumerate(rows[:first]) if is_header(row) and len(row) >= width - 1
    ]
    # In a narrow table, a row whose one number is damaged is all words too.
    familiar = [i for i in headers if {*IDENTIFIERS, *OCCASIONS} & set(map(cells.plain, rows[i]))]
    return (familiar or headers)[-1] + 1 if headers else first


def _mostly(test: Callable[[str], bool], column: tuple[str, ...]) -> bool:
    present = [cell for cell in column if not cells.is_missing(cell)]
    return sum(map(test, present)) > len(present) / 2


def _labels_occasions(row: list[str], flags: list[str]) -> bool:
    """Whether numbers or dates head the 0/1 columns, as in 1, 2, 3 or 2019, 2021."""
    counted = [str(number) for number in range(len(row))]
    if row[0] == "" and row[1:] == counted[:-1]:
        return True  # As pandas writes a frame with no names.
    others = sum(not (cells.is_binary(cell) or cells.is_missing(cell)) for cell in flags)
    is_counting = flags in (counted[: len(flags)], [str(n + 1) for n in range(len(flags))])
    return len(set(flags)) == len(flags) and "" not in flags and others >= (1 if is_counting else 2)


def _filled_width(row: list[str]) -> int:
    return max((index for index, cell in enumerate(row, start=1) if cell), default=0)


def commonest(widths: list[int]) -> int:
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width), default=0)
