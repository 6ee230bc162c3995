"""Small files, written with a bar for each line break."""

from recapjags import load_spec
from recapjags.readers import read_data


def read(folder, content, name="y.csv", model="M0", **keys):
    (folder / name).write_text(content.replace("|", "\n"), encoding="utf-8")
    spec = load_spec({"data": {"file": folder / name, **keys}, "model": model})
    return read_data(spec.data, spec.model)


def written(captures):
    """The histories, with a dot for no record, and a ! after an animal that was lost."""
    if captures.groups:
        return {label: written(group) for label, group in captures.groups.items()}
    symbols = captures.histories.astype(str)
    if captures.unknown is not None:
        symbols[captures.unknown] = "."
    lost = [False] * len(symbols) if captures.lost is None else captures.lost.tolist()
    return " ".join("".join(row) + "!" * end for row, end in zip(symbols, lost, strict=True))
