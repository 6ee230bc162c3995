"""Detections, traps and habitat, as secr, SPACECAP, oSCR, camtrapR and Camtrap DP write them."""

import contextlib
import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import recapjags
from recapjags import InputError, load_spec
from recapjags.problem import Problem
from recapjags.readers import read_data
from recapjags.result.records import problem_from_record, problem_to_record

from support import shared_file

CAUGHT = "id,occasion,trap|a,1,A|a,3,B|b,2,A"
TRAPS = "trap,x,y|A,0,0|B,50,0"
SECR = "s a 1 A|s a 3 B|s b 1 A"
SESSIONS = "session,id,occasion,trap|1,a,1,A|1,a,2,B|2,a,1,A"
RECORDS = (
    "Station,Species,Individual,DateTimeOriginal,delta.time.secs|"
    "A,lynx,1,2024-06-01 18:00:00,0|A,lynx,1,2024-06-02 03:10:00,33000|"
    "B,lynx,1,2024-06-06 23:59:00,0|B,lynx,2,2024-06-02 01:00:00,0"
)
CAMERAS = (
    "Station,utm_y,utm_x,Setup_date,Retrieval_date,Problem1_from,Problem1_to|"
    "A,7000,3000,2024-06-01,2024-06-05,,|B,7000,3900,2024-06-01,2024-06-08,2024-06-03,2024-06-04"
)
OBSERVATIONS = (
    "observationID,deploymentID,eventID,eventStart,observationLevel,scientificName,count,"
    "individualID|"
    "1,d1,e1,2024-06-01T22:30:00Z,event,Lynx lynx,2,L1|"
    "2,d1,e1,2024-06-01T22:30:00Z,media,Lynx lynx,2,L1|"
    "3,d2,e2,2024-06-01T21:30:00Z,event,Lynx lynx,1,L1|"
    "4,d2,e3,2024-06-02T10:00:00Z,event,Lynx lynx,1,|"
    "5,d2,e4,2024-06-02T11:00:00Z,event,Felis silvestris,1,W1|6,d2,e5,2024-06-02T12:00:00Z,event,,,"
)
DEPLOYMENTS = (
    "deploymentID,latitude,longitude,deploymentStart,deploymentEnd,cameraID|"
    "d1,45,7,2024-06-01T06:00:00+02:00,2024-06-03T12:00:00+02:00,9|"
    "d2,45.01,7,2024-06-01T18:00:00+02:00,2024-06-02T16:00:00Z,9"
)


@pytest.fixture
def spec(tmp_path):
    """From the files' text, with | between lines, and keys of data."""

    def write(name, text):
        is_text = " " in text.split("|")[0].removeprefix("# ") and "," not in text.split("|")[0]
        path = tmp_path / f"{name}.{'txt' if is_text else 'csv'}"
        path.write_text(text.replace("|", "\n") + "\n")
        return path

    def place(name, given):
        if isinstance(given, list):
            return [write(f"{name}{number}", text) for number, text in enumerate(given)]
        if isinstance(given, dict):
            return given | {k: place(name + k, given[k]) for k in {"file", "operation"} & {*given}}
        return write(name, given) if isinstance(given, str) else given

    def make(captures=CAUGHT, traps=TRAPS, habitat=None, detector="proximity", **keys):
        files = {"file": captures, "traps": traps, "habitat": habitat}
        data = {key: place(key, given) for key, given in files.items()} | keys
        return load_spec({"data": data, "model": {"name": "secr", "detector": detector}})

    return make


@pytest.fixture
def read(spec):
    def captures(*files, **keys):
        loaded = spec(*files, **keys)
        return read_data(loaded.data, loaded.model)

    return captures


@pytest.mark.parametrize(
    ("traps", "usage"),
    [
        ("A,0,0,/ 1|B,50,0,/ 2", [[1, 1, 1], [1, 1, 1]]),
        ("A 0 0 110/forest|B 50 0 011/open", [[1, 1, 0], [0, 1, 1]]),
        ("A 0 0#x|B 50 0 # y", [[1, 1, 1], [1, 1, 1]]),
        ("A 0 0/wet|B 50 0/dry", [[1, 1, 1], [1, 1, 1]]),
        ("A 0 0 11 0|B 50 0 0 11", [[1, 1, 0], [0, 1, 1]]),
        ("# Detector x y|A\t0\t0 1,1,0|B 50 0 0,1,1", [[1, 1, 0], [0, 1, 1]]),
        ("# x,y,trap|0,0,A|50,0,B", [[1, 1, 1], [1, 1, 1]]),
        ("A 0 0 112|B 50 0 011", [[1, 1, 1], [0, 1, 1]]),
        ("A 0 0 1 0.5 1|B 50 0 0 1 2", [[1, 0.5, 1], [0, 1, 2]]),
        ({"file": "A 0 0 1 2 0|B 50 0 0 1 3", "binary_usage": True}, [[1, 1, 0], [0, 1, 1]]),
        ("LOC_ID,X_Coord,Y_Coord,1,2,3|A,0,0,1,1,0|B,50,0,0,1,1", [[1, 1, 0], [0, 1, 1]]),
        ("site,X,Y,p,q,r,sep,road|A,0,0,1,1,0,/,1|B,50,0,0,1,1,/,0", [[1, 1, 0], [0, 1, 1]]),
        ("trap,x,y,d1,d2,d3|A,0,0,1,0.25,NA|B,50,0,,1,1", [[1, 0.25, 0], [0, 1, 1]]),
        ("trap,x,y,start,end|A,0,0,1,2|B,50,0,3,4", [[1, 1, 0, 0], [0, 0, 1, 1]]),
        ("X,trap,utm_x,utm_y,usage|1,A,0,0,110|2,B,50,0,011", [[1, 1, 0], [0, 1, 1]]),
        (
            {"file": "n,e,k,u|0,0,A,110|0,50,B,011", "id": "k", "x": "e", "y": "n", "usage": "u"},
            [[1, 1, 0], [0, 1, 1]],
        ),
    ],
)
def test_usage_however_it_is_written(read, traps, usage):
    survey = read(SECR, traps).survey
    assert (survey.usage.tolist(), survey.traps.tolist()) == (usage, [[0, 0], [50, 0]])
    assert survey.effort.tolist() == np.sum(usage, axis=1).tolist()


def test_a_trap_that_was_never_set_is_listed_but_not_modelled(read):
    data = read(traps="trap,x,y,effort|Z,9,9,0|A,0,0,2.5|B,50,0,3")
    assert (data.trap_effort.tolist(), data.survey.usage) == ([0, 2.5, 3], None)
    assert data.survey.detections.tolist() == [[0, 0, 0], [0, 2, 1], [1, 1, 0]]


def test_days_of_effort_become_occasions_of_the_length_given(read):
    data = read(traps="trap,x,y,days|A,0,0,21|B,50,0,14", occasion_length="1 week")
    assert data.trap_effort.tolist() == [3, 2]


def test_count_detectors_may_have_effort_in_any_unit(read):
    data = read(traps="trap,x,y,effort|A,0,0,21|B,50,0,14", detector="count", occasions=3)
    assert (data.trap_effort.tolist(), "each unit of effort" in data.notices[0]) == ([21, 14], True)


def test_secr_numbers_its_occasions_from_1_and_marks_losses(read):
    data = read("s a 2 A|s a -4 B|s b 7 A|s c 0 A")
    assert (data.occasions, data.individuals, data.lost.tolist()) == (7, 2, [True, False])
    assert "occasion 0" in data.notices[0]


def test_secr_sessions_may_be_called_anything_and_keep_a_first_covariate(read):
    data = read("#Session,ID,Occasion,Detector,sex|Wet 2019,1,1,A,NA|Wet 2019,1,2,B,f|"
                "Wet 2019,1,3,B,m|camera,1,1,A,m", occasions=3)  # fmt: skip
    assert {k: v.covariates for k, v in data.groups.items()} == {
        "camera": {"sex": ["m"]},
        "Wet 2019": {"sex": ["f"]},
    }


def test_a_commented_header_in_another_order_is_not_secrs(read):
    data = read("# id,occasion,trap,sex|a,1,2,f|a,2,1,f", "1 0 0|2 50 0")
    assert data.survey.detections.tolist() == [[0, 0, 1], [0, 1, 0]]


def test_the_spec_settles_which_of_secrs_layouts_it_is(read):
    files = "s a 1 2 2|s a 2 1 1", "1 1 1|2 2 1|3 2 2"
    assert read(*files, format="secr").survey.detections[:, 2].tolist() == [1, 0]
    assert read(*files, format="secr-xy").survey.detections[:, 2].tolist() == [2, 0]


def test_secrs_workbook_has_captures_then_traps_under_any_headings(tmp_path):
    book = openpyxl.Workbook()
    for sheet, text in (
        (book.active, "yr,who,n,at|1,a,1,A|1,a,2,B"),
        (book.create_sheet(), "k,e,n|A,0,0|B,5,0"),
    ):
        for line in text.split("|"):
            sheet.append(line.split(","))
    book.save(tmp_path / "both.xlsx")
    read = recapjags.data(tmp_path / "both.xlsx", traps=tmp_path / "both.xlsx", format="secr")
    assert (read["individuals"], read["detections"], read["effort"]) == (1, 2, [2, 2])


@pytest.mark.parametrize(
    ("traps", "effort"),
    [
        (["A 0 0 11|B 50 0 01", "A 900 0 1101"], [2, 1, 3]),
        ("session,trap,x,y,usage|1,A,0,0,11|2,A,900,0,1101|1,B,50,0,01", [2, 3, 1]),
        ("session,trap,x,y,1,2,3,4|1,A,0,0,1,1,,|1,B,50,0,0,1,,|2,A,900,0,1,1,0,1", [2, 1, 3]),
    ],
)
def test_sessions_have_their_own_traps_and_occasions(read, traps, effort):
    data = read(SESSIONS, traps)
    own = [(g.occasions, g.survey.traps[:, 0].tolist()) for g in data.groups.values()]
    assert (own, data.trap_effort.tolist()) == ([(2, [0, 50]), (4, [900])], effort)


def test_each_session_has_its_own_flagged_habitat(read):
    groups = read(SESSIONS, TRAPS, "session,x,y,habitat|1,0,0,1|1,9,0,0|2,0,0,0|2,9,0,1").groups
    assert [group.survey.habitat.tolist() for group in groups.values()] == [[[0, 0]], [[9, 0]]]


def test_sessions_that_share_traps_add_up_their_effort(read):
    data = read(SESSIONS, group_occasions={1: 3, 2: 5})
    assert [group.occasions for group in data.groups.values()] == [3, 5]
    assert (data.trap_effort.tolist(), data.notices) == ([8, 8], ())
    assert read(SESSIONS, group_occasions={2: 5}, occasions=2).trap_effort.tolist() == [7, 7]


def test_camtraprs_cameras_work_from_noon_to_noon_but_for_their_problems(read):
    data = read(RECORDS, CAMERAS, occasion_length="2 days")
    assert data.survey.usage.tolist() == [[0.75, 1, 0.25, 0], [0.75, 0, 1, 0.75]]
    assert data.survey.detections.tolist() == [[0, 0, 0], [0, 2, 1], [1, 0, 1]]
    assert "1 record(s) repeat" in data.notices[0]
    assert read(RECORDS, CAMERAS, occasion_length="2 days", detector="count").detections == 4


def test_occasions_may_run_from_noon_and_cover_a_chosen_period(read):
    data = read(RECORDS, CAMERAS, occasion_start="2024-06-01 12:00", occasions=2, repeats="merge")
    assert data.survey.usage.tolist() == [[1, 1], [1, 0.5]]
    assert data.caught.tolist() == [2, 0]
    assert "1 row(s) of file.csv outside the occasions, from line 4" in data.notices[-1]


def test_an_operation_matrix_has_part_days_and_cameras_that_were_off(read):
    days = ",".join(f"2024-06-0{day}" for day in range(1, 7))
    traps = {"file": TRAPS, "operation": f",{days}|B,0.5,1,0,0,1,1|A,0.5,1,1,0.5,NA,NA"}
    usage = read(RECORDS, traps, occasion_length="3 days").survey.usage
    np.testing.assert_allclose(usage * 3, [[2.5, 0.5], [1.5, 2]], atol=1e-5)


def test_a_station_works_while_any_of_its_cameras_does(read):
    rows = "A,0,0,2024-06-01,2024-06-03|B,50,0,2024-06-02,2024-06-06|A,0,0,2024-06-02,2024-06-04"
    assert read(RECORDS, f"trap,x,y,start,end|{rows}").trap_effort.tolist() == [4, 5]


def test_records_fall_into_the_season_in_which_their_camera_was_out(read):
    rows = "1,A,0,0,2023-06-01,2023-06-02|2,A,0,0,2024-06-01,2024-06-04"
    records = "id,date,trap|a,2023-06-02,A|a,2024-06-03,A|b,2024-06-01,A"
    groups = read(records, f"session,trap,x,y,start,end|{rows}").groups
    assert [group.caught.tolist() for group in groups.values()] == [[0, 1], [1, 0, 1, 0]]


def test_groups_may_share_the_traps_dates_but_seasons_may_not(read):
    rows = "a,2024-06-01,A,1|b,2024-06-05,B,2"
    groups = read(f"id,date,trap,sex|{rows}", CAMERAS, group="sex").groups
    assert [group.occasions for group in groups.values()] == [8, 8]
    with pytest.raises(InputError, match=r"data\.traps\.session"):
        read(f"id,date,trap,session|{rows}", CAMERAS)


def test_camtrap_dp_is_cut_on_the_cameras_clock_with_every_row_accounted_for(read):
    data = read(OBSERVATIONS, DEPLOYMENTS, species="Lynx lynx", detector="count")
    assert data.survey.detections.tolist() == [[0, 1, 0], [0, 0, 1]]
    assert data.survey.usage.tolist() == [[0.75, 1, 0.5], [0.25, 0.75, 0]]
    assert [notice[:10] for notice in data.notices[:3]] == [
        "Left out 2",
        "Left out 1",
        "Left out 1",
    ]


@pytest.mark.parametrize(
    ("places", "units", "distance"),
    [
        # The lengths of a degree of WGS 84, in standard tables.
        ("A,7,44.95|B,7,45.05", "m", 11_113.2),
        ("A,7,45|B,7.1,45", "km", 7.8847),
        ("A,179.95,0|B,-179.95,0", "m", 11_132.0),
    ],
)
def test_degrees_are_projected(read, places, units, distance):
    first, second = read(traps=f"trap,lon,lat|{places}", units=units).survey.traps
    assert np.linalg.norm(first - second) == pytest.approx(distance, rel=1e-4)


def test_a_habitat_grid_in_degrees_keeps_its_area_and_its_place(spec):
    grid = (f"{7 + i / 1000},{45 + j / 1000},{int(i < 40)}" for i in range(50) for j in range(50))
    traps = "trap,lon,lat|A,7.019,45.0245|B,7.02,45.0245"
    problem = Problem.from_spec(spec(CAUGHT, traps, "|".join(["lon,lat,habitat", *grid])))
    assert problem.area == pytest.approx(2000 * 78.81 * 111.13 / 1e4, rel=0.02)
    assert np.abs(problem.data.survey.habitat.mean(axis=0)).max() < 50


def test_every_column_is_used_ignored_or_reported(read):
    files = (
        "id,occasion,trap,sex,dead,by|a,1,A,f,0,Jo|a,3,B,,1,Al|b,2,A,m,,Jo",
        "trap,x,y,bait,height|A,0,0,fish,2|B,50,0,egg,3",
        "x,y,wet,ok|0,0,1,1|50,0,0,0|0,50,0,1",
    )
    habitat = {"file": files[2], "inside": "ok"}
    data = read(*files[:2], habitat, lost="dead", ignore=["by", "Height"], occasions=3)
    assert (data.unused, data.columns["ignored"]) == (("sex", "bait", "wet"), ["by", "height"])
    assert (data.covariates, data.lost.tolist()) == ({"sex": ["f", "m"]}, [True, False])
    assert data.survey.habitat.tolist() == [[0, 0], [0, 50]]
    assert [notice.rpartition("set ")[2] for notice in data.notices] == [
        'data.ignore = ["bait"].',
        'data.ignore = ["wet"].',
    ]


def test_occasions_that_are_words(read):
    data = read("id,day,trap|a,Wed,A|a,Mon,B", occasion_names=["Mon", "Tue", "Wed"])
    assert data.histories.tolist() == [[1, 0, 1]]


def test_detections_at_traps_that_were_off_may_be_left_out(read):
    data = read(traps="trap,x,y,usage|A,0,0,101|B,50,0,111", while_off="drop")
    assert (data.individuals, "from line 4" in data.notices[0]) == (1, True)


def test_a_table_with_no_traps_is_cut_into_occasions_too():
    table = pd.DataFrame({"id": [*"aab"], "date": ["2024-06-01", "2024-06-20", "2024-06-07"]})
    assert recapjags.data(table, occasion_length="1 week")["caught"] == [2, 0, 1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"traps": "trap,x,y,nights|A,0,0,3|B,50,0,21"}, "line 3.*effort_per_occasion"),
        ({"traps": "trap,x,y,effort|A,0,0,3|B,50,0,4", "occasions": 3}, "line 3: an effort of 4"),
        ({"traps": "trap,x,y,effort|A,0,0,3|B,50,0,-1"}, "line 3: effort is '-1'"),
        ({"traps": "trap,x,y,usage|A,0,0,101|B,50,0,111"}, "line 4.*not set.*while_off"),
        ({"traps": "trap,x,y,hours_on|A,0,0,3|B,50,0,2"}, 'effort = "hours_on"'),
        ({"traps": "trap,x,y,on|A,0,0,110|B,50,0,011"}, 'usage = "on"'),
        ({"traps": "trap,x,y,in,out|A,0,0,2024-06-01,2024-06-03"}, 'start = "in", end = "out"'),
        ({"traps": "trap,x,y,start,end|A,0,0,2024-06-03,2024-06-02"}, "line 2: end is before"),
        ({"traps": "A 0 0 11|B 50 0 11"}, "line 3.*among the 2 occasions"),
        ({"traps": "trap,x,y,V1,V2|A,0,0,1,200|B,5,0,3,100"}, r'usage = \["V1", "V2"\]'),
        ({"traps": "A 0 0 35|B 50 0 47"}, "binary_usage = false"),
        ({"traps": "trap,x,y,year|A,0,0,1|B,5,0,1|A,0,0,2"}, "line 4.*session = "),
        ({"traps": "trap,x,y|A,36.81,-1.29|B,36.83,-1.27"}, 'longitude = "x", latitude = "y"'),
        ({"traps": "trap,lon,lat|A,500100,9000|B,500200,9000"}, 'line 2.*x = "lon"'),
        ({"traps": "trap,lon,lat|A,7,45|B,7.1,45|C,7,-45"}, "line 4: this point is too far"),
        ({"traps": "trap,lon,lat|A,7,45|B,7.1,45", "habitat": "x,y|0,0"}, "same coordinates"),
        ({"traps": "trap,e,n|A,0,0|B,50,0"}, r'x = "\.\.\.", y = .*e and n'),
        ({"traps": {"file": TRAPS, "efort": "x"}}, "data.traps: unknown key.*'effort'"),
        ({"habitat": "x,y,habitat|0,0,1|50,0,2"}, 'inside = "habitat"'),
        ({"habitat": "x,y,habitat|0,0,|50,0,"}, 'inside = "habitat"'),
        ({"traps": "trap,x,y,usage|A,0,0,|B,50,0,"}, "line 2: usage is ''"),
        ({"captures": "s a -1 A|s a 2 B"}, "line 2.*was lost on line 1"),
        ({"captures": "s a 1 0 0|s a 2 50 1"}, "line 2: no traps.*50, 1"),
        ({"captures": f"{CAUGHT}|a,1,A"}, 'line 5.*data.repeats = "merge"'),
        ({"captures": f"{CAUGHT}|,1,A"}, 'line 5.*data.unidentified = "drop"'),
        ({"captures": SESSIONS, "traps": "session,trap,x,y|1,A,0,0|1,B,5,0"}, "none named '2'"),
        ({"captures": SESSIONS, "traps": [TRAPS] * 3}, "lists 3 files"),
        ({"captures": OBSERVATIONS, "traps": DEPLOYMENTS}, 'data.species = "Felis silvestris"'),
        ({"captures": RECORDS, "traps": "A 0 0 111111|B 5 0 111111"}, "data.occasion_start"),
        ({"traps": CAMERAS}, "data.occasion_length"),
        ({"occasion_length": "a fortnight"}, 'like "1 day"'),
        (
            {
                "captures": RECORDS.replace("06-06", "06-04"),
                "traps": CAMERAS,
                "occasion_length": "week",
            },
            "line 4: that trap was not set on 2024-06-04",
        ),
        (
            {
                "captures": "id,date,trap|a,2024-06-02,A",
                "traps": CAMERAS,
                "occasion_start": "12:00",
            },
            "line 2: there is no time of day",
        ),
    ],
)
def test_a_refusal_names_the_line_or_the_key_that_settles_it(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("possum", [223, 450, 5, 167, 3]),
        ("hare", [68, 145, 6, 100, 0]),
        ("wsg", [51, 171, 6, 99, 0]),
        ("housemouse", [160, 356, 5, 100, 0]),
    ],
)
def test_real_surveys(name, expected):
    read = recapjags.data(
        shared_file(f"{name}_captures.csv"), traps=shared_file(f"{name}_traps.csv")
    )
    assert [
        read[k] for k in ("individuals", "detections", "occasions", "traps", "lost")
    ] == expected


def test_files_within_a_table_lie_beside_the_spec_and_are_not_overwritten_or_leaked(tmp_path):
    for name, text in (("y", SESSIONS + "|2,a,2,B"), ("1", TRAPS), ("2", TRAPS)):
        (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"))
    path = tmp_path / "spec.toml"
    path.write_text('model = "secr"\n[data]\nfile = "y.csv"\ntraps.file = ["1.csv", "2.csv"]\n')
    with pytest.raises(InputError, match="is an input"):
        recapjags.fit(path, out=tmp_path / "2.csv")
    record = json.dumps(problem_to_record(Problem.from_spec(load_spec(path))))
    assert problem_from_record(json.loads(record)).spec.data.traps.file[1] == str(
        tmp_path / "2.csv"
    )


def test_an_export_names_its_files_without_their_folders(spec, tmp_path):
    loaded = spec(traps={"file": "trap,e,y,bait|A,0,0,1|B,50,0,2", "x": "e"})
    folder = recapjags.export(loaded, tmp_path / "out", formulation="rdl", draws=10)
    assert not [file for file in folder.iterdir() if tmp_path.name in file.read_text()]
    stated = json.loads((folder / "recapjags.json").read_text())["problem"]["spec"]["data"]
    assert stated["traps"] == {"file": "trapsfile.csv", "x": "e"}


def test_a_frame_within_a_table_is_saved_again_and_again(spec):
    frame = pd.DataFrame({"trap": ["A", "B"], "e": [0, 50], "y": 0})
    problem = Problem.from_spec(spec(traps={"file": frame, "x": "e"}))
    for _ in range(2):
        problem = problem_from_record(json.loads(json.dumps(problem_to_record(problem))))
    assert read_data(problem.spec.data).survey.traps.tolist() == [[0, 0], [50, 0]]


SURVEYS = [
    (RECORDS, CAMERAS),
    (OBSERVATIONS.replace("Felis silvestris", "Lynx lynx"), DEPLOYMENTS),
    (SESSIONS, "session,trap,x,y,1,2|1,A,0,0,1,1|1,B,50,0,0,1|2,A,9,0,1,NA"),
    ("s a 1 0 0 f|s a -3 50 0 f|t NONE 3 0 0 NA", "A 0 0 1 0.5 1 / 2|B 50 0 1 1 1 / 3"),
]
JUNK = st.sampled_from([*',;\t| "#/.-019:', "", "NA", "1e99", "9" * 30, "NONE", "0001-01-01"])


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(
    files=st.sampled_from(SURVEYS),
    edits=st.lists(
        st.tuples(st.integers(0, 1), st.integers(0, 400), st.integers(0, 12), JUNK), max_size=3
    ),
)
def test_a_damaged_survey_is_read_or_refused_but_never_crashes(tmp_path_factory, files, edits):
    folder, texts = tmp_path_factory.mktemp("damaged"), list(files)
    for which, position, length, junk in edits:
        position %= len(texts[which]) + 1
        texts[which] = texts[which][:position] + junk + texts[which][position + length :]
    for name, text in zip(("y.csv", "traps.csv"), texts, strict=True):
        (folder / name).write_text(text.replace("|", "\n"))
    with contextlib.suppress(InputError):
        read = recapjags.data(folder / "y.csv", traps=folder / "traps.csv")
        assert read["detections"] >= read["individuals"] > 0
        assert min(read["effort"]) >= 0


def test_a_loss_on_a_repeated_record_is_kept(read):
    data = read("id,occasion,trap,lost|a,1,A,|a,1,A,dead|b,2,A,", repeats="merge")
    assert data.lost.tolist() == [True, False]


def test_deaths_that_the_spec_does_not_name_are_warned_of(read):
    data = read("id,occasion,trap,dead|a,1,A,0|a,2,B,1|b,2,A,0")
    assert data.lost is None
    assert any('data.lost = "dead"' in notice for notice in data.notices)


def test_a_misspelt_column_to_ignore_is_refused(read):
    with pytest.raises(InputError, match=r"data\.ignore.*hieght"):
        read(traps="trap,x,y,height|A,0,0,1|B,50,0,2", ignore=["hieght"])


def test_occasions_at_traps_may_be_words(read):
    data = read("id,occasion,trap|a,night 1,A|a,night 3,B|b,night 2,A")
    assert data.histories.tolist() == [[1, 0, 1], [0, 1, 0]]


def test_a_workbook_keeps_the_time_of_day(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "date"])
    for animal, day, hour in [("a", 1, 6), ("a", 1, 18), ("b", 2, 0), ("b", 2, 13)]:
        book.active.append([animal, datetime.datetime(2024, 6, day, hour)])
    book.save(tmp_path / "y.xlsx")
    assert recapjags.data(tmp_path / "y.xlsx", occasion_length="12 hours")["caught"] == [1] * 4
    assert recapjags.data(tmp_path / "y.xlsx", repeats="merge")["caught"] == [1, 1]


def test_a_source_for_each_group_gives_the_effort_of_its_traps(spec):
    own = {"file": spec().data.file, "traps": spec().data.traps}
    shared = recapjags.data({"data": {"groups": {"a": own, "b": own}}, "model": "secr"})
    assert (shared["effort"], shared["detections"]) == ([6, 6], 6)
    more = own | {"traps": pd.DataFrame({"trap": [*"ABC"], "x": [0, 50, 99], "y": 0})}
    apart = recapjags.data({"data": {"groups": {"a": own, "b": more}}, "model": "secr"})
    assert (apart["effort"], apart["group_traps"]) == ([3] * 5, {"a": 2, "b": 3})
