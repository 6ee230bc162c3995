"""Opens what the user names: a text, a file, or a folder that recapjags wrote."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from recapjags import limits
from recapjags.errors import InputError
from recapjags.files import read_text, require_file
from recapjags.language.lexer import with_plain_newlines
from recapjags.language.sources import odc
from recapjags.language.sources.documents import Document
from recapjags.resources import RECORD

_AS_TEXT = "Save it as plain text."
_FROM_R = "is compressed, as R's .RData and .rds are. In R, save the values with dump()."
_OTHER_FORMATS = {
    b"{\\rtf": f"is in Rich Text Format. {_AS_TEXT}",
    b"%PDF": "is a PDF. Copy its text to a plain file.",
    b"PK\x03\x04": f"is a Word or Excel file, or a zip archive. {_AS_TEXT}",
    b"\xd0\xcf\x11\xe0": f"is a Word or Excel file. {_AS_TEXT}",
    b"\x1f\x8b": _FROM_R,
    b"\xfd7zXZ": _FROM_R,
}


def _is_path(given: Any) -> bool:
    return isinstance(given, os.PathLike) or not re.search(r"[\n~{=]|<-", given) or _exists(given)


def _exists(path: str) -> bool:
    with suppress(OSError, ValueError):
        return Path(path).exists()
    return False


def from_folder(
    model: Any, data: list[Any], inits: list[Any], dialect: str | None
) -> tuple[Any, list[Any], list[Any], str | None]:
    """A folder that recapjags wrote says what its dialect is, and which files go together."""
    if not isinstance(model, str | os.PathLike) or not _is_path(model):
        return model, data, inits, dialect
    path = Path(model) / "model.bug" if Path(model).is_dir() else Path(model)
    folder = path.parent
    if Path(model).is_dir() and not path.exists() and not (folder / RECORD).exists():
        raise InputError(f"{model} is a folder with no model.bug. Name the model's own file.")
    if path.name not in ("model.bug", "run.R") or not (folder / RECORD).is_file():
        return path, data, inits, dialect
    try:
        own = json.loads(read_text(folder / RECORD, 2_000_000_000))["dialect"]
        suffix = {"jags": "R", "bugs": "txt", "nimble": ""}[own]
    except (KeyError, TypeError, ValueError):
        return path, data, inits, dialect
    if not suffix:
        files = starts = [folder / "run.R"] * (folder / "run.R").is_file()
        # The script holds the code that NIMBLE runs.
        path = files[0] if files and Path(model).is_dir() else path
    else:
        files, path = list(folder.glob(f"data.{suffix}")), folder / "model.bug"
        starts = sorted(folder.glob(f"inits*.{suffix}"), key=lambda p: (len(p.name), p.name))
    return path, data or files, inits or ([] if data else starts), dialect or own


def opened_document(given: Any, role: str) -> Document:
    if not isinstance(given, str | os.PathLike):
        kinds = "a path or text" if role == "model" else "a path, text or a dict"
        raise InputError(f"The {role} must be {kinds}, not {type(given).__name__}.")
    if not _is_path(given):
        if len(str(given)) > limits.FILE_BYTES:
            raise InputError(f"The {role} is longer than the limit of {limits.FILE_BYTES:,}.")
        return Document(f"<{role}>", with_plain_newlines(str(given)))
    require_file(path := Path(given))
    if path.is_file() and path.stat().st_size <= limits.FILE_BYTES:
        try:
            raw = path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        if raw.startswith(odc.MARK):
            return Document(str(path), odc.odc_text(raw, str(path)), {"bugs"})
        for mark, problem in _OTHER_FORMATS.items():
            if raw.startswith(mark):
                raise InputError(f"{path} {problem}")
    return Document(str(path), read_text(path))
