"""Tables in memory, wherever a path may go."""

import pandas as pd
import pytest

import recapjags
from recapjags import DataError

WIDE = pd.DataFrame({"y1": [1, 1, 0], "y2": [1, 0, 1]})
DETECTIONS = pd.DataFrame({"id": [1, 1, 2], "occasion": [1, 2, 2], "trap": list("aba")})
TRAPS = pd.DataFrame({"trap": ["a", "b"], "x": [0, 10], "y": [0, 0]})


def read(**data):
    return recapjags.data({"data": data, "model": "secr" if "traps" in data else "M0"})


@pytest.mark.parametrize("table", [WIDE, WIDE.to_numpy(), ["11", "10", "01"], ["1.", "10", "01"]])
def test_a_table_may_be_given_as_the_file(table):
    assert read(file=table) == read(histories=table)


def test_groups_may_be_bare_frames_named_by_numbers():
    assert read(groups={2023: WIDE, 2024: WIDE[:2]})["groups"] == {"2023": 3, "2024": 2}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"histories": WIDE[:0]}, r"^data.histories holds no rows of data.$"),
        ({"histories": {"y1": [1]}}, "of type dict"),
        ({"histories": DETECTIONS, "traps": TRAPS[:0]}, "data.traps holds no rows"),
        ({"groups": {"a": DETECTIONS}, "traps": TRAPS[:0]}, "data.traps holds no rows of data.$"),
    ],
)
def test_what_is_no_table_is_named(data, message):
    with pytest.raises(DataError, match=message):
        read(**data)


@pytest.mark.parametrize("is_file", [False, True])
@pytest.mark.parametrize(
    ("full", "keys", "advice", "instead"),
    [
        (WIDE, {}, r"frequencies = \[0\]", {"frequencies": [0], "occasions": 2}),
        (DETECTIONS, {"traps": TRAPS}, "ID NONE", DETECTIONS[1:2].assign(id="NONE")),
    ],
)
def test_an_empty_group_is_told_how_to_say_that_it_caught_nothing(
    tmp_path, is_file, full, keys, advice, instead
):
    full[:0].to_csv(tmp_path / "b.csv", index=False)
    with pytest.raises(DataError, match=f"group 'b'.*no rows.*{advice}"):
        read(groups={"a": full, "b": tmp_path / "b.csv" if is_file else full[:0]}, **keys)
    assert read(groups={"a": full, "b": instead}, **keys)["groups"]["b"] == 0
