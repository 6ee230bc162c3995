import random
import re

import numpy as np
import pytest

from recapjags.language import tree as t
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.mistakes import CodeError
from recapjags.language.parser import parse
from recapjags.language.printer import write
from recapjags.language.syntax import BUGS_SYNTAX as BUGS
from recapjags.language.syntax import JAGS_SYNTAX as JAGS
from recapjags.language.syntax import NIMBLE_SYNTAX as NIMBLE

from support.code import graph_of, in_jags, statements
from support.programs import Programs

EACH_SYNTAX = pytest.mark.parametrize("syntax", [JAGS, BUGS, NIMBLE], ids=lambda s: s.title)


@EACH_SYNTAX
def test_a_generated_program_prints_and_parses_to_itself(syntax):
    for seed in range(300):
        model = Programs(random.Random(seed), syntax).model()
        assert parse(write(model, syntax), syntax) == model, seed


def mangled(text, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 1, 1, 5, 40, len(text)])
        insert = rng.choice(["", *"(){}[],;:~$\n\r\"'%\0\u2013", "<-", "/*", "for", "T(", "1e999"])
        text = text[:start] + rng.choice([insert, text[start:end] * 2]) + text[end:]
    return text


@EACH_SYNTAX
def test_mangled_text_is_a_model_or_a_message_with_its_line(syntax):
    refused = 0
    for seed in range(1000):
        rng = random.Random(seed)
        text = mangled(write(Programs(rng, syntax).model(), syntax), rng)
        try:
            model, line = parse(text, syntax), None
        except CodeError as error:
            line = int(re.match(r"line (\d+): ", str(error))[1])
        if line is None:
            assert parse(write(model, syntax), syntax) == model, seed
        else:
            assert 1 <= line <= len(re.split("\r\n|\r|\n", text))
            refused += 1
    assert 300 < refused < 900


@EACH_SYNTAX
@pytest.mark.parametrize(
    "body",
    [
        "x <- " + "(" * 5000 + "1" + ")" * 5000,
        "x <- " + "f(" * 5000,
        "x <- " + "a[" * 5000,
        "x <- " + "-" * 5000 + "1",
        "x <- 1" + " + 1" * 5000,
        "for (i in 1:2) {" * 5000,
    ],
    ids=["brackets", "calls", "subscripts", "signs", "terms", "loops"],
)
def test_what_is_too_deep_is_refused(body, syntax):
    with pytest.raises(CodeError, match=r"line 2: .* more than 100 levels"):
        graph_of(body, syntax)


def test_what_is_just_shallow_enough_can_be_printed_and_compared():
    for body in ("x <- " + "f(" * 95 + "1" + ")" * 95, "x <- 1" + " + 1" * 95):
        model = graph_of(body).model
        assert parse(write(model)) == model


@pytest.mark.parametrize(
    ("syntax", "over", "meant"),
    [
        (JAGS, "n+1:M", "n + (1:M)"),
        (JAGS, "1:M-1", "(1:M) - 1"),
        (JAGS, "-1:2", "(-1):2"),
        (BUGS, "n+1:M", "(n + 1):M"),
        (BUGS, "1:M-1", "1:(M - 1)"),
        (NIMBLE, "n+1:M", "(n + 1):M"),
        (NIMBLE, "1:M-1", "1:(M - 1)"),
    ],
)
def test_a_range_binds_as_it_does_in_that_engine(syntax, over, meant):
    loop = graph_of(f"for (i in {over}) {{ x[i] <- 1 }}", syntax).model
    assert statements(loop)[0] == f"for (i in {meant}) {{"


def test_precedence_is_that_of_real_jags():
    """Unbracketed text goes to JAGS as it is, so a wrong table gives another value."""
    rng, texts = random.Random(1), ["-2^2", "2^-1 * 3", "2^3^0.5", "sum(1 + 1:3 * 2)", "2**3"]

    def arithmetic():
        terms = (rng.choice(["", "", "-"]) + rng.choice(["1.5", "2", "3"]) for _ in range(4))
        return "".join(term + rng.choice([" + ", " - ", " * ", " / "]) for term in terms) + "2^2"

    def test():
        return f"{arithmetic()} {rng.choice(['<', '>='])} {arithmetic()}"

    texts += [arithmetic() for _ in range(40)]
    texts += [f"{test()} || {test()} && {test()}" for _ in range(40)]
    code = "model {" + "".join(f"\nx[{k}] <- {text}" for k, text in enumerate(texts, 1)) + "}"
    expected = in_jags(code, {}, ["x"])["x"][0]
    np.testing.assert_allclose(Values(Graph(parse(code)))["x"], expected, atol=1e-12)
    np.testing.assert_allclose(in_jags(parse(code), {}, ["x"])["x"][0], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("syntax", "text", "printed"),
    [
        (JAGS, "model{x=1e-3;y~dnorm(0,1)T(0,);}", ["x <- 0.001", "y ~ dnorm(0, 1) T(0, )"]),
        (JAGS, "model{x<-a\n+b\nlogit(p[])<-.5}", ["x <- a + b", "logit(p[]) <- 0.5"]),
        (JAGS, "model{x<-a< -1}", ["x <- a < (-1)"]),
        (BUGS, "model;{b < -a}", ["b <- a"]),
        (BUGS, "{t~dweib(r,mu)C(c,)}", ["t ~ dweib(r, mu) C(c, )"]),
        (BUGS, "model{D(C[1],t)<- -k*C[1]}", ["D(C[1], t) <- -k * C[1]"]),
        (NIMBLE, "code<-nimbleCode({x~T(dnorm(0,sd=2L),0,)})", ["x ~ T(dnorm(0, sd = 2), 0, )"]),
        (NIMBLE, "m=function(){x~dnorm(0,1) I(,1)}", ["x ~ I(dnorm(0, 1), , 1)"]),
        (NIMBLE, "{for(i in 1:2)x[i]<-a&b}", ["for (i in 1:2) {", "x[i] <- a & b", "}"]),
        (NIMBLE, "{if(a)x<-1 else{x<-+2}}", ["if (a) {", "x <- 1", "} else {", "x <- 2", "}"]),
        (NIMBLE, "{v[1:2]<-eigen(m[,])$values[1:2]}", ["v[1:2] <- eigen(m[, ])$values[1:2]"]),
        (NIMBLE, "{log(x)~own$d(\n1)}", ["log(x) ~ own$d(1)"]),
    ],
)
def test_each_dialects_own_forms(syntax, text, printed):
    assert statements(parse(text, syntax), syntax) == printed


def test_headers():
    jags = "var x[N, 2], y;\ndata {\n  z <- 1\n}\nmodel {\n  y <- z\n}\n"
    assert write(parse(jags)) == jags
    classic = 'model a;\nconst N = 2;\nvar x[N];\ndata x in "a.dat";\ninits in "a.in";\n{\n}\n'
    assert write(parse(classic, BUGS), BUGS) == classic


def test_every_comment_is_kept_beside_its_statement():
    text = "# a\r\nmodel { # b\r\n/* c\n d */\n\n\nx <- 1 + # e\n2 # f\n} # g"
    kept = "# a\nmodel {  # b\n  # c\n  # d\n\n  # e\n  x <- 1 + 2  # f\n}\n# g\n"
    assert write(parse(text)) == kept


def test_nodes_know_their_place_and_cannot_be_changed():
    (statement,) = parse("model {\n\n  y ~ dnorm(mu, 1)\n}").block.body
    assert (statement.at, statement.distribution.arguments[0].at) == ((3, 3), (3, 13))
    assert {statement.target} == {t.Ref("y")}
    with pytest.raises(AttributeError):
        statement.target = t.Ref("x")


@pytest.mark.parametrize(
    ("syntax", "body", "message"),
    [
        (JAGS, "x <- (1 + 2\ny <- 3", "line 3: expected ')' to close the '(' of line 2"),
        (JAGS, "x <- 1 \u2013 2", "line 2: the character '\u2013' has no meaning"),
        (JAGS, "x <- 1\n/* open", "line 3: this comment is never closed"),
        (JAGS, "for (i in 1:2) {\nx[i] <- 1", "line 4: expected '}' to close the '{' of line 1"),
        (JAGS, "x <- 1 < 2 < 3", "line 2: '<' cannot follow another"),
        (JAGS, "x ~ dnorm", "line 2: a distribution needs its brackets"),
        (JAGS, "x ~ dnorm(0, 1) T(0)", "line 2: T() takes a lower and an upper end"),
        (JAGS, "x ~ dnorm(0, sd = 1)", "line 2: expected ')'"),
        (JAGS, "log(2) <- 1", "line 2: log() on the left must hold the name"),
        (BUGS, "x <- 2^3", "line 2: BUGS has no operator '^'"),
        (BUGS, "x = 2", "line 2: expected '<-' or '~'"),
        (NIMBLE, "x <- a\n+ b", "line 3: expected a statement, but found '+'"),
        (NIMBLE, "x <- 1 y <- 2", "line 2: expected a new line or ';'"),
        (NIMBLE, "x <- sum(y[n+1:M])", "line 2: NIMBLE rejects arithmetic on a range"),
    ],
)
def test_mistakes_are_named(syntax, body, message):
    with pytest.raises(CodeError, match=re.escape(message)):
        graph_of(body, syntax)


def test_a_message_quotes_the_line_without_its_control_characters():
    with pytest.raises(CodeError) as caught:
        parse("model {\n\tx <- * 2 # \x1b[2J\n}")
    assert str(caught.value).splitlines()[1:] == ["   x <- * 2 #  [2J", "        ^"]
