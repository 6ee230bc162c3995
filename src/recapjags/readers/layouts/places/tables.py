"""Opens the tables of a spatial survey: a frame, a worksheet, secr's file or any other."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from recapjags.errors import DataError, join
from recapjags.readers.layouts.places.ledger import Ledger
from recapjags.readers.layouts.places.secr import Grammar, read_secr
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet, sheet_from_table
from recapjags.readers.tables.tabular import OTHER_SPREADSHEETS, WORKBOOKS, read_sheet
from recapjags.spec import Source
from recapjags.spec.places import is_path


@dataclass(frozen=True)
class Kind:
    """What a table of detections, traps or habitat looks like."""

    key: str
    """What comes before the keys of its columns, within `data`."""
    grammar: Grammar | None
    headings: tuple[str, ...]
    """Any of these marks its header."""
    is_on: Callable[[set[str]], bool] = bool
    """Whether a worksheet with these headings is the one."""
    secr_sheet: int = 0


def open_table(
    table: Any,
    sheet_name: str | None,
    kind: Kind,
    named: Collection[str | None],
    source: Source,
    covariates: Collection[str] = (),
    last_names: tuple[str, ...] | None = None,
) -> Ledger:
    """`named` has the headings that the spec gives for this table, and `covariates` those that it
    may have. `last_names` heads the last columns of a table with no header."""
    wanted = tuple(name.strip().lower() for name in named if name)
    optional = {name.lower() for name in covariates}
    sheet, is_positional = _sheet(table, sheet_name, kind, wanted, source, optional, last_names)
    if sheet.header is None and kind.grammar and not wanted:
        fields = list(kind.grammar.fields)[: len(sheet.names)]
        sheet = replace(sheet, header=fields + sheet.names[len(fields) :])
        is_positional = True
    if last_names:
        sheet = _with_last_names(sheet, kind, last_names, is_positional)
    if _opens_with_row_numbers(sheet):
        sheet = replace(sheet, header=["", *sheet.names[1:]])
    ignored = {name.strip().lower() for name in source.ignore or ()} - {*wanted, *optional}
    names = sheet.names
    kept = [index for index, name in enumerate(names) if name.lower() not in ignored]
    if not kept:
        raise DataError(f"data.ignore lists every column of {sheet.source}.")
    rows = [[row[i] for i in kept] for row in sheet.rows] if len(kept) < len(names) else sheet.rows
    ledger = Ledger(
        replace(sheet, header=[names[index] for index in kept], rows=rows),
        kind.key,
        is_positional,
        tuple(name for name in names if name.lower() in ignored),
    )
    if ledger.sheet.names[0] in ("column 1", "X.1", "...1", "Unnamed: 0"):
        ledger.take("row names", 0)
    return ledger


def _with_last_names(sheet: Sheet, kind: Kind, names: tuple[str, ...], is_bare: bool) -> Sheet:
    assert kind.grammar
    key = f"data.{kind.key}covariate_names"
    if not is_bare:
        raise DataError(f"{key} is for a file with no header, and {sheet.source} has one.")
    extra = [name for name in sheet.names[len(kind.grammar.fields) :] if name != "usage"]
    if len(names) > len(extra):
        raise DataError(
            f"{key} has {len(names)} names, and {sheet.source} has {len(extra)} column(s) of "
            "covariates."
        )
    return replace(sheet, header=[*sheet.names[: -len(names)], *names])


def _opens_with_row_numbers(sheet: Sheet) -> bool:
    """R's read.csv heads them X, which would pass for a coordinate."""
    if sheet.names[0] != "X" or "y" in map(str.lower, sheet.names[1:2]):
        return False
    return all(cells.whole(cell) is not None for cell in sheet.column(0)) and any(
        re.search("x|east|lon", name.lower()) for name in sheet.names[1:]
    )


def is_workbook(table: Any) -> bool:
    return is_path(table) and Path(table).suffix.lower() in WORKBOOKS


def _sheet(
    table: Any,
    sheet_name: str | None,
    kind: Kind,
    wanted: tuple[str, ...],
    source: Source,
    covariates: Collection[str],
    last_names: tuple[str, ...] | None,
) -> tuple[Sheet, bool]:
    if not is_path(table):
        return sheet_from_table(table, kind.key[:-1] or "histories"), False
    path = Path(table)
    if is_workbook(path):
        return _worksheet(path, sheet_name, kind, wanted, source), False
    if sheet_name is not None:
        raise DataError(f"data.{kind.key}sheet: {path} is not a workbook.")
    if kind.grammar and path.suffix.lower() not in OTHER_SPREADSHEETS:
        sheet = read_secr(path, kind.grammar, covariates, len(last_names or ()))
        stated = (*(source.covariate_names or ()), *(last_names or ()))
        if sheet and {name.lower() for name in (*sheet.names, *stated)}.issuperset(wanted):
            return sheet, True
    return _headed(path, None, kind, wanted), False


def _headed(path: Path, sheet_name: str | None, kind: Kind, wanted: tuple[str, ...]) -> Sheet:
    """The one place where a table with a header is read."""
    sheet = read_sheet(path, sheet_name, wanted)
    first = sheet.rows[0]
    known = {*kind.headings, *map(cells.plain, wanted)}
    has_dates = not kind.grammar and any(re.search(r"[0-9]{4}", cell) for cell in first[1:])
    if (
        sheet.header is None
        and sheet.rows[1:]
        and (has_dates or known & {*map(cells.plain, first)})
    ):
        # Numbers or dates among the headings made them look like data.
        return replace(sheet, header=first, rows=sheet.rows[1:], lines=sheet.lines[1:])
    return sheet


def _worksheet(
    path: Path, sheet_name: str | None, kind: Kind, wanted: tuple[str, ...], source: Source
) -> Sheet:
    titles = _titles(path)
    if sheet_name is not None or len(titles) < 2:
        try:
            return _headed(path, sheet_name, kind, wanted)
        except DataError as error:
            raise DataError(str(error).replace("data.sheet", f"data.{kind.key}sheet")) from None
    tables = {}
    for title in titles:
        with suppress(DataError):
            tables[title] = _headed(path, title, kind, wanted)
    fitting = [
        title
        for title, sheet in tables.items()
        if (headings := set(map(cells.plain, sheet.names))) >= set(map(cells.plain, wanted))
        and (wanted or kind.is_on(headings))
    ] or list(tables)
    if len(fitting) > 1 and source.has_secr_format and kind.secr_sheet >= 0:
        fitting = [titles[kind.secr_sheet]]
    if len(fitting) != 1:
        raise DataError(f"{path} has the sheets {join(titles)}. Choose in data.{kind.key}sheet.")
    return tables.get(fitting[0]) or _headed(path, fitting[0], kind, wanted)


def _titles(path: Path) -> list[str]:
    import openpyxl

    # Reading the workbook will say what is wrong with it.
    with suppress(Exception), path.open("rb") as file:
        return list(openpyxl.load_workbook(file, read_only=True).sheetnames)
    return []
