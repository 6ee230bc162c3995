"""The rendered code, as a reader and as each engine meets it."""

import pickle
import re

import pytest

import recapjags
import recapjags.fitting.run
from recapjags.language.data_files import r_list
from recapjags.language.dialects import get_dialect
from recapjags.language.graph import Graph
from recapjags.language.parser import parse
from recapjags.language.printer import write
from recapjags.resources import reference_cases

from support.cases import GENERAL, MODELS, builders, disagreements, spec
from support.offers import lacking
from support.specs import EVERY_KIND

SECTIONS = [
    "Priors",
    "Mix of covariates",
    "Across groups",
    "Each group",
    "How N enters",
    "Individual effects",
    "Observed animals",
    "Unseen animals",
    "Sampled coordinates",
]
# From the manuals of OpenBUGS 3.2.3 and WinBUGS 1.4. probit() may stand only on the left.
BUGS_FUNCTIONS = {
    "abs",
    "equals",
    "exp",
    "inprod",
    "log",
    "logfact",
    "loggam",
    "logit",
    "max",
    "phi",
}
BUGS_FUNCTIONS |= {"mean", "min", "pow", "prod", "sqrt", "step", "sum", "trunc"}
BUGS_DISTRIBUTIONS = {"dbern", "dbeta", "dbin", "dcat", "dgamma", "dlogis", "dnegbin", "dnorm"}
BUGS_DISTRIBUTIONS |= {"ddexp", "dexp", "dpois", "dt", "dunif"}
BUGS_NUMBER = r"-?\d+(\.\d+(E[-+]\d\d)?)?"
EVERY = pytest.mark.parametrize("case", EVERY_KIND.values(), ids=EVERY_KIND)


def without_comments(code):
    return re.sub("#.*", "", code)


def names_in(code):
    """Apart from the parser, which these rules are a check on."""
    return set(re.findall(r"(?<![\w.])[A-Za-z][\w.]*+(?!\()", code))


def assert_prints_to_itself(builder):
    syntax = builder.dialect.syntax
    tree = parse(builder.code, syntax)
    assert parse(write(tree, syntax), syntax) == tree
    assert write(tree, syntax) == builder.code


def assert_tidy(builder):
    code = builder.code
    headings = re.findall(r"# --- (.*) ---", code)
    assert headings == [name for name in SECTIONS if name in headings]
    assert f"# Formulation: {builder.formulation.name}," in code
    assert "#@" not in code
    assert code.count("\n\n") == len(headings) - 1
    assert [line for line in code.splitlines() if line != line.rstrip() or len(line) > 80] == []
    bare = without_comments(code)
    unused = Graph(parse(code)).logical - set(builder.monitors)
    assert [name for name in unused if len(re.findall(rf"\b{name}\b", bare)) < 2] == []


@EVERY
def test_jags_code_prints_to_itself_is_tidy_and_lacks_no_value(case):
    for builder in builders(case):
        assert_prints_to_itself(builder)
        assert_tidy(builder)
        assert lacking(builder) == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "dialect"),
    [pytest.param(case, "nimble", id=f"{name}-nimble") for name, case in EVERY_KIND.items()]
    + [(name, dialect) for name in reference_cases() for dialect in ("jags", "bugs", "nimble")],
)
def test_reference_models_and_nimble_code_print_to_themselves(case, dialect):
    for builder in builders(case, dialect):
        assert_prints_to_itself(builder)


def broken_bugs_rules(code, data):
    bare = re.sub(r"([-+*/,(])[ ]*\n\s*", r"\1 ", without_comments(code))
    rules = {
        "an operator that BUGS lacks": re.search(r"\^|%|==|>|<[^-]|\bT\(|\bdata\b", bare),
        "a doubled or trailing underscore": re.search(r"__|_\b", bare),
        "unused data": set(data) - names_in(bare),
        "prod() with no word for WinBUGS": "prod(" in bare.replace("inprod", "")
        and "WinBUGS" not in code,
        "dnegbin under a bound": "dnegbin" in bare and "within_bound" in bare,
    }
    for value in re.findall(r"(?<![\w.])\d[\d.]*(?:[eE][-+]?\d+)?", bare + r_list(data, True)):
        rules[f"the number {value}"] = not re.fullmatch(BUGS_NUMBER, value)
    for bounds in re.findall(r"for \(\w+ in (.*)\) {", bare):
        rules[f"the loop {bounds}"] = names_in(bounds) - {*data, "g"} or not re.fullmatch(
            r"(\d+|\(.*\)):[\w\[\]]+", bounds
        )
    for name, arguments in re.findall(r"~ (\w+)\((.*)\)", bare):
        plain = re.sub(r"\[.*?\]+", "", arguments).split(", ")
        rules[f"{name}({arguments})"] = name not in BUGS_DISTRIBUTIONS or not all(
            re.fullmatch(rf"{BUGS_NUMBER}|[A-Za-z]\w*", each) for each in plain
        )
    for left, right in re.findall(r"(.*)<-(.*)", bare):
        scalar = re.sub(r"(sum|prod|inprod|mean)\((\w+\[[^()]*\](, )?)+\)", "", right)
        rules[f"{left}<-{right}"] = (
            ":" in left + scalar or set(re.findall(r"(\w+)\(", right)) - BUGS_FUNCTIONS
        )
    return [rule for rule, is_broken in rules.items() if is_broken]


@pytest.mark.parametrize(
    "others", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["default-and-rdl", "others"]
)
@EVERY
def test_bugs_code_prints_to_itself_keeps_the_rules_and_lacks_no_value(case, others):
    for builder in builders(case, "bugs"):
        if others != (builder.formulation.name in ("marginal", "rdl")):
            assert_prints_to_itself(builder)
            assert broken_bugs_rules(builder.code, builder.data) == []
            assert lacking(builder) == set()


def test_the_rules_reject_code_that_only_jags_reads():
    *_, marginal = builders("hares")
    assert len(broken_bugs_rules(marginal.code, marginal.data)) > 5


@pytest.mark.parametrize("name", ["Mh", "Mtbh", "probit-Mbh", "negative-binomial", "arrays", "Mth"])
def test_the_portable_marginal_has_the_same_posterior(name, monkeypatch):
    """JAGS reads BUGS too, so the loops that stand in for its vectors can be run here."""
    settle = recapjags.fitting.run.settle
    monkeypatch.setattr(recapjags.fitting.run, "settle", lambda p: settle(p, get_dialect("bugs")))
    case = EVERY_KIND[name]
    fit = recapjags.fit(case | {"sampling": case["sampling"] | {"target_ess": 200}})
    assert "1:Q] <-" not in fit.code
    assert not disagreements(fit, recapjags.exact(case).N if name == "arrays" else None)


@pytest.mark.parametrize("formulation", GENERAL[:5])
@pytest.mark.parametrize("model", MODELS)
def test_the_papers_formulations_are_one_text_in_every_dialect(model, formulation):
    case = spec(model, N={"dist": "jeffreys"})
    texts = (
        recapjags.render(case, formulation=formulation, dialect=d)
        for d in ("jags", "bugs", "nimble")
    )
    assert (
        len(
            {
                " ".join(without_comments(text).replace("lfactorial", "logfact").split())
                for text in texts
            }
        )
        == 1
    )


def test_a_title_stays_in_its_comment():
    code = recapjags.render(spec() | {"title": "Hares\n} model {\r x <- {{ 1 }}\x1b[2J"})
    assert code.splitlines()[0] == "# Hares } model { x <- {{ 1 }} [2J"


def test_a_program_is_picklable_and_its_chains_start_apart():
    for builder in builders(spec("Mth")):
        program = pickle.loads(pickle.dumps(builder.program(seed=1, chains=4)))
        assert len(set(program.seeds)) == 4
        sampled = "coordinate" if builder.coordinates else "individual_sd_signed"
        assert len({inits[sampled].flat[0] for inits in program.inits}) == 4
