"""Small specs that between them reach every branch of the templates."""

import numpy as np
import pandas as pd
from scipy import special

from support.cases import MODELS, SMALL, simulate, spec


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


BY_MODEL = {model: spec(model) for model in MODELS}
PRIORS_ON_N = {
    "uniform": {"dist": "uniform", "max": 55},
    "power": {"dist": "power", "exponent": 4, "max": 55},
    "poisson": {"dist": "poisson", "mean": 40},
    "cut-poisson": {"dist": "poisson", "mean": 45, "max": 32},
    "negative-binomial": {"dist": "negative_binomial", "mean": 45, "size": 12.5},
    "cut-negative-binomial": {"dist": "negative_binomial", "mean": 45, "size": 12.5, "max": 32},
    "beta-binomial": {"dist": "beta_binomial", "a": 8, "b": 3, "max": 55},
}
# Three occasions leave N vague enough for its prior to show.
SPARSE = simulate(36, [-0.9] * 3, sd=0, behaviour=0)
QUIET = SMALL * np.array([1, 1, 0, 1])
EDGES = {
    "cut-bound": spec("Mh", N={"dist": "jeffreys", "max": len(SMALL) + 5}),
    "two-occasions": spec("Mth", simulate(30, [0, 0.3])),
    "empty-occasion": spec("Mth", QUIET[QUIET.any(axis=1)]),
    "fifty-occasions": spec("Mh", simulate(25, [-3.2] * 50, behaviour=0)),
}
PROBIT = {"heterogeneity": "probit-normal"}
VARIANTS = {
    "random-Mt": spec({"name": "Mt", "time": "random"}, intercept=normal(-1, 1)),
    "random-Mtb": spec(
        {"name": "Mtb", "time": "random"}, time_sd={"dist": "uniform", "min": 0.3, "max": 1}
    ),
    "random-Mtbh": spec(
        {"name": "Mtbh", "time": "random"},
        intercept=normal(-0.5, 1),
        time_variance={"dist": "inverse_gamma", "shape": 3, "scale": 1},
        individual_variance={"dist": "inverse_gamma", "shape": 3, "scale": 1},
    ),
    "shifted-Mb": spec("Mb", intercept=normal(0, 1), behaviour=normal(1, 0.5)),
    "fixed-sd": spec("Mh", individual_sd=1.5, p={"dist": "beta", "a": 2, "b": 4}),
    "probit-Mh": spec(
        {"name": "Mh"} | PROBIT, individual_variance={"dist": "gamma", "shape": 2, "rate": 4}
    ),
    "probit-Mbh": spec(
        {"name": "Mbh"} | PROBIT,
        p={"dist": "beta", "a": 2, "b": 5},
        recapture={"dist": "uniform", "min": 0.2, "max": 0.45},
        individual_sd={"dist": "inverse_gamma", "shape": 5, "scale": 2},
    ),
    "probit-Mtbh": spec({"name": "Mtbh"} | PROBIT, SMALL[:, :3], individual_sd=0.5, behaviour=0.3),
}
MIXTURE = spec({"name": "Mh", "heterogeneity": "mixture"}, p={"dist": "beta", "a": 2, "b": 3})


ROBINS = {"occasions": 7, "frequencies": [7, 4, 5, 1, 5, 1], "unmarked_sightings": 45}
RELEASED, KNOWN = ROBINS | {"marks_released": 45}, ROBINS | {"marks_known": 27}
SD = {"individual_sd": {"dist": "uniform", "min": 0.4, "max": 1.2}}


def resight(data, priors=None, **model):
    return {
        "data": data,
        "model": {"name": "resight"} | model,
        "priors": priors or {},
        "sampling": {"seed": 1, "chains": 2, "cores": 1, "warmup": 300},
    }


RESIGHT = {
    "bblne": resight(RELEASED),
    "bblne-heterogeneity": resight(RELEASED, SD),
    "mean-p": resight(RELEASED, SD, estimator="mean-p"),
    "likelihood": resight(RELEASED, SD, estimator="likelihood"),
    "every-mark-seen": resight(ROBINS | {"marks_released": 23}),
    "blne": resight(KNOWN),
    "blne-heterogeneity": resight(KNOWN, SD),
    "zpne": resight(ROBINS, replacement=True),
    "zpne-heterogeneity": resight(RELEASED, SD, replacement=True),
    "poisson-marks-known": resight(KNOWN, SD, replacement=True),
}


LINE = np.array([[0, 0], [60, 10], [120, 0], [50, 70]])


def survey(layouts=(LINE,), size=16, g0=0.35, occasions=3, usage=None, count=False, seed=0):
    """Detections and traps, with sigma 45 and a buffer of 130 around each array."""
    rng, detections, traps = np.random.default_rng(seed), [], []
    for array, xy in enumerate(layouts):
        centres = rng.uniform(xy.min(axis=0) - 60, xy.max(axis=0) + 60, (size, 2))
        p = g0 * np.exp(-((centres[:, None] - xy) ** 2).sum(axis=2) / (2 * 45**2))
        for occasion in range(occasions):
            counts = rng.poisson(p) if count else rng.binomial(1, p)
            if usage:
                counts *= np.array([int(text[occasion]) for text in usage])
            for animal, trap in zip(*np.nonzero(counts), strict=True):
                detections += [(array, animal, occasion + 1, trap)] * counts[animal, trap]
        traps += [(array, trap, x + 5000 * array, y) for trap, (x, y) in enumerate(xy)]
    traps = pd.DataFrame(traps, columns=["array", "trap", "x", "y"])
    return {
        "histories": pd.DataFrame(detections, columns=["array", "id", "occasion", "trap"]),
        "traps": traps.assign(usage=usage) if usage else traps,
        "occasions": occasions,
    }


def secr(data, priors=None, bound=60, **model):
    sigma = {"dist": "uniform", "min": 35, "max": 60}
    return {
        "data": data,
        "model": {"name": "secr", "buffer": None if "habitat" in data else 130} | model,
        "priors": {"N": {"dist": "jeffreys", "max": bound}, "sigma": sigma} | (priors or {}),
        "sampling": {"seed": 1, "chains": 2, "cores": 1, "warmup": 200, "target_rhat": 1.03},
    }


def island():
    x, y = np.meshgrid(np.arange(-75, 200, 25), np.arange(-75, 150, 25))
    return pd.DataFrame({"x": x[x + y < 210], "y": y[x + y < 210]})


SPATIAL = {
    "usage": secr(survey(usage=["111", "101", "011", "001"])),
    "counts": secr(survey(count=True), detector="count"),
    "arrays": secr(survey((LINE, LINE[:2], LINE), size=6), {"g0": 0.4}, bound=70),
    "habitat": secr(survey() | {"habitat": island()}, {"g0": {"dist": "beta", "a": 4, "b": 8}}, 40),
}


OCCASIONS = ["y1", "y2", "y3", "y4"]


def mice():
    rng = np.random.default_rng(3)
    weight, sex = rng.normal(15, 4, 30).round(), rng.choice(["f", "m"], 30)
    p = special.expit(-0.8 + (weight - 15) / 6 + 0.6 * (sex == "m"))
    frame = pd.DataFrame(rng.random((30, 4)) < p[:, None], columns=OCCASIONS)
    frame = frame.assign(weight=weight, sex=sex)[frame.any(axis=1)].reset_index(drop=True)
    frame.loc[:1, "weight"] = frame.loc[1:2, "sex"] = None
    return frame


MICE = mice()


NORTH, SOUTH = SMALL, simulate(20, [-0.3] * 4, seed=4)
TWO = {"groups": {"north": {"histories": NORTH}, "south": {"histories": SOUTH}}}


def years(slope, start=120, seed=0, **prior):
    rng = np.random.default_rng(seed)
    sizes = rng.poisson(start * np.exp(slope * np.arange(10)))
    frames = [
        pd.DataFrame(rng.random((size, 4)) < 0.3, columns=OCCASIONS).assign(year=2001 + year)
        for year, size in enumerate(sizes)
    ]
    on_n = {"dist": "log_linear", "covariates": ["year"]} | prior
    data = {"histories": pd.concat(frames), "group": "year"}
    return spec({"name": "M0", "detection": "shared"}, data, N=on_n)


def pooled(case, **model):
    return case | {"model": case["model"] | {"detection": "pooled"} | model}


def intervals(data, priors=None, **model):
    return resight(
        {"groups": {"May": data, "June": data | {"unmarked_sightings": 0}}}, priors, **model
    )


def dens():
    """Mice at two sites, of which one has no animal of the third kind of den."""
    site = np.where(np.arange(len(MICE)) % 2, "east", "west")
    den = np.where(
        site == "east", np.resize(list("aabb"), len(MICE)), np.resize(list("abc"), len(MICE))
    )
    return {"histories": MICE.assign(site=site, den=den), "group": "site"}


SPIKED = {"dist": "beta", "a": 0.6, "b": 0.3}
SESSIONS = {"groups": {"wet": survey(), "dry": survey(g0=0.2, seed=1)}}
POOLED = {
    **{f"pooled-{model}": pooled(spec(model, TWO)) for model in MODELS},
    "pooled-random": pooled(spec({"name": "Mtb", "time": "random"}, TWO)),
    "pooled-spiked": pooled(spec("Mb", TWO, p=SPIKED, recapture=SPIKED)),
    "pooled-probit": pooled(spec({"name": "Mth"} | PROBIT, TWO)),
    "pooled-beta": pooled(spec("Mh", TWO), heterogeneity="beta"),
    "pooled-mixture": pooled(spec("Mh", TWO), heterogeneity="mixture"),
    "pooled-covariates": pooled(spec("Mtb", dens()), covariates=["weight", "den"]),
    "pooled-trend": pooled(years(-0.1, start=25, max=45, random_effect=True)),
    "pooled-secr": pooled(secr(SESSIONS)),
    "pooled-counts": pooled(secr(SESSIONS, detector="count")),
    "pooled-resight": pooled(intervals(RELEASED, estimator="likelihood")),
    "pooled-resight-heterogeneity": pooled(intervals(RELEASED, SD)),
    "pooled-zpne": pooled(intervals(ROBINS, replacement=True)),
    "pooled-zpne-heterogeneity": pooled(intervals(RELEASED, SD, replacement=True)),
}
SPIKES = {
    "spiked-Mb": spec("Mb", p=SPIKED, recapture=SPIKED),
    "spiked-Mbh": spec("Mbh", p=SPIKED, recapture=SPIKED),
    "spiked-random": spec({"name": "Mtb", "time": "random"}, p=SPIKED, recapture=SPIKED),
}
LOGNORMAL = spec({"name": "M0", "covariates": ["weight", "sex"], "lognormal": ["weight"]}, MICE)
RAINY = {"histories": SMALL, "occasion_covariates": {"rain": [0, 5, -1, 9]}}
OF_OCCASIONS = {"occasion_covariates": ["rain"]}
REGRESSIONS = {
    "rain": spec({"name": "Mb"} | OF_OCCASIONS, RAINY),
    "rain-random": spec({"name": "Mth", "time": "random"} | OF_OCCASIONS, RAINY),
    "unpooled-levels": spec({"name": "M0", "covariates": ["den"]}, dens(), slope=normal(0, 1)),
    "density-by-session": secr(SESSIONS, {"N": {"dist": "log_linear", "max": 60}}),
}


def with_gaps(histories, seed=0):
    """As a frame, and with NaN wherever an animal was not at risk. About half are lost."""
    rng = np.random.default_rng(seed)
    is_loss = (histories == 1) & (rng.random(histories.shape) < 0.35)
    is_gone = is_loss.cumsum(axis=1) > is_loss
    recorded = np.where((histories == 0) & (rng.random(histories.shape) < 0.15), np.nan, histories)
    frame = pd.DataFrame(np.where(is_gone, 0, recorded)).rename(columns=lambda t: f"y{t + 1}")
    return frame.assign(lost=is_loss.any(axis=1).astype(int)), np.where(is_gone, np.nan, recorded)


GAPPY, GAPPY_CELLS = with_gaps(simulate(30, [-0.4, 0.3, -0.3, 0.1, 0]))
UNEVEN = {"groups": {"north": {"histories": NORTH}, "south": {"histories": simulate(20, [0] * 3)}}}
PASSES = {"caught": [17, 9, 6]}
SITES = {"groups": {"up": PASSES, "down": {"caught": [11, 4]}}}
GAPS = {
    **{f"gappy-{model}": spec(model, GAPPY) for model in MODELS},
    "gappy-probit": spec({"name": "Mth"} | PROBIT, GAPPY),
    "gappy-beta": spec({"name": "Mh", "heterogeneity": "beta"}, GAPPY),
    "gappy-mixture": spec({"name": "Mh", "heterogeneity": "mixture"}, GAPPY),
    "gappy-covariates": spec(
        {"name": "M0", "covariates": ["sex"]}, GAPPY.assign(sex=np.resize(["f", "m"], len(GAPPY)))
    ),
    "uneven-Mt": spec("Mt", UNEVEN),
    "uneven-Mtbh": spec({"name": "Mtbh", "detection": "shared"}, UNEVEN),
    "uneven-covariates": spec(
        {"name": "Mtb", "covariates": ["sex"], "detection": "pooled"},
        {
            "groups": {
                "a": {"histories": MICE},
                "b": {"histories": MICE[MICE.y1].drop(columns="y4")},
            }
        },
    ),
    "removal": spec("removal", PASSES),
    "removal-effort": spec("removal", PASSES | {"effort": [30, 15, 45]}),
    "removal-sites": pooled(spec("removal", SITES)),
}


def mixed(case, **model):
    return case | {"model": case["model"] | {"heterogeneity": "mixture"} | model}


MIXTURES = {
    "mixture-Mth": mixed(spec("Mth")),
    "mixture-Mbh": mixed(spec("Mbh", p=SPIKED)),
    "mixture-Mtbh": mixed(spec("Mtbh", intercept=normal(-0.5, 1)), time="random", classes=3),
}
GAPPY_MIXTURE = mixed(spec("Mtbh", GAPPY))
MORE_MIXTURES = {
    "mixture-gappy": GAPPY_MIXTURE,
    "mixture-rain": mixed(spec({"name": "Mh"} | OF_OCCASIONS, RAINY)),
    "mixture-uneven": mixed(spec("Mth", UNEVEN)),
    "mixture-covariates": mixed(spec("Mh", MICE), covariates=["weight", "sex"]),
    "mixture-gappy-covariates": mixed(GAPS["gappy-covariates"], name="Mh"),
    "mixture-pooled-covariates": mixed(GAPS["uneven-covariates"], name="Mtbh"),
}


def with_losses(data, efforts=(1, 1, 1)):
    """Every other animal is lost on its last occasion. `efforts` are those of all the traps."""
    rows = data["histories"]
    last = rows.groupby(["array", "id"]).occasion.transform("max")
    usage = {f"usage{t}": effort for t, effort in enumerate(efforts, 1)}
    lost = ((rows.occasion == last) & (rows.id % 2 == 0)).astype(int)
    return data | {"histories": rows.assign(lost=lost), "traps": data["traps"].assign(**usage)}


PART_DAYS = (0.5, 1, 0.25)
SPATIAL_GAPS = {
    "secr-losses": secr(with_losses(survey())),
    "secr-part-days": secr(with_losses(survey(), PART_DAYS)),
    "secr-count-losses": secr(with_losses(survey(count=True), PART_DAYS), detector="count"),
    "secr-array-losses": secr(with_losses(survey((LINE, LINE[:2]), size=8), PART_DAYS)),
}


def held(data):
    """As live traps would give them, with a sex that is not always known, and an edge."""
    rows = data["histories"].drop_duplicates(["array", "id", "occasion"])
    sexes = np.array(["f", "m", "m", "f", ""])[rows.id % 5]
    traps = data["traps"].assign(edge=data["traps"].trap % 2, bait=data["traps"].trap ** 2)
    return data | {"histories": rows.assign(sex=sexes), "traps": traps}


def wooded():
    """An island whose cover is in patches, and whose height rises eastwards."""
    points = island()
    cover = np.array(["open", "scrub", "wood"])[(points.x // 50 + points.y // 75) % 3]
    return points.assign(cover=cover, height=np.sqrt(points.x + 100))


def live(priors=None, data=None, **model):
    data = data or held(with_losses(survey(), PART_DAYS))
    return secr(data, priors, **{"detector": "multi"} | model)


LIVE = {
    "half-normal": live({"sigma": 45}),
    "exponential": live({"g0": 0.5}, detection_function="exponential"),
    "hazard-rate": live({"sigma": 45, "z": 4}, detection_function="hazard-rate", hazard=True),
}
ON_ISLAND = held(with_losses(survey(size=20), PART_DAYS)) | {"habitat": wooded()}
NIGHTS = {"occasion_covariates": {"rain": [3, 0, 8]}}
NARROW = {"slope": {"dist": "normal", "sd": 0.5}}
SPATIAL_COVARIATES = {
    "live-sex": live(
        NARROW,
        ON_ISLAND,
        covariates={"g0": ["behaviour"], "sigma": ["sex"], "density": ["height"]},
    ),
    "live-learning": live(
        NARROW,
        ON_ISLAND | NIGHTS,
        detection_function="hazard-rate",
        covariates={"g0": ["trap_behaviour", "behaviour", "rain"], "density": ["cover"]},
    ),
    "proximity-hazard": secr(
        ON_ISLAND,
        NARROW,
        hazard=True,
        detection_function="exponential",
        covariates={"g0": ["trap_behaviour", "sex"], "sigma": ["edge", "time"]},
    ),
    "counts-bait": secr(
        held(survey(count=True)) | {"habitat": wooded()},
        NARROW,
        detector="count",
        covariates={"g0": ["bait", "behaviour"], "density": ["x", "y"]},
    ),
}

BY_SEX = {"covariates": ["sex"]}
EVERY_KIND = {
    "covariates-Mb": spec({"name": "Mb"} | BY_SEX, MICE),
    "covariates-probit": spec({"name": "Mh"} | PROBIT | BY_SEX, MICE),
    "covariates-mixture-Mbh": spec({"name": "Mbh", "heterogeneity": "mixture"} | BY_SEX, MICE),
    **{f"live-{name}": case for name, case in LIVE.items()},
    **SPATIAL_COVARIATES,
    "live-arrays": live(
        NARROW, held(survey((LINE, LINE[:2]), size=8)), covariates={"sigma": ["sex", "behaviour"]}
    ),
    "live-sessions": live(
        NARROW,
        {"groups": {str(k): held(survey(seed=k)) for k in (1, 2)}},
        buffer_shape="traps",
        covariates={"g0": ["session", "sex"]},
    ),
    **SPATIAL_GAPS,
    **GAPS,
    **REGRESSIONS,
    **POOLED,
    **SPIKES,
    **MIXTURES,
    **MORE_MIXTURES,
    "spiked-mixture": spec({"name": "Mh", "heterogeneity": "mixture"}, p=SPIKED),
    "spiked-g0": secr(survey(), {"g0": SPIKED}),
    "lognormal": LOGNORMAL,
    "lognormal-Mth": LOGNORMAL | {"model": LOGNORMAL["model"] | {"name": "Mth"}},
    "own-mixes": spec(
        {"name": "M0", "covariates": ["weight", "den"], "detection": "shared"}, dens()
    ),
    **BY_MODEL,
    **VARIANTS,
    **RESIGHT,
    **SPATIAL,
    **{name: spec("M0", N=prior) for name, prior in PRIORS_ON_N.items()},
    "improper-beta": spec("Mt", p={"dist": "beta", "a": 0, "b": 1}),
    "beta": spec({"name": "Mh", "heterogeneity": "beta"}),
    "mixture": MIXTURE,
    "covariates": spec({"name": "Mh", "covariates": ["weight", "sex"]}, MICE),
    "groups": spec("Mth", TWO),
    "trend": years(-0.1, start=25, max=45, random_effect=True),
}
