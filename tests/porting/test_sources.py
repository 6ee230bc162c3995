"""The forms in which people have their models, data and initial values."""

import gzip
import random
import struct
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import recapjags
from recapjags.language.inference import settled
from recapjags.language.sources.odc import odc_text
from recapjags.language.sources.reading import readings

from support import ROOT
from support.porting import CASES

MODEL = "model {\n  for (i in 1:2) { y[i, 1] ~ dnorm(mu, n) }\n  mu ~ dnorm(0, 1)\n}"
Y = [[1, 2, 3], [4, np.nan, 6]]
BUGS_LIST = "list(n = 2, y = structure(.Data = c(1, 2, 3, 4, NA, 6), .Dim = c(2, 3)))"
TABLE = "y[,1] y[,2] y[,3]\n1 2 3\n4 NA 6\nEND\n"
DOCUMENT = (
    f"The rats' model {{see Table 1}}\n\n{MODEL}\n\nData\n{BUGS_LIST}\n\nInits\nlist(mu = "
    "1)\nlist(mu = 2)"
)


def read(model=MODEL, data=None, inits=None, dialect="bugs", **options):
    return readings(model, data, inits, dialect, **options)[0]


def has_the_data(source):
    np.testing.assert_equal(source.data, {"n": 2, "y": Y})
    return True


@pytest.mark.parametrize(
    ("dialect", "data"),
    [
        ("bugs", BUGS_LIST),
        ("bugs", BUGS_LIST.replace(".Dim", ".\nDim").replace("NA,", "NA, # lost\n")),
        ("bugs", ["list(n = 2)", TABLE]),
        ("bugs", ["list(n=2)", "y[,3] y[,1]\n3 1\n6 4\nEND", "y[ , 2]\n2\nNA\nEND"]),
        ("bugs", "list(n = 2L, y = structure(c(1, 4, 2, NA, 3, 6), dim = 2:3))"),
        ("jags", "list(n = 2, y = structure(.Data = c(1, 4, 2, NA, 3, 6), .Dim = c(2, 3)))"),
        ("jags", '"n" <-\n2L\n`y` <- structure(c(1, 4, 2, NA_real_, 3, 6), .Dim = 2:3)'),
        ("bugs", "n <- 1 + 1; y <- matrix(c(1:4, NA, 6), nrow = n, byrow = TRUE)"),
        ("jags", "a = rbind(seq(1, 3), c(4, NA, 6))\ndata <- list(y = a, n = nrow(a))"),
        ("bugs", '{"n": 2, "y": [[1, 2, 3], [4, null, 6]]}'),
        ("bugs", {"n": 2, "y": pd.DataFrame(Y).astype("Int64")}),
        ("nimble", {"n": 2, "y": np.ma.masked_equal([[1, 2, 3], [4, 0, 6]], 0)}),
    ],
)
def test_data_in_each_form(dialect, data):
    assert has_the_data(read(data=data, dialect=dialect))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (
            "list(n = 2,\ny = structure(.Data = c(1, 2, 3), .Dim = c(2, 3)))",
            "line 2: y .* 3 values",
        ),
        ("list(n = 2,\ny = c(1, 2 3))", "line 2: y cannot be read"),
        ('list(y = c("a", "b"))', "other than numbers"),
        (["list(n = 2)", "list(n = 3)"], "n has other values"),
        ("x[] y[]\n1 2\n3\n4 5\nEND", "line 3: this row lacks"),
        ("x[] y[]\n1 2\n3 four\nEND", "line 3: 'four'"),
        ("y <- c(1, 2)\ny[2] <- NA", "line 2: .*R changes y"),
        ("y <- 1:3\nfor (i in 1:2) { y[i] = 0 }", "R changes y"),
        ("y <- rnorm(3)", r"rnorm\(\), and R is not run"),
        ("y <- rep(0, 1e12)", "more than 10,000,000"),
        ("y <- " + "c(" * 5000 + ")" * 5000, "nested"),
        ('{"y": [[1, 2], [3]]}', "rows of one length"),
        ("[" * 100_000 + "\n", "nested too deeply"),
        ("id,y\n1,2\n", "holds no values"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_data_are_refused_with_the_cause(data, words):
    with pytest.raises(recapjags.InputError, match=words):
        read(data=data)


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (rb"{\rtf1 model \{ a ~ dexp(1) \} }", "Rich Text Format"),
        (b"PK\x03\x04\0\0", "Word or Excel"),
        (gzip.compress(b"RDX3"), r"with dump\(\)"),
    ],
    ids=["rtf", "docx", "RData"],
)
def test_a_file_of_another_program_is_named_as_such(tmp_path, raw, words):
    (path := tmp_path / "sent").write_bytes(raw)
    for given in ({"model": path}, {"data": path}):
        with pytest.raises(recapjags.InputError, match=words):
            read(**given)


def test_a_folder_with_no_model_is_refused(tmp_path):
    with pytest.raises(recapjags.InputError, match="Name the model's own file"):
        read(tmp_path)


def test_r_is_never_run(tmp_path):
    with pytest.raises(recapjags.InputError):
        read(data=f"y <- file.create('{tmp_path}/made')\nsystem('touch {tmp_path}/made')")
    assert not list(tmp_path.iterdir())


def test_a_document_holds_all_three():
    source = read(DOCUMENT)
    assert has_the_data(source)
    assert [each["mu"] for each in source.inits] == [1, 2]
    assert source.model.block.at.line == 3
    assert read(DOCUMENT, inits={"mu": 5}).inits == [{"mu": 5}]


def test_one_of_several_models_is_chosen():
    both = f"{MODEL}\nOr this:\nmodel {{ mu ~ dexp(1) }}"
    with pytest.raises(recapjags.InputError, match=r"line 1 and 6.*--which"):
        read(both)
    assert "dexp" in read(both, which=2).text


SCRIPT = """library(%s)
y <- rbind(1:3, c(4, NA, 6))  # it's {not} the model
n <- nrow(y)
mu <- 0.3
%s
%s
inits <- function() list(mu = rnorm(1))
fit <- lm(y ~ dose)
"""
BODY = MODEL.removeprefix("model ")


@pytest.mark.parametrize(
    ("package", "holder", "data", "dialect"),
    [
        ("rjags", f'cat("{MODEL}", file = "m.txt")', "d <- list(y = y, n = n)", "jags"),
        ("R2WinBUGS", f"writeLines('# it\\'s\n{MODEL}')", 'data <- c("y", "n")', "bugs"),
        ("R2OpenBUGS", f"m <- function() {BODY}", 'data <- list("y", "n")', "bugs"),
        ("jagsUI", f'm <- r"({MODEL})"', "", "jags"),
        (
            "nimble",
            f"m <- nimbleCode({BODY})",
            "constants <- list(n = n); data <- list(y = y)",
            "nimble",
        ),
    ],
)
def test_a_model_in_an_r_script(package, holder, data, dialect):
    source, doubt = settled(readings(SCRIPT % (package, holder, data)))
    assert (source.dialect, doubt, source.inits) == (dialect, None, [])
    assert has_the_data(source)


@pytest.mark.parametrize("is_model_first", [True, False])
def test_each_model_of_a_script_has_its_own_data(is_model_first):
    def part(y, call):
        steps = [f'cat("{MODEL}  # {y}")', f"str(win.data <- list(y = rbind({y}, {y}), n = 1))"]
        return "\n".join([*steps[:: 1 if is_model_first else -1], 'params <- c("mu")', call, ""])

    call = 'out <- jags(win.data, inits, params, "m.txt")'
    sources = [read(part(1, call) + part(100, call), which=k) for k in (1, 2)]
    assert [(each.data["y"].max(), each.monitors) for each in sources] == [
        (1, ["mu"]),
        (100, ["mu"]),
    ]
    with pytest.raises(recapjags.InputError, match="set more than once"):
        read(part(1, "") + part(100, ""), which=1)


@pytest.mark.parametrize(
    ("name", "dialect"),
    [
        ("array-order", None),
        ("range-precedence", None),
        ("car-normal", "bugs"),
        ("censored-missing", "bugs"),
        ("cut", "bugs"),
        ("functions", "bugs"),
        ("named-arguments", "nimble"),
        ("observed-functions", "jags"),
        ("r-function", "bugs"),
        ("rectangular-transformed", "bugs"),
        ("vectors-and-data-block", "jags"),
    ],
)
def test_the_dialect_is_inferred_only_where_there_is_no_doubt(name, dialect):
    source, doubt = settled(readings(CASES[name]["model"], CASES[name]["data"]))
    assert (
        "--from" in doubt.message if dialect is None else (source.dialect, doubt) == (dialect, None)
    )


class Odc:
    """Writes a document whose text has runs, and folds that have texts of their own."""

    def __init__(self):
        self.kinds = []

    def store(self, kind, body, first=None, gap=0):
        """`body` is a function, as types must be met in the file's order."""
        path = (
            b"\xf2" + struct.pack("<i", self.kinds.index(kind))
            if kind in self.kinds
            else b"\xf0" + kind.encode() + b"\0"
        )
        self.kinds += [] if kind in self.kinds else [kind]
        held = body()
        following = 0 if gap is None else 8 + len(held) + gap
        down = 0 if first is None else 4 + first
        return b"\x82" + path + struct.pack("<4i", 0, following, down, len(held)) + held

    def text(self, before, folded=None, view="StdFolds.FoldDesc"):
        def body():
            # From the end of the attributes to the fold: a run, and the head of another.
            runs = b"\0" + self.store(
                "TextModels.AttributesDesc", bytes, gap=17 if folded else None
            )
            characters = before.replace("\n", "\r").encode("utf-16-le")
            runs += struct.pack("<i", -len(characters))
            if folded:
                fold = self.store(view, lambda: self.text(folded), 0, None)
                runs, characters = runs + bytes(13) + fold, characters + b"\2"
            return bytes(6) + struct.pack("<i", len(runs) + 1) + runs + b"\xff" + characters

        return self.store("TextModels.StdModelDesc", body, 11, None)

    def document(self, *parts):
        return b"CDOo\0\0\0\0" + self.store(
            "Documents.StdDocumentDesc", lambda: self.text(*parts), 0, None
        )


def test_a_winbugs_document_with_its_data_in_a_fold(tmp_path):
    (path := tmp_path / "m.odc").write_bytes(Odc().document(f"Études\n{MODEL}\nData", BUGS_LIST))
    source, doubt = settled(readings(path))
    assert (source.dialect, doubt) == ("bugs", None)
    assert has_the_data(source)
    with pytest.raises(recapjags.InputError, match="Doodle"):
        odc_text(Odc().document("A picture", "y ~ x", "DoodleViews.ViewDesc"), "m.odc")
    with pytest.raises(recapjags.InputError, match="damaged"):
        odc_text(path.read_bytes()[:-9], "m.odc")


PIECES = [*b"{}()[]~:,;\"'#\n-^=\0\xff"]
WORDS = [b"NA", b"0", b"1.0E300", b"-1", b"for", b"list(", b"c(", b"T(", b"<-", b"y[", b"99999999"]


def mutated(rng, raw):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(raw)), rng.randrange(len(raw))
        new = rng.choice(
            [bytes([rng.choice(PIECES)]), rng.choice(WORDS), raw[other : other + 8], b""]
        )
        raw = raw[:at] + new + raw[at + rng.choice([0, 1, 1, 2, 6]) :]
    return raw


def fuzz(folder, seed, count):
    """Anything but a clear refusal is raised."""
    rng, document = random.Random(seed), Odc().document(f"{MODEL}\nData", BUGS_LIST)
    for turn in range(count):
        case = rng.choice(list(CASES.values()))
        files = {key: case[key].read_bytes() for key in ("model", "data")}
        files = {"model": document} if turn % 5 == 0 else files
        key = rng.choice(list(files))
        for name, raw in (files | {key: mutated(rng, files[key])}).items():
            (folder / name).write_bytes(raw)
        given = {
            "data": folder / "data" if "data" in files else None,
            "inits": case["inits"],
            "force": True,
        }
        with suppress(recapjags.InputError):
            to, source = (
                rng.choice(["jags", "bugs", "nimble"]),
                rng.choice([case["from"]] * 3 + [None]),
            )
            recapjags.translate(folder / "model", folder / "out", to=to, source=source, **given)


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_damaged_files_are_refused_within_a_cap_on_time_and_memory(tmp_path):
    script = (
        "import resource, runpy, pathlib, sys\n"
        "resource.setrlimit(resource.RLIMIT_DATA, (3 * 10**9,) * 2)\n"
        "resource.setrlimit(resource.RLIMIT_CPU, (300, 300))\n"
        "runpy.run_path(sys.argv[1])['fuzz'](pathlib.Path(sys.argv[2]), 1, 400)"
    )
    subprocess.run(
        [sys.executable, "-c", script, __file__, tmp_path], cwd=ROOT / "tests", check=True
    )
