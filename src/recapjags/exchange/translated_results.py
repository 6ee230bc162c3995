"""The CODA files of a translated model, as a `Run`."""

import json
from contextlib import suppress
from pathlib import Path

from recapjags.engine.coda import assemble, read_coda
from recapjags.errors import DataError, InputError, join
from recapjags.exchange.folders import EXPORT_FORMAT, LARGEST_RECORD, RECORD
from recapjags.exchange.rounding import Rounding
from recapjags.exchange.translated import KIND
from recapjags.files import read_text
from recapjags.language.monitors import name_of, under
from recapjags.result.run import Run
from recapjags.result.summary import Convergence
from recapjags.spec import Sampling

_FEWEST_DRAWS = 4


def is_translation(folder: Path) -> bool:
    with suppress(ValueError, AttributeError):
        return bool(json.loads(read_text(folder / RECORD, LARGEST_RECORD)).get("kind") == KIND)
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
    warnings += Rounding.of(draws).warnings(draws)
    warnings += Convergence.of_all(draws).warnings(Sampling(), "Ask for a longer run.")
    return Run(title, code, draws, None, warnings, [], versions)
