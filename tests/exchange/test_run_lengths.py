"""Runs are as long as their models need, and the user is told if that is long."""

import json

import pytest

import recapjags
from recapjags.building import forecast
from recapjags.exchange import export
from recapjags.fitting import pace
from recapjags.formatting import duration

from support.cases import builders, spec
from support.specs import EVERY_KIND, secr, survey


def exported(folder, case, **options):
    recapjags.export(case, folder, force=True, **options)
    record = json.loads((folder / "recapjags.json").read_text())
    run = record["problem"]["spec"]["sampling"]
    return run["chains"] * run["draws"] * run["thin"], record["notes"][-1]


def test_the_length_follows_the_model_the_formulation_and_the_target(tmp_path):
    small = spec("Mh") | {"sampling": {}}
    lengths = [
        exported(tmp_path, case, formulation=name)[0]
        for case, name in (
            ("hares", "marginal"),
            ("hares-m0", "schofield-barker"),
            (small, "schofield-barker"),
            (small | {"sampling": {"target_ess": 2000}}, "schofield-barker"),
            ("hares", "schofield-barker"),
        )
    ]
    assert lengths == sorted(set(lengths))


def test_an_export_says_how_long_it_should_take_and_what_is_quicker(cli, tmp_path):
    assert exported(tmp_path, "hares", dialect="bugs")[1].endswith("should take under a minute.")
    said = cli("export", "gibbons", "--formulation", "rdl", "--out", tmp_path, "--force").out
    for text in (said, (tmp_path / "README.md").read_text()):
        assert "hours. The marginal formulation in JAGS" in " ".join(text.split())


def test_an_export_does_not_wait_for_a_slow_exact_posterior(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "exact_posterior", lambda _: pytest.fail("It was worked out."))
    recapjags.export(EVERY_KIND["live-hazard-rate"], tmp_path)
    assert "Exact" not in (tmp_path / "README.md").read_text()


def test_a_slow_fit_says_so_once_and_its_draws_are_the_same(monkeypatch, capsys):
    def run(**options):
        fit = recapjags.fit(spec("M0"), formulation="rdl", **options)
        return fit.draws["N"].tolist(), capsys.readouterr().err

    draws, said = run()
    assert said == ""
    monkeypatch.setattr(pace, "SECONDS_TO_WATCH", 0)
    monkeypatch.setattr(pace, "LONG_RUN", 0)
    assert run(progress=False) == (draws, "")
    same, said = run()
    assert same == draws
    assert said.count("At this pace, rdl will take") == said.count("The marginal formulation") == 1


@pytest.mark.slow
@pytest.mark.parametrize("case", EVERY_KIND.values(), ids=EVERY_KIND)
def test_every_kind_of_model_has_a_forecast(case):
    builder = next(builders(case))
    assert 1 <= forecast.iterations_a_draw(builder) < 10_000
    assert 0 < forecast.seconds(builder, 1) < 1


def test_a_grid_too_large_for_marginal_does_not_stop_another_export(tmp_path):
    assert exported(tmp_path, secr(survey(), spacing=0.001), formulation="rdl")[0] > 4000


def test_a_duration_has_one_digit():
    assert list(map(duration, (3, 70, 200, 2600, 30_000, 400_000))) == [
        "under a minute",
        "about a minute",
        "about 3 minutes",
        "about 40 minutes",
        "about 8 hours",
        "about 5 days",
    ]
