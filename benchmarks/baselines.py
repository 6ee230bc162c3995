"""Hand-written models, as a careful user would type them from the papers."""

import numpy as np

from recapjags import load_spec
from recapjags.language.program import Program
from recapjags.problem import Problem
from recapjags.resources import TEMPLATES


def baseline(name: str) -> Program:
    data, inits = _gibbons() if name == "gibbons-scd2" else _hares(name == "hares-rdl")
    return Program((TEMPLATES / f"baselines/{name}.bug").read_text(), data, (inits,), (1,), ("N",))


def _hares(augmented: bool) -> tuple[dict, dict]:
    counts, inits = (
        np.repeat(np.arange(1, 7), load_spec("hares").data.frequencies),
        {"alpha": -1, "tau": 1},
    )
    if augmented:
        switches = {"psi": 0.1, "z": 1.0 * (np.arange(1000) < 100)}
        return {"M": 1000, "y": np.pad(counts, (0, 1000 - 68))}, inits | switches
    v, w = np.polynomial.hermite.hermgauss(100)
    return {"n": 68, "y": counts, "v": v * np.sqrt(2), "w": w / np.sqrt(np.pi), "zero": 0}, inits


def _gibbons() -> tuple[dict, dict]:
    (region,) = Problem.from_spec(load_spec("gibbons")).state_space.regions
    post = np.array([-0.5, 0, 0.5])
    x, y = np.meshgrid(np.linspace(-3.45, 3.45, 70), np.linspace(-2.95, 2.95, 60))
    d2 = (x.reshape(-1, 1) - post) ** 2 + y.reshape(-1, 1) ** 2
    data = {"n": 77, "y": region.counts, "post": post, "d2": d2, "zero": 0}
    return data, {"sigma": 1, "sx": np.full(77, 0.1), "sy": np.full(77, 0.3)}
