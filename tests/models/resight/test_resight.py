import numpy as np
import pytest
from scipy import special, stats

import recapjags
from recapjags import InputError, UnsupportedError
from recapjags.verification.agreement import scores

from support.cases import agree, sample
from support.specs import RELEASED, RESIGHT, ROBINS, SD, resight

BOTH = pytest.mark.parametrize("formulation", ["bblne", "marginal"])


@pytest.mark.slow_in("mean-p-bblne", "likelihood-bblne", "zpne-heterogeneity-bblne")
@BOTH
@pytest.mark.parametrize("case", RESIGHT.values(), ids=RESIGHT)
def test_it_samples_the_exact_posterior(case, formulation):
    fit, exact = sample(case, formulation, ess=600), recapjags.exact(case)
    for name in {"N", "marks"} & set(fit.draws):
        assert all(score.agrees for score in scores(fit.draws[name], exact.distributions[name]))


def test_n_follows_the_papers_equation_2():
    draws = recapjags.fit("robins", draws=50).draws
    np.testing.assert_allclose(draws["N"], 45 / (7 * draws["p"]) + draws["marks"])


@pytest.mark.slow_in("random")
@pytest.mark.parametrize("estimator", ["median-p", "likelihood"])
@pytest.mark.parametrize(("time", "priors"), [("fixed", {}), ("random", SD | {"time_sd": 0.5})])
def test_sighting_that_varies_by_occasion(time, priors, estimator):
    data = RELEASED | {"caught": [4, 14, 9, 12, 5, 13, 8]}
    case = resight(data, priors, time=time, estimator=estimator)
    first, second = (sample(case, formulation) for formulation in ("bblne", "marginal"))
    assert agree(first, second, "N")
    if time == "fixed" and estimator == "median-p":
        expected = 45 / first.draws["p"].sum(axis=2) + first.draws["marks"]
        np.testing.assert_allclose(first.draws["N"], expected)


@pytest.mark.slow_in("bblne")
@BOTH
def test_separate_intervals_each_have_the_posterior_they_would_have_alone(formulation, tmp_path):
    later = {
        "occasions": 4,
        "frequencies": [9, 6, 2],
        "unmarked_sightings": 60,
        "marks_released": 40,
    }
    fit = sample(resight({"groups": {"2005": RELEASED, "2006": later}}, SD), formulation)
    for index, data in enumerate((RELEASED, later)):
        alone = recapjags.exact(resight(data, SD)).N
        assert all(score.agrees for score in scores(fit.draws["N"][:, :, index], alone))
    fit.save(tmp_path / "fit.nc")
    assert {"N[2005]", "marks[2006]", "p[2006]"} <= set(
        recapjags.summary(tmp_path / "fit.nc").index
    )


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (resight(ROBINS), "marks_released"),
        (resight(ROBINS | {"marks_known": 20}), "23 marked animals were seen"),
        (resight(RELEASED, {"N": {"dist": "jeffreys"}}), "has no prior"),
        (resight(RELEASED, time="fixed"), "data.caught"),
        ({"data": RELEASED, "model": "Mh"}, 'needs the model "resight"'),
    ],
)
def test_mistakes(case, message):
    with pytest.raises(InputError, match=message):
        recapjags.render(case)


def test_other_formulations_refuse():
    with pytest.raises(UnsupportedError, match="Use bblne or marginal"):
        recapjags.render("robins", formulation="scd2")


def test_dic_without_heterogeneity_against_a_sum_over_p_and_the_marks():
    def seen(p):
        pairs = enumerate(ROBINS["frequencies"], start=1)
        return sum(animals * stats.binom.logpmf(count, 7, p) for count, animals in pairs)

    p, marks = np.linspace(0.01, 0.99, 2000)[:, None], np.arange(23, 81)
    log_likelihood = seen(p) + (marks - 23) * 7 * np.log1p(-p)
    weights = special.softmax(log_likelihood + np.log(special.comb(marks, 23)))
    expected = -4 * (weights * log_likelihood).sum() + 2 * seen((weights * p).sum())

    fit = recapjags.fit("robins-no-heterogeneity", seed=1, draws=1000)
    # Each unseen mark adds 7 to the deviance, so it has an SD of 7; DIC holds its mean twice.
    error = 2 * 7 / np.sqrt(fit.rows["marks"]["ess"])
    dic = recapjags.dic(fit)
    assert dic["conditional"].value == pytest.approx(expected, abs=4 * error)
    # With one parameter the deviance is its minimum plus a chi-square, whose SD is sqrt(2).
    assert dic["marginal"].effective_parameters == pytest.approx(1, abs=4 * np.sqrt(2 / 2000))
