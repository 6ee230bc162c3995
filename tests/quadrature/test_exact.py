import ast

import numpy as np
import pytest
from scipy import stats

import recapjags
from recapjags import UnsupportedError
from recapjags.verification.references import references

from support import ROOT
from support.cases import SMALL, as_distribution, simulate, spec
from support.oracle import Oracle

COMPUTED = [
    pytest.param(reference, row, id=f"{reference.name}-{row.quantity}")
    for reference in references()
    for row in reference.figures
    if row.kind == "computed" and np.isinf(row.ess)
]
WIDE_SD = {"dist": "uniform", "min": 0, "max": 10}


@pytest.mark.parametrize(("reference", "row"), COMPUTED)
def test_the_independent_quadrature_figures(reference, row):
    exact = recapjags.exact(reference.name).distributions[row.quantity]
    assert tuple(s.figure for s in row.against_exact(exact) if not s.agrees) == row.wrong
    if row.mean:
        assert exact.mean == pytest.approx(float(row.mean), rel=0.005)


@pytest.mark.parametrize(
    "case",
    [
        spec("M0", intercept={"dist": "normal", "mean": 0, "sd": 0.3}),
        spec("Mt", p={"dist": "uniform", "min": 0.1, "max": 0.4}),
        spec(
            "Mt", np.c_[SMALL, 0 * SMALL[:, :1]], intercept={"dist": "normal", "mean": 0, "sd": 4}
        ),
        spec("Mb", behaviour={"dist": "normal", "mean": 1, "sd": 0.5}),
        spec("Mb", N={"dist": "poisson", "mean": 40}),
        spec("Mh", N={"dist": "negative_binomial", "mean": 40, "size": 5, "max": 200}),
        spec("Mh", N={"dist": "beta_binomial", "a": 4, "b": 2, "max": 50}, individual_sd=1),
        spec({"name": "Mh", "heterogeneity": "probit-normal"}, p=0.3),
    ],
)
def test_it_agrees_with_importance_sampling(case):
    exact = recapjags.exact(case)
    priors = exact.to_dict()["priors"]
    sampled = as_distribution(*Oracle(case["data"], case["model"], priors).posterior())
    # The oracle has 4,000 effective draws at least, and a share's SE is at most 0.5 / sqrt(4000).
    assert np.abs(exact.N.cdf(sampled.edges) - sampled.cdf(sampled.edges)).max() < 4 * 0.008


@pytest.mark.parametrize(
    ("histories", "bound", "sd"),
    [
        pytest.param(
            simulate(80, [-3] * 50, sd=1.2, behaviour=0), 600, None, marks=pytest.mark.slow
        ),
        (simulate(6000, [-1.2] * 6, sd=1, behaviour=0), 20_000, None),
        pytest.param(
            simulate(120, [-1] * 8, sd=6, behaviour=0), 1000, WIDE_SD, marks=pytest.mark.slow
        ),
    ],
    ids=["fifty-occasions", "thousands-of-animals", "sd-to-10"],
)
def test_hard_cases_agree_with_jags(histories, bound, sd):
    case = spec("Mh", histories, N={"dist": "jeffreys", "max": bound}, individual_sd=sd)
    case["sampling"]["target_ess"] = 4000
    check = recapjags.check(recapjags.fit(case))
    assert check.passed, check.verdict


def test_petersens_experiment_is_hypergeometric():
    case = {
        "data": {"caught": [40, 30], "recaptured": [0, 9]},
        "model": "Mt",
        "priors": {"N": {"dist": "uniform", "max": 600}, "p": {"dist": "beta", "a": 0, "b": 1}},
        "sampling": {"seed": 1},
    }
    sizes = np.arange(61, 601)
    likelihood = stats.hypergeom.pmf(9, sizes, 40, 30)
    exact = recapjags.exact(case)
    np.testing.assert_allclose(
        exact.N.cdf(sizes), likelihood.cumsum() / likelihood.sum(), atol=2e-4
    )
    for formulation in ("george-robert", "marginal"):
        assert recapjags.check(recapjags.fit(case, formulation=formulation), exact).passed


def test_a_mean_that_does_not_settle_is_not_given(cli, tmp_path):
    (tmp_path / "mb.toml").write_text(
        "model.name = 'Mb'\ndata = { caught = [9, 10, 11], recaptured = [0, 3, 6] }"
    )
    result = cli("exact", tmp_path / "mb.toml", "--json").json()
    assert result["summary"]["N"]["mean"] is None
    assert result["summary"]["N"]["median"] > 21
    assert "too heavy" in result["warnings"][0]


@pytest.mark.parametrize(
    "model",
    ["Mth", "Mtb", {"name": "Mt", "time": "random"}, {"name": "Mh", "heterogeneity": "mixture"}],
)
def test_it_refuses_what_it_cannot_integrate(model):
    with pytest.raises(UnsupportedError, match="too many linked parameters"):
        recapjags.exact(spec(model))


def test_it_shares_no_code_with_the_samplers():
    imported = {
        node.module.split(".")[1]
        for path in (ROOT / "src/recapjags/quadrature").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("recapjags.")
    }
    assert imported <= {
        "arrays",
        "errors",
        "problem",
        "quadrature",
        "readers",
        "spec",
        "posterior",
    }


def test_exact_and_choose_name_the_columns_that_they_do_not_use(cli, tmp_path):
    rows = ["y1,y2,y3,weight", "1,0,1,20.5", "1,1,0,31.5", "0,1,1,25.5", "0,0,1,22.5", "1,1,1,28.5"]
    (tmp_path / "voles.csv").write_text("\n".join(rows))
    for command in (["exact", "--model", "M0"], ["choose", "--models", "M0,Mt"]):
        said = cli(command[0], tmp_path / "voles.csv", *command[1:]).out
        assert "does not use: weight." in said
