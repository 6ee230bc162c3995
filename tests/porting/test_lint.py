import json
import re

import pytest

import recapjags

from support.ported_models import MODELS, NA
from support.porting import CASES


def problems(body, data=None, inits=None, source="jags"):
    found = recapjags.lint(
        f"model {{\na ~ dnorm(0, 1)\n{body}\n}}", data=data, inits=inits, source=source
    )
    return [(each["line"], each["message"]) for each in found["problems"]]


EACH = "for (i in 1:3) { %s }"


@pytest.mark.parametrize(
    ("body", "data", "words"),
    [
        ("y ~ dnorm(a, tua)", {"y": 1, "tau": 1}, "tua has no value.*Did you mean 'tau'"),
        (EACH % "y[i] ~ dnorm(x[i], 1)", {"x": [1, NA, 2]}, r"x\[2\] has no value: it is NA"),
        ("m[1] <- a; m[3] <- a; s <- sum(m)", {}, r"m\[2\] has no value"),
        (EACH % "y[i] ~ dnorm(a, 1)", {"y": [1, 2]}, r"y\[3\] is out of range.*2 element"),
        (EACH % "m[i] <- x[i - 1]", {"x": [1, 2, 3]}, r"x\[0\] is out of range.*i = 1"),
        ("m <- x[1, g[2]]", {"x": [[1, 2], [3, 4]], "g": [1, 5]}, r"x\[1,5\] .* 2 by 2"),
        ("m <- x[1.5]", {"x": [1, 2]}, "not a whole number"),
        ("m <- x[1]", {"x": [[1, 2], [3, 4]]}, "1 subscript.*2 by 2"),
        ("a <- 2", {}, "a is defined twice: here, and at line 2"),
        (EACH % "m <- a * i", {}, "m is defined 3 times"),
        (EACH % "m[i] <- a", {"m": [NA, 1, NA]}, r"m\[2\] .* given in the data"),
        ("m[1] <- m[2]; m[2] ~ dnorm(m[1], 1)", {}, r"cycle: m\[2\] depends on m\[1\], which"),
        ("n ~ dpois(3); for (i in 1:n) { m[i] <- a }", {}, "1:n is not fixed by the data"),
        (EACH % "y[i] ~ dbin(ilogit(a), 5)", {"y": [1, 7, 2]}, r"y\[2\] is 7, which dbin"),
        ("y ~ dpois(exp(a))", {"y": 2.5}, "y is 2.5, which dpois"),
        ("y ~ dgamma(1, exp(a))", {"y": -1}, "y is -1"),
        ("y ~ dnorm(a, 1) T(0, )", {"y": -1}, r"y is -1.*T\(0, \)"),
        ("y ~ dcat(c(1, exp(a)))", {"y": 3}, "y is 3"),
        ("y[1:2] ~ dmulti(c(1, exp(a)), 4)", {"y": [1, 2]}, r"y\[1:2\] is \(1, 2\)"),
        ("y ~ dnorm(a, s)", {"y": 1, "s": 0}, "not allowed, where s = 0"),
        ("b ~ dunif(2, 1)", {}, "not allowed"),
        ("b ~ dnorm(0)", {}, "dnorm takes 2 argument"),
        ("b ~ dnrom(0, 1)", {}, "Did you mean 'dnorm'"),
        ("b <- dnorm(0, 1)", {}, "Write ~"),
        ("b ~ dflat()", {}, "--from bugs"),
        ("b ~ dnorm(x, 1)", {"x": [1, 2]}, "x has 2 element"),
        ("b <- (a))", {}, "expected a statement"),
        ("b <- sum(x[n+1:2])", {"x": [1, 2, 3], "n": 1}, r"n\+1:2 means different things"),
        ("zero ~ dpois(2 - a)", {"zero": 0}, "zeros trick can go negative"),
        ("s ~ dgamma(0.01, 0.01); zero ~ dpois(s * a^2 - log(s))", {"zero": 0}, "zeros trick"),
        ("one ~ dbern(exp(a) / 10)", {"one": 1}, "ones trick can pass 1"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_element(body, data, words):
    ((line, message),) = problems(body, data)
    assert line == 3
    assert re.search(words, message)


@pytest.mark.parametrize(
    ("inits", "words"),
    [
        ({"z": [1, 0]}, "y[2] is 1, which dbern(z[i] * p) cannot produce"),
        ({"z": [1, 0]}, "initial values of z"),
        ({"p": 1.5}, "p starts at 1.5"),
        ({"z": [1, 1, 1]}, "size 3, and z has 2"),
        ({"y": [0, NA]}, "y[1] has an initial value"),
        ({"q": 1}, "q has an initial value"),
    ],
)
def test_initial_values_are_checked(inits, words):
    body = "p ~ dunif(0, 1)\nfor (i in 1:2) { z[i] ~ dbern(0.3); y[i] ~ dbern(z[i] * p) }"
    assert not problems(body, {"y": [0, 1]})
    assert any(words in message for _, message in problems(body, {"y": [0, 1]}, inits))


@pytest.mark.parametrize(
    ("name", "lines"),
    [("range-precedence", [5, 6]), ("censored-missing", [4]), ("functions", [7, 9]), ("cut", [4])],
)
def test_text_that_another_engine_reads_otherwise(name, lines):
    case = CASES[name]
    found = recapjags.lint(case["model"], data=case["data"], source="bugs")["problems"]
    assert [(each["file"], each["line"]) for each in found] == [
        (str(case["model"]), n) for n in lines
    ]


@pytest.mark.parametrize(
    "body",
    [
        "zero ~ dpois(10000 - a)",
        "zero ~ dpois(1 + a^2 - a)",
        "x[1] <- a; for (t in 2:3000) { x[t] ~ dnorm(x[t - 1], 1) }; zero ~ dnorm(x[9], 1)",
        "k[1] <- 1; for (t in 2:3000) { k[t] <- k[t - 1] + 1 }; x[k[3000]] <- zero",
    ],
)
def test_a_sound_model_has_no_problems(body):
    assert not problems(body, {"zero": 0})


def test_nor_have_those_that_jags_runs():
    odd = {
        name
        for name, case in MODELS.items()
        if case["from"] == "jags"
        and recapjags.lint(case["model"], data=case["data"], inits=case["inits"], source="jags")[
            "problems"
        ]
    }
    assert odd == {"cut-off-zeros", "vector-subscripts"}


@pytest.mark.parametrize(
    "body", ["for (i in 1:1.0E9) { x[i] <- a }", "x[99999, 99999] <- a", "x <- sum(1:1.0E12)"]
)
def test_a_model_past_the_limit_is_refused(body):
    assert "the limit is" in problems(body)[0][1]


def test_the_command(cli, tmp_path):
    (model := tmp_path / "m.bug").write_text("model {\n y ~ dnorm(0, 1)\n}")
    assert cli("lint", model).status == 0
    (data := tmp_path / "d.txt").write_text("list(\ny = c(1, 2\n")
    result = cli("lint", model, "--data", data, "--json")
    assert result.status == 1
    assert json.loads(result.out)["problems"][0]["file"] == str(data)


@pytest.mark.parametrize(
    ("span", "words"),
    [
        ("1 : n + 1", "1:(n+1), and JAGS (1:n)+1."),
        ("n+1:3", "(n+1):3, and JAGS n+(1:3)."),
        ("2*n-1:(n+1)*2-1", "(2*n-1):((n+1)*2-1), and JAGS 2*n-(1:(n+1))*2-1."),
    ],
)
def test_a_doubtful_range_is_shown_as_each_engine_reads_it(span, words):
    ((_, message),) = problems(f"for (i in {span}) {{ m[i] <- a }}", {"n": 1}, source="bugs")
    assert f"BUGS reads {words}" in message


def test_missing_or_swapped_data_are_said_to_be_so():
    body = "z ~ dbin(0.5, nz)"
    assert problems(body)[0][1].endswith("no line defines it. Give the data with --data.")
    assert "belongs in the data" in problems(body, {"a": 1}, {"nz": 3})[0][1]


def test_a_doubt_of_the_dialect_brings_no_mistakes_of_the_wrong_reading():
    data = "list(y = structure(.Data = c(1, 7, 1, 1), .Dim = c(2, 2)))"
    found = problems("y[2, 1] ~ dbern(ilogit(a))", data, {"q": 1}, source=None)
    assert [message[:12] for _, message in found] == ["BUGS would f", "q has an ini"]
