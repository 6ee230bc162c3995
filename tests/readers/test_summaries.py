import numpy as np
import pytest

import recapjags
from recapjags import DataError, load_spec
from recapjags.building.builder import Builder
from recapjags.problem import Problem
from recapjags.readers import Captures, read_data
from recapjags.readers.summaries import histories_with_margins
from recapjags.spec import Data

from support.cases import SMALL


@pytest.mark.parametrize("seed", range(20))
def test_any_margins_can_be_filled(seed):
    rng = np.random.default_rng(seed)
    real = Captures.from_histories(rng.random((30, 7)) < rng.random((30, 1)) * rng.random(7))
    built = Captures.from_histories(histories_with_margins(real.frequencies, real.caught))
    assert built.frequencies.tolist() == real.frequencies.tolist()
    assert built.caught.tolist() == real.caught.tolist()


@pytest.mark.parametrize("model", ["M0", "Mt", "Mb", "Mtb", "Mh", "Mth"])
def test_summaries_give_the_program_that_the_histories_give(model):
    whole = Captures.from_histories(SMALL)
    summaries = {key: getattr(whole, key) for key in ("frequencies", "caught", "recaptured")}
    from_summaries, from_histories = (
        Builder(Problem.from_spec(load_spec({"data": data}, model=model))).data
        for data in (summaries, SMALL)
    )
    np.testing.assert_equal(from_summaries, from_histories)


@pytest.mark.parametrize(
    ("data", "model", "message"),
    [
        ({"frequencies": [5, 3]}, "Mt", "Mt needs data.caught"),
        ({"frequencies": [5, 3], "caught": [5, 6]}, "Mb", "needs data.recaptured"),
        ({"frequencies": [5, 3], "caught": [5, 6]}, "Mbh", "each animal's history"),
        ({"caught": [5, 6], "recaptured": [0, 3]}, "Mh", "needs data.frequencies"),
        ({"frequencies": [5, 3], "caught": [5, 5]}, "Mt", "11 captures, but data.caught to 10"),
        ({"frequencies": [5, 3], "caught": [9, 2]}, "Mt", "No set of capture histories"),
        ({"frequencies": [5, 3, 1], "occasions": 2}, "M0", "more than 2 times"),
        ({"caught": [5, 6], "recaptured": [1, 3]}, "M0", "is 1 on occasion 1"),
        ({"caught": [5, 6]}, "M0", "how many different animals"),
        ({"frequencies": [5], "occasions": 1}, "M0", "One occasion"),
        ({"frequencies": [0, 0]}, "M0", "no captures"),
    ],
)
def test_summaries_that_will_not_do(data, model, message):
    with pytest.raises(DataError, match=message):
        recapjags.render({"data": data}, model=model)


def test_an_assumed_number_of_occasions_is_reported():
    assert "2 were assumed" in read_data(Data(frequencies=(5, 3))).notices[0]
