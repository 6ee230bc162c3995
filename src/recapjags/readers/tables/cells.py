"""What the text of one cell, or one heading, means."""

import re

_WORDS = {"true": 1, "t": 1, "yes": 1, "y": 1, "n": 0, "false": 0, "f": 0, "no": 0}
_WHOLE = re.compile(r"\+?([0-9]{1,9})([.,]0*)?")
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")
_DATE = re.compile(r"([0-9]{1,4})[-/. ]([0-9]{1,2}|[^\W\d]{3,9})\.?[-/. ]([0-9]{1,4})([ T].*)?")
_MONTH_FIRST = re.compile(r"([A-Za-z]{3,9})\.? ([0-9]{1,2})(?:st|nd|rd|th)?,? ([0-9]{4})(,? .*)?")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth"),
    *("seventh", "eighth", "ninth", "tenth", "eleventh", "twelfth"),
)
_SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+)[eE]\+?|[eE]\+)([0-9]{2,3})")
_HISTORY = re.compile(r"[01.]{2,}")
_MISSING = {"", ".", "-", "?", "na", "n/a", "#n/a", "nan", "nat", "<na>", "none", "null"}


def plain(heading: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading).lower()


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_rounded(cell: str) -> bool:
    """As a spreadsheet shortens a long tag to 9.85121E+14. R's 1e+05 and a hex 3E12 are whole."""
    match = _SCIENTIFIC.fullmatch(cell)
    return bool(match and int(match[3]) >= 11 and len(match[2] or "") < int(match[3]))


def whole(cell: str) -> int | None:
    """A count: 1, 1.0, 1,0 or TRUE. Not 1,000, which may be one or a thousand."""
    match = _WHOLE.fullmatch(cell)
    if match and not (len(match[2] or "") == 4 and int(match[1]) > 0 and match[2][0] == ","):
        return int(match[1])
    # As NumPy saves them: 1.000000000000000000e+00.
    value = number(cell) if "e" in cell.lower() else None
    if value is not None and value.is_integer() and 0 <= value < 1e9:
        return int(value)
    return _WORDS.get(cell.lower())


def number(cell: str) -> float | None:
    """With a decimal point or a decimal comma."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return float(cell.replace(",", ".")) if len(cell) < 200 and _NUMBER.fullmatch(cell) else None


def date_parts(cell: str) -> tuple[str, str, str] | None:
    """The three parts of what looks like a date. A month's name is put in the middle."""
    if match := _MONTH_FIRST.fullmatch(cell):
        return (match[2], match[1], match[3]) if match[1][:3].lower() in MONTHS else None
    match = _DATE.fullmatch(cell)
    return (match[1], match[2], match[3]) if match else None


def is_binary(cell: str) -> bool:
    return whole(cell) in (0, 1)


def is_value(cell: str) -> bool:
    """A number, a date, a history, or true or false: anything but a word."""
    is_figures = _NUMBER.fullmatch(cell) or _HISTORY.fullmatch(cell) or date_parts(cell)
    return bool(is_figures) or cell.lower() in ("true", "false")


def _natural_order(label: str) -> list[tuple[float, str]]:
    """A key that sorts 2 before 10."""
    parts = re.split(r"([0-9]{1,18})", label.lower())
    return [(int(part), "") if index % 2 else (-1, part) for index, part in enumerate(parts)]


def levels(column: list[str]) -> tuple[list[str], list[int]]:
    """The distinct labels in natural order, whatever their case, and each cell's index or -1."""
    spellings = {_label(cell): cell for cell in reversed(column) if not is_missing(cell)}
    ordered = sorted(spellings, key=_natural_order)
    if all(number(key) is not None for key in ordered):
        ordered.sort(key=lambda key: number(key) or 0)
    position = {key: index for index, key in enumerate(ordered)}
    codes = [-1 if is_missing(cell) else position[_label(cell)] for cell in column]
    return [spellings[key] for key in position], codes


def _label(cell: str) -> str:
    # pandas turns 1 into 1.0 in a column with a gap.
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", cell.lower())
