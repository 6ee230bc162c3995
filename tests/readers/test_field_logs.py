"""A log as it is kept in the field: other species, untagged animals, and a weight each time."""

import pytest

from recapjags import InputError

from support.reading import read, written

LOG = (
    "date,trap,species,tag,weight|2024-06-01,A,vole,1,20|2024-06-01,B,vole,2,25|"
    "2024-06-02,A,shrew,,8|2024-06-02,B,shrew,,9|2024-06-03,B,vole,1,21|2024-06-03,A,Vole,2,24"
)
YEARS = "id,year,site,y1,y2|a,2021,N,1,0|b,2021,S,1,1|c,2022,N,0,1"


def test_a_night_that_caught_only_other_species_is_an_occasion(tmp_path):
    captures = read(tmp_path, LOG, species="vole", occasions=3)
    assert written(captures) == "101 101"
    assert captures.notices == ("Left out 2 row(s) that are not of vole, from line 4.",)
    assert (captures.columns["species"], captures.unused) == (["species"], ("trap", "weight"))


def test_untagged_animals_are_refused_with_the_line_that_drops_them(tmp_path):
    with pytest.raises(InputError, match=r'line 4.*data.unidentified = "drop"'):
        read(tmp_path, LOG)
    assert written(read(tmp_path, LOG, unidentified="drop")) == "101 101"


@pytest.mark.parametrize(
    ("content", "model", "caught"),
    [
        ("id,species,y1,y2|a,vole,1,0|a,mouse,1,1|b,vole,1,1", "M0", [2, 1]),
        ("ch,species|10,vole|11,mouse|11,vole", "M0", [2, 1]),
        ("species,pass1,pass2|vole,9,4|mouse,7,2", "removal", [9, 4]),
    ],
)
def test_one_species_is_kept_in_any_layout(tmp_path, content, model, caught):
    assert read(tmp_path, content, model=model, species="vole").caught.tolist() == caught


@pytest.mark.parametrize(
    ("content", "keys", "advice"),
    [
        (LOG.replace(",,8", ",3,8").replace(",,9", ",4,9"), {}, 'data.species = "shrew"'),
        (YEARS, {}, 'data.group = "year"'),
        (YEARS, {"group": "site"}, "tells all the groups apart"),
        (YEARS, {"group": "year"}, None),
        (YEARS, {"ignore": ["year"]}, None),
        (YEARS.replace("2022", "2021"), {}, None),
        (YEARS.replace("2022,N", "2022,W"), {"group": "site"}, None),
    ],
)
def test_species_and_years_are_not_pooled_in_silence(tmp_path, content, keys, advice):
    said = [text for text in read(tmp_path, content, **keys).notices if "one closed" in text]
    assert [advice in text for text in said] == [True] * bool(advice)


def test_only_a_rare_change_within_an_animal_is_taken_for_a_slip(tmp_path):
    captures = read(tmp_path, LOG.replace("2,24", "2,25"), species="vole")
    assert [text.split()[0] for text in captures.notices if "changes" in text] == ["weight"]


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (LOG, {"species": "voles"}, "Did you mean 'vole'"),
        (LOG, {"species": "shrew", "unidentified": "drop"}, "only rows that identify no"),
        (LOG, {"species": "vole", "model": {"name": "M0", "covariates": ["weight"]}}, "or mean"),
        (YEARS, {"species": "vole"}, "no column headed species"),
        (YEARS, {"unidentified": "drop"}, "a row for each capture"),
    ],
)
def test_refusals(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **keys)


def test_a_skipped_title_is_quoted(tmp_path):
    (notice,) = read(tmp_path, "Long Wood voles|id,y1,y2|a,1,0|b,1,1|c,0,1").notices
    assert "'Long Wood voles'" in notice


def test_the_warning_about_dates_gives_the_line_that_confirms_them(tmp_path):
    assert "data.occasions = 3." in read(tmp_path, LOG, species="vole").notices[-1]
