"""The data and initial values that Python offers are those that the templates use."""

from collections import defaultdict

import numpy as np
import pytest

from recapjags.building.binding import offered_data
from recapjags.building.starting import offered_start
from recapjags.formulations.scd1 import SemiComplete1
from recapjags.language.graph import Graph
from recapjags.models.closed.homogeneous import Homogeneous

from support.cases import builders, spec
from support.offers import lacking
from support.specs import EVERY_KIND


def offers(builder):
    """What is offered and what is used, for each formulation and each kind of observation."""
    graph, population = Graph(builder.lowered, builder.data), builder.populations[0]
    formulation, rows = builder.formulation, population.rows
    own = formulation.data(population.problem, rows) | formulation.start(rows, 1)
    start = offered_start(builder.populations, builder.own, np.random.default_rng(0))
    data = offered_data(population, 0)
    used = builder.data.keys() | graph.definitions.keys()
    yield formulation.name, own.keys(), used
    yield type(population.observation).__name__, population.observation.data().keys(), builder.data
    yield "data", data.keys(), builder.data
    yield "starts", start.keys(), graph.definitions


def unused(cases):
    offered, used = defaultdict(set), defaultdict(set)
    for builder in (builder for case in cases for builder in builders(case)):
        for owner, names, wanted in offers(builder):
            offered[owner] |= names
            used[owner] |= names & {*wanted}
    return {owner: names - used[owner] for owner, names in offered.items() if names - used[owner]}


@pytest.mark.slow
def test_every_offer_is_taken_up_by_some_template():
    assert unused(EVERY_KIND.values()) == {}


@pytest.mark.parametrize(
    ("kind", "method", "owner"),
    [
        (SemiComplete1, "data", "scd1"),
        (SemiComplete1, "start", "scd1"),
        (Homogeneous, "data", "Homogeneous"),
        (Homogeneous, "start", "starts"),
    ],
)
def test_a_stray_offer_is_noticed(monkeypatch, kind, method, owner):
    plain = getattr(kind, method)
    monkeypatch.setattr(kind, method, lambda *arguments: plain(*arguments) | {"stray": 1})
    assert "stray" in unused([spec("M0")])[owner]


@pytest.mark.parametrize(("method", "name"), [("data", "captures"), ("data", "T"), ("start", "p")])
def test_a_missing_offer_is_noticed(monkeypatch, method, name):
    plain = getattr(Homogeneous, method)

    def without(*arguments):
        return {key: value for key, value in plain(*arguments).items() if key != name}

    monkeypatch.setattr(Homogeneous, method, without)
    *_, marginal = builders(spec("M0"))
    assert lacking(marginal) == {name}
