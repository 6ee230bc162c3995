import pandas as pd
import pytest

from recapjags import InputError
from recapjags.readers import read_data
from recapjags.spec import Data

TRAPS = pd.DataFrame({"trap": [1, 2], "x": [0, 50], "y": [0, 0]})
SESSIONS = "session,id,occasion,trap|"


def read(tmp_path, content, name="y.csv", **keys):
    (tmp_path / name).write_text(content.replace("|", "\n"))
    traps = {"traps": TRAPS} if content.startswith(SESSIONS) else {}
    return read_data(Data(file=tmp_path / name, **keys | traps))


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        ("id,y1,y2,year|a,1,0,1|b,0,0,2", {"group": "year"}, {"1": (1, 2), "2": (0, 2)}),
        (
            "id,occasion,year|a,1,7|a,2,7|b,3,9|c,4,9",
            {"group": "year", "group_names": [9, 8, 7]},
            {"9": (2, 2), "8": (0, 2), "7": (1, 2)},
        ),
        (
            "id,occasion,caught,year|a,1,1,1|a,2,1,1|a,3,0,1|b,4,0,2|b,5,0,2",
            {"group": "year"},
            {"1": (1, 3), "2": (0, 2)},
        ),
        (f"{SESSIONS}1,a,1,1|1,a,3,2|2,NONE,5,0", {}, {"1": (1, 3), "2": (0, 5)}),
        (
            f"{SESSIONS}1,a,1,1|1,a,3,2|2,NONE,2,1|3,b,1,1|3,b,4,1",
            {},
            {"1": (1, 3), "2": (0, 2), "3": (1, 4)},
        ),
        (
            "101 2 0;|011 1 0;",
            {"name": "y.inp", "group_names": ["m", "f"]},
            {"m": (3, 3), "f": (0, 3)},
        ),
    ],
)
def test_a_group_with_no_captures_keeps_its_occasions(tmp_path, content, keys, expected):
    groups = read(tmp_path, content, **keys).groups
    assert [(k, (v.individuals, v.occasions)) for k, v in groups.items()] == list(expected.items())


def test_a_null_row_may_be_a_file_of_its_own(tmp_path):
    (tmp_path / "1.txt").write_text("1 a 1 1\n1 a 3 2\n")
    (tmp_path / "2.txt").write_text("2 NONE 4 1\n")
    files = {year: {"file": tmp_path / f"{year}.txt"} for year in "12"}
    captures = read_data(Data(groups=files, traps=TRAPS))
    assert captures.groups["2"].survey.effort.tolist() == [4, 4]
    assert captures.described()["group_occasions"] == {"1": 3, "2": 4}


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (f"{SESSIONS}1,a,1,1|1,a,2,1|2,NONE,4,1|3,b,5,1|3,b,6,1", {}, "occasions from 1"),
        (f"{SESSIONS}1,a,2024-06-12,1|2,NONE,2025-06-12,1", {}, "line 3.*number of occasions"),
        (f"{SESSIONS}1,a,1,1|2,NONE,2,1", {"occasions": 4}, "4 elsewhere"),
        (f"{SESSIONS}1,a,1,1|1,NONE,2,1", {}, "other rows too"),
        ("id,occasion,year|a,1,1|NONE,2,2", {"group": "year"}, "line 3.*group_names"),
        ("id,y1,y2,year|a,1,0,1|b,0,1,2", {"group_names": [1, 2, 3]}, "data.group,"),
        (
            "id,occasion,year|a,1,7|a,2,7|b,3,9",
            {"group": "year", "group_names": [7, 8, 9]},
            "'8' has no captures",
        ),
        (
            "/* groups=2 */|10 1 0 21;|01 0 1 19;",
            {"name": "y.inp", "group_names": [1, 2, 3]},
            "column of zeros",
        ),
        ("id,y1,y2", {}, "no rows of data"),
    ],
)
def test_mistakes(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **keys)
