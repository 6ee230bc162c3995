import numpy as np
import pytest
from scipy import special

import recapjags
from recapjags import InputError, UnsupportedError
from recapjags.verification.agreement import scores

from support.cases import GENERAL, agree, disagreements, failed, sample, spec, warning_of
from support.specs import GAPS, PASSES, SITES


def removal(caught, **data):
    return {"data": {"caught": caught} | data, "model": "removal"}


@pytest.mark.parametrize("effort", [None, [30, 15, 45]])
def test_exact_is_the_chain_of_binomials(effort):
    sizes, p = np.arange(32, 56)[:, None], (np.arange(4000) + 0.5) / 4000
    left, joint = sizes, 1 / sizes
    for caught, share in zip(PASSES["caught"], np.divide(effort or [30] * 3, 30), strict=True):
        taken = 1 - (1 - p) ** share
        joint = joint * special.comb(left, caught) * taken**caught * (1 - taken) ** (left - caught)
        left = left - caught
    found = recapjags.exact(spec("removal", PASSES | {"effort": effort})).N.probabilities
    assert found == pytest.approx(joint.sum(axis=1) / joint.sum(), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "formulation"),
    [
        ("removal", "george-robert"),
        *((k, f) for k in ("removal", "removal-effort") for f in GENERAL),
    ],
)
def test_every_formulation_agrees_with_exact(kind, formulation):
    assert not disagreements(sample(GAPS[kind], formulation), recapjags.exact(GAPS[kind]).N)


@pytest.mark.parametrize(
    ("caught", "published", "error"),
    [([124, 61, 35, 14], 249, 6.16), ([79, 28], 122, 8.8), ([38, 26, 12], 91, 9.7)],
    ids=["Van Deventer", "Seber", "Carle and Strub"],
)
def test_published_estimates(caught, published, error):
    """Theirs are modes, so that is what is compared. A skewed median lies above it."""
    posterior = recapjags.exact(removal(caught))
    size = posterior.N
    mode = size.values[(size.probabilities / np.diff(size.edges)).argmax()]
    assert abs(mode - published) < error / 2
    assert 0 <= posterior.rows["N"]["median"] - published < error


def test_effort_has_no_unit():
    minutes, hours = (removal([40, 31, 9], effort=e) for e in ([30, 60, 30], [0.5, 1, 0.5]))
    assert recapjags.exact(minutes).rows["N"] == pytest.approx(recapjags.exact(hours).rows["N"])


def test_sites_are_as_if_fitted_alone_whatever_their_passes():
    fit = sample(spec("removal", SITES), "marginal")
    for index, site in enumerate(SITES["groups"].values()):
        alone = recapjags.exact(spec("removal", site)).N
        assert all(score.agrees for score in scores(fit.draws["N_group"][:, :, index], alone))
    assert "47 animals removed in 2 to 3 passes in 2 groups" in fit.answer


def test_pooled_sites_may_have_one_pass_or_no_catch():
    sites = SITES["groups"] | {"quick": {"caught": [12]}, "dry": {"caught": [0, 0]}}
    model = {"name": "removal", "detection": "pooled"}
    case = spec(model, {"groups": sites}, N={"dist": "poisson", "mean": 25, "max": 70})
    assert agree(sample(case, "marginal"), sample(case, "schofield-barker", 200), "N")


def test_histories_give_their_first_captures():
    posterior = recapjags.exact("hares", model="removal")
    assert posterior.problem.data.caught.tolist() == [16, 24, 9, 9, 6, 4]
    assert "77 recaptures were left out" in posterior.warnings[0]


def test_a_catch_that_does_not_fall_is_warned_of_unless_effort_explains_it():
    assert "does not fall" in recapjags.exact(spec("removal", {"caught": [9, 10, 11]})).warnings[0]
    warnings = recapjags.exact(removal([30, 35, 31], effort=[1, 2, 4])).warnings
    assert not [text for text in warnings if "does not fall" in text]


def test_a_change_in_catchability_is_named():
    uneven = recapjags.exact(removal([300, 40, 35, 30]))
    assert "one steady rate" in warning_of(uneven, "constant catchability")
    assert failed(recapjags.exact(removal([124, 61, 35, 14]))) == []
    fixed = recapjags.exact(removal([124, 61, 35, 14]) | {"priors": {"p": 0.8}})
    assert "more slowly" in warning_of(fixed, "constant catchability")
    (check,) = [c for c in recapjags.exact(removal([79, 28])).checks if "catchability" in c.name]
    assert (check.passed, check.reason) == (None, "it needs three passes")


def test_sites_that_contradict_shared_detection_are_named():
    sites = {"easy": {"caught": [160, 30, 7]}, "hard": {"caught": [70, 55, 40]}}
    fit = recapjags.fit(spec({"name": "removal", "detection": "shared"}, {"groups": sites}, N=None))
    assert "lowest in 'hard'" in warning_of(fit, "shared detection")


def test_the_report_and_the_starter(tmp_path):
    recapjags.init(tmp_path / "fish.toml", model="removal")
    recapjags.write_report(recapjags.fit(tmp_path / "fish.toml"), tmp_path / "report.html")
    assert "Bayesian removal method" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (removal([30]), "Two are the least"),
        (removal([30, 9], effort=[1, 2, 3]), "3 values for 2 passes"),
        (removal([30, 9], effort=[1, 0]), "effort"),
        (removal([30, 9]) | {"model": "M0"}, 'name = "removal"'),
        (removal([30, 9], recaptured=[0, 2], effort=[1, 2]) | {"model": "M0"}, "model removal"),
        (removal([30, 9]) | {"priors": {"N": {"dist": "uniform"}}}, "no posterior"),
        (
            {"data": {"frequencies": [3, 1], "occasions": 2}, "model": "removal"},
            "needs data.caught",
        ),
        (spec("removal", {"groups": {"a": PASSES | {"effort": [1, 2, 1]}, "b": PASSES}}), "every"),
    ],
)
def test_mistakes(case, message):
    with pytest.raises(InputError, match=message):
        recapjags.render(case)


def test_george_robert_refuses_unequal_effort():
    with pytest.raises(UnsupportedError, match="no conjugate form for unequal effort"):
        recapjags.render(GAPS["removal-effort"], formulation="george-robert")


def test_a_simulated_removal_is_its_catches():
    scenario = {"model": "removal", "truth": {"N": 100_000, "occasions": 3, "p": 0.5}}
    expected = np.array([50_000, 25_000, 12_500])
    assert np.all(abs(recapjags.simulate(scenario).data.caught - expected) < 4 * expected**0.5)
