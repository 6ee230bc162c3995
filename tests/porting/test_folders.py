"""Writing into a folder that is in use, and reading what comes back."""

import numpy as np
import pytest

import recapjags

CODE = "model { y ~ dnorm(mu, 1)  mu ~ dnorm(0, 1) }"


def translated(folder, to, **options):
    return recapjags.translate(CODE, folder, to=to, data={"y": 1}, force=True, **options)


def files_in(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("then", ["jags", "bugs", "nimble"])
@pytest.mark.parametrize("first", ["jags", "bugs", "nimble"])
def test_force_leaves_nothing_of_the_earlier_model(tmp_path, first, then):
    folder = translated(tmp_path / "used", first, chains=3)
    own = {"notes.txt": "mine", "inits-old.txt": "mine too"}
    for name, text in own.items():
        (folder / name).write_text(text)
    before, fresh = files_in(folder), files_in(translated(tmp_path / "fresh", then, chains=1))
    assert files_in(translated(folder, then, chains=1)) == fresh | own
    aside = {path.name: path.read_text() for path in folder.glob("earlier-files-1/*")}
    assert aside == {name: text for name, text in before.items() if name not in fresh | own}


def test_files_of_the_user_s_own_are_never_written_over(tmp_path):
    own = {"README.md": "my study", "data.txt": "my data"}
    for name, text in (own | {"data.R": "my script"}).items():
        (tmp_path / name).write_text(text)
    for _ in range(2):
        translated(tmp_path, "bugs")
    assert (files_in(tmp_path / "earlier-files-1"), files_in(tmp_path)["data.R"]) == (
        own,
        "my script",
    )
    translated(tmp_path, "jags")
    assert files_in(tmp_path / "earlier-files-2")["data.R"] == "my script"


def test_results_in_any_case_of_letters_move_with_their_record(tmp_path):
    (translated(tmp_path, "jags") / "codaIndex.txt").write_text("results")
    translated(tmp_path, "jags")
    assert files_in(tmp_path / "earlier-results-1").keys() == {"codaIndex.txt", "recapjags.json"}


def test_an_input_is_never_moved_aside(tmp_path):
    translated(tmp_path, "bugs")
    with pytest.raises(recapjags.InputError, match=r"inits2\.txt is one of the inputs"):
        translated(tmp_path, "jags", inits=tmp_path / "inits2.txt")


def test_coda_files_alone_need_no_n(cli, tmp_path):
    values = np.r_[np.random.default_rng(1).normal(size=50), np.ones(50)]
    (tmp_path / "CODAindex.txt").write_text("phi[2] 1 50\nfixed 51 100\n")
    (tmp_path / "CODAchain1.txt").write_text("".join(f"1 {value}\n" for value in values))
    shown = cli("summary", tmp_path, "--json").json()
    assert shown["summary"]["phi[2]"]["mean"] == pytest.approx(values[:50].mean())
    assert "phi[2] has" in shown["warnings"][-1]


@pytest.mark.parametrize(("source", "words"), [(None, "JAGS or BUGS"), ("bugs", "BUGS")])
def test_the_readme_claims_no_dialect_that_is_not_known(tmp_path, source, words):
    assert f"from {words}," in files_in(translated(tmp_path, "nimble", source=source))["README.md"]
