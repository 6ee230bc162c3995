"""Covariates of traps, habitat and animals, the region, and traps that hold their catch."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import recapjags
from recapjags import InputError, load_spec
from recapjags.cli.commands import app
from recapjags.problem import Problem
from recapjags.readers import read_data
from recapjags.result.records import problem_from_record, problem_to_record

from support import shared_file

CAUGHT = "id,occasion,trap|a,1,A|a,3,B|b,2,A"
TRAPS = "trap,x,y|A,0,0|B,50,0"
COVERED = "trap,x,y,cover|A,0,0,wet|B,50,0,dry"
MASK = "x,y,forest,park|0,0,oak,1|0,50,ash,0|50,0,oak,1|50,50,elm,0"
DATED = "id,date,trap|a,2024-06-01 20:00,A|a,2024-06-01 08:00,B|b,2024-06-02 08:00,A"
DEPLOYED = "trap,x,y,start,end,cover|A,0,0,2024-06-01,2024-06-02,wet|B,50,0,2024-06-01,2024-06-01,"
TWO_TRAPS = "id,occasion,trap|a,1,B|b,2,A|a,1,A"


@pytest.fixture
def spec(tmp_path):
    """From the files' text, with | between lines, and keys of the model or of data."""

    def placed(name, given):
        if isinstance(given, dict):
            return given | {"file": placed(name, given["file"])}
        path = tmp_path / f"{name}.{'csv' if ',' in given else 'txt'}"
        path.write_text(given.replace("|", "\n") + "\n")
        return path

    def make(file=CAUGHT, traps=TRAPS, detector="proximity", g0=(), density=(), **keys):
        data = {"file": file, "traps": traps} | keys
        data |= {k: placed(k, data[k]) for k in {"file", "traps", "habitat", "region"} & {*data}}
        model = {"name": "secr", "detector": detector, "covariates": {"g0": g0, "density": density}}
        return load_spec({"data": data, "model": model})

    return make


@pytest.fixture
def read(spec):
    def captures(*files, **keys):
        loaded = spec(*files, **keys)
        return read_data(loaded.data, loaded.model)

    return captures


def unused_notices(data):
    return [notice for notice in data.notices if "not used" in notice]


@pytest.mark.parametrize(
    "traps",
    [
        COVERED,
        "trap,x,y,cover,usage|C,9,9,bog,000|A,0,0,wet,111|B,50,0,dry,111",
        "site,X,Y,p,q,r,sep,cover|A,0,0,1,1,0,/,wet|B,50,0,0,1,1,/,dry",
        "# Detector x y / cover|A 0 0 / wet|B 50 0 / dry",
        "# Detector x y Usage/cover|A 0 0 110/wet|B 50 0 011/dry",
        "# Detector x y cover|A 0 0 wet|B 50 0 dry",
        "# Detector x y usage cover|A 0 0 1 1 0 wet|B 50 0 0 1 1 dry",
        {"file": "A 0 0 111 / wet|B 50 0 111 / dry", "covariate_names": ["cover"]},
        {"file": "A,0,0,wet|B,50,0,dry", "covariate_names": ["cover"]},
    ],
)
def test_a_covariate_of_traps_however_it_is_written(read, traps):
    data = read(traps=traps, g0=["Cover"])
    assert data.survey.trap_covariates == {"cover": ["wet", "dry"]}
    assert data.described()["covariates"] == data.columns["traps.covariates"] == ["cover"]
    assert not data.unused
    assert not unused_notices(data)


@pytest.mark.parametrize("name", ["effort", "usage", "start", "nights_lit", "d1"])
def test_no_guess_takes_a_covariate_of_traps(read, name):
    survey = read(traps=f"trap,x,y,{name}|A,0,0,1|B,50,0,2", g0=[name]).survey
    assert survey.trap_covariates == {name: ["1", "2"]}
    assert survey.effort.tolist() == [3, 3]


def test_a_covariate_before_the_coordinates_does_not_name_the_traps(read):
    data = read("id,occasion,trap|a,1,1|a,2,2", "type,x,y|cage,0,0|cage,50,0|net,9,9", g0=["type"])
    assert data.survey.trap_covariates == {"type": ["cage", "cage", "net"]}


def test_a_covariate_may_have_a_role_too(read):
    traps = {"file": "trap,x,y,n,array|A,0,0,2,p|B,50,0,3,p|C,900,0,3,q", "effort": "n"}
    survey = read(traps=traps, g0=["n", "array"]).survey
    assert survey.effort.tolist() == [2, 3, 3]
    assert survey.array.tolist() == [0, 0, 1]
    assert survey.trap_covariates == {"n": ["2", "3", "3"], "array": ["p", "p", "q"]}


def test_names_that_are_not_columns_leave_the_columns_their_roles(read):
    data = read(
        "session,id,occasion,x,y,time|1,a,1,0,0,am|1,a,2,50,0,pm|2,a,2,0,0,am",
        "session,trap,x,y,effort,cover|1,A,0,0,2,p|1,B,50,0,1,q|2,A,0,0,2,r",
        g0=["x", "y", "time", "session", "effort", "cover"],
        occasion_covariates={"effort": [1, 2]},
    )
    first, second = (group.survey for group in data.groups.values())
    assert first.trap_covariates == {"cover": ["p", "q"]}
    assert first.effort.tolist() == [2, 1]
    assert second.trap_covariates == {"cover": ["r"]}


def test_a_trap_on_several_rows_takes_the_value_that_is_given(read):
    survey = read(DATED, f"{DEPLOYED}|B,50,0,2024-06-02,2024-06-02,dry", g0=["cover"]).survey
    assert survey.trap_covariates == {"cover": ["wet", "dry"]}


def test_covariates_of_animals(read):
    data = read("id,occasion,trap,count,note|a,1,A,,x|a,3,B,2,x|b,2,A,0,y", g0=["COUNT"])
    assert data.covariates["count"] == ["2", "0"]
    assert data.captures == 3
    assert data.unused == ("note",)
    data = read("s a 1 A f|s a 3 B m|s b 1 A m", g0=["sex"], covariate_names=["sex"])
    assert data.covariates == {"sex": ["f", "m"]}
    assert not data.unused


def test_the_detections_may_repeat_a_covariate_of_the_trap(read):
    data = read("id,occasion,trap,cover|a,1,A,wet|a,3,B,dry", COVERED, g0=["cover"])
    assert data.survey.trap_covariates == {"cover": ["wet", "dry"]}
    assert not data.covariates


@pytest.mark.parametrize(
    "habitat",
    [
        "x,y,habitat|50,0,0|0,0,1|50,0,0.0",
        "x,y,inside,habitat|50,0,1,0|0,0,0,7|0,0,1,1|9,9,0,1",
        "# x y habitat|50 0 0|0 0 1",
        {"file": "50 0 0|0 0 1", "covariate_names": ["habitat"]},
    ],
)
def test_a_covariate_of_habitat_stays_with_its_point(read, habitat):
    data = read(habitat=habitat, density=["habitat", "x"])
    assert data.survey.habitat.tolist() == [[0, 0], [50, 0]]
    assert data.survey.habitat_covariates == {"habitat": ["1", "0"]}
    assert data.described()["covariates"] == ["habitat"]
    assert not unused_notices(data)


def test_squares_redrawn_from_degrees_keep_their_cells_covariates(read):
    cells = [(i, j) for j in range(-5, 5) for i in range(-5, 5)]
    rows = (f"{7.0005 + i / 1e3:.4f},{60.0005 + j / 1e3:.4f},{i < 0}{j < 0}" for i, j in cells)
    grid = "lon,lat,side|" + "|".join(rows)
    traps = "trap,lon,lat|A,6.999,60|B,7.001,60"
    survey = read(traps=traps, habitat=grid, region=grid, density=["side"]).survey
    assert survey.habitat_covariates["side"] == [f"{x < 0}{y < 0}" for x, y in survey.habitat]
    assert np.array_equal(survey.region, survey.habitat)


def test_the_notice_of_an_unused_column_offers_it_as_a_covariate(read):
    notices = unused_notices(read(traps=COVERED, habitat=MASK, region="x,y,owner|0,0,me"))
    assert ["model.covariates" in notice for notice in notices] == [True, True, False]
    assert "marks the region in data.region" in notices[2]


def test_ignoring_a_column_of_the_traps_leaves_the_habitat_its_covariate(read):
    traps = COVERED.replace("cover", "forest")
    data = read(traps=traps, habitat=MASK, density=["forest"], ignore=["forest", "park"])
    assert list(data.survey.habitat_covariates) == ["forest"]
    assert not data.unused


def test_the_region_may_be_a_column_of_the_habitat(spec, tmp_path):
    spec(habitat=MASK)
    (tmp_path / "spec.toml").write_text(
        '[data]\nfile = "file.csv"\ntraps = "traps.csv"\nhabitat = "habitat.csv"\n'
        'region = { file = "habitat.csv", inside = "park" }\n'
        '[model]\nname = "secr"\ncovariates = { density = ["forest"] }\n'
    )
    loaded = load_spec(tmp_path / "spec.toml")
    data = read_data(loaded.data, loaded.model)
    assert data.survey.region.tolist() == [[0, 0], [50, 0]]
    assert len(data.survey.habitat) == 4
    assert not data.unused
    assert not unused_notices(data)


def test_a_region_for_each_session_or_for_all_groups(spec, read):
    sessions = "session,id,occasion,trap|1,a,1,A|1,a,2,B|2,a,2,A"
    groups = read(sessions, region="session,x,y|2,5,5|1,0,0").groups
    assert [group.survey.region.tolist() for group in groups.values()] == [[[0, 0]], [[5, 5]]]
    one = spec(region="x,y|5,5").data
    own = {"file": one.file, "traps": one.traps}
    data = {"groups": {"p": own, "q": own}, "traps": one.traps, "region": one.region}
    groups = read_data(load_spec({"data": data}, model="secr").data).groups
    assert [group.survey.region.tolist() for group in groups.values()] == [[[5, 5]]] * 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"file": "id,occasion,trap,sex|a,1,A,f|b,1,A,m|a,2,B,m", "g0": ["sex"]},
            "line 4: the covariate sex.*this animal has 'm' here and 'f' on line 2",
        ),
        (
            {
                "file": DATED,
                "traps": f"{DEPLOYED}|A,0,0,2024-06-04,2024-06-05,dry",
                "g0": ["cover"],
            },
            "line 4: the covariate cover.*this trap has 'dry' here and 'wet' on line 2",
        ),
        (
            {"habitat": f"{MASK}|0,0,yew,1", "density": ["forest"]},
            "line 6: the covariate forest.*this point has 'yew' here and 'oak' on line 2",
        ),
        ({"traps": "trap,x,y,c,C|A,0,0,1,2|B,5,0,3,4", "g0": ["c"]}, "two columns headed 'c'"),
        ({"traps": {"file": COVERED, "covariate_names": ["c"]}}, "for a file with no header"),
        ({"traps": {"file": "A 0 0 / 1|B 5 0 / 2", "covariate_names": [*"cd"]}}, "has 2 names"),
        ({"region": "x,y,inside|0,0,0"}, "no point is marked as region"),
        ({"region": "lon,lat|7,45"}, "data.traps and data.region need the same"),
        ({"region": {"file": MASK, "inside": "prak"}}, "data.region.inside"),
        ({"file": TWO_TRAPS, "detector": "multi"}, "line 4: animal 'a' is at another.*line 2"),
        ({"file": TWO_TRAPS, "detector": "single"}, "line 4: animal 'a' is at another.*line 2"),
        ({"file": DATED, "traps": DEPLOYED, "detector": "multi"}, "line 2.*another trap.*line 3"),
        ({"file": f"{CAUGHT}|a,1,A", "detector": "multi"}, "line 5.*line 2. Correct one"),
    ],
)
def test_bad_input_is_named(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


@pytest.mark.parametrize(("files", "line"), [((TWO_TRAPS, TRAPS), 4), ((DATED, DEPLOYED), 2)])
def test_merging_keeps_the_first_trap(read, files, line):
    data = read(*files, detector="multi", repeats="merge")
    assert data.survey.counts.tolist() == [[0, 1], [1, 0]]
    assert any(f"another trap on that occasion, from line {line}" in n for n in data.notices)


@pytest.mark.parametrize("detector", ["single", "multi"])
def test_two_animals_in_a_single_catch_trap_are_kept(read, detector):
    data = read(f"{CAUGHT}|c,3,B", detector=detector)
    assert data.captures == 4
    assert any("1 time(s), as on lines 3 and 5" in n for n in data.notices) == (
        detector == "single"
    )


def test_the_flags_of_the_data_command(spec):
    data = spec(TWO_TRAPS, region="x,y|0,0").data
    command = ["data", *map(str, (data.file, "--traps", data.traps, "--region", data.region))]
    assert "region.x" in json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)["columns"]
    assert CliRunner().invoke(app, [*command, "--detector", "multi"]).exit_code
    with pytest.raises(InputError, match="another trap"):
        recapjags.data(spec(TWO_TRAPS, COVERED, g0=["cover"]), detector="multi")


def test_a_record_keeps_the_covariates_and_an_older_one_opens(spec):
    keys = {"habitat": MASK, "region": {"file": MASK, "inside": "park"}}
    problem = Problem.from_spec(spec(traps=COVERED, g0=["cover"], density=["forest"], **keys))
    record = json.loads(json.dumps(problem_to_record(problem)))
    survey = problem_from_record(record).data.survey
    assert survey.trap_covariates == {"cover": ["wet", "dry"]}
    assert survey.habitat_covariates == {"forest": ["oak", "ash", "oak", "elm"]}
    assert survey.region.tolist() == [[0, 0], [50, 0]]
    record = json.loads(json.dumps(problem_to_record(Problem.from_spec(spec()))))
    for key in ("trap_covariates", "habitat_covariates", "region"):
        del record["data"]["survey"][key]
    survey = problem_from_record(record).data.survey
    assert (survey.trap_covariates, survey.habitat_covariates, survey.region) == ({}, {}, None)


def test_the_starters_commented_keys_are_valid():
    text = recapjags.init(model="secr").partition("[priors]")[0]
    spec = load_spec(tomllib.loads(re.sub(r"(?m)^# (?=\w+ = )", "", text)))
    assert spec.model.holds_animals
    assert spec.model.varies.density
    assert spec.data.region


def test_the_possums_forest():
    files = {"file": "captures", "traps": "traps", "habitat": "habitat"}
    data = {key: shared_file(f"possum_{name}.csv") for key, name in files.items()}
    covariates = {"g0": ["sex"], "density": ["forest"]}
    model = {"name": "secr", "detector": "single", "covariates": covariates}
    read = Problem.from_spec(load_spec({"data": data, "model": model})).data
    mask = pd.read_csv(data["habitat"]).sort_values(["x", "y"])
    assert np.allclose(read.survey.habitat, mask[["x", "y"]])
    assert read.survey.habitat_covariates == {"forest": mask["forest"].tolist()}
    assert read.unused == ("ageclass",)


@pytest.mark.parametrize("study", ["housemouse", "wsg"])
def test_published_live_trapping(study):
    data = {
        "file": shared_file(f"{study}_captures.csv"),
        "traps": shared_file(f"{study}_traps.csv"),
    }
    model = {"name": "secr", "detector": "multi", "covariates": {"sigma": ["Sex"]}}
    read, rows = recapjags.data({"data": data, "model": model}), pd.read_csv(data["file"])
    assert (read["individuals"], read["detections"]) == (rows["id"].nunique(), len(rows))
    assert read["columns"]["covariates"] == ["sex"]
    assert read["unused"] == ["age"]
