"""A study's results on disk: JSON lines, a header first and then one line a replicate."""

import json
import os
from pathlib import Path
from typing import Any

from recapjags.errors import InputError
from recapjags.files import write_text
from recapjags.studies.scenario import Scenario

STUDY_FORMAT = 1


class Journal:
    """Opens the results that are there, or starts the file."""

    def __init__(self, path: Path, scenarios: dict[str, Scenario]) -> None:
        self.path = path
        self.lines: list[dict[str, Any]] = []
        # A study may be resumed with more replicates, on other cores, under another title.
        free: Any = {"title": True, "study": {"replicates"}, "sampling": {"cores"}}
        design = {
            name: scenario.model_dump(mode="json", exclude_defaults=True, exclude=free)
            for name, scenario in scenarios.items()
        }
        for tables in design.values():
            for key in [key for key, table in tables.items() if table == {}]:
                del tables[key]
        if path.is_file() and path.stat().st_size:
            self._resume(design)
        else:
            header = {"format_version": STUDY_FORMAT, "scenarios": design}
            write_text(path, json.dumps(header) + "\n")

    def _resume(self, design: dict[str, Any]) -> None:
        whole, _, unfinished = self.path.read_bytes().rpartition(b"\n")
        try:
            header, *self.lines = map(json.loads, whole.split(b"\n"))
            version, stored = header["format_version"], header["scenarios"]
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.path} exists, and is not the results of a study.") from error
        if version > STUDY_FORMAT:
            raise InputError(f"{self.path} is in format {version}. Upgrade recapjags to read it.")
        if stored != design:
            raise InputError(
                f"{self.path} holds a study with other scenarios or another seed. "
                "Choose another file."
            )
        if unfinished:
            os.truncate(self.path, len(whole) + 1)

    def add(self, line: dict[str, Any]) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(line) + "\n")
