"""Each thing that the bridge relies on in pyjags. These must pass on both forks."""

import sys
import threading
import time

import numpy as np
import pytest

from recapjags.engine import pyjags_bridge
from recapjags.engine.pools import open_pool
from recapjags.engine.pyjags_bridge import Chain, jags_version

# A slice sampler, which adapts, and a node whose draws are not independent.
WALK = "model { x ~ dt(0, 1, 3)\n y ~ dt(x, 1, 3) }"


@pytest.fixture(scope="module")
def in_worker():
    """The bridge empties ArviZ, so it is never used in the process of the tests."""
    with open_pool(1) as pool:
        yield lambda function: pool.submit(function).result()


def walk(seed=1):
    return Chain(WALK, {"y": 1}, {"x": 0}, seed)


def test_pyjags_loads_without_arviz_and_h5py(in_worker):
    version, modules = in_worker(lambda: (jags_version(), list(sys.modules)))
    assert version.startswith("4.")
    assert [name for name in modules if name.startswith(("arviz.", "arviz_", "h5py."))] == []


def test_the_seed_decides_the_draws(in_worker):
    first, again, other = in_worker(
        lambda: [walk(seed).sample(20, 1, ("x",))[0]["x"] for seed in (1, 1, 2)]
    )
    np.testing.assert_equal(first, again)
    assert not np.array_equal(first, other)


def test_initial_values_are_used(in_worker):
    # With so tight a link, each node can barely move from where the other is.
    code = "model { a ~ dnorm(0, 1.0E-6)\n b ~ dnorm(a, 1.0E6)\n c ~ dnorm(b, 1.0E-6) }"
    inits = {"a": 500, "b": 500}
    draws, _ = in_worker(lambda: Chain(code, {"c": 0}, inits, 1).sample(1, 1, ("a",)))
    assert round(draws["a"][0]) == 500


def test_nan_is_missing_in_data_and_in_initial_values(in_worker):
    code = "model { for (i in 1:2) { y[i] ~ dnorm(0, 1) } }"
    data, inits = {"y": np.array([3, np.nan])}, {"y": np.array([np.nan, 0])}
    draws, _ = in_worker(lambda: Chain(code, data, inits, 1).sample(10, 1, ("y",)))
    assert set(draws["y"][:, 0]) == {3}
    assert len(set(draws["y"][:, 1])) == 10


def test_draws_come_first_and_elements_keep_their_places(in_worker):
    code = "model { m <- 2 * given\n v <- m[1, ]\n s <- sum(m) }"
    given = np.arange(6.0).reshape(2, 3)
    monitors = ("m", "v", "s", "m[2, 1]")
    draws, _ = in_worker(lambda: Chain(code, {"given": given}, {}, 1).sample(4, 1, monitors))
    expected = {"m": 2 * given, "v": 2 * given[0], "s": 30, "m[2, 1]": 6}
    assert {name: values.tolist() for name, values in draws.items()} == {
        name: np.stack([value] * 4).tolist() for name, value in expected.items()
    }


def test_thinning_keeps_the_first_of_each_run_of_draws(in_worker):
    every, thinned = in_worker(
        lambda: [walk().sample(30 // thin, thin, ("x",))[0]["x"] for thin in (1, 3)]
    )
    np.testing.assert_equal(thinned, every[::3])


@pytest.mark.parametrize("most_held", [5, 500_000], ids=["monitors-cleared", "monitors-kept"])
def test_draws_do_not_depend_on_how_a_run_is_split(in_worker, most_held):
    def run(warmups, pieces):
        chain = walk()
        for iterations in warmups:
            chain.update(iterations)
        draws = [chain.sample(length, 3, ("x",))[0]["x"] for length in pieces]
        return np.concatenate(draws), bool(chain._console.dumpMonitors("trace", False))

    def both():
        pyjags_bridge._MOST_VALUES_HELD = most_held
        return run([100], [40]), run([1, 30, 69], [1, 2, 7, 30]), run([], [40])

    (whole, _), (split, is_held), (cold, _) = in_worker(both)
    np.testing.assert_equal(split, whole)
    assert is_held == (most_held > 40)
    assert not np.array_equal(cold, whole)


def test_the_samplers_adapt_until_the_first_draw(in_worker):
    def adapting():
        chain = walk()
        chain.update(100)
        before = chain._console.isAdapting()
        chain.sample(1, 1, ("x",))
        return before, chain._console.isAdapting()

    assert in_worker(adapting) == (True, False)


def test_other_threads_run_while_jags_samples():
    """Outside Linux, it is a thread that notices the parent's death."""

    def is_still_sampling():
        sampler = threading.Thread(target=walk().update, args=(2 * 10**9,), daemon=True)
        sampler.start()
        time.sleep(0.1)
        return sampler.is_alive()

    with open_pool(1) as pool:
        assert pool.submit(is_still_sampling).result(timeout=120)


@pytest.mark.parametrize(
    ("code", "data", "words"),
    [
        ("model { x ~ }", {}, "syntax error"),
        ("model { x ~ dnorm(nowhere, 1) }", {}, "nowhere"),
        ("model { x ~ dnorm(0, 1) }", {"spare": 1}, "spare"),
        ("model { p ~ dunif(0, 1)\n x ~ dbin(p, 2) }", {"x": 3}, "inconsistent with"),
    ],
)
def test_a_mistake_is_raised_in_the_words_of_jags(in_worker, code, data, words):
    def message():
        try:
            Chain(code, data, {}, 1)
        except Exception as error:
            return str(error)

    assert words in in_worker(message)
