import pytest

import recapjags
from recapjags import DataError

from support import shared_file
from support.reading import read


def catches(captures):
    return {label: group.caught.tolist() for label, group in captures.groups.items()}


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("captures,animals|1,25|2,9|4,1", {}),
        ("animals,times caught|1,4|?,0|25,1|9,2", {}),
        ("k,fk|1,25|2,9|4,1", {"counts": {"times": "k", "animals": "fk"}}),
    ],
)
def test_animals_by_the_times_they_were_caught(tmp_path, content, keys):
    captures = read(tmp_path, content, occasions=5, **keys)
    assert (captures.frequencies.tolist(), captures.unused) == ([25, 9, 0, 1, 0], ())


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("day,new,recaptured|1,10,|2,8,4|3,2,7", {}),
        ("date,caught,new|2024-06-14,9,2|2024-06-12,10,10|2024-06-13,12,8", {}),
        ("day,caught,recaptures,marked|Mon,10,0,0|Tue,12,4,10|Wed,9,7,18", {}),
        ("n,m|10,0|12,4|9,7", {"counts": {"caught": "n", "recaptured": "m"}}),
    ],
)
def test_totals_by_occasion(tmp_path, content, keys):
    captures = read(tmp_path, content, **keys)
    assert (captures.caught.tolist(), captures.recaptured.tolist()) == ([10, 12, 9], [0, 4, 7])
    assert (captures.individuals, captures.notices) == (20, ())


def test_a_row_for_each_study_of_two_samples(tmp_path):
    captures = read(tmp_path, "site,marked,caught,recaptured|b,72,54,33|a,38,22,7")
    assert catches(captures) == {"b": [72, 54], "a": [38, 22]}
    assert captures.groups["a"].individuals == 53


def test_totals_that_hint_at_losses_are_warned_of(tmp_path):
    captures = read(tmp_path, "caught,recaps,back|10,0,10|12,4,11|9,7,9|8,5,0")
    assert "though back may say otherwise" in captures.notices[0]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("site,pass1,pass2,pass3|up,40,18,7|down,22,9,", {}),
        ("creek,first,second,third|up,40,18,7|down,22,9,NA", {}),
        ("id,catch1,catch2,catch3|up,40,18,7|down,22,9,", {}),
        ("up 40 18 7|down 22 9 NA", {"format": "removal"}),
        ("creek,am,noon,pm|up,40,18,7|down,22,9,", {"columns": ["am", "noon", "pm"]}),
        ("site,pass,catch|up,2,18|down,1,22|up,1,40|up,3,7|down,2,9", {}),
        (
            "creek,go,fish|up,1,40|up,2,18|up,3,7|down,1,22|down,2,9|down,3,",
            {"group": "creek", "occasion": "go", "counts": {"caught": "fish"}},
        ),
    ],
)
def test_removals(tmp_path, content, keys):
    captures = read(tmp_path, content, model="removal", **keys)
    assert catches(captures) == {"up": [40, 18, 7], "down": [22, 9]}
    assert (captures.losses, captures.unused) == (96, ())


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("site,pass,catch,effort|a,1,9,2|a,2,4,1.5|a,3,1,1|b,1,7,2|b,2,,|b,3,2,1", {}),
        ("site,run1,effort1,run2,effort2,run3,effort3|a,9,2,4,1.5,1,1|b,7,2,,,2,1", {}),
        ("site,pass1,pass2,pass3|a,9,4,1|b,7,,2", {"effort": [2, 1.5, 1]}),
    ],
)
def test_a_pass_that_was_not_made_takes_its_effort_with_it(tmp_path, content, keys):
    captures = read(tmp_path, content, model="removal", **keys)
    assert catches(captures) == {"a": [9, 4, 1], "b": [7, 2]}
    assert [g.pass_effort.tolist() for g in captures.groups.values()] == [[2, 1.5, 1], [2, 1]]


def test_rows_that_share_a_site_may_each_be_a_population(tmp_path):
    content = "site,pass1,pass2,fry,netted|a,9,4,TRUE,0|a,7,2,FALSE,1"
    captures = read(tmp_path, content, model="removal", group="none")
    assert catches(captures) == {"1": [9, 4], "2": [7, 2]}
    assert captures.unused == ("site", "fry", "netted")


def test_sites_under_an_unusual_heading_are_warned_of(tmp_path):
    captures = read(tmp_path, "creek,catch|up,40|up,18|down,22|down,9", model="removal")
    assert 'data.group = "creek"' in captures.notices[0]


def test_a_removal_of_tagged_animals_is_no_table_of_sites(tmp_path):
    content = "id,pass,mass1,mass2|a,1,12,13|b,1,14,15|c,2,11,12"
    assert read(tmp_path, content, model="removal", occasion="pass").caught.tolist() == [2, 1]


def test_a_blank_before_a_later_pass_may_be_an_empty_net(tmp_path):
    content = "site,pass1,pass2,pass3|a,9,4,|b,7,,2"
    (notice,) = read(tmp_path, content, model="removal").notices
    assert "line 3: pass2 is empty" in notice
    assert catches(read(tmp_path, content, model="removal", blank="missed"))["b"] == [7, 0, 2]


def test_a_removal_with_a_row_for_each_fish(tmp_path):
    content = "site,pass,length|a,1,80|a,1,95|a,2,70|b,1,66"
    keys = {"counts": {"caught": "none"}, "occasions": 3}
    captures = read(tmp_path, content, model="removal", **keys)
    assert (catches(captures), captures.unused) == ({"a": [2, 1, 0], "b": [1, 0, 0]}, ("length",))


@pytest.mark.parametrize(
    "content",
    [
        "pass1,pass2|1,0|1,1|0,1",
        "y1,y2,run1,run2|1,0,12,14|1,1,9,11|0,1,8,7",
        "Mon,Tue,total,recaptures|1,0,4,3|1,1,6,4|0,1,3,2",
    ],
)
def test_animals_are_not_taken_for_counts(tmp_path, content):
    keys = {"frequency": "none"}
    assert read(tmp_path, content, **keys).histories.tolist() == [[1, 0], [1, 1], [0, 1]]


def test_published_removals():
    found = recapjags.data(shared_file("removals.csv"))
    assert found["groups"] == {"van_deventer": 234, "carle_strub": 76, "seber": 107}
    assert found["group_occasions"] == {"van_deventer": 4, "carle_strub": 3, "seber": 2}


@pytest.mark.parametrize(
    ("content", "model", "message"),
    [
        ("site,pass1,pass2|a,9,4|b,7,2", "Mt", 'model.name = "removal"'),
        ("site,year,pass1,pass2|a,1,9,4|a,2,7,2", "removal", r'line 3.*site = \["site", "year"\]'),
        ("site,pass1,pass2|a,9,4|b,7,2.5", "removal", "line 3: pass2 is '2.5'"),
        ("site,pass1,pass2|a,9,4|b,,", "removal", "line 3: no pass"),
        ("pass,catch,effort|1,9,2|2,4,0", "removal", "line 3: effort is '0'"),
        ("day,caught,new,recaptured|1,9,9,0|2,8,4,3", "M0", "line 3.*do not add up"),
        ("day,new,recaptured|1,9,0|2,8,|3,4,5", "M0", "line 3: recaptured is blank"),
        ("new,recap|1,0|1,0|0,1", "M0", "cannot tell which columns"),
        ("site,marked,caught,recaptured|a,9,8,2|b,42,17,26", "Mt", "line 3: 26 recaptured"),
        ("captures,animals|1,9|2,4|2,3", "M0", "line 4.*also on line 3"),
    ],
)
def test_mistakes(tmp_path, content, model, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, content, model=model)
