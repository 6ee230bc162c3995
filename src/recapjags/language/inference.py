"""Which dialect a model is in, where the user did not say."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from recapjags.language.dialects import JAGS, get_dialect
from recapjags.language.lint.problem import Problem
from recapjags.language.lint.words import foreign_words
from recapjags.language.sources.reading import Source
from recapjags.language.translation import MistakesError, translate
from recapjags.language.understanding import understand
from recapjags.language.walking import relations


def settled(readings: list[Source]) -> tuple[Source, Problem | None]:
    """The one that makes sense; or the first, with the doubt if several do and they differ."""
    spoken = [x for x in readings if not any(foreign_words(x.model, get_dialect(x.dialect), True))]
    spoken = spoken or readings
    if len(spoken) == 1:
        return spoken[0], None
    first, second, *_ = spoken
    doubt = _order_doubt(first, second)
    found = [(each, _meaning(each)) for each in spoken]
    sound = [(each, meaning) for each, meaning in found if meaning is not None]
    if doubt or len(sound) < 2:
        # A model with mistakes in both is taken as BUGS if it has a word that only BUGS has.
        is_cut = "cut" in first.text and any(foreign_words(first.model, get_dialect("jags"), False))
        return sound[0][0] if sound else second if is_cut else first, doubt
    (_, one), (_, other), *_ = sound
    lines = (a[0] for a, b in zip_longest(one, other, fillvalue=(1, "")) if a[1] != b[1])
    if (line := next(lines, None)) is None:
        return replace(first, also=second.dialect), None
    if first.is_dump and first.model == second.model and first.dialect == "jags":
        return first, None
    return first, Problem(
        line, f"this could be JAGS or BUGS, which read it differently. {_ASK}", first.file
    )


_ASK = "Say which with --from."


def _order_doubt(first: Source, second: Source) -> Problem | None:
    sets = [(first.data, second.data, first.data_places)]
    sets += zip(first.inits, second.inits, first.inits_places, strict=False)
    for one, other, places in sets:
        for name, values in one.items():
            if not np.array_equal(values, (one | other)[name], equal_nan=True):
                file, line = places[name]
                return Problem(
                    line, f"BUGS would fill {name} by row, and JAGS by column. {_ASK}", file
                )
    return None


def _meaning(source: Source) -> list[tuple[int, str]] | None:
    """Its statements as JAGS would run them, each with its line."""
    try:
        model = translate(understand(source, JAGS), 1).model
    except MistakesError:
        return None
    return [
        (
            relation.at.line if relation.at else 1,
            repr((replace(relation, remark=None), [x.over for x in loops])),
        )
        for relation, loops in relations(model.parts)
    ]
