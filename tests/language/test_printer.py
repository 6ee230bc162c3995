import numpy as np
import pytest

from recapjags.language.data_files import r_dump, r_list
from recapjags.language.mistakes import CodeError
from recapjags.language.printer import number, write
from recapjags.language.syntax import BUGS_SYNTAX, JAGS_SYNTAX, NIMBLE_SYNTAX

from support.code import graph_of, statements


@pytest.mark.parametrize(
    ("value", "text"),
    [(1e-5, "1.0E-05"), (100.0, "100"), (1 / 3, repr(1 / 3)), (2.5e20, "2.5E+20")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_only_the_brackets_that_matter_or_help_are_written():
    graph = graph_of("x <- ((a * b)) + (c - (d - e)) * -f + (-g)^-2 + (-(h^2))")
    assert statements(graph.model) == ["x <- a * b + (c - (d - e)) * (-f) + (-g)^(-2) + (-h^2)"]


def test_a_long_line_is_broken_outside_its_brackets_and_after_an_operator():
    term = "slope_of_the_weight * (weight[i, t] - mean_of_the_weight)"
    code = write(graph_of(f"x <- {term} + {term}").model)
    assert code.splitlines()[1:3] == [f"  x <- {term} +", f"    {term}"]


def test_a_long_comment_is_left_alone_unless_asked():
    model = graph_of("x <- 1  #" + " word" * 20).model
    assert write(model).splitlines()[1] == "  x <- 1  #" + " word" * 20
    wrapped = ["  #" + " word" * 15, "  #" + " word" * 5, "  x <- 1"]
    assert write(model, reflow=True).splitlines()[1:4] == wrapped


def test_nimbles_model_can_be_written_as_r():
    code = write(graph_of("x ~ dnorm(0, 1) T(0, )").model, NIMBLE_SYNTAX, as_r="code")
    assert code == "code <- nimbleCode({\n  x ~ T(dnorm(0, 1), 0, )\n})\n"


@pytest.mark.parametrize(
    ("body", "source", "target", "lacking"),
    [
        ("x <- a > b", JAGS_SYNTAX, BUGS_SYNTAX, "BUGS has no operator '>'"),
        ("x ~ dexp(1) C(1, )", BUGS_SYNTAX, JAGS_SYNTAX, "JAGS has no C"),
        ("x ~ dnorm(0, sd = 1)", NIMBLE_SYNTAX, JAGS_SYNTAX, "JAGS has no named arguments"),
        ("if (a) x <- 1", NIMBLE_SYNTAX, BUGS_SYNTAX, "BUGS has no if"),
    ],
)
def test_what_a_dialect_cannot_write_is_refused_by_line(body, source, target, lacking):
    with pytest.raises(CodeError, match=f"line 2: {lacking}"):
        write(graph_of(body, source).model, target)


def test_arrays_are_filled_in_each_engines_order():
    nodes = {"y": np.array([[1, 2, 3], [4, np.nan, 6]]), "n": np.array(2.0)}
    assert r_dump(nodes) == '"y" <- structure(c(1, 4, 2, NA, 3, 6), .Dim = c(2, 3))\n"n" <- 2\n'
    by_row = "  y = structure(.Data = c(1, 2, 3, 4, NA, 6), .Dim = c(2, 3)),"
    assert r_list(nodes, by_row=True).splitlines() == ["list(", by_row, "  n = 2", ")"]
