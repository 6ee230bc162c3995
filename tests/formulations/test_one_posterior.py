"""One spec, one posterior. Every registered formulation joins these tests."""

import numpy as np
import pytest
from scipy import special, stats

import recapjags
from recapjags.formulations import FORMULATIONS, supporting
from recapjags.problem import Problem

from support.cases import (
    GENERAL,
    SMALL,
    agree,
    as_distribution,
    disagreements,
    sample,
    simulate,
    spec,
    truth,
)
from support.specs import BY_MODEL, EDGES, MIXTURE, PRIORS_ON_N, SPARSE, VARIANTS, normal


def pairs(cases, only=FORMULATIONS):
    return [
        pytest.param(case, name, id=f"{label}-{name}")
        for label, case in cases.items()
        for name in supporting(Problem.from_spec(recapjags.load_spec(case)))
        if name in only
    ]


LONG_STUDY = simulate(25, np.random.default_rng(0).normal(-3.2, 0.4, 50), behaviour=0)


@pytest.mark.slow_in(
    *(f"{model}-{name}" for model in ("Mth", "Mbh", "Mtbh") for name in GENERAL[:5])
)
@pytest.mark.parametrize(("case", "formulation"), pairs(BY_MODEL))
def test_every_model(case, formulation):
    assert not disagreements(sample(case, formulation))


@pytest.mark.parametrize(
    ("case", "formulation"), pairs({k: spec("M0", SPARSE, N=v) for k, v in PRIORS_ON_N.items()})
)
def test_every_prior_on_n(case, formulation):
    assert not disagreements(sample(case, formulation, ess=1000))


@pytest.mark.slow_in("durban-elston", "rdl", "schofield-barker", "scd1", "scd2")
@pytest.mark.parametrize(("case", "formulation"), pairs(EDGES))
def test_awkward_studies(case, formulation):
    assert not disagreements(sample(case, formulation))


# These two hold every line of the observation templates between them.
@pytest.mark.slow_in("random-Mtbh-scd2")
@pytest.mark.parametrize(("case", "formulation"), pairs(VARIANTS, only=["scd2", "marginal"]))
def test_links_occasion_effects_and_priors(case, formulation):
    assert not disagreements(sample(case, formulation))


@pytest.mark.slow
@pytest.mark.parametrize(("case", "formulation"), pairs(VARIANTS, only=GENERAL[:4]))
def test_links_occasion_effects_and_priors_in_the_other_formulations(case, formulation):
    assert not disagreements(sample(case, formulation))


@pytest.mark.slow
def test_fifty_occasion_effects_do_not_overflow():
    case = spec("Mth", LONG_STUDY, intercept=normal(-3.2, 0.4), sampling={"draws": 400})
    assert agree(*(recapjags.fit(case, formulation=f) for f in ("marginal", "scd2")), "N")


@pytest.mark.slow_in("durban-elston")
@pytest.mark.parametrize(
    ("formulation", "settings"),
    [
        ("schofield-barker", {"trick": "zeros"}),
        ("durban-elston", {"inflation": 2}),
        ("durban-elston", {"pseudo_prior": {"mean": 0.3, "sd": 1}}),
    ],
)
def test_settings_leave_the_posterior_alone(formulation, settings):
    case = spec("Mh", formulation=settings, individual_sd=1)
    assert not disagreements(sample(case, formulation))


@pytest.mark.parametrize("formulation", GENERAL)
def test_the_check_fails_when_the_prior_on_n_is_wrong(formulation):
    jeffreys = sample(spec("M0", SPARSE), formulation, ess=2000)
    uniform = sample(spec("M0", SPARSE, N=PRIORS_ON_N["uniform"]), formulation, ess=2000)
    assert not disagreements(jeffreys)
    assert disagreements(uniform, truth(jeffreys))


@pytest.mark.parametrize("formulation", GENERAL)
def test_two_thousand_animals(formulation):
    histories = simulate(2600, [-0.5] * 4, behaviour=0)[:2000]
    assert len(histories) == 2000
    settings = {"pseudo_prior": {"mean": -0.5, "sd": 0.6}, "trick": "ones"}
    case = spec(
        "Mh", histories, settings, {"draws": 15, "warmup": 15}, N={"dist": "jeffreys", "max": 3500}
    )
    sizes = recapjags.fit(case, formulation=formulation).draws["N"]
    assert len(histories) < sizes.min() < sizes.max() <= 3500


def test_the_zeros_trick_copes_with_two_thousand_animals():
    histories = simulate(2500, [-0.5] * 4, sd=0, behaviour=0)[:2000]
    case = spec("M0", histories, {"trick": "zeros"}, N={"dist": "jeffreys", "max": 2600})
    assert not disagreements(sample(case, "schofield-barker"))


@pytest.mark.slow_in("durban-elston", "rdl", "schofield-barker", "scd1")
@pytest.mark.parametrize(
    ("case", "formulation"), pairs({"beta": spec({"name": "Mh", "heterogeneity": "beta"})})
)
def test_beta_heterogeneity(case, formulation):
    check = recapjags.check(sample(case, formulation, ess=300))
    assert check.passed, check.verdict


@pytest.mark.slow_in("rdl", "schofield-barker")
@pytest.mark.parametrize(("case", "formulation"), pairs({"mixture": MIXTURE}))
def test_unknown_strata(case, formulation):
    """Against a sum over a grid of both probabilities and the share."""
    grid = (np.arange(40) + 0.5) / 40
    first, second, share = (axis.ravel() for axis in np.meshgrid(grid, grid, grid))
    counts = np.arange(5)[:, None]
    chances = sum(
        weight * p**counts * (1 - p) ** (4 - counts)
        for weight, p in ((share, first), (1 - share, second))
    )
    weights = chances[SMALL.sum(axis=1)].prod(axis=0) * stats.beta.pdf([first, second], 2, 3).prod(
        0
    )
    sizes = np.arange(len(SMALL), 56)
    unseen = chances[0] ** (sizes[:, None] - len(SMALL))
    posterior = special.perm(sizes, len(SMALL)) / sizes * (unseen @ weights)
    fit = sample(case, formulation)
    assert not disagreements(fit, as_distribution(sizes, posterior / posterior.sum()))
    assert (np.diff(fit.draws["class_p"]) >= 0).all()
