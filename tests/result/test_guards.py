import numpy as np
import pytest

import recapjags
from recapjags.result.guards import has_heavy_tail

from support.cases import SMALL, disagreements, sample, simulate, spec


def warned(fit, words):
    return any(words in warning for warning in fit.warnings)


def test_the_hares_raise_no_warning():
    assert recapjags.fit("hares", seed=1).warnings == []


def test_a_bound_is_chosen_and_reported():
    fit = sample(spec(N={"dist": "jeffreys"}), "rdl")
    assert f"so {fit.bound} was chosen" in fit.notes[0]
    assert not disagreements(fit)


def test_a_chosen_bound_that_proves_tight_is_widened():
    # The prior on p, which the first guess does not see, puts N far above the data's estimate.
    fit = sample(
        spec(p={"dist": "uniform", "min": 0.01, "max": 0.02}, N={"dist": "jeffreys"}), "scd1"
    )
    assert not warned(fit, "presses")
    assert not disagreements(fit)


def test_a_bound_that_cuts_in_is_warned_of():
    fit = recapjags.fit(spec(N={"dist": "uniform", "max": len(SMALL) + 3}))
    assert warned(fit, "presses on the bound")


def test_the_unbounded_hares_have_a_heavy_tail():
    hares = recapjags.load_spec("hares").model_dump()
    hares["priors"]["N"] = {"dist": "jeffreys"}
    fit = recapjags.fit(hares, seed=1)
    assert fit.bound is None
    assert warned(fit, "too heavy")


def test_light_and_heavy_tails_are_told_apart():
    rng = np.random.default_rng(0)
    assert not has_heavy_tail(50 + rng.negative_binomial(5, 0.1, 4000), None)
    assert has_heavy_tail(50 + 50 * rng.pareto(1.5, 4000), None)


@pytest.mark.parametrize("formulation", ["marginal", "scd2"])
def test_coarse_quadrature_is_warned_of(formulation):
    histories = simulate(60, [-1] * 10, sd=2.5, behaviour=0)
    case = spec("Mh", histories, N={"dist": "jeffreys", "max": 300})
    case["priors"]["individual_sd"] = {"dist": "uniform", "min": 1, "max": 5}
    assert not warned(recapjags.fit(case, formulation=formulation, draws=500), "quadrature")
    coarse = case | {"formulation": {"quadrature_points": 5}}
    assert warned(recapjags.fit(coarse, formulation=formulation, draws=500), "too coarse")


def test_no_recaptures_is_warned_of():
    fit = recapjags.fit(spec("M0", np.eye(4)), draws=10)
    assert warned(fit, "No animal was caught twice")
