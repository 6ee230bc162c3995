"""What a model's tree and data say of it."""

import numpy as np
import pytest
from scipy import special

from recapjags.language.evaluation import Values
from recapjags.language.functions import ELEMENTWISE
from recapjags.language.starts import initial_values
from recapjags.language.syntax import NIMBLE_SYNTAX
from recapjags.language.turns import NotKnownError

from support.code import graph_of, in_jags

MODEL = """
# ghost ~ dnorm(0, 1)
for (g in 1:G) {
  for (i in 1:n[g]) {
    k[g, i] ~ dcat(share[1:2])
    logit(p[g, i]) <- level[k[g, i]] + shift
    y[g, i] ~ dbern(p[g, i])
  }
  total[g] <- sum(y[g, 1:n[g]])
}
shift ~ dnorm(0, precision)
precision <- 1 / sd^2
"""
DATA = {"G": 2, "n": [1, 3], "share": [1, 1], "level": [0, 1], "sd": 2}
COMPLETE = [[1, 0, 0], [1, 0, 1]]


def test_what_is_data_and_what_is_unknown():
    graph = graph_of(MODEL, **DATA, y=COMPLETE)
    assert graph.inputs == set(DATA)
    assert (graph.stochastic, graph.logical) == ({"k", "y", "shift"}, {"p", "total", "precision"})
    assert (graph.unknowns, graph.constants) == ({"k", "shift"}, {"total", "precision"})
    assert graph.looked_up == {"level"}
    gappy = graph_of(MODEL, **DATA, y=[[1, 0, 0], [1, np.nan, 1]])
    assert (gappy.unknowns, gappy.constants) == ({"k", "y", "shift"}, {"precision"})


def test_what_depends_on_what():
    graph = graph_of(MODEL)
    assert graph.parents["p"] == {"level", "k", "shift", "G", "n"}
    assert graph.descendants(["sd"]) == {"precision", "shift", "p", "y", "total"}
    assert graph.ancestors(["shift"]) == {"precision", "sd"}
    assert graph.defined_over("i") == {"k", "p", "y"}


def test_shapes_and_values():
    values = Values(graph_of(MODEL, **DATA, y=COMPLETE))
    assert [values.shape(name) for name in ("k", "total", "shift")] == [(2, 3), (2,), ()]
    assert (values["total"].tolist(), values["precision"]) == ([1, 2], 0.25)
    with pytest.raises(NotKnownError):
        values["p"]


@pytest.mark.parametrize(
    ("body", "shape"),
    [
        ("for (i in 3:2) { x[i] ~ dexp(1) }", (0,)),
        ("for (i in 1:3) { x[2 * i, 1:i] <- 1 }", (6, 3)),
        ("x[1] <- 0\nfor (i in 2:4) { x[i] <- x[i - 1] }", (4,)),
    ],
)
def test_shapes_of_loops(body, shape):
    assert Values(graph_of(body)).shape("x") == shape


def test_a_recursion_is_worked_out_and_a_cycle_is_not():
    values = Values(graph_of("x[1] <- 1\nfor (i in 2:4) { x[i] <- 2 * x[i - 1] }\na <- b\nb <- a"))
    assert values["x"].tolist() == [1, 2, 4, 8]
    with pytest.raises(NotKnownError):
        values["a"]


def test_functions_have_jags_s_values():
    arguments = {"equals": "1, 1", "ifelse": "0, 2, 3", "pow": "2, 0.3", "round": "-2.5"}
    arguments["arccosh"] = "1.3"
    calls = [f"{name}({arguments.get(name, '0.3')})" for name in ELEMENTWISE]
    calls += [f"{name}(v)" for name in ("max", "min", "mean", "sd", "sum", "prod", "length")]
    calls += ["inprod(v, v)", "v %*% v", "sum(rep(v, 2) * c(v, 1, 2, 3))", "step(0)"]
    graph = graph_of("\n".join(f"x[{k}] <- {c}" for k, c in enumerate(calls, 1)), v=[2, 3, 7])
    np.testing.assert_allclose(Values(graph)["x"], in_jags(graph.model, graph.data, ["x"])["x"][0])


def test_initial_values_are_found_for_what_is_sampled():
    graph = graph_of(
        """
        precision ~ dgamma(1, 1)
        sd <- 1 / sqrt(precision)
        drop <- tilt * sd^2
        for (t in 1:2) {
          level[t] ~ dnorm(drop, 1)
          logit(p[t]) <- level[t] - drop
          y[t] ~ dbin(p[t], N)
        }
        mean ~ dgamma(1, 1)
        unseen ~ dpois(mean)
        N <- 3 + unseen
        unhinted ~ dexp(1)
        """,
        tilt=0.5,
        y=[1, 2],
    )
    found = initial_values(graph, {"sd": np.array(2), "p": np.array([0.5, 0.2]), "N": np.array(7)})
    assert list(found) == ["precision", "level", "mean", "unseen"]
    assert (found["precision"], found["unseen"], found["mean"]) == (0.25, 4, 4.5)
    assert found["level"] == pytest.approx(2 + special.logit([0.5, 0.2]))


@pytest.mark.parametrize(
    "body",
    [
        "s <- sum(m[k[1:2], k[1:2]]) + sum(m[, 1])",
        "gappy[2] <- 5\ns <- sum(gappy[1:2])",
        "for (i in 2:3) { x[i] <- x[i - 1] + 1 }\nx[1] <- 0\ns <- x[3]",
        "s <- equals(0.1 + 0.2, 0.3) + 2 * equals(1, 1 + 1.0E-10)",
    ],
)
def test_subscripts_gaps_and_order_are_taken_as_jags_takes_them(body):
    graph = graph_of(body, m=[[1, 2], [3, 4]], k=[1, 2], gappy=[1, np.nan])
    data = {name: value for name, value in graph.data.items() if name in graph.names}
    assert Values(graph)["s"] == in_jags(graph.model, data, ["s"])["s"][0]


@pytest.mark.parametrize(
    "value", ["step(x[2])", "sum(y[1:5])", "y[0]", "exp(1, 2)", "pow(2)", "sum()", "2 %*% 3"]
)
def test_what_has_no_value_is_not_given_one(value):
    with pytest.raises(NotKnownError):
        Values(graph_of(f"s <- {value}", x=[1, np.nan], y=[1, 2]))["s"]


def test_a_counter_hides_a_name_only_within_its_loop():
    assert graph_of("for (t in 1:t) { x[t] <- 1 }").inputs == {"t"}
    assert graph_of("for (i in 1:2) if (flag[i]) x[i] <- 1", NIMBLE_SYNTAX).inputs == {"flag"}


def test_an_observed_element_gets_no_initial_value():
    graph = graph_of("for (i in 1:2) { x[i] ~ dnorm(0, 1)  s[i] <- 2 * x[i] }", x=[1, np.nan])
    np.testing.assert_equal(initial_values(graph, {"s": np.array([4, 4])}), {"x": [np.nan, 2]})
