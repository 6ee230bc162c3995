"""The folder of a translated model, and its results once it has been run."""

import json
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from recapjags.engine.coda import assemble, read_coda
from recapjags.errors import DataError, InputError, join
from recapjags.exchange.folders import (
    BUGS_ADAPTATION,
    EXPORT_FORMAT,
    LARGEST_RECORD,
    RECORD,
    engine_files,
    run_of,
)
from recapjags.exchange.rounding import Rounding
from recapjags.files import read_text
from recapjags.language.dialects import get_dialect
from recapjags.language.monitors import name_of, under
from recapjags.language.translation import Translation
from recapjags.result.run import Run, shortfalls
from recapjags.spec import Sampling
from recapjags.templating import render_template

_KIND = "translation"
_DRAWS, _FEWEST_DRAWS = 10_000, 4


def translated_files(
    translation: Translation, monitors: list[str], draws: int | None, seed: int
) -> dict[str, str]:
    program, dialect = translation.program(monitors, seed), translation.dialect
    run = run_of(program, Sampling(warmup=BUGS_ADAPTATION + 1000, draws=draws or _DRAWS))
    # The folder is for others, who have no use for the paths of the sender's disk.
    source = translation.source
    files = {
        source.file,
        *(f for x in (source.data_places, *source.inits_places) for f, _ in x.values()),
    }

    def without_paths(texts: list[str]) -> list[str]:
        for file in sorted(files, key=len, reverse=True):
            texts = [text.replace(file, Path(file).name) for text in texts]
        return texts

    about = {
        "file": Path(source.file).name.strip("<>"),
        "dialect": dialect.name,
        "changes": translation.changes,
        "notes": without_paths(translation.notes),
        "warnings": without_paths(translation.warnings),
    }
    version = metadata.version("recapjags")
    readme = render_template(
        "export/translated.md.j2",
        title=dialect.syntax.title,
        source_title=get_dialect(source.dialect).syntax.title,
        version=version,
        **about,
        **run,
    )
    record = {"format_version": EXPORT_FORMAT, "kind": _KIND, "recapjags": version} | about
    record |= {"from": source.dialect, "code": program.code}
    record |= {"monitors": monitors, "renamed": translation.renamed}
    return engine_files(program, dialect, run) | {
        "README.md": readme,
        RECORD: json.dumps(record) + "\n",
    }


def is_translation(folder: Path) -> bool:
    with suppress(ValueError, AttributeError):
        return bool(json.loads(read_text(folder / RECORD, LARGEST_RECORD)).get("kind") == _KIND)
    return False


def read_translated(folder: Path) -> Run:
    record, elements = json.loads(read_text(folder / RECORD, LARGEST_RECORD)), read_coda(folder)
    try:
        if record["format_version"] > EXPORT_FORMAT:
            raise InputError(f"{folder} was written by a later recapjags. Upgrade to read it.")
        original = {new: old for old, new in record["renamed"].items()}
        monitors, warnings = list(record["monitors"]), list(record["warnings"])
        code, title = str(record["code"]), str(record["file"])
        versions = {"recapjags": str(record["recapjags"]), "dialect": str(record["dialect"])}
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder / RECORD} is damaged.") from error
    elements = {under(label, original): values for label, values in elements.items()}
    if next(iter(elements.values())).shape[1] < _FEWEST_DRAWS:
        raise DataError(f"The CODA files in {folder} hold too few draws.")
    # NIMBLE records the whole of a node, where only some elements were asked for.
    partly = {name_of(each) for each in monitors} - set(monitors)
    draws = assemble({k: v for k, v in elements.items() if name_of(k) not in partly})
    draws |= {each: elements[each] for each in monitors if "[" in each and each in elements}
    if missing := [each for each in monitors if each not in draws]:
        warnings.append(f"The CODA files lack {join(missing)}. BUGS records no node that is fixed.")
    if (folder / "model.bug").exists() and read_text(folder / "model.bug") != code:
        code = read_text(folder / "model.bug")
        warnings.append("model.bug was changed after it was translated.")
    warnings += Rounding.of(draws).warnings(draws) + shortfalls(draws, "Ask for a longer run.")
    return Run(title, code, draws, None, warnings, [], versions)
