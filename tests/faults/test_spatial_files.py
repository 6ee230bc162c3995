"""Capture, trap and habitat files that were once misread, or refused for the wrong reason."""

from pathlib import Path

import numpy as np
import pytest

import recapjags
from recapjags import InputError, load_spec
from recapjags.problem import Problem

INPUTS = Path(__file__).parent / "inputs"
NIGHTS_SET = [3, *[4] * 7, *[1] * 8]


def problem(name):
    return Problem.from_spec(load_spec(INPUTS / name))


def test_points_flagged_as_not_habitat_are_left_out():
    flagged, right = (problem(f"habitat-flag-ignored/{name}.toml") for name in ("spec", "right"))
    assert flagged.area == pytest.approx(24.5)
    np.testing.assert_equal(flagged.data.survey.habitat, right.data.survey.habitat)


@pytest.mark.parametrize("traps", ["traps.csv", "traps_nights.csv", "traps_right.csv"])
def test_days_of_effort_are_used(traps):
    folder = INPUTS / "trap-usage-ignored"
    read = recapjags.data(folder / "spec.toml", traps=folder / traps)
    assert (read["effort"], read["unused"]) == (NIGHTS_SET, [])


def test_usage_under_the_heading_effort_is_refused_with_the_line_that_reads_it():
    folder = INPUTS / "effort-string-as-number"
    with pytest.raises(InputError, match=r'line 2.*file = "traps.csv", usage = "effort"'):
        recapjags.data(folder / "spec.toml")
    told = recapjags.data(
        folder / "spec.toml", traps={"file": folder / "traps.csv", "usage": "effort"}
    )
    assert told["effort"] == recapjags.data(folder / "right.toml")["effort"]


@pytest.mark.parametrize(
    ("name", "effort"),
    [
        ("named-columns-ignored", [3, 3, 3, 3]),
        ("one-workbook-two-sheets", [3, 3, 3, 3]),
        ("secr-xy-layout", [3, 3, 3, 3]),
        ("trap-file-headings", [3, 3, 2, 2]),
    ],
)
def test_one_small_survey_in_four_layouts(name, effort):
    read = recapjags.data(INPUTS / name / "spec.toml")
    assert [read[key] for key in ("individuals", "detections", "occasions")] == [4, 7, 3]
    assert (read["effort"], read["warnings"]) == (effort, [])


def test_an_x_that_is_also_the_name_of_a_trap_is_still_a_coordinate():
    data = problem("secr-xy-layout/silent.toml").data
    animal, occasion, trap = data.survey.detections[2]
    assert (animal, occasion, data.survey.traps[trap].tolist()) == (1, 0, [2, 2])
    assert "secr-xy" in data.notices[0]
