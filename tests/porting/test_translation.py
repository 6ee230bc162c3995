"""A translation keeps the posterior, or refuses and names the line."""

import json

import numpy as np
import pytest
from scipy import stats

import recapjags
from recapjags.language.distributions import LAWS
from recapjags.language.draft import formula
from recapjags.language.evaluation import Values
from recapjags.language.stand_ins import stand_ins
from recapjags.language.tree import Number

from support.code import graph_of
from support.ported_models import MODELS
from support.porting import (
    CASES,
    DIALECTS,
    after_a_trip,
    as_written,
    differences,
    folder_of,
    misses,
)

ANSWERED = [name for name, case in CASES.items() if "monitor" in case]


@pytest.mark.parametrize("via", DIALECTS)
@pytest.mark.parametrize("name", ANSWERED)
def test_each_case_has_its_exact_posterior(jags, tmp_path, name, via):
    case = CASES[name]
    assert not misses(after_a_trip(jags, case, via, tmp_path, case["monitor"]), case["monitor"])


def test_a_wrong_reading_is_noticed(jags, tmp_path):
    case = CASES["range-precedence"]
    draws = after_a_trip(jags, case | {"from": "jags"}, "jags", tmp_path, case["monitor"])
    assert set(misses(draws, case["monitor"])) == {"late", "total"}


@pytest.mark.parametrize("name", MODELS)
def test_each_rewrite_agrees_with_jags_on_the_model_as_written(jags, tmp_path, name):
    case = MODELS[name]
    expected = as_written(jags, case["in_jags"], case["monitors"])
    for via in set(DIALECTS) - {case["from"]}:
        draws = after_a_trip(jags, case, via, tmp_path, case["monitors"])
        draws = {"x_" if key == "x" and "x_" in expected else key: v for key, v in draws.items()}
        assert not differences(draws, expected), via


ARGUMENTS = {"chance": 0.3, "trials": 7, "lower": 0.1, "upper": 3, "least": 0.2, "centre": 0.4}


@pytest.mark.parametrize("name", stand_ins()["densities"])
def test_a_written_density_is_scipy_s(name):
    law = LAWS[name]
    given = [ARGUMENTS.get(word, 1.3 + k) for k, word in enumerate(law.words)]
    x = 1 if law.is_whole else 0.7
    nodes = {
        word: Number(value) for word, value in zip(["x", *law.words], [x, *given], strict=True)
    }
    values, arrays = Values(graph_of("")), list(map(np.array, given))
    expected = law.ask("logpmf" if law.is_whole else "logpdf", arrays, x)
    assert values.of(formula(stand_ins()["densities"][name], None, nodes)) == pytest.approx(
        expected
    )
    assert law.support(arrays) == pytest.approx(law.ask("support", arrays))
    assert law.ask("cdf", arrays, law.middle(*arrays)) < 0.9
    if text := stand_ins()["tails"].get(name):
        assert values.of(formula(text, None, nodes)) == pytest.approx(law.ask("cdf", arrays, x))


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("dgev(1, 2, 0.1)", stats.genextreme(-0.1, 1, 2)),
        ("dgpar(1, 2, 0.1)", stats.genpareto(0.1, 1, 2)),
    ],
)
def test_extreme_values(jags, tmp_path, text, law):
    draws = after_a_trip(
        jags, {"model": f"model {{ x ~ {text} }}", "from": "bugs"}, "jags", tmp_path, "x"
    )
    assert not misses(draws, {"x": {"mean": law.mean(), "sd": law.std()}})


@pytest.mark.parametrize("means", ["m", "m[]", "all[2:3]"])
def test_a_mixture_picks_from_its_vectors(jags, tmp_path, means):
    data = {"m": [1, 3], "all": [9, 1, 3], "t": [1, 1], "w": [0.25, 0.75]}
    case = {"model": f"model {{ x ~ dnormmix({means}, t, w) }}", "data": data, "from": "jags"}
    draws = after_a_trip(jags, case, "jags", tmp_path, "x")
    assert not misses(draws, {"x": {"mean": 2.5, "sd": 1.75**0.5}})


@pytest.mark.parametrize(
    ("dialect", "to", "line", "words"),
    [
        ("bugs", "jags", "b <- cut(a)", r"cut\(\) stops data"),
        ("bugs", "nimble", "s[1:2] ~ spatial.exp(a)", "GeoBUGS"),
        ("bugs", "jags", "D(s[1], a) <- -s[1]", "differential equations"),
        ("bugs", "jags", "b ~ dnorm(0, 1)I(a, )", "unknown bound"),
        (
            "bugs",
            "jags",
            "b ~ dnorm(c, 1)  c ~ dnorm(b, 1)",
            "b depends on c, which depends on b|c depends on b",
        ),
        ("bugs", "jags", "b <- a  b ~ dnorm(0, 1)", "defined twice"),
        ("bugs", "jags", "b ~ dloglik(a)", "only for a node that is data"),
        ("jags", "bugs", "b ~ dnorm(a, 1) I(0, )", "only where the parameters are fixed"),
        ("jags", "bugs", "b <- qgamma(0.5, 1, exp(a))", "qgamma"),
        ("jags", "nimble", "b ~ dhyper(3, 4, 2, 1)", "dhyper"),
        ("nimble", "jags", "b <- myFunction(a)", "myFunction.*nimbleFunction"),
        ("nimble", "bugs", f"b <- {'floor(' * 40}a{')' * 40}", "too long"),
        ("nimble", "bugs", "if (a > 0) b <- 1", "settled by the constants"),
        ("nimble", "jags", "b ~ dnorm(0, sigma = 2)", "mean and sigma|sigma and mean"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_line(tmp_path, dialect, to, line, words):
    code = f"model {{\n  a ~ dnorm(0, 1)\n  {line}\n}}"
    with pytest.raises(recapjags.InputError, match=f"line 3: .*({words})"):
        recapjags.translate(code, tmp_path / "out", to=to, source=dialect)
    assert not (tmp_path / "out").exists()


def test_nimble_is_kept_from_its_conjugate_samplers_where_they_go_wrong(tmp_path):
    code = "model { m[1] ~ dnorm(0, 1)  m[2] %s  k ~ dbern(0.5)  y ~ dnorm(m[k + 1], 1) }"
    scripts = [
        recapjags.translate(code % second, tmp_path / str(k), to="nimble", source="jags") / "run.R"
        for k, second in enumerate(["<- m[1] + 5", "~ dnorm(0, 1)"])
    ]
    assert ["useConjugacy = FALSE" in each.read_text() for each in scripts] == [True, False]


def test_cut_stays_within_bugs(tmp_path):
    assert "cut(a)" in (folder_of(CASES["cut"], "bugs", tmp_path) / "model.bug").read_text()


def test_each_change_has_a_comment_and_a_line_in_the_readme(tmp_path):
    folder = folder_of(CASES["rectangular-transformed"], "jags", tmp_path)
    code, readme = ((folder / name).read_text() for name in ("model.bug", "README.md"))
    assert (
        code.count("# Translated: ")
        == readme.partition("What was changed")[2].count("- Line ")
        == 3
    )
    warnings = json.loads((folder / "recapjags.json").read_text())["warnings"]
    assert [text.partition(":")[0] for text in warnings] == ["Line 9", "Line 10"]
    assert str(CASES["cut"]["model"].parents[1]) not in readme


@pytest.mark.parametrize("to", DIALECTS)
def test_names_comments_and_order_are_kept(tmp_path, to):
    code = (
        "# My title\nmodel {\n  # first\n  y ~ dnorm(my.mean, 1)  # why\n\n  my.mean ~ dunif(0, "
        "1)\n}\n"
    )
    folder = recapjags.translate(code, tmp_path, to=to, data={"y": 1, "spare": 2}, source="jags")
    assert (folder / "model.bug").read_text() == code
    assert "does not use the data spare" in (folder / "README.md").read_text()


def test_a_comment_on_a_closing_brace_stays_with_its_loop(tmp_path):
    code = "model {\n for (t in 1:2) {\n x[t] ~ dexp(1)\n } # t\n y ~ dexp(1)\n}"
    text = (recapjags.translate(code, tmp_path, to="bugs") / "model.bug").read_text()
    assert "    # t\n  }\n  y" in text


def test_without_data_only_what_the_text_settles_is_translated(tmp_path):
    code = "model {\n s ~ dnorm(0, 1)I(0, )\n for (i in 1:n) { y[i] ~ dnorm(0, s)%s }\n}"
    folder = recapjags.translate(code % "", tmp_path / "a", to="jags", source="bugs")
    assert "T(0, )" in (folder / "model.bug").read_text()
    assert "No data were given" in (folder / "README.md").read_text()
    with pytest.raises(recapjags.InputError, match=r"line 3: .*--data"):
        recapjags.translate(code % "I(0, )", tmp_path / "b", to="jags", source="bugs")


def test_a_start_that_only_bugs_bears_is_replaced(jags, tmp_path):
    code = "model { for (i in 1:2) { z[i] ~ dbern(0.5)  y[i] ~ dbern(z[i]) } }"
    case = {"model": code, "from": "bugs", "data": {"y": [1, 0]}, "inits": {"z": [0, 1]}}
    assert after_a_trip(jags, case, "jags", tmp_path, "z")["z[1]"].all()
    assert (
        "of z made the data impossible"
        in (folder_of(case, "jags", tmp_path) / "README.md").read_text()
    )


def test_an_input_is_never_written_over(tmp_path):
    (tmp_path / "model.bug").write_text(code := "model { a ~ dflat() }")
    with pytest.raises(recapjags.InputError, match="one of the inputs"):
        recapjags.translate(tmp_path / "model.bug", tmp_path, to="jags", force=True)
    assert (tmp_path / "model.bug").read_text() == code
