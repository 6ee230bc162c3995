import numpy as np
import pandas as pd
import pytest

from recapjags import DataError
from recapjags.readers import read_data
from recapjags.spec import Data

from support.reading import read, written


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("id,y1,y2,y3,lost|a,1,0,1,0|b,1,1,0,1|c,0,1,1,", {}),
        ("id,y1,y2,y3,Dead|a,1,0,1,FALSE|b,1,1,.,TRUE|c,0,1,1,FALSE", {"lost": "dead"}),
        ("y1,y2,y3,freq|1,0,1,1|1,1,0,-1|0,1,1,1", {}),
        ("ch,freq|101,1|110,-1|011,1", {}),
        ("ch,fate|101,released|110,dead|011,", {"lost": "fate"}),
        ("101 0|110 1|011 0", {"lost": "column 2"}),
        ("101 1;|110 -1;|001 0;|011 1;", {"name": "y.inp"}),
        ("101 1 0;|110 1 1;|011 1 0;", {"name": "y.inp", "covariate_names": ["lost"]}),
        ("id,occasion|a,1|a,3|b,-2|b,1|c,2|c,3", {}),
        ("id,occasion,lost|a,1,|a,3,|b,1,|b,2,1|c,2,|c,3,", {}),
        (
            "id,occasion,died|a,1,0|a,3,0|b,1,0|b,2,0|b,2,1|c,2,0|c,3,0",
            {"lost": "died", "repeats": "merge"},
        ),
        ("id,visit,caught,lost|a,1,1,0|a,3,1,0|b,1,1,0|b,2,1,1|b,3,NA,1|c,2,1,0|c,3,1,0", {}),
    ],
)
def test_every_way_to_mark_a_loss(tmp_path, content, keys):
    captures = read(tmp_path, content, **keys)
    assert (written(captures), captures.unused) == ("101 110! 011", ())


def test_a_loss_belongs_to_its_group(tmp_path):
    captures = read(tmp_path, "/* groups=2 */|10 -2 1;|11 1 0;", "y.inp")
    assert written(captures) == {"1": "10! 10! 11", "2": "10"}


@pytest.mark.parametrize(
    "content",
    [
        "id,y1,y2,mortality|a,1,0,1|b,1,1,0",
        "ch,removed|10,Y|11,N",
        "id,occasion,died|a,1,1|b,1,0|b,2,1",
        "id,occasion,status|a,1,dead|b,1,ok|b,2,ok",
    ],
)
def test_deaths_that_are_not_named_are_warned_of(tmp_path, content):
    heading = content.split("|")[0].split(",")[-1]
    captures = read(tmp_path, content)
    assert written(captures) == "10 11"
    assert f'data.lost = "{heading}"' in " ".join(captures.notices)
    assert heading not in " ".join(read(tmp_path, content, ignore=[heading]).notices)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("y1,y2,y3|1,NA,1|0,1,0|1,0,.|.,0,0", {}),
        ("NA,NA,NA|1,NA,1|0,1,0|1,0,NA", {}),
        ("a,b,c|NA,NA,NA|1,NA,1|0,1,0|1,0,NA", {}),
        ("y1,y2,y3|1,,1|0,1,0|1,0,-|0,0,0", {"blank": "unknown"}),
        ("y1,y2,y3|1,NA,1|,1,0|1,,NA|0,,", {"blank": "missed"}),
        ("ch|1.1|010|10.|..0", {}),
        ("..0|1.1|010|10.", {}),
        ("1.1 1;|010 1;|10. 1;|0.0 1;", {"name": "y.txt"}),
        ("id,occasion,caught|a,1,1|a,2,NA|a,3,1|b,2,1|b,3,0|c,1,1|c,3,.|d,1,NA", {}),
    ],
)
def test_every_way_to_mark_a_gap(tmp_path, content, keys):
    captures = read(tmp_path, content, **keys)
    assert written(captures) == "1.1 010 10."
    assert "Dropped 1 all-zero" in captures.notices[-1]


@pytest.mark.parametrize(
    "table",
    [
        [[1, None, 1], [0, 1, 0]],
        np.array([[1, np.nan, 1], [0, 1, 0]]),
        np.ma.masked_equal([[1, 9, 1], [0, 1, 0]], 9),
        pd.DataFrame([[1, None, 1], [0, 1, 0]], columns=["y1", "y2", "y3"], dtype="Int64"),
        ["1.1", "010"],
    ],
)
def test_gaps_in_memory(table):
    assert written(read_data(Data(histories=table))) == "1.1 010"


@pytest.mark.parametrize(
    "content",
    [
        "id,y1,y2,y3|a,1,,1|b,,1,|c,1,,",
        "id,Mon,Tue,Wed|a,x,,X|b,,x,|c,x,,",
        "y1,y2,y3|1,-,1|-,1,-|1,-,-",
        "y1,y2,y3|1,NA,1|NA,1,NA|1,NA,NA",
        "ch|1.1|.1.|1..",
    ],
)
def test_a_miss_left_blank_is_never_guessed(tmp_path, content):
    with pytest.raises(DataError, match=r'line 2.*data.blank = "missed"'):
        read(tmp_path, content)
    assert written(read(tmp_path, content, blank="missed")) == "101 010 100"


def test_histories_that_pandas_took_for_decimals_have_no_gap(tmp_path):
    assert written(read(tmp_path, "ch|101.0|11.0|1.0", occasions=3)) == "101 011 001"


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("id,occasion|a,-1|b,1|a,2", {}, "line 4: a capture of the animal that was lost on line 2"),
        ("id,occasion,lost|a,2,1|a,1,1", {}, "line 2: a capture .* lost on line 3"),
        ("id,visit,caught,lost|a,1,1,0|a,2,0,1", {}, "line 3: a loss .* not caught"),
        ("id,y1,y2,lost|a,1,0,tag|b,1,1,", {}, r'line 2.*data.ignore = \["lost"\]'),
        ("id,y1,y2|a,1,0|b,1,1", {"lost": "dead"}, "data.lost: unknown column"),
        ("ch|1.1|11001", {"occasions": 5}, "line 2: the history '1.1' has 3"),
        ("y1,y2,y3|1,0,1|1,x,0|0,1,1|1,1,0", {}, "line 3: y2 is 'x'"),
    ],
)
def test_mistakes(tmp_path, content, keys, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, content, **keys)
