"""The live-trap analyses of Efford's The SECR book (2025), against its estimates.

The data are not part of this project. They are read from the folder `../shared/data`.
"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.commands import measured

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_EXPONENTIAL = {"hazard": True, "detection_function": "exponential"}
_BUFFERS = {"hare": 250, "wsg": 80, "housemouse": 25}


class Analysis(NamedTuple):
    study: str
    model: dict[str, Any]
    estimates: dict[str, tuple[float, float | None]]
    """secr's, each with its standard error if that is known."""
    log_likelihood: float | None

    def spec(self, folder: Path) -> dict[str, Any]:
        """`folder` takes a copy of the traps, with those at the edge marked."""
        traps = pd.read_csv(DATA / f"{self.study}_traps.csv", dtype={"trap": str})
        if "edge" in str(self.model):
            is_outermost = (traps[axis].isin(traps[axis].agg(["min", "max"])) for axis in "xy")
            traps["edge"] = (sum(is_outermost) > 0).astype(int)
        traps.to_csv(folder / "traps.csv", index=False)
        data = {"file": DATA / f"{self.study}_captures.csv", "traps": folder / "traps.csv"}
        model = {"name": "secr", "detector": "multi"} | self.model
        if self.study in _BUFFERS:
            model |= {"buffer": _BUFFERS[self.study], "buffer_shape": "traps"}
        else:
            data["habitat"] = DATA / f"{self.study}_habitat.csv"
        return {"data": {key: str(path) for key, path in data.items()}, "model": model}

    def gaps(self, rows: dict[str, dict[str, float]]) -> dict[str, float]:
        """Each median's distance from secr's estimate, as a share of what is allowed.

        That is half a standard error for density, one for the rest, and 10% where none is known.
        """
        return {
            name: abs(rows[name]["median"] - value)
            / (error / (2 if name.startswith("density") else 1) if error else abs(value) / 10)
            for name, (value, error) in self.estimates.items()
        }


# A slope is worked out from the two levels that the book gives.
ANALYSES = {
    "Hares, half-normal": Analysis(
        "hare",
        {},
        {"density": (1.466, 0.191), "g0": (0.0616, 0.0093), "sigma": (68.35, 4.47)},
        -607.99,
    ),
    "Hares, hazard half-normal": Analysis(
        "hare", {"hazard": True}, {"density": (1.466, 0.191), "sigma": (68.2, None)}, -608.07
    ),
    "Hares, hazard exponential": Analysis(
        "hare", _EXPONENTIAL, {"density": (1.481, 0.195), "sigma": (39.5, None)}, -601.73
    ),
    "Hares, hazard hazard-rate": Analysis(
        "hare",
        {"hazard": True, "detection_function": "hazard-rate"},
        {"density": (1.408, 0.193), "sigma": (44.6, None), "z": (3.08, None)},
        -599.68,
    ),
    "Hares, edge traps": Analysis(
        "hare",
        {"covariates": {"g0": ["edge"]}},
        {"density": (1.529, 0.203), "slope_g0_edge": (-0.416, 0.225)},
        -606.25,
    ),
    "Deer mice": Analysis("wsg", {}, {"density": (14.09, 2.04)}, -663.54),
    "Deer mice, behaviour": Analysis(
        "wsg",
        {"covariates": {"g0": ["behaviour"]}},
        {"density": (18.53, 3.35), "g0": (0.055, None), "slope_g0_behaviour": (1.519, None)},
        -643.72,
    ),
    "Deer mice, at that trap": Analysis(
        "wsg",
        {"covariates": {"g0": ["trap_behaviour"]}},
        {"density": (13.88, 2.11), "g0": (0.061, None), "slope_g0_trap_behaviour": (3.123, None)},
        -597.57,
    ),
    "House mice": Analysis("housemouse", _EXPONENTIAL, {"density": (1291.6, 110.9)}, -1270.4),
    "House mice, by sex": Analysis(
        "housemouse",
        _EXPONENTIAL | {"covariates": {"g0": ["sex"], "sigma": ["sex"]}},
        {
            "density": (1310.9, 113.5),
            "share_sex_f": (0.463, 0.043),
            "g0": (0.286, 0.041),
            "sigma": (2.179, 0.154),
            "slope_g0_sex_m": (-0.368, 0.036 / 0.198),
            "slope_sigma_sex_m": (-0.062, 0.173 / 2.048),
        },
        None,
    ),
    "Possums": Analysis("possum", {}, {}, -1555.75),
    "Possums, by forest": Analysis(
        "possum",
        {"covariates": {"density": ["forest"]}},
        {"density_base": (10.62, 0.199 * 10.62), "slope_density_forest_nonbeech": (0.377, 0.224)},
        -1554.15,
    ),
}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value)


def analyses() -> Iterator[list[str]]:
    yield ["Analysis", "Seconds", "MB", "Converged", "Density", "secr", "Largest gap"]
    for title, analysis in ANALYSES.items() if DATA.is_dir() else ():
        with tempfile.TemporaryDirectory() as name:
            path, tables = Path(name, "spec.toml"), analysis.spec(Path(name))
            path.write_text("".join(f"{key} = {_toml(each)}\n" for key, each in tables.items()))
            seconds, peak, said = measured(f"fit {path} --seed 1 --json")
        result = json.loads(said)
        rows, known = result["summary"], analysis.estimates
        stem = "density_base" if "density_base" in known else "density"
        gap, worst = max(((v, k) for k, v in analysis.gaps(rows).items()), default=(0, ""))
        yield [
            title,
            f"{seconds:.0f}",
            f"{peak:.0f}",
            str(result["converged"]),
            "{median:.4g} ({lower:.4g}, {upper:.4g})".format(**rows[stem]),
            f"{known[stem][0]:g}" if known else "",
            f"{gap:.2f}, `{worst}`" if known else "",
        ]
