"""Every layout, saved in every way, reads to the same animals or is refused."""

import codecs
import contextlib
import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import recapjags
from recapjags import InputError, load_spec
from recapjags.problem import Problem
from recapjags.readers import read_data
from recapjags.readers.layouts.traps import read_traps
from recapjags.readers.summaries import stand_in_histories
from recapjags.spec import Data

from support import shared_file

_hares = Problem.from_spec(load_spec("hares", model="Mt"))
HARES = stand_in_histories(_hares.data, _hares.model)
QUICK = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def text_of(history):
    return "".join(map(str, history))


def wide(y):
    header = ["ID", "sex", *(f"y{t + 1}" for t in range(y.shape[1])), "weight"]
    return [header, *([f"H{i}", i % 2, *row, 1.5 + i] for i, row in enumerate(y.tolist()))]


def bare(y):
    return y.tolist()


def strings(y):
    return [["ch"], *([text_of(row)] for row in y)]


def strings_with_frequency(y):
    rows, counts = np.unique(y, axis=0, return_counts=True)
    return [["ch", "freq"], *([text_of(r), int(c)] for r, c in zip(rows, counts, strict=True))]


def long(y):
    return [["animal", "occasion"], *([f"H{i}", int(t) + 1] for i, t in np.argwhere(y))]


def long_with_misses(y):
    return [
        ["id", "visit", "caught"],
        *([i + 1, t + 1, int(y[i, t])] for i, t in np.ndindex(y.shape)),
    ]


def dated(y):
    days = [datetime.date(1972, 9, 28) + datetime.timedelta(t) for t in range(y.shape[1])]
    return [["tag", "date"], *([f"H{i}", f"{days[t]:%d/%m/%Y}"] for i, t in np.argwhere(y))]


LAYOUTS = [wide, bare, strings, strings_with_frequency, long, long_with_misses, dated]


def delimited(rows, delimiter=",", cell=str):
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def with_row_names(rows):
    if isinstance(rows[0][0], int):
        return delimited([[i + 1, *row] for i, row in enumerate(rows)])
    return delimited([[i or "", *row] for i, row in enumerate(rows)], cell=lambda c: f'"{c}"')


def as_logical(rows):
    flags = {
        i
        for i, name in enumerate(rows[0])
        if not isinstance(name, str) or name[0] == "y" or name == "caught"
    }
    return delimited(
        [
            [
                str(bool(c)).upper() if i in flags and isinstance(c, int) else c
                for i, c in enumerate(r)
            ]
            for r in rows
        ]
    )


WAYS = {
    "plain": delimited,
    "byte-order mark": lambda rows: codecs.BOM_UTF8 + delimited(rows).encode(),
    "utf-16": lambda rows: delimited(rows, "\t").encode("utf-16"),
    "code page and title": lambda rows: ("Lièvres à raquettes\n\n" + delimited(rows)).encode(
        "cp1252"
    ),
    "crlf": lambda rows: delimited(rows).replace("\n", "\r\n"),
    "semicolons": lambda rows: delimited(rows, ";").replace(".", ","),
    "tabs": lambda rows: delimited(rows, "\t"),
    "spaces": lambda rows: delimited(rows, "  "),
    "quotes": lambda rows: delimited(rows, cell=lambda c: f'"{c}"'),
    "upper case": lambda rows: delimited(rows).upper(),
    "stray spaces": lambda rows: delimited(rows, cell=lambda c: f" {c} "),
    "blank rows": lambda rows: "\n" + delimited(rows).replace("\n", "\n\n", 3) + ",,\n",
    "row names": with_row_names,
    "true and false": as_logical,
}


def read(folder, content, name="captures.csv", **keys):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_data(Data(file=folder / name, **keys))


def same_animals(captures, y):
    return sorted(captures.histories.tolist()) == sorted(y.tolist())


def mark(y):
    return "/* Hares\n 1972 */\n" + "".join(
        f"/* {i} */ {text_of(row)} 1;\n" for i, row in enumerate(y)
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_hares_however_they_are_saved(tmp_path, layout, way):
    assert same_animals(read(tmp_path, WAYS[way](layout(HARES))), HARES)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_hares_in_a_workbook(tmp_path, layout):
    book = openpyxl.Workbook()
    for row in (["Snowshoe hares"], [], *layout(HARES)):
        book.active.append([None, *row])
    book.create_sheet("notes", 0).append(["Trapped in 1972"])
    book.save(tmp_path / "hares.xlsx")
    assert same_animals(read_data(Data(file=tmp_path / "hares.xlsx")), HARES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_hares_in_marks_format(tmp_path, encoding):
    content = mark(HARES).replace("Hares", "Lièvres").replace("\n", "\r\n").encode(encoding)
    assert same_animals(read(tmp_path, content, "hares.INP"), HARES)


histories = arrays(
    np.int64, st.tuples(st.integers(3, 12), st.integers(2, 12)), elements=st.integers(0, 1)
)


@QUICK
@given(y=histories, layout=st.sampled_from([*LAYOUTS[:-1], mark]))
def test_any_histories_make_the_round_trip(tmp_path_factory, y, layout):
    y[~y.any(axis=1), 0] = 1
    content, name = (mark(y), "y.inp") if layout is mark else (delimited(layout(y)), "y.csv")
    assert same_animals(read(tmp_path_factory.mktemp("y"), content, name, occasions=y.shape[1]), y)


SEEDS = {f"{layout.__name__}.csv": delimited(layout(HARES[::9])) for layout in LAYOUTS} | {
    "y.inp": "/* groups=2 */\n0110 1 0 2.5;\n1010 0 3 1.5;\n",
    "lost.csv": "id,visit,caught,lost\na,1,1,0\na,-2,1,1\nb,2,NA,\nb,3,1,0\n",
    "totals.csv": "site,day,new,recaptured\na,1,9,\na,2,4,3\nb,1,7,0\nb,2,2,2\n",
    "samples.csv": "site,marked,caught,recaptured\na,9,8,3\nb,7,6,2\n",
    "times.csv": "captures,animals\n1,25\n2,9\n3,2\n",
    "sites.csv": "site,pass1,pass2,pass3\na,40,18,7\nb,22,9,\n",
    "passes.csv": "site,pass,catch,effort\na,1,9,2\na,2,4,1.5\nb,1,7,2\nb,2,3,1\n",
    "y.txt": "# Session ID Occasion Detector\ns 1 1 A\ns 1 2 B\ns 2 2 A\n",
    "traps.txt": "# Detector x y\nA 0 0 11\nB 0 50 01\n",
}
JUNK = st.sampled_from(
    [*",;\t\n \"#/*.-019'\x00é²", "", "NA", "*/", "/*", "1e400", "9" * 5000, "31/02/20"]
)


@settings(QUICK, max_examples=500)
@given(
    name=st.sampled_from(list(SEEDS)),
    edits=st.lists(st.tuples(st.integers(0, 300), st.integers(0, 30), JUNK), max_size=4),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, name, edits):
    folder, text = tmp_path_factory.mktemp("fuzz"), SEEDS[name]
    for position, length, junk in edits:
        position %= len(text) + 1
        text = text[:position] + junk + text[position + length**2 // 30 :]
    keys = {}
    if name.endswith(".txt"):
        for other in ("y.txt", "traps.txt"):
            (folder / other).write_text(text if other == name else SEEDS[other])
        name, text, keys = "y.txt", (folder / "y.txt").read_text(), {"traps": folder / "traps.txt"}
    with contextlib.suppress(InputError):
        captures = read(folder, text, name, **keys)
        assert captures.individuals > 0
        assert captures.frequencies is None or captures.frequencies.sum() == captures.individuals


def test_dropped_leading_zeros_need_the_number_of_occasions(tmp_path):
    content = "ch\n101\n11000\n1\n"
    with pytest.raises(InputError, match=r"line 2.*data.occasions"):
        read(tmp_path, content)
    assert read(tmp_path, content, occasions=5).histories[0].tolist() == [0, 0, 1, 0, 1]


def test_rows_left_from_augmentation_are_dropped_with_a_notice(tmp_path):
    captures = read(tmp_path, delimited(bare(np.pad(HARES, ((0, 200), (0, 0))))))
    assert (captures.individuals, captures.notices[0][:20]) == (68, "Dropped 200 all-zero")


def test_dates_that_could_be_either_way_round(tmp_path):
    content = "id,date\na,01/02/2024\nb,02/01/2024\nb,01/02/2024\n"
    with pytest.raises(InputError, match=r"line 2.*date_order"):
        read(tmp_path, content)
    assert read(tmp_path, content, date_order="day-first").caught.tolist() == [1, 2]
    assert read(tmp_path, content, date_order="month-first").caught.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("y.inp", "101 1;\n011 0.5;\n", "line 2: frequency of group 1 is '0.5'"),
        ("y.inp", "101 1;\n0A1 1;\n", "line 2: the history '0A1' should hold"),
        ("y.inp", "101 1\n011 1;\n110 1\n011 2;\n", "line 2: the semicolon|line 1: the semicolon"),
        ("y.inp", "/* open\n101 1;\n", "line 1: a comment is never closed"),
        ("y.inp", "101 2 1;\n011 1 3;\n", "group_names"),
        ("y.csv", "ch\n0101\n011\n0110\n", "line 3: the history '011' has 3"),
        ("y.csv", "ch\n1.01E+17\n011\n", "rounded by a spreadsheet"),
        ("y.csv", "0101 3\n0110 1\n0011 2\n", "frequency or a covariate"),
        ("y.csv", "y1,y2,count\n1,0,7\n1,1,3\n", "data.frequency"),
        ("y.csv", "id,occasion\na,1\nb,2\na,1\n", "line 4: animal 'a' is also on line 2"),
        ("y.csv", "id,occasion\na,1\nA,2\n", "differ only in case"),
        ("y.csv", 'id,y1,y2\n"a,1,0\nb,1,1\n"c",0,1\n', "stray quote"),
        ("y.csv", ",\nx;y\n,z\n", "y.csv"),
        ("y.csv", "id,occasion\na,1\nb,2\nTotal,3\n", "line 4: a row of totals"),
        ("y.xlsx", "not a workbook", "not an .xlsx"),
    ],
)
def test_what_needs_judgement_is_refused_by_name_and_line(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, name)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hare.csv", {"individuals": 68, "occasions": 6}),
        (
            "deermice.csv",
            {"individuals": 38, "occasions": 6, "covariates": ["sex", "age", "weight"]},
        ),
        ("edwardsandeberhardt.inp", {"individuals": 76, "occasions": 18}),
        ("edwardsandeberhardt.txt", {"individuals": 76, "occasions": 18}),
        ("huggins.inp", {"groups": {"1": 199, "2": 195}, "occasions": 7}),
        (
            "blckduck.inp",
            {"groups": {"all": 48}, "occasions": 16, "covariates": ["x1", "x2", "x3", "x4"]},
        ),
        ("stoatcapt.txt", {"individuals": 20, "detections": 30, "occasions": 7}),
        ("gibbon_detections.csv", {"individuals": 77, "detections": 123}),
        ("capsid.inp", {"individuals": 1189, "occasions": 13, "lost": 7}),
        ("stoattrap.txt", "lists 94 traps"),
        ("gibbon_posts.csv", "lists 39 traps in 13 arrays"),
    ],
)
def test_real_files(cli, name, expected):
    result = cli("data", shared_file(name), "--json")
    if isinstance(expected, str):
        assert (result.status, expected in result.err) == (2, True)
    else:
        assert {key: result.json()[key] for key in expected} == expected


def test_data_says_how_a_file_was_read(cli, tmp_path):
    (tmp_path / "y.csv").write_text(delimited(wide(HARES)))
    said = " ".join(cli("data", tmp_path / "y.csv", "--group", "sex").out.split())
    assert "layout wide columns histories: y1, y2, y3, y4, y5, y6; id: ID; group: sex" in said
    assert "frequencies 25, 22, 13, 5, 1, 2" in said
    assert recapjags.data(HARES)["caught"] == [16, 28, 20, 26, 23, 32]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,occasion,trapped|a,1,Y|a,2,N|b,1,N|b,2,Y", "data.outcome"),
        ("id,occasion,present|a,1,1|a,2,0|b,1,0|b,2,1|c,2,1", "data.outcome"),
        ("id,occasion,trap,present|1,1,A,1|1,1,B,0|1,2,A,0|1,2,B,1", "data.outcome"),
        ("id,y1,y2,frequency|a,1,0,150|b,1,1,151", "data.frequency"),
        ("ch,males,females|0101,3,4|1100,2,0", "data.frequency"),
        ("3 0101|2 1100|3 0011", "data.frequency"),
        ("ID,tag,date|1,A,2024-06-12|2,B,2024-06-12|3,A,2024-06-13", "data.id"),
        ("id,occasion|a,1|N/A,1|N/A,2", "line 3: id is 'N/A'"),
        ("id,date|a,24-06-30|a,24-07-01", "year in full"),
        ("id,occasion|a,NA|a,2|b,1|c,3", "line 2: occasion is 'NA'"),
        ("id,y1,y2,y3|a,,,|b,0,1,1|c,1,1,0|d,1,0,0", "line 2: y1 is blank"),
        ("id,y1,y2,y3|a,2,3,4|b,0,1,1|c,1,1,0|d,1,0,0|e,1,0,0", "line 2: y1 is '2'"),
        ("Tag No,y1,y2|a,1,0|a,1,1", "also on line 2"),
        ("id,occasion,trap,sex|a,1,T,M|a,1,T,M|b,2,U,F", "also on line 2"),
        ("25|22|13", "no capture histories"),
    ],
)
def test_files_that_would_otherwise_be_misread(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content.replace("|", "\n"))


@pytest.mark.parametrize(
    ("content", "histories"),
    [
        ("id,date,Mon,Tue,Wed|a,2024-06-10,1,0,1|b,2024-06-11,0,1,1", "101 011"),
        ("#\ty1\ty2\tsex|1\t1\t0\t1|2\t1\t1\t0|3\t0\t1\t1", "10 11 01"),
        ("# y1,y2,sex|1,0,1|1,1,0", "10 11"),
        ("id,caphist,trt1,trt2|a,0101,0,1|b,1100,1,0", "0101 1100"),
        ("y1,y10,y2|1,0,1|0,1,0", "110 001"),
        ("2024-06-14,2024-06-12,2024-06-13|1,0,0|0,1,1", "001 110"),
        ("id,date|a,30/12/99|b,01/01/00", "10 01"),
        ('id,date|a,"July 1, 2024"|b,"June 30, 2024"|b,Jul 1st 2024', "01 11"),
        ("id,date,day|a,2024-06-30,30|b,2024-07-01,1", "10 01"),
        ("x,y,id,occasion|1,1,a,1|1,0,a,2|2,0,b,1", "11 10"),
        ("id,2019,2021|a,1,0|b,1,1|c,0,1", "10 11 01"),
        ("X30.Jun,X01.Jul|1,0|1,1", "10 11"),
        ("1st,2nd,3rd|Y,N,N|Y,Y,N", "100 110"),
        ("id,occasion,y|a,1,1|a,2,0|b,1,1|b,2,1", "10 11"),
        (",0|0,0101|1,1100|2,0011", "0101 1100 0011"),
    ],
)
def test_files_that_look_like_another_layout(tmp_path, content, histories):
    captures = read(tmp_path, content.replace("|", "\n"))
    assert " ".join(map(text_of, captures.histories)) == histories


def test_trap_files(tmp_path):
    def traps(content):
        (tmp_path / "traps.txt").write_text(content.replace("|", "\n"))
        return read_traps(tmp_path / "traps.txt", None)

    assert traps("trap,x,y,night1,night2|A,0,0,1,0|B,9,0,1,1").usage.tolist() == [[1, 0], [1, 1]]
    assert traps("A 0 0 10 / 3.5|B 9 0 11 / 2").usage.tolist() == [[1, 0], [1, 1]]
    assert traps("A\t100,5\t200,5|B\t110,5\t0").xy.tolist() == [[100.5, 200.5], [110.5, 0]]
    assert traps('"","x","y"|"A",0,5|"B",9,5').xy.tolist() == [[0, 5], [9, 5]]
    with pytest.raises(InputError, match="thousands or decimals"):
        traps('trap,x,y|A,"1,000",5|B,970,5')


def test_a_first_row_that_may_be_the_header_pandas_writes_is_warned_of(tmp_path):
    assert "If it is a header" in read(tmp_path, "0,1\n1,1\n1,0\n").notices[0]


def test_years_in_one_long_table_do_not_share_their_dates(tmp_path):
    rows = (
        "a,2023-06-01,2023|a,2023-06-02,2023|a,2024-06-01,2024|b,2024-06-03,2024|b,2024-06-04,2024"
    )
    captures = read(tmp_path, f"id,date,year|{rows}".replace("|", "\n"), group="year")
    assert {year: own.occasions for year, own in captures.groups.items()} == {"2023": 2, "2024": 3}


def test_sessions_have_their_own_effort(tmp_path):
    (tmp_path / "traps.txt").write_text("A 0 0\nB 50 0\n")
    content = "s1 1 1 A\ns1 1 2 B\ns2 1 1 A\ns2 2 5 B\n"
    captures = read(tmp_path, content, "y.txt", traps=tmp_path / "traps.txt")
    assert [own.survey.effort.tolist() for own in captures.groups.values()] == [[2, 2], [5, 5]]


def test_groups_named_by_numbers_are_in_numeric_order(tmp_path):
    captures = read(tmp_path, "y1,y2,site\n1,0,0.5\n1,1,-1\n0,1,0.25\n", group="site")
    assert list(captures.groups) == ["-1", "0.25", "0.5"]
