"""Each dialect: what it accepts, and the passes that take JAGS's way of writing into it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from recapjags.arrays import Array
from recapjags.errors import InputError, unknown
from recapjags.language.graph import Graph
from recapjags.language.mistakes import CodeError
from recapjags.language.passes import Pass
from recapjags.language.passes.arguments import name_arguments
from recapjags.language.passes.loops import vectors_to_loops
from recapjags.language.passes.negative_binomial import negative_binomial_as_mixture
from recapjags.language.passes.probit import probit_as_phi
from recapjags.language.passes.respell import respell
from recapjags.language.passes.truncation import truncation_as_indicator
from recapjags.language.passes.vector_exp import vector_exp
from recapjags.language.passes.winbugs import advise_on_prod
from recapjags.language.syntax import BUGS_SYNTAX, JAGS_SYNTAX, NIMBLE_SYNTAX, Syntax
from recapjags.language.tree import Call, Model
from recapjags.language.vocabulary import BUGS_WORDS, JAGS_WORDS, NIMBLE_WORDS
from recapjags.language.walking import walk


@dataclass(frozen=True)
class Dialect:
    name: str
    syntax: Syntax
    words: frozenset[str]
    passes: tuple[Pass, ...]
    false_friends: tuple[str, ...] = ()
    """Words that JAGS has too, with other arguments."""

    @property
    def vectors(self) -> bool:
        """Whether it keeps vector arithmetic."""
        return vectors_to_loops not in self.passes

    def lower(self, model: Model, data: Mapping[str, Array]) -> Model:
        """A JAGS model in this dialect, or a `CodeError` for what it has no word for.

        The `data` may be partial: a pass then takes the form that is right whatever the rest are.
        """
        for each in self.passes:
            model = each(Graph(model, data))
        for node in walk(model):
            if isinstance(node, Call) and node.name not in self.words | {*self.syntax.bounds}:
                raise CodeError(f"{self.syntax.title} has no {node.name}().", node.at)
            if isinstance(node, Call) and node.name in self.false_friends:
                raise CodeError(
                    f"{node.name}() means another thing in {self.syntax.title}.", node.at
                )
        return model


JAGS = Dialect("jags", JAGS_SYNTAX, JAGS_WORDS, (vector_exp,))
BUGS = Dialect(
    "bugs",
    BUGS_SYNTAX,
    BUGS_WORDS,
    (
        truncation_as_indicator,
        negative_binomial_as_mixture,
        probit_as_phi,
        name_arguments,
        vectors_to_loops,
        partial(respell, spellings={"^": "pow", "dbinom": "dbin", "dgen.gamma": "dggamma"}),
        advise_on_prod,
    ),
    false_friends=("df", "dhyper", "rank"),
)
NIMBLE = Dialect(
    "nimble",
    NIMBLE_SYNTAX,
    NIMBLE_WORDS,
    (
        truncation_as_indicator,
        name_arguments,
        vectors_to_loops,
        partial(respell, spellings={"logfact": "lfactorial"}),
    ),
)
DIALECTS = {dialect.name: dialect for dialect in (JAGS, BUGS, NIMBLE)}


def get_dialect(name: str) -> Dialect:
    if name not in DIALECTS:
        raise InputError(unknown("dialect", name, DIALECTS))
    return DIALECTS[name]
