"""The files with which each engine runs a program, and the folder that holds them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from string import digits
from typing import Any

from recapjags.errors import InputError
from recapjags.files import read_text, write_text
from recapjags.language.data_files import r_dump, r_list
from recapjags.language.dialects import Dialect
from recapjags.language.graph import Graph
from recapjags.language.parser import parse
from recapjags.language.printer import write
from recapjags.language.program import Program
from recapjags.language.syntax import NIMBLE_SYNTAX
from recapjags.resources import RECORD as RECORD
from recapjags.spec import Sampling
from recapjags.templating import render_template

EXPORT_FORMAT = 2
LARGEST_RECORD = 2_000_000_000
# OpenBUGS gives no results while a sampler adapts. It picks them itself, and this is the longest.
BUGS_ADAPTATION = 4000
_SHARED_NAMES = {"model.bug", "README.md", RECORD}
_OWN_NAMES = {
    "jags": {"data.R", "inits#.R", "run.jags", "run.R"},
    "bugs": {"data.txt", "inits#.txt", "script.txt"},
    "nimble": {"run.R"},
}
"""# is a chain's number."""


def run_of(program: Program, sampling: Sampling, shown: str | None = None) -> dict[str, Any]:
    """What the scripts need to know. They print the node `shown`, or else all."""
    return {
        "chains": range(1, len(program.inits) + 1),
        "seeds": program.seeds,
        "monitors": program.monitors,
        "warmup": sampling.warmup,
        "draws": sampling.draws,
        "thin": sampling.thin,
        "shown": shown,
        "has_data": bool(program.data),
        "adapts": program.adapts,
    }


def engine_files(program: Program, dialect: Dialect, run: dict[str, Any]) -> dict[str, str]:
    writer = {"jags": _jags_files, "bugs": _bugs_files, "nimble": _nimble_files}[dialect.name]
    return {"model.bug": program.code} | writer(program, run)


def _jags_files(program: Program, run: dict[str, Any]) -> dict[str, str]:
    chains = zip(run["chains"], program.inits, program.seeds, strict=True)
    return (
        {"data.R": r_dump(program.data)}
        | {f"inits{chain}.R": r_dump(inits, seed) for chain, inits, seed in chains}
        | {"run.jags": render_template("export/run.jags.j2", stem="inits", resume=None, **run)}
        | {"run.R": render_template("export/rjags.R.j2", **run)}
    )


def _bugs_files(program: Program, run: dict[str, Any]) -> dict[str, str]:
    inits = {f"inits{c}.txt": nodes for c, nodes in zip(run["chains"], program.inits, strict=True)}
    lists = {"data.txt": program.data} | inits
    files = {name: r_list(nodes, by_row=True) + "\n" for name, nodes in lists.items()}
    return files | {"script.txt": render_template("export/script.txt.j2", **run)}


def _nimble_files(program: Program, run: dict[str, Any]) -> dict[str, str]:
    graph = Graph(parse(program.code, NIMBLE_SYNTAX))
    # NIMBLE cannot look up a constant by an unknown index, so those go with the data.
    observed = graph.definitions.keys() | graph.looked_up
    script = render_template(
        "export/nimble.R.j2",
        code=write(graph.model, NIMBLE_SYNTAX, as_r="code"),
        constants=r_list({k: v for k, v in program.data.items() if k not in observed}),
        observed=r_list({k: v for k, v in program.data.items() if k in observed}),
        picks_computed=bool(graph.looked_up & graph.logical),
        inits=[r_list(inits) for inits in program.inits],
        **run,
    )
    return {"run.R": script}


def require_free(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    if folder.is_dir() and any(folder.iterdir()) and not force:
        raise InputError(f"{folder} exists already. Use --force to replace its model and scripts.")


def displaced(folder: Path, names: Iterable[str]) -> list[Path]:
    """What must be moved aside before files of these names are written.

    That is an earlier model's results, with their record; those of its files that nothing replaces,
    which would pass for the new model's; and any file of the user's own that is in the way.
    """
    present = sorted(path for path in folder.glob("*") if path.is_file())
    results = [path for path in present if _is_result(path)]
    earlier, new = _written_earlier(folder, present), set(names)
    stale = [path for path in earlier if path.name not in new]
    in_the_way = [path for path in present if path.name in new and path not in earlier]
    record = [path for path in earlier if path.name == RECORD and results]
    return [*results, *record, *stale, *in_the_way]


def _kind_of(path: Path) -> str:
    stem = path.stem.rstrip(digits)
    return path.name if stem == path.stem else f"{stem}#{path.suffix}"


def _is_result(path: Path) -> bool:
    """They are read in any case of letters."""
    is_read = _kind_of(path).lower() in ("codaindex.txt", "codachain#.txt")
    return is_read or (path.name.startswith("CODA") and path.suffix == ".txt")


def _written_earlier(folder: Path, present: list[Path]) -> list[Path]:
    with suppress(KeyError, TypeError, ValueError):
        own = _OWN_NAMES[json.loads(read_text(folder / RECORD, LARGEST_RECORD))["dialect"]]
        return [path for path in present if _kind_of(path) in own | _SHARED_NAMES]
    return []


def write_folder(folder: Path, files: dict[str, str]) -> None:
    """Only what recapjags wrote is replaced. What is `displaced` moves, and other files stay."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if moved := displaced(folder, files):
            kind = "results" if _is_result(moved[0]) else "files"
            aside = next(p for n in count(1) if not (p := folder / f"earlier-{kind}-{n}").exists())
            aside.mkdir()
            for path in moved:
                path.rename(aside / path.name)
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}.") from error
    for name, text in files.items():
        write_text(folder / name, text)
