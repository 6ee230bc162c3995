"""The rendered code, as a reader meets it."""

import pickle
import re

import pytest

import recapjags
from recapjags.builder import Builder
from recapjags.dialects.text import logical_names, number, without_comments
from recapjags.formulations import supporting
from recapjags.problem import Problem

from support.cases import GENERAL, MODELS, spec

SECTIONS = ["Priors", "How N enters", "Individual effects", "Observed animals", "Unseen animals"]


def builders(model):
    case = spec(model)
    for name in supporting(Problem.from_spec(recapjags.load_spec(case))):
        yield Builder(Problem.from_spec(recapjags.load_spec(case, formulation=name)))


@pytest.mark.parametrize("model", MODELS)
def test_code_is_tidy(model):
    for builder in builders(model):
        code = builder.code
        headings = re.findall(r"# --- (.*) ---", code)
        assert headings == [name for name in SECTIONS if name in headings]
        assert f"# Model: {model}." in code
        assert builder.formulation.name in code
        assert code.count("\n\n") == len(headings) - 1
        assert all(line == line.rstrip() and len(line) <= 80 for line in code.splitlines()), code


@pytest.mark.parametrize("model", MODELS)
def test_no_node_is_dead(model):
    for builder in builders(model):
        program = builder.program(seed=1, chains=1)
        code = without_comments(program.code)
        for name in logical_names(code) - set(program.monitors):
            assert len(re.findall(rf"\b{name}\b", code)) > 1, (name, code)


@pytest.mark.parametrize("formulation", GENERAL[:5])
@pytest.mark.parametrize("model", MODELS)
def test_the_papers_formulations_are_one_text_in_every_dialect(model, formulation):
    texts = {
        recapjags.render(spec(model), formulation=formulation, dialect=dialect)
        for dialect in ("jags", "bugs", "nimble")
    }
    (code,) = map(without_comments, texts)
    assert not re.search(r"\^|ifelse|%\*%|\bT\(", code)
    for arguments in re.findall(r"~ \w+\((.*)\)", code):
        assert re.fullmatch(r"[\w., ]*", re.sub(r"\[.*?\]|E-|(?<![\w\]] )-", "", arguments))


def test_a_title_stays_in_its_comment():
    code = recapjags.render(spec() | {"title": "Hares\n} model {\r x <- {{ 1 }}\x1b[2J"})
    assert code.splitlines()[0] == "# Hares } model { x <- {{ 1 }} [2J"


@pytest.mark.parametrize(
    ("value", "text"),
    [(1e-5, "1.0E-05"), (100.0, "100"), (1 / 3, repr(1 / 3)), (2.5e20, "2.5E+20")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_a_program_is_picklable_and_its_chains_start_apart():
    for builder in builders("Mth"):
        program = pickle.loads(pickle.dumps(builder.program(seed=1, chains=4)))
        assert len(set(program.seeds)) == 4
        assert len({float(inits["individual_sd_signed"]) for inits in program.inits}) == 4
