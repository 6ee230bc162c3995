"""The folder of a translated model."""

import json
from importlib import metadata
from pathlib import Path

from recapjags.exchange.folders import BUGS_ADAPTATION, EXPORT_FORMAT, RECORD, engine_files, run_of
from recapjags.language.dialects import get_dialect
from recapjags.language.translation import Translation
from recapjags.spec import Sampling
from recapjags.templating import render_template

KIND = "translation"
_DRAWS = 10_000


def translated_files(
    translation: Translation, monitors: list[str], draws: int | None, seed: int
) -> dict[str, str]:
    program, dialect = translation.program(monitors, seed), translation.dialect
    run = run_of(program, Sampling(warmup=BUGS_ADAPTATION + 1000, draws=draws or _DRAWS))
    # The folder is for others, who have no use for the paths of the sender's disk.
    source = translation.source

    def without_paths(texts: list[str]) -> list[str]:
        for file in sorted(source.files, key=len, reverse=True):
            texts = [text.replace(file, Path(file).name) for text in texts]
        return texts

    about = {
        "file": source.title,
        "dialect": dialect.name,
        "changes": translation.changes,
        "notes": without_paths(translation.notes),
        "warnings": without_paths(translation.warnings),
    }
    version = metadata.version("recapjags")
    readme = render_template(
        "export/translated.md.j2",
        title=dialect.syntax.title,
        source_title=" or ".join(
            get_dialect(x).syntax.title for x in (source.dialect, source.also) if x
        ),
        version=version,
        **about,
        **run,
    )
    record = {"format_version": EXPORT_FORMAT, "kind": KIND, "recapjags": version} | about
    record |= {"from": source.dialect, "code": program.code}
    record |= {"monitors": monitors, "renamed": translation.renamed}
    return engine_files(program, dialect, run) | {
        "README.md": readme,
        RECORD: json.dumps(record) + "\n",
    }
