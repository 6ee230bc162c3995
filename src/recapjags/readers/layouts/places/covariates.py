"""The columns that a spatial model names as covariates, and their value for each trap or point."""

from collections.abc import Collection
from dataclasses import replace

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places import coordinates
from recapjags.readers.layouts.places.ledger import ARRAYS, Ledger
from recapjags.readers.tables import cells
from recapjags.spec import Data, Model, Source

_BUILT_IN = ("x", "y", "session")
_BUILT_IN_FOR_DETECTION = (*_BUILT_IN, "time", "behaviour", "trap_behaviour")
# The survey's structure rests on these, so they keep their role when they are covariates too.
_STRUCTURAL = (
    *("id", "occasion", "trap", "detector"),
    *(*ARRAYS, *coordinates.ACROSS, *coordinates.UP),
)


def naming_only_columns(model: Model, data: Data) -> Model:
    """Without the covariates that are built in, or that the spec itself gives the values of."""
    groups = [source.group for source in (data, *(data.groups or {}).values()) if source.group]
    stated = (*groups, *(data.occasion_covariates or ()), *(data.group_covariates or ()))
    columns = {}
    for parameter, names in model.varies:
        built_in = _BUILT_IN if parameter == "density" else _BUILT_IN_FOR_DETECTION
        others = {name.lower() for name in (*built_in, *stated)}
        columns[parameter] = tuple(name for name in names if name.lower() not in others)
    return model.model_copy(update={"spatial_covariates": model.varies.model_copy(update=columns)})


def with_covariates(table: Ledger, names: Collection[str], source: Source) -> Ledger:
    """Before any guess. A name that this table lacks may be found in another."""
    wanted, headings = {name.lower() for name in names}, [h.lower() for h in table.sheet.names]
    columns = tuple(index for index, heading in enumerate(headings) if heading in wanted)
    for index in columns:
        if headings.count(headings[index]) > 1:
            raise DataError(
                f"model.covariates: {table.sheet.source} has two columns headed "
                f"{table.sheet.names[index]!r}."
            )
    ignored = {name.strip().lower() for name in source.ignore or ()}
    claimed = [name for name in wanted if name in ignored or cells.plain(name) not in _STRUCTURAL]
    return replace(table, sheet=table.sheet.claiming(claimed), covariates=columns)


def values_by_owner(table: Ledger, owners: Array, noun: str) -> dict[str, list[str]]:
    """`owners` numbers each row's trap or point from 0, and is -1 for a row that is left out."""
    return {table.sheet.names[i]: one_value_each(table, i, owners, noun) for i in table.covariates}


def one_value_each(
    table: Ledger, index: int, owners: Array, noun: str, advice: str = ""
) -> list[str]:
    """Blank for an owner none of whose rows has a value."""
    sheet, column = table.sheet, table.sheet.column(index)
    numbers = [cells.number(cell) for cell in column]
    first: dict[int, int] = {}
    for row, owner in enumerate(owners.tolist()):
        if owner < 0 or cells.is_missing(column[row]):
            continue
        earlier = first.setdefault(owner, row)
        is_same_number = numbers[row] is not None and numbers[row] == numbers[earlier]
        if not is_same_number and column[row].lower() != column[earlier].lower():
            raise DataError(
                f"{sheet.place(row)}: the covariate {sheet.names[index]} needs one value for each "
                f"{noun}, but this {noun} has {column[row]!r} here and {column[earlier]!r} on "
                f"{sheet.unit} {sheet.lines[earlier]}. Correct one, or leave it blank.{advice}"
            )
    return [column[first[k]] if k in first else "" for k in range(int(owners.max()) + 1)]


def chosen(covariates: dict[str, list[str]], indices: Array) -> dict[str, list[str]]:
    return {name: [values[i] for i in indices.tolist()] for name, values in covariates.items()}
