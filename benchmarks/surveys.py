"""Simulated surveys in which a model is true, or is wrong in one known way."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import recapjags

Rng = np.random.Generator
_SIGMA, _DENSITY = 40, 4


class Case(NamedTuple):
    spec: Callable[[Rng], dict[str, Any]]
    check: str | None = None
    """The check that should fail. None if the model is true."""
    truth: tuple[str, float] | None = None


def histories(rng: Rng, logits: Any, size: int, occasions: int, behaviour: float = 0) -> Any:
    """Of all the animals, seen or not. `logits` broadcasts to animals by occasions."""
    logits, caught = np.broadcast_to(logits, (size, occasions)), np.zeros((size, occasions), int)
    for t in range(occasions):
        shift = behaviour * caught.any(axis=1)
        caught[:, t] = rng.random(size) < special.expit(logits[:, t] + shift)
    return caught


def _frame(caught: Any, **columns: Any) -> pd.DataFrame:
    frame = pd.DataFrame(caught).add_prefix("y").assign(**columns)
    return frame[caught.any(axis=1)]


def closed(
    rng: Rng, sd: float = 0, time_sd: float = 0, behaviour: float = 0, stay: int = 8, **priors: Any
) -> dict[str, Any]:
    """Each animal is present for `stay` occasions in a row, some of them outside the study."""
    logits = (
        -1.1 + rng.normal(0, sd, (150, 1)) + time_sd * rng.permutation(np.linspace(-1.5, 1.5, 8))
    )
    arrival = rng.integers(1 - stay, 8, (150, 1)) * (stay < 8)
    is_present = (np.arange(8) >= arrival) & (np.arange(8) < arrival + stay)
    caught = histories(rng, np.where(is_present, logits + 1.5 * (stay < 8), -50), 150, 8, behaviour)
    return {"data": caught[caught.any(axis=1)], "model": "M0", "priors": priors}


def gappy(rng: Rng, sd: float = 0) -> dict[str, Any]:
    """A quarter of captures are losses, and a tenth of marked animals' records are missing."""
    caught = histories(rng, rng.normal(-1.1, sd, (250, 1)), 250, 8)
    is_known = (caught.cumsum(axis=1) == caught) | (rng.random(caught.shape) > 0.1)
    caught *= is_known
    is_loss = (caught > 0) & (rng.random(caught.shape) < 0.25)
    caught *= is_loss.cumsum(axis=1) <= is_loss
    frame = pd.DataFrame(np.where(is_known, caught, np.nan), columns=[f"y{t}" for t in range(1, 9)])
    return {"data": frame.assign(lost=is_loss.any(axis=1))[caught.any(axis=1)], "model": "M0"}


def removal(rng: Rng, first_pass: float = 1) -> dict[str, Any]:
    """Four passes of unequal effort. The first may be `first_pass` times as good at catching."""
    effort = np.array([1, 1.5, 0.7, 1])
    left = np.exp(-np.r_[0, (0.5 * effort * [first_pass, 1, 1, 1]).cumsum()])
    caught = rng.multinomial(300, np.r_[-np.diff(left), left[-1]])[:-1]
    return {"data": {"caught": caught.tolist(), "effort": effort.tolist()}, "model": "removal"}


def covariate(rng: Rng, is_skewed: bool = False, **model: Any) -> dict[str, Any]:
    mass = rng.lognormal(1, 0.8, 150) if is_skewed else rng.normal(6, 1.5, 150)
    caught = histories(rng, (-2.8 + 0.3 * mass)[:, None], 150, 5)
    return {
        "data": _frame(caught, mass=mass),
        "model": {"name": "M0", "covariates": ["mass"]} | model,
    }


def levels(rng: Rng) -> dict[str, Any]:
    """Twelve levels of a covariate that makes no difference."""
    frame = _frame(histories(rng, -1.7, 200, 5), den=rng.choice(list("abcdefghijkl"), 200))
    return {"data": frame, "model": {"name": "M0", "covariates": ["den"]}}


def years(rng: Rng, detection: str, fall: float = 0, scatter: float = 0) -> dict[str, Any]:
    """A steady population. Over the study, the logit of p falls by `fall`."""
    frames = [
        _frame(
            histories(rng, -1.3 + fall * step, rng.poisson(70 * rng.lognormal(0, scatter)), 5),
            year=2001 + year,
        )
        for year, step in enumerate(np.linspace(0.5, -0.5, 8))
    ]
    return {
        "data": {"histories": pd.concat(frames), "group": "year"},
        "model": {"name": "M0", "detection": detection},
        "priors": {"N": {"dist": "log_linear", "covariates": ["year"]}},
    }


def sites(rng: Rng, detection: str, is_linked: bool = False) -> dict[str, Any]:
    """Twenty sites of 30 animals, with few recaptures at each."""
    frames = [_frame(histories(rng, -1.7, 30, 5), site=f"s{site}") for site in range(20)]
    return {
        "data": {"histories": pd.concat(frames), "group": "site"},
        "model": {"name": "M0", "detection": detection},
        "priors": {"N": {"dist": "log_linear"}} if is_linked else {},
    }


def spatial(
    rng: Rng,
    wanderers: float = 0,
    holds: bool = False,
    mask: tuple[float, float] | None = None,
    buffer: float = 160,
    side: int = 5,
    scale: float = _SIGMA,
    within: float | None = None,
) -> dict[str, Any]:
    """`wanderers` range three times as far. `mask` is a habitat's margin and spacing."""
    traps = 50.0 * np.argwhere(np.ones((side, side)))
    centres = rng.uniform(-350, 650, (rng.poisson(100 * _DENSITY), 2))
    if within:
        # The reported density is that of the animals there, not the mean of a Poisson number.
        count = round(_DENSITY * (traps.max() + 2 * within) ** 2 / 1e4)
        centres = rng.uniform(-within, traps.max() + within, (count, 2))
    sigma = scale * np.where(
        rng.random((len(centres), 1)) < wanderers, 2.1, 0.7 if wanderers else 1
    )
    p = 0.3 * np.exp(-((centres[:, None] - traps) ** 2).sum(axis=2) / (2 * sigma**2))
    detected = rng.random((5, *p.shape)) < p
    if holds:
        first = (detected * rng.random(detected.shape)).argmax(axis=2)
        detected &= np.arange(len(traps)) == first[..., None]
    data = {
        "histories": pd.DataFrame(np.argwhere(detected) + 1, columns=["occasion", "id", "trap"]),
        "traps": pd.DataFrame(traps, columns=["x", "y"]).assign(trap=np.arange(side**2) + 1),
        "occasions": 5,
    }
    if mask is None:
        return {"data": data, "model": {"name": "secr", "buffer": buffer}}
    axis = np.arange(-mask[0] + mask[1] / 2, traps.max() + mask[0], mask[1])
    habitat = pd.DataFrame({"x": axis.repeat(len(axis)), "y": np.tile(axis, len(axis))})
    return {"data": data | {"habitat": habitat}, "model": "secr"}


def live(rng: Rng, learning: float = 0) -> dict[str, Any]:
    """Multi-catch traps, where a capture may make that trap more attractive."""
    model = {"name": "secr", "detector": "multi", "buffer": 160}
    truth = {
        "traps": {"rows": 5, "columns": 5, "spacing": 50},
        "occasions": 5,
        "g0": 0.2,
        "sigma": 40,
    }
    truth |= {"N": round(_DENSITY * 5.2**2), "slopes": {"g0_trap_behaviour": learning}}
    spec = recapjags.simulate({"model": model, "truth": truth}, seed=int(rng.integers(10**9)))
    return {"data": spec.data, "model": model}


def sessions(rng: Rng) -> dict[str, Any]:
    groups = {name: spatial(rng, scale=s)["data"] for name, s in (("wet", 25), ("dry", 50))}
    model = {"name": "secr", "buffer": 170, "detection": "pooled"}
    return {"data": {"groups": groups}, "model": model}


_NO_TREND, _PER_HECTARE = ("abundance_year_slope", 0), ("density", _DENSITY)
TRUE = {
    "M0": Case(closed, truth=("N", 150)),
    "M0 with losses and missing records": Case(gappy, truth=("N", 250)),
    "A removal with unequal effort": Case(removal, truth=("N", 300)),
    "A normal covariate": Case(covariate, truth=("N", 150)),
    "A lognormal covariate": Case(
        lambda r: covariate(r, True, lognormal=["mass"]), truth=("N", 150)
    ),
    "A covariate with 12 levels": Case(levels, truth=("N", 200)),
    "8 years, shared": Case(lambda rng: years(rng, "shared"), truth=_NO_TREND),
    "8 years, pooled, p falls from 0.35 to 0.12": Case(
        lambda r: years(r, "pooled", 1.4), truth=_NO_TREND
    ),
    "20 sparse sites, pooled": Case(lambda rng: sites(rng, "pooled"), truth=("N", 600)),
    "20 sparse sites, separate": Case(lambda rng: sites(rng, "separate"), truth=("N", 600)),
    "The same under log_linear": Case(lambda rng: sites(rng, "separate", True), truth=("N", 600)),
    "secr": Case(lambda rng: spatial(rng, within=160), truth=_PER_HECTARE),
    "secr with a mask": Case(
        lambda rng: spatial(rng, mask=(150, 25), within=150), truth=_PER_HECTARE
    ),
    "secr with live traps": Case(live, truth=_PER_HECTARE),
}
VIOLATED = {
    "Individual SD of 1": Case(lambda rng: closed(rng, sd=1), "heterogeneity"),
    "p from 0.14 to 0.41 by occasion": Case(lambda rng: closed(rng, time_sd=0.5), "time"),
    "Trap-happy, +1.5": Case(lambda rng: closed(rng, behaviour=1.5), "behaviour"),
    "Trap-shy, -1.5": Case(lambda rng: closed(rng, behaviour=-1.5), "behaviour"),
    "Animals stay 4 occasions of 8": Case(lambda rng: closed(rng, stay=4), "closure"),
    "p fixed at 0.15, and is 0.25": Case(lambda rng: closed(rng, p=0.15), "recaptures"),
    "p ~ Beta(100, 100), and is 0.25": Case(
        lambda rng: closed(rng, p={"dist": "beta", "a": 100, "b": 100}), "priors"
    ),
    "8 years, shared, p falls from 0.35 to 0.12": Case(
        lambda r: years(r, "shared", 1.4), "shared detection"
    ),
    "8 years, shared, N varies with SD 0.4": Case(
        lambda rng: years(rng, "shared", scatter=0.4), "Poisson abundance"
    ),
    "Individual SD of 1.5, with losses": Case(lambda rng: gappy(rng, 1.5), "heterogeneity"),
    "A first pass 2.5 times as good": Case(lambda rng: removal(rng, 2.5), "constant catchability"),
    "A lognormal taken for normal": Case(lambda rng: covariate(rng, True), "normal covariates"),
    "A quarter range three times as far": Case(
        lambda rng: spatial(rng, wanderers=0.25, buffer=220, side=7), "spread of recaptures"
    ),
    "Two sessions, pooled, with sigma 25 and 50": Case(sessions, "shared detection"),
    "Live traps": Case(lambda rng: spatial(rng, holds=True), "detector type"),
    "Trap-happy at that trap, +2": Case(lambda rng: live(rng, 2), "trap response"),
    "A mask to 1 sigma": Case(lambda rng: spatial(rng, mask=(40, 20)), "state space"),
    "A mask 2 sigma apart": Case(lambda rng: spatial(rng, mask=(180, 80)), "mask spacing"),
}
