"""CODA files: an index of nodes, and for each chain a column of their draws."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.errors import DataError
from recapjags.files import read_text

_ENTRY = re.compile(r'"?([A-Za-z][\w.]*)(?:\[([\d, ]{1,30})\])?"?\s+(\d{1,12})\s+(\d{1,12})')
_LARGEST_CHAIN_FILE = 2_000_000_000
_MOST_ELEMENTS = 100_000


def read_coda(folder: Path, stem: str = "CODA") -> Draws:
    """Each element by its label, such as `p[2]`, indexed by chain and draw."""
    files = {path.name.lower(): path for path in folder.iterdir()}
    index = files.get(f"{stem}index.txt".lower())
    # R2WinBUGS leaves out the word.
    word = "chain" * any(name.startswith(f"{stem.lower()}chain") for name in files)
    numbered = (re.fullmatch(rf"{stem.lower()}{word}(\d+)\.txt", name) for name in files)
    chains = [files[m[0]] for m in sorted(filter(None, numbered), key=lambda m: int(m[1]))]
    if index is None or not chains:
        raise DataError(
            f"{folder} holds no {stem}index.txt with its {stem}chain1.txt. Has the model been run?"
        )
    spans = _spans(index)
    columns = [_column(path, max(span.stop for span in spans.values())) for path in chains]
    return {label: np.stack([column[span] for column in columns]) for label, span in spans.items()}


def _spans(index: Path) -> dict[str, slice]:
    spans = {}
    for number, line in enumerate(read_text(index).split("\n"), start=1):
        if not line.strip():
            continue
        entry = _ENTRY.fullmatch(line.strip())
        if not entry or not 0 < int(entry[3]) <= int(entry[4]):
            raise DataError(f"{index}, line {number}: expected a node, a first and a last line.")
        position = f"[{entry[2].replace(' ', '')}]" if entry[2] else ""
        spans[entry[1] + position] = slice(int(entry[3]) - 1, int(entry[4]))
    if len({span.stop - span.start for span in spans.values()}) != 1:
        raise DataError(f"{index} should list nodes that all have the same number of draws.")
    return spans


def _column(path: Path, length: int) -> Array:
    text = read_text(path, _LARGEST_CHAIN_FILE)
    words = text.replace("NA", "nan").split()
    if len(words) != 2 * length:
        raise DataError(
            f"{path} has {len(words) // 2:,} lines, and its index describes {length:,}. "
            "Was the run cut short, or are the files from different runs?"
        )
    try:
        return np.array(words[1::2], dtype=float)
    except ValueError as error:
        raise DataError(f"{path} holds something that is not a number: {error}") from None


def assemble(elements: Draws) -> Draws:
    """Put `p[1]` and `p[2]` together as `p`. Elements that are absent are NaN."""
    by_node: dict[str, dict[tuple[int, ...], Array]] = defaultdict(dict)
    for label, values in elements.items():
        node, _, position = label.rstrip("]").partition("[")
        by_node[node][tuple(int(i) - 1 for i in position.split(",") if i)] = values
    draws = {}
    for node, parts in by_node.items():
        is_sound = len(set(map(len, parts))) == 1 and all(i >= 0 for index in parts for i in index)
        shape = tuple(int(size) + 1 for size in np.max(list(parts), axis=0)) if is_sound else ()
        if not is_sound or np.prod(shape, dtype=float) > min(_MOST_ELEMENTS, 20 * len(parts)):
            raise DataError(f"The CODA index has positions for {node} that do not fit together.")
        draws[node] = np.full(next(iter(parts.values())).shape + shape, np.nan)
        for index, values in parts.items():
            np.moveaxis(draws[node], (0, 1), (-2, -1))[index] = values
    return draws
