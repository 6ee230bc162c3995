"""Each dialect: what it accepts, and the passes that take JAGS's way of writing into it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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
    spellings: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Its own for JAGS's words."""
    synonyms: Mapping[str, str] = field(default_factory=dict, hash=False)
    """JAGS's for its other words."""

    def spelled(self, word: str) -> str:
        return self.spellings.get(word, word)

    @property
    def usual(self) -> dict[str, str]:
        return {own: word for word, own in self.spellings.items() if word != "^"} | {
            **self.synonyms
        }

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
        model = respell(Graph(model), self.spellings)
        for node in walk(model):
            if isinstance(node, Call) and node.name not in self.words | {*self.syntax.bounds}:
                raise CodeError(f"{self.syntax.title} has no {node.name}().", node.at)
            if isinstance(node, Call) and node.name in self.false_friends:
                raise CodeError(
                    f"{node.name}() means another thing in {self.syntax.title}.", node.at
                )
        return model


_ARCS = {f"arc{name}": f"a{name}" for name in ("cos", "cosh", "sin", "sinh", "tan", "tanh")}
_ALIASES = {"dbinom": "dbin", "dchisq": "dchisqr", "ddirich": "ddirch", "dnbinom": "dnegbin"}
_ALIASES |= {"dweibull": "dweib"} | {short: long for long, short in _ARCS.items()}

JAGS = Dialect("jags", JAGS_SYNTAX, JAGS_WORDS, (vector_exp,), synonyms=_ALIASES)
BUGS = Dialect(
    "bugs",
    BUGS_SYNTAX,
    BUGS_WORDS,
    (
        negative_binomial_as_mixture,
        probit_as_phi,
        name_arguments,
        vectors_to_loops,
        advise_on_prod,
    ),
    false_friends=("df", "dhyper", "rank"),
    spellings={"^": "pow", "dbinom": "dbin", "dgen.gamma": "dggamma"},
    synonyms={"dbin": "dbin", "ddirich": "ddirch"},
)
NIMBLE = Dialect(
    "nimble",
    NIMBLE_SYNTAX,
    NIMBLE_WORDS,
    (
        name_arguments,
        vectors_to_loops,
    ),
    spellings={"logfact": "lfactorial", "dmt": "dmvt", **_ARCS},
    synonyms=_ALIASES
    | {
        "dcar_normal": "car.normal",
        "dinvwishart": "dinvwish",
        "dlaplace": "ddexp",
        "dmultinom": "dmulti",
        "dwishart": "dwish",
        "expit": "ilogit",
        "iprobit": "phi",
        "lgamma": "loggam",
        "nimC": "c",
        "nimRep": "rep",
        "pow_int": "pow",
    },
)
DIALECTS = {dialect.name: dialect for dialect in (JAGS, BUGS, NIMBLE)}

_PROGRAMS = {"winbugs": "bugs", "openbugs": "bugs", "rjags": "jags"}


def get_dialect(name: str) -> Dialect:
    known = _PROGRAMS.get(str(name).lower(), str(name).lower())
    if known not in DIALECTS:
        raise InputError(unknown("dialect", name, DIALECTS))
    return DIALECTS[known]
