import numpy as np
import pytest
from scipy import stats

from recapjags.language.dialects import BUGS, DIALECTS, JAGS
from recapjags.language.mistakes import CodeError
from recapjags.language.passes.arguments import name_arguments
from recapjags.language.passes.dead_nodes import drop_dead_nodes
from recapjags.language.passes.loops import vectors_to_loops
from recapjags.language.passes.negative_binomial import negative_binomial_as_mixture
from recapjags.language.passes.probit import probit_as_phi
from recapjags.language.passes.repeat import repeat
from recapjags.language.passes.respell import respell
from recapjags.language.passes.simplify import simplify
from recapjags.language.passes.truncation import truncation_as_indicator
from recapjags.language.passes.vector_exp import vector_exp
from recapjags.language.passes.winbugs import advise_on_prod
from recapjags.language.printer import write
from recapjags.result.arviz_bridge import ess

from support.code import graph_of, in_jags, statements


def assert_same(model, body):
    assert statements(model) == statements(graph_of(body).model)


def test_repeat_subscripts_what_each_turn_has_of_its_own():
    graph = graph_of("""
        shared ~ dexp(1)
        for (g in 1:G) {
          for (t in 1:T) { p ~ dbeta(shared, 1)  y ~ dbin(p, n) }
          b[1] <- 0
          for (k in 2:3) { b ~ dnorm(0, 1) }
          total <- sum(p[1:T]) + b[2]
          for (once in 1:1) { q <- total }
        }""")
    assert_same(
        repeat(graph, {"n": "g", "T": "g"}),
        """
        shared ~ dexp(1)
        for (g in 1:G) {
          for (t in 1:T[g]) { p[g, t] ~ dbeta(shared, 1)  y[g, t] ~ dbin(p[g, t], n[g]) }
          b[g, 1] <- 0
          for (k in 2:3) { b[g, k] ~ dnorm(0, 1) }
          total[g] <- sum(p[g, 1:T[g]]) + b[g, 2]
          q[g] <- total[g]
        }""",
    )


def test_repeat_refuses_a_node_that_is_read_outside_its_loop():
    with pytest.raises(CodeError, match="line 3: p is read outside the loop"):
        repeat(graph_of("for (g in 1:G) { p ~ dexp(1) }\nq <- p"))


def test_simplify():
    graph = graph_of("a <- 0 + 1 * b - -2 + 0 - (0 - c) / 1")
    assert_same(simplify(graph), "a <- b + 2 - (0 - c)")


def test_dead_nodes_go_with_their_loops():
    graph = graph_of("""
        a <- 1  b <- a  x ~ dexp(b)  seen <- x
        for (i in 1:2) { # gone
          c[i] <- x  d[i] <- c[i] + d[i]
        }""")
    model = drop_dead_nodes(graph, ["seen"])
    assert_same(model, "a <- 1  b <- a  x ~ dexp(b)  seen <- x")
    assert "gone" not in write(model)


def test_an_argument_is_named_for_what_it_is_and_no_name_is_taken_twice():
    graph = graph_of("""
        y_mean <- 1
        for (i in 1:n) { y[i] ~ dnorm(a + b * x[i], 1 / 4) T(-1, 2 * a) }
        k ~ dcat(w[1:3] / sum(w[1:3] * 2))""")
    assert_same(
        name_arguments(graph),
        """
        y_mean <- 1
        for (i in 1:n) {
          y_mean_2[i] <- a + b * x[i]
          y_upper[i] <- 2 * a
          y[i] ~ dnorm(y_mean_2[i], 0.25) T(-1, y_upper[i])
        }
        k_term[1:3] <- w[1:3] * 2
        k_shares[1:3] <- w[1:3] / sum(k_term[1:3])
        k ~ dcat(k_shares[1:3])""",
    )


def test_neighbouring_vectors_share_a_loop_whose_counter_is_free():
    graph = graph_of("a[1:Q] <- q * b[1:Q]\nc[1:Q] <- a[1:Q] - sum(a[1:Q])\nd[1:R] <- -b[1:R]")
    assert_same(
        vectors_to_loops(graph),
        """
        for (k in 1:Q) { a[k] <- q * b[k]  c[k] <- a[k] - sum(a[1:Q]) }
        for (r in 1:R) { d[r] <- -b[r] }""",
    )


def test_vectors_of_unlike_dimensions_are_refused():
    with pytest.raises(CodeError, match=r"line 2: .* different dimensions"):
        vectors_to_loops(graph_of("x[1:2] <- m[1:2, 1:2]"))


@pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)
def test_vector_arithmetic_has_the_same_values_in_every_dialect(dialect):
    """JAGS reads what each dialect makes of these, so it can be the judge."""
    rng = np.random.default_rng(0)
    m, v, pick = rng.random((3, 4)), rng.random(4), np.array([4, 1, 1])
    graph = graph_of(
        """
        x[1, 1:3] <- m[1:3, 1:4] %*% v[1:4]
        x[2, 1:3] <- (2 * v[1:3]) %*% m[1:3, 2:4] + v[1:4] %*% v[1:4]
        x[3, 1:3] <- exp(v[pick[1:3]]) * v[2:4]^2
        x[4, 1:3] <- m[1:3, 1:4] %*% rep(1, 4) - sum(log(v[1:4]))
        x[5:7, 1:3] <- m[1:3, 1:4] %*% n[1:4, 1:3] / m[1:3, start:4]""",
        **{"m": m, "n": m.T, "v": v, "pick": pick, "start": 2},
    )
    expected = [m @ v, 2 * v[:3] @ m[:, 1:] + v @ v, np.exp(v[pick - 1]) * v[1:] ** 2]
    expected += [m.sum(axis=1) - np.log(v).sum(), *(m @ m.T / m[:, 1:])]
    lowered = dialect.lower(graph.model, graph.data)
    np.testing.assert_allclose(in_jags(lowered, graph.data, ["x"])["x"][0], expected)
    assert ("%*%" in write(lowered, dialect.syntax)) == (dialect is JAGS)


def test_only_a_vector_s_exp_is_rewritten_for_jags():
    graph = graph_of("e <- 2\na[1:2] <- exp(b[1:2]) + exp(e)")
    assert_same(vector_exp(graph), "e_2 <- exp(1)\ne <- 2\na[1:2] <- pow(e_2, b[1:2]) + exp(e)")


def test_respelling_leaves_names_and_comments_alone():
    graph = graph_of("logfact <- my_logfact(logfact(n))^2  # logfact(n)")
    written = write(respell(graph, {"logfact": "lfactorial", "^": "pow"}))
    assert "logfact <- pow(my_logfact(lfactorial(n)), 2)  # logfact(n)" in written


def test_a_probit_link_becomes_phi():
    graph = graph_of("probit(p) <- x\nlogit(q) <- x")
    assert_same(probit_as_phi(graph), "p <- phi(x)\nlogit(q) <- x")


def test_only_prod_gets_the_advice_for_winbugs():
    advised = (advise_on_prod(graph_of(f"x <- {f}(v[], v[])")) for f in ("prod", "inprod"))
    assert ["WinBUGS" in write(model) for model in advised] == [True, False]


@pytest.mark.parametrize(
    ("size", "rest", "is_mixed"),
    [("n + 1", "", False), ("n + 0.5", "", True), ("n", "y ~ dnorm(2 * x, 1)", True)],
)
def test_dnegbin_is_a_mixture_only_where_openbugs_needs_it(size, rest, is_mixed):
    graph = graph_of(f"size <- {size}\nx ~ dnegbin(0.4, size)\n{rest}", n=3)
    assert ("dgamma" in write(negative_binomial_as_mixture(graph))) == is_mixed


def assert_has_mean(draws, expected):
    assert draws.mean() == pytest.approx(expected, abs=4 * draws.std() / ess(draws[None]) ** 0.5)


def test_the_mixture_is_the_negative_binomial():
    model = negative_binomial_as_mixture(graph_of("x ~ dnegbin(0.3, 2.5)"))
    draws, exact = in_jags(model, {}, ["x"], 20_000)["x"], stats.nbinom(2.5, 0.3)
    assert_has_mean(draws, exact.mean())
    assert_has_mean((draws - exact.mean()) ** 2, exact.var())


CUT = "m ~ dexp(0.2)\nx ~ dpois(m) T(, 3)\nw <- ppois(3, m)\none ~ dbern(w)\n"


def test_an_indicator_has_the_posterior_of_a_weighted_truncation():
    graph = graph_of(CUT, one=1)
    lowered = truncation_as_indicator(graph)
    assert_same(lowered, "m ~ dexp(0.2)\nx ~ dpois(m)\nw <- step(3 - x)\none ~ dbern(w)")
    # With m summed out, x is geometric.
    mean = np.average(range(4), weights=1.2 ** -np.arange(4))
    for model in (graph.model, lowered):
        draws = in_jags(model, graph.data, ["x", "m"], 20_000, {"x": 1, "m": 1})
        assert_has_mean(draws["x"], mean)
        assert_has_mean(draws["m"], (mean + 1) / 1.2)


@pytest.mark.parametrize(
    ("body", "one"),
    [(CUT, 0), (CUT + "z <- w", 1), (CUT.replace("ppois(3", "ppois(2"), 1)],
    ids=["observed-0", "read-elsewhere", "other-bound"],
)
def test_any_other_distribution_function_is_refused_by_line(body, one):
    graph = graph_of(body, one=one)
    with pytest.raises(CodeError, match=r"line 4: BUGS has no ppois\(\)"):
        BUGS.lower(graph.model, graph.data)


@pytest.mark.parametrize(
    "body",
    [
        CUT + "z ~ dpois(m) T(, 3)",
        "for (i in 1:2) { z[i] ~ dpois(5) T(, 3)  w[i] <- ppois(3, 5) }"
        "for (i in 1:1) { one[i] ~ dbern(w[i]) }",
    ],
    ids=["two-draws", "fewer-turns"],
)
def test_a_truncation_with_no_weight_of_its_own_is_kept(body):
    kept = statements(truncation_as_indicator(graph_of(body, one=1)))
    assert [line for line in kept if line.startswith("z") and "T(, 3)" in line]


def test_a_range_of_one_is_repeated_as_in_jags():
    graph = graph_of("x[1:3] <- a[1:K] * a[1:3] + a[2:2]", K=1, a=[2, 3, 5])
    for model, data in ((graph.model, graph.data), (vectors_to_loops(graph), {"a": [2, 3, 5]})):
        assert in_jags(model, data, ["x"])["x"].tolist() == [[7, 9, 13]]


def test_whole_arrays_keep_their_shapes():
    graph = graph_of("""
        for (i in 1:2) { y[(2 * i - 1):(2 * i)] ~ dmulti(p[1:2], n[i] + 1) }
        v[1:2] ~ dmnorm(p[1:2], inverse(S[1:2, 1:2]))
        u ~ dunif(0, 1 - 1.0E-15)""")
    lowered = statements(BUGS.lower(graph.model, {}))
    assert "y_trials[i] <- n[i] + 1" in lowered
    assert "v_precision[1:2, 1:2] <- inverse(S[1:2, 1:2])" in lowered
    assert "u ~ dunif(0, 0.999999999999999)" in lowered


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("x[1:2] <- a[1:2] + c(1, 2)", r"give c\(\) a node of its own"),
        ("x[1:2] <- a[1:3]", "this has 3 elements where 2 are needed"),
        ("x <- y %% 2", "BUGS has no operator '%%'"),
        ("x ~ dhyper(3, 4, 7, 1)", r"dhyper\(\) means another thing in BUGS"),
    ],
)
def test_what_would_change_its_meaning_is_refused(body, message):
    with pytest.raises(CodeError, match=f"line 2: {message}"):
        write(BUGS.lower(graph_of(body).model, {}), BUGS.syntax)
