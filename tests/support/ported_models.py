"""Small models, each with something that another engine lacks or reads otherwise."""

NA = None


def case(dialect, body, monitors, data=None, inits=None, same_as=None):
    """`same_as` is the model written out in JAGS, with any data of its own."""
    found = {"from": dialect, "model": f"model {{\n{body}\n}}", "monitors": monitors.split()}
    found |= {"data": data or {}, "inits": inits or {}}
    text, own = (same_as, found["data"]) if isinstance(same_as, str) else same_as or (body, data)
    return found | {"in_jags": found | {"model": f"model {{\n{text}\n}}", "data": own or {}}}


def jags(*given, **named):
    return case("jags", *given, **named)


def bugs(*given, **named):
    return case("bugs", *given, **named)


def nimble(*given, **named):
    return case("nimble", *given, **named)


PRIOR = "a ~ dnorm(0, 1)\n"
RATE = "a ~ dgamma(3, 2)\n"
V = "for (i in 1:4) { v[i] ~ dnorm(i / 4, 1) }\n"
MODELS = {
    "logic": jags(
        PRIOR + "x <- (a > 0 && a <= 1) + 2 * (a < -1 || a >= 2) + 4 * (a && 3) + (a != 0)", "x"
    ),
    "ifelse-of-infinity": jags(
        "z ~ dbern(0.5)\nx <- ifelse(z, 1 / (z + 1), 3)\ny ~ dnorm(x, 1)", "z x", {"y": 1}
    ),
    "whole-arrays": jags(
        V + "x <- c(v[2:3], 1, v[1]) * 2\ns <- sort(v)\nr <- rank(v)\no <- order(v)\n"
        "m <- max(v, 0) - min(v) + sum(v, 1) + prod(v[1:2], 2)",
        "x s r o m",
    ),
    "matrices": jags(
        V + "x <- t(A) %*% v[1:2]\nq <- t(v[1:2]) %*% inverse(B) %*% v[3:4]\nC <- B %*% A * q",
        "x q C",
        {"A": [[1, 2, 3], [4, 5, 7]], "B": [[2, 1], [1, 3]]},
    ),
    "vector-subscripts": jags(
        V + "x <- sum(v[picks])\nfor (j in picks) { y[j] ~ dnorm(v[j], 1) }\nw <- sum(v[1+1:2])",
        "x w",
        {"picks": [4, 2], "y": [NA, 3, NA, -2]},
    ),
    "computed-sizes": jags(
        PRIOR
        + "for (i in 1:max(n)) { for (j in 0:trunc(i / 2)) { y[i, j + 1] ~ dnorm(a * j, i) } }",
        "a",
        {"n": [3, 1], "y": [[1, 9], [2, 1], [0, 2]]},
    ),
    "unknown-subscript": jags(
        "k ~ dbin(0.3, 2)\ny ~ dnorm(m[3 - k], 1)", "k", {"m": [0, 1, 3], "y": 0.5}
    ),
    "weights": jags(
        RATE + "w <- c(a, 1, 2)\nk ~ dcat(w)\ny[1:3] ~ dmulti(w * 2, 5)", "a k", {"y": [3, 1, 1]}
    ),
    "dirichlet": jags(
        RATE + "p ~ ddirch(c(a, 1, 2))\nq ~ ddirch(c(2, 0, 1))\nk ~ dcat(p)\nj ~ dcat(q)",
        "a p q[1]",
        {"k": 1, "j": 3},
    ),
    "censored-both-ways": jags(
        RATE + "for (i in 1:3) { t[i] ~ dexp(a)\ny[i] ~ dinterval(t[i], cuts[i, ]) }",
        "a t[2]",
        {"t": [0.5, NA, NA], "y": [0, 1, 2], "cuts": [[1, 2], [1, 2], [1, 3]]},
        {"t": [NA, 1.5, 4]},
    ),
    "interval-of-a-formula": jags(
        PRIOR + "b ~ dnorm(0, 1)\nfor (i in 1:2) { y[i] ~ dinterval(a + i * b, 1) }",
        "a y[2]",
        {"y": [1, NA]},
        {"a": 2, "b": 0},
    ),
    "rounded": jags(PRIOR + "y ~ dround(a, 0)", "a", {"y": 1}, {"a": 1}),
    "continuous-sum": jags(
        RATE + "b ~ dgamma(2, 1)\ny ~ dsum(a, b)", "a", {"y": 3}, {"a": 1, "b": 2}
    ),
    "negative-binomial": jags(RATE + "y ~ dnegbin(0.4, a)", "a", {"y": 4}),
    "cut-off-zeros": jags(PRIOR + "y ~ dpois(a + 0.5)", "a", {"y": 0}, {"a": 1}),
    "density-functions": jags(
        RATE + "x <- pnorm(1, a, 4) + dgamma(a, 2, 3) + logdensity.pois(2, a)", "x"
    ),
    "rare-distributions": jags(
        "p ~ dpar(5, 2)\ng ~ dgen.gamma(2, 3, 1.5)\nf ~ df(4, 20)\n"
        "for (i in 1:2) { y[i] ~ dpar(p + 2, 1) }\nw ~ dgen.gamma(2, g, 2)",
        "p g f y[2]",
        {"y": [1.2, NA], "w": 2},
    ),
    "covariance": jags(
        "x ~ dmnorm.vcov(m, S)\ny ~ dnorm(x[1], 1)",
        "x",
        {"m": [0, 1], "S": [[2, 1], [1, 1]], "y": 3},
    ),
    "reserved-names": jags(
        "new ~ dnorm(0, 1)\nx_ <- new * 2\nfor (new in 1:2) { true[new] ~ dnorm(x_, 1) }",
        "x_",
        {"true": [1, 2]},
    ),
    "parts-of-vectors": bugs(
        V + "r <- rank(v[2:4], 1)\ns <- ranked(v[2:4], 3)",
        "r s",
        same_as=V + "r <- sum(v[2:4] <= v[2])\ns <- max(v[2:4])",
    ),
    "order-constraint": bugs(
        "x[1] ~ dnorm(0, 1)I(, x[2])\nx[2] ~ dnorm(0, 1)I(x[1], )",
        "x",
        same_as="for (i in 1:2) { u[i] ~ dnorm(0, 1) }\nx <- sort(u)",
    ),
    "censored-count": bugs(
        RATE + "y ~ dpois(a)C(2, 3)",
        "a",
        same_as=(RATE + "o ~ dbern(dpois(2, a) + dpois(3, a))", {"o": 1}),
    ),
    "defined-twice": bugs(
        PRIOR + "y ~ dnorm(5 * a, 9)\nfor (j in 1:3) { y ~ dnorm(a, j) }",
        "a",
        {"y": 2},
        same_as=PRIOR + "y ~ dnorm(a, 3)",
    ),
    "own-total": bugs(
        "p[1:2] ~ ddirich(w[])\nn <- sum(y[])\ny[1:2] ~ dmulti(p[], n)",
        "p",
        {"w": [1, 1], "y": [3, 1]},
        same_as=("p ~ ddirch(c(4, 2))", {}),
    ),
    "negative-zeros": bugs(
        PRIOR + "zero <- 0\nm <- -2 * a\nzero ~ dpois(m)", "a", same_as="a ~ dnorm(2, 1)"
    ),
    "fractional-counts": bugs(
        RATE + "p ~ dbeta(1, 1)\ny ~ dpois(a)\nr ~ dbin(p, n)",
        "a p",
        {"y": 2.5, "r": 1.5, "n": 4.25},
        same_as=("a ~ dgamma(5.5, 3)\np ~ dbeta(2.5, 3.75)", {}),
    ),
    "geometric": bugs(
        "p ~ dbeta(4, 2)\ny ~ dgeom(p)\nw ~ dgeom0(p)\nx ~ dgeom(p)",
        "p x",
        {"y": 3, "w": 1},
        same_as=("p ~ dbeta(6, 5)\nu ~ dnegbin(p, 1)\nx <- u + 1", {}),
    ),
    "fractional-subscript": bugs(
        "k ~ dunif(1, 3)\ny ~ dnorm(m[k], 1)",
        "k",
        {"m": [0, 2, 9], "y": 2},
        same_as="k ~ dunif(1, 3)\ny ~ dnorm(2 * step(k - 2) + 0 * m[1], 1)",
    ),
    "partly-missing-vector": bugs(
        "for (j in 1:2) { m[j] ~ dnorm(0, 1) }\nfor (i in 1:2) { y[i, 1:2] ~ dmnorm(m[], P[, ]) }",
        "m",
        {"y": [[1, 2], [3, NA]], "P": [[2, 1], [1, 2]]},
        same_as=(
            "for (j in 1:2) { m[j] ~ dnorm(0, 1) }\nx ~ dmnorm(m, P)\nw ~ dnorm(m[1], 1.5)",
            {"x": [1, 2], "w": 3, "P": [[2, 1], [1, 2]]},
        ),
    ),
    "flat-between-bounds": bugs(
        "a ~ dflat()T(-1, 2)\ny ~ dnorm(a, 1)",
        "a",
        {"y": 0},
        same_as="a ~ dunif(-1, 2)\ny ~ dnorm(a, 1)",
    ),
    "branches": nimble(
        PRIOR
        + "for (i in 1:2) { if (kind[i] == 1) y[i] ~ dnorm(a, sd = 2) else y[i] ~ dnorm(-a, 1) }\n"
        "if (FALSE) { w ~ dnorm(a, 100) }",
        "a",
        {"y": [2, 3], "kind": [1, 0]},
        same_as=(PRIOR + "y[1] ~ dnorm(a, 0.25)\ny[2] ~ dnorm(-a, 1)", {"y": [2, 3]}),
    ),
    "truncated-uniform": nimble(
        "x ~ T(dunif(0, 3), 1, 4)\ny ~ dnorm(x, 1)\nw <- !(x > 2)",
        "x w",
        {"y": 1},
        same_as="x ~ dunif(1, 3)\ny ~ dnorm(x, 1)\nw <- x <= 2",
    ),
    "nimble-s-own": nimble(
        "log(a) ~ dnorm(0, sd = 0.5)\nv ~ dinvgamma(6, 2)\no ~ dconstraint(a > v)\n"
        "x <- pnorm(1, a, 2) + floor(3 * v) + dnorm(0, a, sd = 2, log = TRUE) + 7 %% 4",
        "a v x",
        {"o": 1},
        same_as="a ~ dlnorm(0, 4)\nu ~ dgamma(6, 2)\nv <- 1 / u\no ~ dbern(a > v)\n"
        "x <- pnorm(1, a, 0.25) + trunc(3 * v) + logdensity.norm(0, a, 0.25) + 3",
    ),
    "nimble-vectors": nimble(
        "b[1:2] ~ dmnorm(m[1:2], cov = S[1:2, 1:2])\nlogit(p[1:2]) <- (S[1:2, 1:2] %*% "
        "b[1:2])[1:2, 1]\n"
        "for (i in 1:2) y[i] ~ dbinom(size = 5, prob = p[i])",
        "b",
        {"m": [0, 1], "S": [[2, 1], [1, 1]], "y": [4, 1]},
        same_as=(
            "b ~ dmnorm.vcov(m, S)\nfor (i in 1:2) { y[i] ~ dbin(ilogit(inprod(S[i, ], b)), 5) }"
        ),
    ),
}
