"""Verbs for a model that the user wrote.

`model` is a file, a folder that recapjags wrote, or the code itself. `data` and `inits` are each a
file, a text or a dict, or a list of these; each set of initial values starts one chain. `source`
is the dialect, also accepted as `from_`. `which` counts the models of a file that has several.
"""

import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.errors import EngineError, InputError
from recapjags.files import PathLike, require_writable
from recapjags.language.dialects import get_dialect
from recapjags.language.inference import settled
from recapjags.language.lint.engine_words import explained
from recapjags.language.lint.problem import Problem
from recapjags.language.lint.report import problems_in, with_tricks_checked
from recapjags.language.mistakes import CodeError
from recapjags.language.monitors import chosen, left_out
from recapjags.language.sources.listings import ListingError
from recapjags.language.sources.reading import Source, readings
from recapjags.language.translation import MistakesError, Translation
from recapjags.language.translation import translate as translation_of
from recapjags.language.understanding import understand

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from recapjags.result.run import Run
    from recapjags.spec import Sampling

_CHAINS = 4


def _readings(
    model: Any, data: Any, inits: Any, which: int | None, *dialects: str | None
) -> list[Source]:
    named = {each.lower() for each in dialects if each}
    if len(named) > 1:
        raise InputError("source and from_ are one argument. Give only one of them.")
    return readings(model, data, inits, next(iter(named), None), which)


def _beyond_doubt(found: list[Source]) -> Source:
    source, doubt = settled(found)
    if doubt:
        raise MistakesError([doubt], source)
    return source


def _sampling(source: Source, chains: int | None, **rest: int | None) -> "Sampling":
    from recapjags.spec import Sampling
    from recapjags.spec.base import validated

    if chains is None:
        chains = len(source.inits) if len(source.inits) > 1 else _CHAINS
    if chains < len(source.inits):
        source.notes.append(f"Only the first {chains} of the sets of initial values were used.")
    return validated(
        Sampling, {"chains": chains} | {k: v for k, v in rest.items() if v is not None}
    )


def _monitors(translation: Translation, monitor: str | list[str] | None) -> list[str]:
    wanted = monitor or translation.source.monitors
    wanted = wanted if isinstance(wanted, str) else list(wanted)
    translation.notes.extend(left_out(translation.meant, wanted))
    return chosen(translation.meant, wanted)


def _require_no_input(outputs: list[Path], source: Source) -> None:
    inputs = {Path(file).resolve() for file in source.files}
    for path in outputs:
        if path.resolve() in inputs:
            raise InputError(f"{path} is one of the inputs. Write to another place.")


def translate(
    model: Any,
    out: PathLike,
    *,
    to: str,
    data: Any = None,
    inits: Any = None,
    source: str | None = None,
    from_: str | None = None,
    which: int | None = None,
    monitor: str | list[str] | None = None,
    chains: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    force: bool = False,
) -> Path:
    """Write a folder in which the model runs in `to`: `bugs`, `jags` or `nimble`."""
    from recapjags.exchange.folders import displaced, require_free, write_folder
    from recapjags.exchange.translated import translated_files

    target = get_dialect(to.lower())
    require_free(Path(out), force)
    own = _beyond_doubt(_readings(model, data, inits, which, source, from_))
    sampling = _sampling(own, chains, draws=draws, seed=seed)
    translation = translation_of(understand(own, target), sampling.chains)
    monitors = _monitors(translation, monitor)
    files = translated_files(translation, monitors, draws, 1 if seed is None else seed)
    _require_no_input([*(Path(out, name) for name in files), *displaced(Path(out), files)], own)
    write_folder(Path(out), files)
    return Path(out)


def run(
    model: Any,
    *,
    data: Any = None,
    inits: Any = None,
    source: str | None = None,
    from_: str | None = None,
    which: int | None = None,
    monitor: str | list[str] | None = None,
    chains: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    cores: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> "Run":
    """Sample in JAGS: without `draws`, until converged. It is saved to `out`, even if cut short."""
    from recapjags.api.sampling import saving
    from recapjags.fitting.own_model import sample

    own = _beyond_doubt(_readings(model, data, inits, which, source, from_))
    seed = secrets.randbelow(10**9) if seed is None else seed
    sampling = _sampling(own, chains, draws=draws, warmup=warmup, thin=thin, cores=cores, seed=seed)
    if out is not None:
        require_writable(Path(out))
        _require_no_input([Path(out)], own)
    found = with_tricks_checked(own)
    if found.is_sound and found.draft.lacks_data:
        raise MistakesError(found.problems, own)
    translation = translation_of(found, sampling.chains, np.random.default_rng(seed))
    monitors = _monitors(translation, monitor)

    def sampled() -> "Run":
        try:
            return sample(translation, monitors, sampling, progress)
        except EngineError as error:
            said = str(error).partition("JAGS said: ")[2]
            causes = [each for each in found.problems if each.is_of_start]
            if said and causes and error.fit is None:
                raise MistakesError(causes, own) from None
            error.args = (explained(said, translation.code),) if said else error.args
            raise

    return saving(sampled, out)


def lint(
    model: Any,
    *,
    data: Any = None,
    inits: Any = None,
    source: str | None = None,
    from_: str | None = None,
    which: int | None = None,
) -> dict[str, list[dict[str, Any]]]:
    """Find mistakes without sampling. Each of the `problems` has a file, a line and a message."""
    try:
        problems = problems_in(_readings(model, data, inits, which, source, from_))
    except CodeError as error:
        problems = [Problem.of(error)]
    except ListingError as error:
        problems = [Problem(error.line, error.problem, error.file)]
    return {"problems": [each.to_dict() for each in problems]}


def graph(
    model: Any,
    out: PathLike | None = None,
    *,
    data: Any = None,
    source: str | None = None,
    from_: str | None = None,
    which: int | None = None,
) -> "Figure":
    """Draw the model's nodes, with a plate for each loop. Those in the `data` are shaded."""
    from recapjags.report.gallery import of_graph
    from recapjags.report.pictures import sheet

    own, _ = settled(_readings(model, data, (), which, source, from_))
    return sheet([of_graph(own.model, own.data)], out)
