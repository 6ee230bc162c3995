"""All that is wrong with a model, or that another engine would read otherwise."""

from recapjags.language.dialects import JAGS
from recapjags.language.inference import settled
from recapjags.language.lint.problem import Problem
from recapjags.language.lint.tricks import broken_tricks
from recapjags.language.sources.reading import Source
from recapjags.language.translation import MistakesError, translate
from recapjags.language.understanding import Understood, understand


def with_tricks_checked(source: Source) -> Understood:
    """Ready for JAGS. The search takes a second or two, so a translation does without it."""
    found = understand(source, JAGS)
    if found.is_sound and found.starts:
        found.add(broken_tricks(found.draft, found.starts[0]))
    return found


def problems_in(readings: list[Source]) -> list[Problem]:
    """While the dialect is in doubt, only the lines that are at fault in every reading."""
    source, doubt = settled(readings)
    problems = _problems_of(source)
    if doubt is None:
        return problems
    for other in (each for each in readings if each is not source and problems):
        lines = {(each.file, each.line) for each in _problems_of(other)}
        problems = [each for each in problems if (each.file, each.line) in lines]
    return [doubt, *problems]


def _problems_of(source: Source) -> list[Problem]:
    found = with_tricks_checked(source)
    try:
        found.add(
            Problem(line, f"this means something else in another engine: {text}", is_fatal=False)
            for line, text in translate(found, 1).false_friends
        )
    except MistakesError as error:
        found.add(error.problems)
    return sorted(found.problems, key=lambda each: (each.file != source.file, each.file, each.line))
