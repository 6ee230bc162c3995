"""CODA files, as a colleague returns them, into a `Fit`."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.arrays import Draws
from recapjags.building.builder import Builder
from recapjags.engine.coda import assemble, read_coda
from recapjags.errors import DataError, InputError, join
from recapjags.exchange.folders import EXPORT_FORMAT, LARGEST_RECORD, RECORD
from recapjags.exchange.rounding import Rounding
from recapjags.files import read_text
from recapjags.fitting.judging import judged
from recapjags.language.dialects import get_dialect
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.parser import parse
from recapjags.posterior.summarised import Rows, Summarised
from recapjags.result import records
from recapjags.result.fit import Fit
from recapjags.result.summary import Convergence, summarise
from recapjags.spec import Sampling

_FEWEST_DRAWS = 4
_ADVICE = "Ask for a longer run."


@dataclass(frozen=True, eq=False)
class LooseDraws(Summarised):
    """CODA files that came without the record of their model."""

    draws: Draws

    @property
    def rows(self) -> Rows:
        with np.errstate(all="ignore"):
            return summarise(self.draws)

    def to_dict(self) -> dict[str, Any]:
        warnings = [f"There is no {RECORD} beside these files, so only their draws were checked."]
        has_size = "N" in self.draws and np.isfinite(self.draws["N"]).all()
        warnings += shortcomings(self.draws, Convergence.of if has_size else Convergence.of_all)
        return {"summary": self.finite_rows, "warnings": warnings}


def shortcomings(draws: Draws, judge: Callable[[Draws], Convergence]) -> list[str]:
    """Too few digits, or too few draws."""
    return Rounding.of(draws).warnings(draws) + judge(draws).warnings(Sampling(), _ADVICE)


def returned_elements(folder: Path) -> Draws:
    elements = read_coda(folder)
    if next(iter(elements.values())).shape[1] < _FEWEST_DRAWS:
        raise DataError(f"The CODA files in {folder} hold too few draws.")
    return elements


@contextmanager
def reading_record(folder: Path) -> Iterator[dict[str, Any]]:
    """Whatever the block finds lacking in the record is put down to damage."""
    try:
        record = json.loads(read_text(folder / RECORD, LARGEST_RECORD))
        if record["format_version"] > EXPORT_FORMAT:
            raise InputError(f"{folder} was written by a later recapjags. Upgrade to read it.")
        yield record
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError) as error:
        raise InputError(f"{folder / RECORD} is damaged.") from error


def read_returned(folder: Path) -> Fit | LooseDraws:
    draws = assemble(returned_elements(folder))
    if not (folder / RECORD).exists():
        return LooseDraws(dict(sorted(draws.items(), key=lambda each: each[0] != "N")))
    if "N" not in draws:
        raise DataError(f"The CODA files in {folder} do not hold N.")
    if not np.isfinite(draws["N"]).all():
        raise DataError(f"The CODA files in {folder} have gaps in the draws of N.")
    with reading_record(folder) as record:
        problem = records.problem_from_record(record["problem"])
        program = records.program_from_record(record["program"])

    builder = Builder(problem, get_dialect(record["dialect"]))
    rounding = Rounding.of(draws)
    coarseness = rounding.warnings(draws)
    graph = Graph(parse(program.code, builder.dialect.syntax), program.data)
    # BUGS cannot monitor a node that never changes.
    for node in graph.constants & {*program.monitors} - draws.keys():
        value = Values(graph)[node]
        draws[node] = np.broadcast_to(value, draws["N"].shape[:2] + value.shape)
    if missing := [node for node in program.monitors if node not in draws]:
        raise DataError(f"The CODA files in {folder} lack {join(missing)}. Monitor those too.")
    if not _restore_counts(builder, draws, rounding):
        raise DataError(f"The CODA files in {folder} are not from the model in {RECORD}.")
    versions = {"recapjags": record["recapjags"], "dialect": record["dialect"]}
    fit = judged(builder, program, draws, _ADVICE, versions)
    fit.warnings.extend(coarseness)
    if (folder / "model.bug").exists() and read_text(folder / "model.bug") != program.code:
        fit.warnings.append(
            "model.bug was changed after the export. The priors shown may not apply."
        )
    return fit


def _restore_counts(builder: Builder, draws: Draws, rounding: Rounding) -> bool:
    """Undo rounding past the limits of each count, and say if the model allows the result."""
    groups = (len(builder.populations),) if builder.problem.is_grouped else ()
    if draws["N"].shape[2:] != groups:
        return False
    for population, own in builder.split(draws):
        seen, bound = population.rows.seen, population.rows.bound
        for node in {"N", population.count_node} & set(population.monitors):
            # The constants that were filled in are exact, and cannot be written to.
            if own[node].flags.writeable:
                rounding.restore(own[node], seen, bound if node == population.count_node else None)
        if own["N"].min() < seen:
            return False
    return True
