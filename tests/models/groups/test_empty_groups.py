"""A survey that caught nothing is evidence, and leaving it out would bias a trend."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapjags
from recapjags import InputError
from recapjags.verification.agreement import scores

from support.cases import GENERAL, SMALL, agree, as_distribution, sample, spec
from support.specs import LINE, MICE, OCCASIONS, island, secr, survey

NOTHING = {"frequencies": [0], "occasions": 4}
POISSON = {"dist": "poisson", "mean": 20, "max": 60}


def with_empty_group(model="M0", histories=SMALL, **priors):
    model = {"name": model} if isinstance(model, str) else model
    # It comes first, so that nothing can lean on the first group's captures.
    data = {"groups": {"empty": NOTHING, "full": {"histories": histories}}}
    return spec(model | {"detection": "shared"}, data, **{"N": POISSON} | priors)


def assert_agrees(draws, sizes, weights):
    found = scores(draws, as_distribution(sizes, weights / weights.sum()))
    assert all(score.agrees for score in found), found


@pytest.mark.parametrize("formulation", [*GENERAL, "george-robert"])
def test_both_groups_match_the_closed_form(formulation):
    fit = sample(with_empty_group(N={"dist": "uniform", "max": 45}), formulation)
    empty, full = np.arange(46), np.arange(len(SMALL), 46)
    chances = 4 * (empty[:, None] + full)
    joint = special.perm(full, len(SMALL)) * special.beta(
        SMALL.sum() + 1, chances - SMALL.sum() + 1
    )
    assert_agrees(fit.draws["N_group"][:, :, 0], empty, joint.sum(axis=1))
    assert_agrees(fit.draws["N_group"][:, :, 1], full, joint.sum(axis=0))


@pytest.mark.slow_in("durban-elston", "Mtbh-scd2")
@pytest.mark.parametrize("formulation", ["durban-elston", "scd2", "marginal"])
@pytest.mark.parametrize(
    "model",
    [
        {"name": "Mh"},
        {"name": "Mtbh"},
        {"name": "Mh", "heterogeneity": "beta"},
    ],
    ids=lambda model: "-".join(model.values()),
)
def test_poisson_groups_add_up_to_one(model, formulation):
    priors = {"concentration": 8} if "heterogeneity" in model else {"individual_sd": 0.8}
    pooled = spec(model, N={"dist": "poisson", "mean": 40, "max": 120}, **priors)
    fit = sample(with_empty_group(model, **priors), formulation, 300)
    assert agree(fit, sample(pooled, "marginal"), "N")


@pytest.mark.parametrize("formulation", [name for name in GENERAL if name != "rdl"])
def test_a_session_with_no_detections(formulation):
    data = survey()
    null = pd.DataFrame([{"array": 0, "id": "NONE", "occasion": 3, "trap": 99, "session": 1}])
    data["histories"] = pd.concat([null, data["histories"].assign(session=2)])
    priors = {"N": POISSON, "g0": 0.35, "sigma": 45}
    fit = sample(secr(data, priors, detection="shared"), formulation, 300)
    # The midpoint rule, on the rectangle that a buffer of 130 gives.
    low, high = LINE.min(axis=0) - 130, LINE.max(axis=0) + 130
    x, y = np.meshgrid(*(low + (high - low) * (np.arange(200)[:, None] + 0.5) / 200).T)
    squares = (x[..., None] - LINE[:, 0]) ** 2 + (y[..., None] - LINE[:, 1]) ** 2
    missed = ((1 - 0.35 * np.exp(-squares / (2 * 45**2))) ** 3).prod(axis=2).mean()
    sizes = np.arange(61)
    assert_agrees(fit.draws["N_group"][:, :, 0], sizes, stats.poisson.pmf(sizes, 20 * missed))


@pytest.mark.parametrize("formulation", [name for name in GENERAL if name != "rdl"])
@pytest.mark.parametrize("space", ["habitat", "arrays"])
def test_groups_with_unlike_state_spaces(space, formulation):
    null = pd.DataFrame([{"array": 0, "id": "NONE", "occasion": 3, "trap": 0}])
    full, empty = survey((LINE, LINE[:2]), size=8), survey() | {"histories": null}
    if space == "habitat":
        full, empty = survey() | {"habitat": island()}, empty | {"habitat": island()[5:]}
    case = secr(full, {"N": POISSON, "g0": 0.35, "sigma": 45}, detection="shared")
    case["data"] = {"groups": {"empty": empty, "full": full}}
    assert agree(sample(case, formulation, 200), sample(case, "marginal"))


def dying_out(years, **reading):
    rng = np.random.default_rng(0)
    frames = [
        pd.DataFrame(rng.random((size, 4)) < 0.5, columns=OCCASIONS).assign(year=year)
        for year, size in years.items()
    ]
    data = {"histories": pd.concat(frames), "group": "year"} | reading
    trend = {"dist": "log_linear", "covariates": ["year"]}
    return spec({"name": "M0", "detection": "shared"}, data, N=trend)


def test_years_that_caught_nothing_steepen_a_decline():
    years = {2001: 9, 2002: 8, 2003: 7}
    without, whole = (
        sample(dying_out(years, **reading), "marginal")
        for reading in ({}, {"group_names": list(range(2001, 2007))})
    )
    assert without.rows["abundance_year_slope"]["upper"] > 0
    assert whole.rows["abundance_year_slope"]["upper"] < -0.2
    assert whole.rows["N_group[2006]"]["median"] == 0
    assert not [text for text in whole.warnings if "all-zero" not in text]


def test_a_gap_in_the_years_is_warned_of():
    def warnings(*years, **reading):
        case = dying_out(dict.fromkeys(years, 9), **reading)
        return " ".join(recapjags.fit(case, draws=10).warnings)

    assert "no rows for 2003" in warnings(2001, 2002, 2004, 2005)
    assert "no rows" not in warnings(2001, 2003, 2005)
    assert "no rows" not in warnings(2001, 2002, 2004, group_names=[2001, 2002, 2004])


def test_a_uniform_prior_is_warned_of():
    fit = recapjags.fit(with_empty_group(N={"dist": "uniform", "max": 45}), draws=10)
    assert "Prefer log_linear" in " ".join(fit.warnings)


@pytest.mark.parametrize(
    "case",
    [
        with_empty_group({"name": "Mh", "covariates": ["weight", "sex"]}, MICE),
        with_empty_group({"name": "Mh", "heterogeneity": "mixture"}),
        secr(
            survey()
            | {"histories": survey()["histories"].assign(session=2), "group_names": [1, 2]},
            {"N": POISSON},
            detection="shared",
        ),
    ],
    ids=["covariates", "mixture", "secr"],
)
def test_it_is_saved_and_reported(case, tmp_path):
    fit = recapjags.fit(case, draws=20, out=tmp_path / "fit.nc")
    loaded = recapjags.load(tmp_path / "fit.nc")
    assert loaded.to_dict() == fit.to_dict()
    recapjags.write_report(loaded, tmp_path / "fit.html")
    assert "N_group" in (tmp_path / "fit.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (with_empty_group(N={"dist": "jeffreys"}), "'empty': nothing was caught.*allows N = 0"),
        (with_empty_group() | {"model": "M0"}, 'needs model.detection = "shared"'),
        (spec("M0", {"groups": {"a": NOTHING, "b": NOTHING}}), "hold no captures"),
        (dying_out({2001: 9, 2002: 9}, group_names=[2001, 2003]), "lacks '2002'"),
    ],
)
def test_mistakes(case, message):
    with pytest.raises(InputError, match=message):
        recapjags.render(case)
