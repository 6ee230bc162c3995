"""A simulated spec as the files that `fit` reads."""

import re
from pathlib import Path
from typing import Any

from recapjags.errors import InputError, join
from recapjags.files import write_text
from recapjags.spec import Spec
from recapjags.spec.data import as_toml

# For each table of `data`: the key that names its file, and that file.
_TABLES = {
    "histories": ("file", "captures.csv"),
    "traps": ("traps", "traps.csv"),
    "habitat": ("habitat", "habitat.csv"),
}


def write_spec(spec: Spec, folder: Path, force: bool) -> None:
    files = _files(spec)
    if not force and (taken := [name for name in files if (folder / name).exists()]):
        raise InputError(f"{folder} has {join(taken)} already. Use --force to replace them.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}.") from error
    for name, text in files.items():
        write_text(folder / name, text)


def _files(spec: Spec) -> dict[str, str]:
    """Their text, by name."""
    files, data = {}, {}
    for key, (file_key, name) in _TABLES.items():
        if (table := getattr(spec.data, key)) is not None:
            files[name], data[file_key] = as_csv(table), name
    data |= spec.data.model_dump(mode="json", exclude_none=True, exclude=set(_TABLES))
    tables = spec.model_dump(mode="json", exclude_none=True, exclude={"data"}) | {"data": data}
    lines = [_pair(key, value) for key, value in tables.items() if not isinstance(value, dict)]
    for name, table in tables.items():
        if table and isinstance(table, dict):
            lines += ["", f"[{name}]", *(_pair(*item) for item in table.items())]
    return files | {"spec.toml": "\n".join(lines) + "\n"}


def as_csv(table: Any) -> str:
    """Of a frame, or of an array of histories."""
    if hasattr(table, "columns"):
        return str(table.to_csv(index=False, lineterminator="\n"))
    header = [f"y{occasion + 1}" for occasion in range(table.shape[1])]
    return "".join(",".join(map(str, row)) + "\n" for row in [header, *table])


def _pair(key: str, value: Any) -> str:
    name = key if re.fullmatch(r"\w+", key, re.ASCII) else as_toml(key)
    if isinstance(value, dict):
        return f"{name} = {{ {', '.join(_pair(*item) for item in value.items())} }}"
    return f"{name} = {as_toml(value)}"
