"""What the spec names wins over a guess, and every column is accounted for."""

import datetime
import re
import tomllib

import openpyxl
import pandas as pd
import pytest

import recapjags
from recapjags import DataError, InputError, load_spec
from recapjags.problem import Problem
from recapjags.readers import read_data
from recapjags.readers.tables.tabular import read_sheet
from recapjags.spec import Data

from support import ROOT
from support.reading import read, written


@pytest.mark.parametrize(
    ("folder", "keys", "expected"),
    [
        ("headerless-covariate", {}, "101 011 100 001 110 010"),
        ("id-is-site", {"id": "none"}, "101 011 100 110 001"),
        ("same-day-recapture", {"repeats": "merge"}, "110 101 010"),
        ("named-occasions-long", {}, "110 101 010 001"),
        (
            "named-occasions-long",
            {"occasion_names": ["third", "second", "first"]},
            "011 101 010 100",
        ),
    ],
)
def test_ordinary_habits(folder, keys, expected):
    spec = load_spec(ROOT / "tests/faults/inputs" / folder / "spec.toml")
    problem = Problem.from_spec(load_spec(spec, data=dict(spec.data) | keys))
    assert written(problem.data) == expected
    assert [c.heading for c in problem.animal_covariates] == list(spec.model.covariates or ())


def test_groups_keep_their_own_occasions_under_occasion_effects():
    spec = load_spec(ROOT / "tests/faults/inputs/groups-unequal-occasions-mt/spec.toml")
    parts = Problem.from_spec(spec).parts
    assert [(part.data.individuals, part.data.run.sum()) for part in parts] == [(6, 4), (5, 3)]


def test_each_column_has_a_use_or_is_reported(tmp_path):
    content = ",id,y1,y2,Sex,,notes,notes,mass|1,a,1,0,M,7,,,9|2,b,1,1,F,8,,,8"
    model = {"name": "M0", "covariates": ["sex"]}
    captures = read(tmp_path, content, model=model, ignore=["MASS"])
    assert captures.columns == {
        "histories": ["y1", "y2"],
        "id": ["id"],
        "row names": ["column 1"],
        "covariates": ["Sex"],
        "ignored": ["mass"],
    }
    assert captures.unused == ("column 6", "notes", "notes")


def test_columns_are_accounted_for_across_groups(tmp_path):
    (tmp_path / "a.csv").write_text("ch,Sex,crew\n101,M,x\n011,F,x\n")
    (tmp_path / "b.csv").write_text("ch,sex,tail\n101,M,1.5\n011,F,2.5\n")
    groups = {name: {"file": tmp_path / f"{name}.csv"} for name in "ab"}

    def problem(covariate, ignored):
        model = {"name": "M0", "covariates": [covariate]}
        data = {"groups": groups, "ignore": [ignored]}
        return Problem.from_spec(load_spec({"data": data, "model": model}))

    found = problem("sex", "crew").data
    assert (found.unused, found.columns["ignored"]) == (("tail",), ["crew"])
    with pytest.raises(DataError, match=r"data.ignore: unknown column 'crow'"):
        problem("sex", "crow")
    with pytest.raises(DataError, match="group a has no column 'tail'"):
        problem("tail", "crew")


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("9.5 1 0 3.5|7.5 1 1 2.5", {"ignore": ["column 1", "column 4"]}),
        ("1 0 31|1 1 44", {"model": {"name": "M0", "covariates": ["column 3"]}}),
        ("y1,y2,freq|1,0,150|1,1,151", {"model": {"name": "M0", "covariates": ["freq"]}}),
        ("id,y1,y2,,|a,1,0,,torn ear|b,1,1,,", {}),
        (
            "id,y,y,id,y|a,1,0,c,1|b,1,1,c,1",
            {"id": "column 1", "columns": ["column 2", "column 3"]},
        ),
        ("y1,y2,y3|1,0,1|1,1,0", {"ignore": ["y3"]}),
        ("y1,y2|1,0|3,2", {"repeats": "merge"}),
        ("id,ch,day|a,x,1|b,y,1|b,y,2", {"format": "long"}),
        ("id,day,trap|a,1,A|b,1,A|b,1,B|b,2,A", {"repeats": "merge"}),
        ("ch|10|11", {"format": "strings", "name": "y.inp"}),
        ("10 1;|11 1;", {"format": "mark", "name": "y.dat"}),
        ("10 1|11 1.0", {"name": "y.inp"}),
        ("Voles,2024,1|who,when,n|a,1,5|b,1,6|b,2,6", {"id": "who", "occasion": "when"}),
        ("1 0|1 0|1 1", {"columns": [1, 0]}),
        (
            "Voles|by me|who when|a am|b am|b pm",
            {"id": "who", "occasion": "when", "occasion_names": ["am", "pm"]},
        ),
        ("id,visit|a,Night 1|b,night 2|b,Night 1", {}),
        (
            "id,date|a,30/06/2024|b,30 Jun 2024|b,2024-07-01",
            {"occasion_names": [datetime.date(2024, 6, 30), "2024-07-01"]},
        ),
        ("pm,am|0,1|1,1", {"occasion_names": ["am", "pm"]}),
        ("second,first|0,1|1,1", {}),
    ],
)
def test_the_spec_settles_it(tmp_path, content, keys):
    assert written(read(tmp_path, content, **keys)) == "10 11"


@pytest.mark.parametrize(
    ("content", "name", "expected"),
    [
        ("id,y1,y2|a,1,0|a,1,1", "y.csv", "10 11"),
        ("id,occasion|a,1|b,1|b,1|b,2", "y.csv", "10 11"),
        ("id,visit|a,Mon|b,Mon|b,Tue", "y.csv", "10 11"),
        ("id,period|a,1|b,1|b,2", "y.csv", "10 11"),
        ("id,occasion,present|a,1,1|a,2,0|b,1,1|b,2,1", "y.csv", "10 11"),
        ("ID,tag,day|1,A,1|2,B,1|3,B,2", "y.csv", "10 11"),
        ("id,y1,y2,id|a,1,0,c|b,1,1,c", "y.csv", "10 11"),
        ("y1,y2,count|1,0,2|1,1,1", "y.csv", "10 10 11"),
        ("early,late|1,0|1,1", "y.csv", "10 11"),
        ("1 0 31.5|1 1 44.5", "y.csv", "10 11"),
        ("id,y1,y2|9.85121E+14,1,0|9.85121E+14,1,1", "y.csv", "10 11"),
        ("10 2 1;|11 1 0;", "y.inp", {"1": "10 10 11", "2": "10"}),
    ],
)
def test_a_refusal_gives_the_line_that_reads_the_file(tmp_path, content, name, expected):
    with pytest.raises(DataError) as refusal:
        read(tmp_path, content, name)
    lines = re.findall(r'data\.\w+ = (?:\[.*?\]|".*?")', str(refusal.value))
    offered = [line for line in lines if "..." not in line]
    chosen = offered[:2] if offered[0].startswith("data.id") else offered[:1]
    assert (
        written(read(tmp_path, content, name, **tomllib.loads("\n".join(chosen))["data"]))
        == expected
    )


def test_marks_statements_name_the_groups(tmp_path):
    content = "comment Voles;|glabel(1)=Males; GLABEL(2) = Young females;|10 2 0 7;|11 1 1 9;"
    captures = read(tmp_path, content, "y.inp")
    assert written(captures) == {"Males": "10 10 11", "Young females": "11"}
    assert captures.unused == ("x1",)


def test_a_comment_on_groups_must_agree_with_the_names(tmp_path):
    content = "/* groups=1 */ 101 1 3 12.5; 011 1 2 11.0; 110 1 4 9.5;"
    with pytest.raises(DataError, match=r"1 group.*covariate_names has 1"):
        read(tmp_path, content, "y.inp", covariate_names=["weight"])
    assert read(tmp_path, content, "y.inp", covariate_names=["age", "weight"]).individuals == 3
    both = {"covariate_names": ["weight"], "group_names": ["m", "f"]}
    assert read(tmp_path, content, "y.inp", **both).individuals == 12


def test_a_frame_indexed_by_its_animals():
    long = pd.DataFrame({"id": ["a", "b", "b"], "occasion": [1, 1, 2]})
    crossed = pd.crosstab(long["id"], long["occasion"])
    for frame in (long.set_index("id"), long.set_index(["id", "occasion"]), crossed):
        captures = read_data(Data(histories=frame))
        assert (written(captures), captures.columns["id"]) == ("10 11", ["id"])


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    old, new = [["y1", "y2"], [0, 1], [1, 1]], [["y1", "y2"], [1, 0], [1, 1]]
    path = workbook(tmp_path / "y.xlsx", ["old"], old=old, new=new)
    assert written(read_data(Data(file=path))) == "10 11"
    assert written(read_data(Data(file=path, sheet="old"))) == "01 11"


def test_headings_choose_among_sheets(tmp_path):
    sheets = {"a": [["x", "y"], [0, 1], [1, 1]], "b": [["who", "when"], [1, 1], [1, 2]]}
    path = workbook(tmp_path / "y.xlsx", **sheets)
    assert read_sheet(path, None, ("who", "when")).header == ["who", "when"]
    with pytest.raises(DataError, match=r'data.sheet = "a"'):
        read_sheet(path)


def test_sixteen_digit_ids_are_kept_apart_unless_they_were_rounded(tmp_path):
    def with_ids(*ids):
        rows = [["id", "occasion"], *([tag, t] for t, tag in enumerate(ids, start=1))]
        return read_data(Data(file=workbook(tmp_path / "y.xlsx", captures=rows)))

    assert with_ids(3840000000000001, 3840000000000002, 3840000000000010).individuals == 3
    with pytest.raises(DataError, match=r"row 2.*rounded"):
        with_ids(3840000000000000, 3840000000000000, 3840000000000010)
    assert read(tmp_path, "id,occasion|3E12,1|1e+05,1|1e+05,2").individuals == 2


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (
            "id,day,sex|a,1,M|b,1,F|a,2,F",
            {"model": {"name": "M0", "covariates": ["sex"]}},
            "animal 'a' has 'M' on line 2 and 'F' on line 4",
        ),
        ("id,day|9.85121E+14,1|9.85121E+14,2", {}, "line 2.*rounded"),
        ("y1,y2,sex|1,0,M|1,1,F", {"ignore": ["sx"]}, "data.ignore.*Did you mean 'sex'"),
        ("y1,y2,sex|1,0,M|1,1,F", {"ignore": ["sex"], "group": "sex"}, "also uses"),
        ("id,visit|a,am|a,eve", {"occasion_names": ["am", "pm"]}, "line 3.*occasion_names"),
        ("id,visit|a,am|a,pm", {"occasion_names": ["am", "pm"], "occasions": 3}, "has 2"),
        ("id,y1,y2,|a,1,0,1|b,1,1,0", {}, "whether the 0s and 1s under 'column 4'"),
        ("y1,y2|1,0|1,1", {"format": "long"}, "data.id = "),
        ("glabel(1)=Males|10 1;|11 1;", {"name": "y.inp"}, "line 1: the semicolon"),
    ],
)
def test_mistakes(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **keys)


def test_the_command_takes_the_keys_as_options(cli, tmp_path):
    path = tmp_path / "y.csv"
    path.write_text("who,when,dead,crew,mass\na,am,,x,9\na,am,,y,9\na,pm,1,x,9\nb,pm,,x,7\n")
    options = "--format long --id who --occasion when --occasion-names am,pm --lost dead"
    said = cli("data", path, *options.split(), "--repeats", "merge", "--ignore", "crew").out
    assert "lost: dead; ignored: crew; unused: mass" in " ".join(said.split())
    assert "1 animal(s), on capture" in said
    path.write_text("site,first,second\nup,9,4\ndown,7,2\n")
    found = cli("data", path, "--model", "removal", "--json").json()
    assert found == recapjags.data(path, model="removal")
    assert found["groups"] == {"up": 13, "down": 9}
