"""The CODA files of a translated model, as a `Run`."""

import json
from contextlib import suppress
from pathlib import Path

from recapjags.engine.coda import assemble
from recapjags.errors import join
from recapjags.exchange.folders import LARGEST_RECORD, RECORD
from recapjags.exchange.returned import reading_record, returned_elements, shortcomings
from recapjags.exchange.translated import KIND
from recapjags.files import read_text
from recapjags.language.monitors import name_of, under
from recapjags.result.run import Run
from recapjags.result.summary import Convergence


def is_translation(folder: Path) -> bool:
    with suppress(ValueError, AttributeError):
        return bool(json.loads(read_text(folder / RECORD, LARGEST_RECORD)).get("kind") == KIND)
    return False


def read_translated(folder: Path) -> Run:
    with reading_record(folder) as record:
        original = {new: old for old, new in record["renamed"].items()}
        monitors, warnings = list(record["monitors"]), list(record["warnings"])
        code, title = str(record["code"]), str(record["file"])
        versions = {"recapjags": str(record["recapjags"]), "dialect": str(record["dialect"])}
    elements = {under(k, original): values for k, values in returned_elements(folder).items()}
    # NIMBLE records the whole of a node, where only some elements were asked for.
    partly = {name_of(each) for each in monitors} - set(monitors)
    draws = assemble({k: v for k, v in elements.items() if name_of(k) not in partly})
    draws |= {each: elements[each] for each in monitors if "[" in each and each in elements}
    if missing := [each for each in monitors if each not in draws]:
        warnings.append(f"The CODA files lack {join(missing)}. BUGS records no node that is fixed.")
    if (folder / "model.bug").exists() and read_text(folder / "model.bug") != code:
        code = read_text(folder / "model.bug")
        warnings.append("model.bug was changed after it was translated.")
    warnings += shortcomings(draws, Convergence.of_all)
    return Run(title, code, draws, None, warnings, [], versions)
