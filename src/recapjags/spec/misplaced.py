"""In TOML, a line belongs to the heading above it, so a good key often lands in the wrong table."""

from collections.abc import Collection, Mapping
from typing import Any

from recapjags.errors import join
from recapjags.spec.base import Table


def require_in_place(
    spec: Mapping[str, Any], top_keys: Collection[str], tables: Mapping[str, type[Table]]
) -> None:
    _require_own("", spec, top_keys, top_keys, tables)
    for name, kind in tables.items():
        if isinstance(table := spec.get(name), Mapping):
            _require_own(f"{name}: ", table, kind.model_fields, top_keys, tables)


def _require_own(
    lead: str,
    table: Mapping[str, Any],
    own: Collection[str],
    top_keys: Collection[str],
    tables: Mapping[str, type[Table]],
) -> None:
    for key, value in table.items():
        if key in own:
            continue
        homes = [f"[{name}]" for name, kind in tables.items() if key in kind.model_fields]
        if key in tables and isinstance(value, Mapping) and value:
            # Messages write data.blank, and that gets copied whole.
            inner = next(iter(value))
            advice = f"Write {key}.{inner} as {inner} = ..., under [{key}]"
        elif homes:
            advice = f"It belongs under {join(homes, 'or')}"
        elif key in top_keys:
            advice = "It belongs at the top, above the first [heading]"
        else:
            continue
        raise ValueError(f"{lead}unknown key {key!r}. {advice}.")
