"""Which models are weighed, what is refused, and what the result says."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import recapjags
from recapjags import InputError
from recapjags.choosing.candidates import CLOSED, Candidates, candidates
from recapjags.choosing.choice import Choice
from recapjags.choosing.running import run_choice
from recapjags.choosing.weighing import WIDTHS, Weighed, weigh
from recapjags.problem import Problem
from recapjags.quadrature import Distribution, exact_posterior

from support import shared_file
from support.cases import SMALL, spec
from support.specs import KNOWN, MICE, ROBINS, SESSIONS, TWO, held, live, resight, secr, survey

FLAT = {"dist": "beta", "a": 1, "b": 1}


def problem_of(case):
    return Problem.from_spec(recapjags.load_spec(case))


def test_histories_allow_all_eight_with_defaults_fit_for_comparing():
    found = candidates([SMALL], None)
    assert tuple(found.problems) == CLOSED
    assert found.problems["Mtb"].model.random_time
    assert found.problems["Mb"].priors.behaviour is not None
    assert found.notes[0].startswith("In Mt, Mtb, Mth and Mtbh, occasions vary")
    (note,) = candidates([SMALL], ["M0", "Mb"]).notes
    assert note.startswith("In Mb, a response to capture is a shift")
    stated = candidates([spec("Mb", p=FLAT, recapture=FLAT)], ["Mt", "Mb", "Mtb"]).problems
    assert stated["Mt"].model.fixed_time
    assert [each.priors.recapture is not None for each in stated.values()] == [False, True, False]


@pytest.mark.parametrize(
    ("case", "names"),
    [
        (resight(KNOWN | {"caught": [10, 9, 9, 10, 9, 9, 9]}), ["M0", "Mh", "Mt", "Mth"]),
        (resight(ROBINS, replacement=True), ["M0", "Mh"]),
        (live(), ["half-normal", "exponential", "hazard-rate", "behaviour", "trap_behaviour"]),
    ],
)
def test_other_kinds_of_data_have_their_own_models(case, names):
    assert list(candidates([case], None).problems) == names


def test_curves_share_one_state_space():
    case = {"data": held(survey()), "model": {"name": "secr", "detector": "multi"}}
    found = candidates([case], None).problems.values()
    assert len({(each.area, str(each.priors.sigma)) for each in found}) == 1


@pytest.fixture(scope="module")
def of_summaries():
    case = {"data": {"occasions": 6, "frequencies": [25, 22, 13, 5, 1, 2]}, "model": "M0"}
    return recapjags.choose(case, seed=1, cores=1)


def test_summaries_say_which_models_were_left_out(of_summaries):
    assert list(of_summaries.models) == ["M0", "Mh"]
    assert "Left out Mt, Mb, Mtb, Mth, Mbh and Mtbh." in of_summaries.warnings[0]
    assert "data.caught" in of_summaries.left_out["Mt"]


def test_it_saves_and_reopens(of_summaries, tmp_path, cli):
    of_summaries.save(tmp_path / "choice.nc")
    loaded = recapjags.load(tmp_path / "choice.nc")
    assert loaded.to_dict() == of_summaries.to_dict()
    assert loaded.table.equals(of_summaries.table)
    assert repr(loaded) == repr(of_summaries)
    assert json.loads(cli("summary", tmp_path / "choice.nc", "--json").out) == loaded.to_dict()
    with pytest.raises(InputError, match="one model's fit is needed"):
        recapjags.check(tmp_path / "choice.nc")


def test_the_command_weighs_several_specs_and_repeats(cli, tmp_path):
    np.savetxt(tmp_path / "mice.csv", SMALL, "%d", ",", header="y1,y2,y3,y4", comments="")
    for form in ("beta", "mixture"):
        (tmp_path / f"{form}.toml").write_text(
            f'data = "mice.csv"\nmodel = {{ name = "Mh", heterogeneity = "{form}" }}\n'
            'priors.N = { dist = "jeffreys", max = 80 }\nsampling.target_ess = 200'
        )
    command = "choose", tmp_path / "beta.toml", tmp_path / "mixture.toml", "--seed", 3, "--json"
    first, second = (json.loads(cli(*command, "--cores", cores).out) for cores in (1, 2))
    assert first == second
    assert list(first["models"]) == ["beta", "mixture"]
    shares, means = np.array(
        [(m["probability"], m["summary"]["N"]["mean"]) for m in first["models"].values()]
    ).T
    assert first["summary"]["N"]["mean"] == pytest.approx(shares @ means)


@pytest.mark.parametrize(
    ("specs", "message"),
    [
        ([spec("M0"), spec("Mh", SMALL[1:])], "differ in the number of animals"),
        ([spec("M0"), spec("Mh", SMALL[:, ::-1])], "differ in the catch"),
        ([spec("M0"), spec("Mh", N={"dist": "jeffreys", "max": 56})], "prior on N"),
        ([spec("M0", MICE), spec("Mh", MICE.assign(weight=MICE.weight + 1))], "column weight"),
        ([live(), live(buffer=140)], "model.buffer"),
        ([resight(KNOWN), resight(KNOWN, replacement=True)], "different data"),
        ([spec("M0"), spec("Mt", p={"dist": "beta", "a": 0, "b": 1})], "In Mt: .*improper"),
        ([spec("removal", {"caught": [9, 4]})], "nothing to choose"),
        ([], "Give a spec"),
    ],
)
def test_refusals(specs, message):
    with pytest.raises(InputError, match=message):
        recapjags.choose(*specs)


def test_a_misspelt_or_a_lone_model_is_refused():
    for models, message in (("M0,Mhb", "Mbh"), ("Mh", "only Mh"), ([], "at least two")):
        with pytest.raises(InputError, match=message):
            recapjags.choose(spec(), models=models)


def test_data_that_allow_no_model_are_refused_for_the_first():
    with pytest.raises(InputError, match=r"data\.caught"):
        recapjags.choose({"data": {"frequencies": [9, 4]}, "model": "M0"}, models="Mt,Mbh")


def test_a_model_that_fails_is_named_and_the_rest_are_kept():
    problems = {name: problem_of(spec(name)) for name in ("M0", "Mb")}
    problems["Mtb"] = problem_of(spec("Mtb", sampling={"draws": 4}))
    choice = run_choice(Candidates(problems, {}, []), "auto", False)
    assert list(choice.models) == ["M0", "Mb"]
    assert "Mtb failed" in choice.warnings[0]
    assert "too few" in choice.warnings[0]


def test_groups_are_averaged_one_by_one():
    shared, separate = (
        spec({"name": "M0", "detection": each}, TWO) for each in ("shared", "separate")
    )
    choice = recapjags.choose([shared, separate], seed=1)
    assert list(choice.models) == ["M0 shared", "M0 separate"]
    parts = (choice.rows[f"N_group[{label}]"]["mean"] for label in TWO["groups"])
    assert sum(parts) == pytest.approx(choice.rows["N"]["mean"])


def test_spatial_groups_are_weighed_by_density():
    case = secr(SESSIONS, {"sigma": 45}, detection="shared")
    case["sampling"]["draws"] = 100
    weighed, fit = weigh(problem_of(case), "auto")
    choice = Choice({"only": weighed}, {}, {}, [], 0)
    assert "density (95%)" in choice.lines[0]
    assert re.search(r"density of all groups together is [\d.]+ per hectare", choice.answer)
    # The sessions have one area, so theirs count alike. The 0.01 is for the cells of a histogram.
    mean = np.mean([fit.rows[f"density[{label}]"]["mean"] for label in SESSIONS["groups"]])
    assert choice.rows["density"]["mean"] == pytest.approx(mean, rel=0.01)
    assert list(choice.groups.values()) == ["density[wet]", "density[dry]"]


def test_a_change_of_priors_is_foreseen():
    def case(width):
        return problem_of(spec("Mh", individual_sd={"dist": "half_normal", "sd": width}))

    weighed = weigh(case(1), "auto")[0]
    for words, width in WIDTHS.items():
        change = exact_posterior(case(width)).log_evidence - weighed.log_evidence
        # 3,000 draws, with weights whose SD is below their mean.
        assert abs(weighed.shifts[words] - change) < 4 / 3000**0.5 < abs(change)


def test_a_score_is_the_chance_of_an_animal_given_the_others():
    """Under the Jeffreys prior, that is the ratio of the evidences with and without it."""
    unbounded = {"N": {"dist": "jeffreys"}}
    weighed = weigh(problem_of(spec("M0", **unbounded)), "auto")[0]
    for animal in (SMALL.sum(axis=1).argmin(), SMALL.sum(axis=1).argmax()):
        rest = exact_posterior(problem_of(spec("M0", np.delete(SMALL, animal, 0), **unbounded)))
        ratio = weighed.log_evidence - rest.log_evidence - math.log(len(SMALL) - 1)
        assert abs(weighed.scores[animal] - ratio) < 4 / 1000**0.5


def test_warnings_of_priors_and_of_rivals(of_summaries):
    def with_m0(**changes):
        own = of_summaries.models
        models = own | {"M0": replace(own["M0"], **changes)}
        return " ".join(replace(of_summaries, models=models).warnings)

    top = of_summaries.models["Mh"].log_evidence
    assert "ranking" not in with_m0()
    assert "Link 2003" not in with_m0()
    assert "Link 2003" in with_m0(scores=of_summaries.models["Mh"].scores, checks=())
    assert "Link 2003" in with_m0(log_evidence=top - 1)
    assert "half as wide, M0" in with_m0(log_evidence=top - 0.2)


def test_an_average_of_whole_numbers_is_their_mixture():
    low = Distribution(np.array([9.0, 10, 11]), np.array([0.5, 0.5]), whole=True)
    high = Distribution(np.array([19.0, 29]), np.ones(1), whole=True)
    mixed = Distribution.mixed([low, high], np.array([0.4, 0.6]))
    assert [mixed.quantile(level) for level in (0.1, 0.3, 0.69)] == [10, 11, 24]


@pytest.mark.slow
def test_the_probabilities_and_the_average_are_calibrated():
    names, sizes, rows = ("M0", "Mt", "Mb", "Mh"), np.arange(1, 121), []
    priors = {"N": {"dist": "uniform", "max": 120}, "p": {"dist": "beta", "a": 3, "b": 6}}
    rng = np.random.default_rng(0)
    while len(rows) < 400:
        truth, size = rng.choice(names), rng.choice(sizes)
        levels = special.logit(rng.beta(3, 6, 4 if truth == "Mt" else 1)) + np.zeros(4)
        effects = rng.normal(0, abs(rng.normal()) * (truth == "Mh"), size)
        again, histories = rng.uniform(), np.zeros((size, 4), int)
        for t, level in enumerate(levels):
            is_changed = histories.any(axis=1) & (truth == "Mb")
            histories[:, t] = rng.random(size) < np.where(
                is_changed, again, special.expit(level + effects)
            )
        # Choosing by the data alone leaves a posterior calibrated.
        if not 0 < histories.any(axis=1).sum() < 120:
            continue
        models = {}
        for name, problem in candidates([spec("M0", histories, **priors)], names).problems.items():
            own = exact_posterior(problem)
            models[name] = Weighed({}, "", own.log_evidence, 0, {"N": own.N}, (), None, {})
        choice = Choice(models, {}, {}, [], 0)
        below, upto = choice.averaged["N"].cdf([size - 1, size])
        rank = rng.uniform(below, upto)
        rows.append([*choice.probabilities.values(), names.index(truth), rank])
    table = np.array(rows)
    said, was = table[:, :4].ravel(), np.eye(4)[table[:, 4].astype(int)].ravel()
    for band in np.arange(5):
        own = np.digitize(said, [0.05, 0.25, 0.5, 0.9]) == band
        assert abs((was - said)[own].sum()) < 4 * np.sqrt((said * (1 - said))[own].sum())
    assert abs(np.mean(abs(table[:, 5] - 0.5) < 0.475) - 0.95) < 4 * math.sqrt(
        0.95 * 0.05 / len(rows)
    )


@pytest.mark.slow
def test_the_cottontails_vary_by_occasion_and_by_animal():
    chances = recapjags.choose(shared_file("edwardsandeberhardt.inp"), seed=1).probabilities
    assert chances["Mth"] + chances["Mtbh"] > 0.9


@pytest.mark.slow
def test_the_deer_mice_respond_at_that_trap():
    data = {"file": shared_file("wsg_captures.csv"), "traps": shared_file("wsg_traps.csv")}
    model = {"name": "secr", "detector": "multi", "buffer": 80, "buffer_shape": "traps"}
    models = "half-normal,behaviour,trap_behaviour"
    choice = recapjags.choose({"data": data, "model": model}, models=models, seed=1)
    assert choice.ranked == ["trap_behaviour", "behaviour", "half-normal"]
