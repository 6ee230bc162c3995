"""Takes a model through translated folders, and samples it where it arrives."""

import json
from pathlib import Path

import numpy as np

import recapjags
from recapjags.language.dialects import JAGS
from recapjags.language.program import Program
from recapjags.language.sources.reading import readings
from recapjags.language.translation import translate
from recapjags.language.understanding import understand
from recapjags.result.summary import elements, mean_error

CASES = {
    folder.name: json.loads((folder / "expect.json").read_text())
    | {"model": folder / "model.txt", "data": folder / "data.txt"}
    | {"inits": list(folder.glob("inits.txt"))}
    for folder in sorted((Path(__file__).parents[1] / "porting/cases").iterdir())
}
DIALECTS = ("jags", "bugs", "nimble")
# With some 400 comparisons in all, 4.5 errors are passed by chance once in 400 suites.
MOST_ERRORS = 4.5


def folder_of(case, to, path, **options):
    given = {"data": case.get("data"), "inits": case.get("inits"), "source": case["from"]}
    return recapjags.translate(case["model"], path, to=to, **given, **options)


def program_of(case, monitors, chains=2):
    (source,) = readings(case["model"], case.get("data"), case.get("inits"), case.get("from"))
    return translate(understand(source, JAGS), chains).program(list(monitors), 1)


def sampled(engine, program, draws=5000):
    engine.start(program, 500, lambda _: 0)
    engine.extend(draws, 1, lambda _: 0)
    return elements(engine.draws())


def after_a_trip(engine, case, via, path, monitors):
    """The folder is read back from its files alone."""
    if via != "jags":
        folder = folder_of(case, via, path / via, chains=2)
        renamed = json.loads((folder / "recapjags.json").read_text())["renamed"]
        case, monitors = {"model": folder}, [renamed.get(each, each) for each in monitors]
    return sampled(engine, program_of(case, monitors))


def as_written(engine, case, monitors):
    """By JAGS, from a text that recapjags has not touched."""
    data, inits = (
        {name: np.array(value, float) for name, value in case.get(key, {}).items()}
        for key in ("data", "inits")
    )
    return sampled(engine, Program(case["model"], data, (inits, inits), (5, 6), tuple(monitors)))


def misses(draws, expected):
    """The elements whose mean or variance is not the exact one."""
    found = {}
    for name, row in expected.items():
        values, mean, sd = draws[name], row["mean"], row["sd"]
        for moment, wanted in ((values, mean), ((values - mean) ** 2, sd**2)):
            # The figures are given to five digits.
            if abs(moment.mean() - wanted) > MOST_ERRORS * mean_error(moment) + 1e-4 * abs(wanted):
                found[name] = values.mean(), values.std()
    return found


def differences(draws, others):
    """The elements whose means differ between two runs."""
    assert others
    return {
        name: (draws[name].mean(), values.mean())
        for name, values in others.items()
        if abs(draws[name].mean() - values.mean())
        > MOST_ERRORS * np.hypot(mean_error(draws[name]), mean_error(values)) + 1e-5
    }
