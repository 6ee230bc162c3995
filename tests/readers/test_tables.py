import numpy as np
import pandas as pd
import pytest

from recapjags import DataError, load_spec
from recapjags.readers import read_data
from recapjags.spec import Data

from support import shared_file

HISTORIES = [[1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 0, 1]]
BODY = "1,0,1\n0,1,1\n1,0,0\n0,0,1\n"
CLEAN = "y1,y2,y3\n" + BODY


def read(tmp_path, content, **settings):
    path = tmp_path / "captures.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_data(Data(file=path, **settings))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        BODY,
        "1,2,3\n" + BODY,
        "".join(" ".join(f"{cell:.18e}" for cell in row) + "\n" for row in HISTORIES),
        "Mon,Tue,Wed\n" + BODY,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("Lièvres\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        "a;b;c\n" + BODY.replace(",", ";").replace("0", "0,0").replace("1", "1,0"),
        "a,b,c\n" + BODY.replace("0", "FALSE").replace("1", "TRUE"),
        '"","y1","y2","y3"\n"1",1,0,1\n"2",0,1,1\n"3",1,0,0\n"4",0,0,1\n',
        "y1 y2 y3\n1 1 0 1\n2 0 1 1\n3 1 0 0\n4 0 0 1\n",
        "ID,Sex,y1,y2,y3,weight\na,0,1,0,1,12\nb,1,0,1,1,9\nc,1,1,0,0,8\nd,0,0,0,1,7\n",
        "y2,y1,y3\n0,1,1\n1,0,1\n0,1,0\n0,0,1\n",
        CLEAN + "0,0,0\n,,\n",
    ],
)
def test_ordinary_files_read_alike(tmp_path, content):
    assert read(tmp_path, content).histories.tolist() == HISTORIES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "1,2,0\n", "line 6: y2 is '2'"),
        (CLEAN + "1,,0\n", "line 6: y2 is blank"),
        (CLEAN + "1,0\n", "line 6: 2 cells where 3"),
        ("1,o,o\n" + BODY, "line 1"),
        ("id,y1,y2\na,1,0\nb,1,1\na,0,1\n", "line 4: animal 'a' is also on line 2"),
        ("y1,collared,y2\n" + BODY, "data.columns"),
        ("", "no table"),
        (b"\x89PNG\0\0\1\2" + bytes(range(256)), "not a text file"),
    ],
)
def test_doubtful_files_are_refused_by_line(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


def test_columns_settle_an_ambiguous_table(tmp_path):
    captures = read(tmp_path, "y1,y2,collared\n" + BODY, columns=("y1", "y2"))
    assert captures.histories.tolist() == [[1, 0], [0, 1], [1, 0]]


def test_a_frequency_column_repeats_rows(tmp_path):
    assert read(tmp_path, "y1,y2,freq\n1,0,3\n1,1,2\n").frequencies.tolist() == [3, 2]


@pytest.mark.parametrize(
    "table",
    [
        HISTORIES,
        np.array(HISTORIES, dtype=bool),
        np.array(HISTORIES, dtype=float),
        pd.DataFrame(HISTORIES),
        pd.DataFrame(HISTORIES, columns=["a", "b", "c"]).assign(sex=[0, 1, 1, 0]),
    ],
)
def test_arrays_and_frames(table):
    assert read_data(Data(histories=table)).histories.tolist() == HISTORIES


@pytest.mark.parametrize("table", [[[1, 0], [1]], [1, 0]])
def test_arrays_that_are_no_table_are_refused(table):
    with pytest.raises(DataError):
        read_data(Data(histories=table))


def test_the_real_hares_have_the_bundled_summaries():
    real, bundled = read_data(Data(file=shared_file("hare.csv"))), load_spec("hares").data
    for key in ("frequencies", "caught", "recaptured"):
        assert tuple(getattr(real, key)) == getattr(bundled, key)
