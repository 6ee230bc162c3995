"""Reading text however it was saved, and writing without damaging what is there."""

import codecs
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from recapjags import limits
from recapjags.errors import InputError, join, suggest

PathLike = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    if not path.exists():
        neighbours = (neighbour.name for neighbour in path.parent.glob("*"))
        raise InputError(f"There is no file {path}.{suggest(path.name, neighbours)}")


def read_text(path: Path, largest: int = limits.FILE_BYTES) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252, with any line endings."""
    require_file(path)
    if path.stat().st_size > largest:
        raise InputError(f"{path} is larger than the limit of {largest:,} bytes.")
    try:
        with path.open("rb") as file:
            # A pipe has no size to check.
            raw = file.read(None if path.is_file() else largest)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        # Digits and separators are the same in every code page, so only labels can suffer.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8-sig"


def require_writable(path: Path) -> None:
    """Fail now, not after a long run, if `path` cannot be written."""
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is read-only.")


def require_ending(path: Path, kind: str, endings: Sequence[str]) -> None:
    """For an output whose name chooses its format."""
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: a {kind}'s name must end in {join(endings, 'or')}.")
    require_writable(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of `path` only if the block succeeds."""
    require_writable(path)
    scratch = path.with_name(f".recapjags-{secrets.token_hex(6)}.part")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """As UTF-8, with the same line endings on every system."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(errors="replace"))
