"""A study's results on disk: JSON lines, a header first and then one line a replicate."""

import json
import os
from pathlib import Path
from typing import Any

from recapjags.errors import InputError
from recapjags.files import write_text
from recapjags.studies.scenario import Scenario

STUDY_FORMAT = 2


class Journal:
    """Opens the results that are there, or starts the file."""

    def __init__(self, path: Path, scenarios: dict[str, Scenario]) -> None:
        self.path = path
        self.scenarios = scenarios
        """Under the defaults that the study began with."""
        self.lines: list[dict[str, Any]] = []
        if path.is_file() and path.stat().st_size:
            self._resume()
        else:
            header = {"format_version": STUDY_FORMAT, "scenarios": _design(scenarios)}
            write_text(path, json.dumps(header) + "\n")

    def _resume(self) -> None:
        whole, _, unfinished = self.path.read_bytes().rpartition(b"\n")
        try:
            header, *self.lines = map(json.loads, whole.split(b"\n"))
            version = header["format_version"]
            # Format 1 does not name its defaults, as there was only the one set.
            stored = {name: {"defaults": 1} | each for name, each in header["scenarios"].items()}
        except (AttributeError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self.path} exists, and is not the results of a study.") from error
        if version > STUDY_FORMAT:
            raise InputError(f"{self.path} is in format {version}. Upgrade recapjags to read it.")
        self.scenarios = {
            name: each
            if name not in stored or "defaults" in each.model_fields_set
            else each.model_copy(update={"defaults": stored[name]["defaults"]})
            for name, each in self.scenarios.items()
        }
        if stored != _design(self.scenarios):
            layouts = ", traps, habitat" * any(each.site for each in self.scenarios.values())
            raise InputError(
                f"{self.path} holds a study with other scenarios{layouts} or another seed. "
                "Choose another file."
            )
        if unfinished:
            os.truncate(self.path, len(whole) + 1)

    def add(self, line: dict[str, Any]) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps(line) + "\n")


def _design(scenarios: dict[str, Scenario]) -> dict[str, Any]:
    # A study may be resumed with more replicates, on other cores, under another title.
    free: Any = {"title": True, "study": {"replicates"}, "sampling": {"cores"}}
    # Files count by what they hold.
    free["truth"] = {"traps", "habitat"}
    design = {}
    for name, scenario in scenarios.items():
        tables = scenario.model_dump(mode="json", exclude_defaults=True, exclude=free)
        design[name] = {key: table for key, table in tables.items() if table != {}}
        design[name]["defaults"] = scenario.defaults
        if scenario.site:
            design[name]["layout"] = scenario.site.digest
    return design
