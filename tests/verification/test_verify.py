import shutil

import numpy as np
import pytest
from jinja2 import FileSystemLoader
from scipy import signal, special

import recapjags
from recapjags.fitting.run import fit_problem
from recapjags.problem import Problem
from recapjags.quadrature import Distribution
from recapjags.resources import REFERENCE_MODELS, TEMPLATES
from recapjags.result.predictive import replicated_counts
from recapjags.templating import environment
from recapjags.verification.agreement import scores
from recapjags.verification.figures import Figures
from recapjags.verification.kept import KeptRuns
from recapjags.verification.references import rendered_files

from support.cases import simulate, spec


def test_the_committed_code_is_current():
    expected = dict(rendered_files())
    committed = {path: path.read_text() for path in REFERENCE_MODELS.glob("*/*.bug")}
    assert committed == expected, "Run `make references`."


def test_verify_passes(cli):
    result = cli("verify", "hares-m0", "sunfish-137/beta-20-1000")
    assert result.status == 0
    assert all(word in result.out for word in ("published", "exact", "george-robert", "misprint"))


def test_a_full_run_that_is_stopped_goes_on_from_there(cli, tmp_path, monkeypatch):
    sampled = []

    def stopped_at_the_second(problem, progress):
        sampled.append(problem.spec.formulation.name)
        if len(sampled) == 2:
            raise KeyboardInterrupt
        return fit_problem(problem, progress)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("recapjags.verification.kept.fit_problem", stopped_at_the_second)
    command = ["verify", "sunfish-137/beta-20-1000", "--full"]
    assert cli(*command).status != 0
    resumed = cli(*command)
    assert (resumed.status, sampled) == (0, ["george-robert", "marginal", "marginal"])
    assert "which holds 1" in resumed.err
    assert list(tmp_path.iterdir()) == []


def test_a_kept_run_serves_only_the_same_code_and_seed_and_only_if_whole(tmp_path, request):
    def run(seed=1):
        spec = recapjags.load_spec("hares-m0", formulation="durban-elston", seed=seed, draws=50)
        return kept.fit("hares-m0", Problem.from_spec(spec), progress=False)

    kept = KeptRuns(tmp_path / "runs")
    first = run()
    assert run().cpu_seconds == first.cpu_seconds
    (path,) = kept.files
    path.write_bytes(path.read_bytes()[:500])
    assert np.array_equal(run().draws["N"], first.draws["N"])
    assert run(seed=2).seed == 2
    request.getfixturevalue("without_the_factorial")
    assert "successes" not in run().program.data
    assert len(kept.files) == 3


@pytest.fixture
def without_the_factorial(tmp_path, monkeypatch):
    """Templates in which Durban and Elston's N! / (N - n)! has been dropped."""
    shutil.copytree(TEMPLATES, tmp_path / "templates")
    path = tmp_path / "templates/formulations/durban-elston.bug.j2"
    path.write_text(path.read_text().replace("successes ~ dbin(1.0E-06, N)", ""))
    monkeypatch.setattr(environment(), "loader", FileSystemLoader(tmp_path / "templates"))


@pytest.mark.usefixtures("without_the_factorial")
def test_verify_fails_on_a_broken_template(cli):
    result = cli("verify", "hares-m0", "--json")
    failed = [line["source"] for line in result.json()["lines"] if "FAIL" in line["verdict"]]
    assert (result.status, failed) == (1, ["durban-elston"])


@pytest.mark.usefixtures("without_the_factorial")
def test_fit_check_fails_on_a_broken_template(cli):
    arguments = ["fit", "hares-m0", "--check", "--draws", 300, "--seed", 1, "--formulation"]
    assert cli(*arguments, "marginal").status == 0
    broken = cli(*arguments, "durban-elston")
    assert broken.status == 1
    assert "disagrees" in broken.out


def test_a_run_too_short_to_judge_does_not_pass():
    assert not recapjags.check(recapjags.fit("hares", draws=8, seed=1)).passed


def test_a_wrong_published_figure_is_caught():
    exact = recapjags.exact("hares").N
    row = Figures(kind="published", source="", mean="102.0", median="93", upper="180", ess=168347)
    assert [s.figure for s in row.against_exact(exact) if not s.agrees] == ["mean", "upper"]


def test_the_scores_of_a_right_sampler_are_standard_normal():
    """Autocorrelated draws, with about 150 effective ones: the shortest that verify accepts."""
    edges = np.linspace(0, 1, 101)
    truth, rng = Distribution(edges, np.diff(edges)), np.random.default_rng(0)
    noise = rng.normal(0, np.sqrt(1 - 0.9**2), (300, 2, 1600))
    runs = special.ndtr(signal.lfilter([1], [1, -0.9], noise))[..., 100:]
    z = np.array([[score.z for score in scores(run, truth)] for run in runs])
    assert z[:, 0].std() == pytest.approx(1, abs=4 / np.sqrt(2 * len(z)))
    assert (z.std(axis=0) < 1 + 4 / np.sqrt(2 * len(z))).all()


def test_the_predictive_check_finds_heterogeneity_that_the_model_lacks():
    histories = simulate(150, [-1] * 8, sd=2, behaviour=0)
    caught_once = np.sum(histories.sum(axis=1) == 1)
    covered = {}
    for model in ("M0", "Mh"):
        fit = recapjags.fit(spec(model, histories, N={"dist": "jeffreys", "max": 900}), draws=300)
        replicates = replicated_counts(fit).replicates[:, 0]
        covered[model] = replicates.min() <= caught_once <= replicates.max()
    assert covered == {"M0": False, "Mh": True}


def test_durban_and_elstons_predictive_p_value():
    check = recapjags.predictive_check(recapjags.fit("hares-mth", seed=1), replicates=3000)
    error = np.sqrt(0.58 * 0.42 * (1 / 3000 + 1 / 10_000))
    assert check.p_value == pytest.approx(0.58, abs=0.005 + 4 * error)


@pytest.mark.slow
def test_verify_in_full():
    table = recapjags.verify(full=True).table
    assert not table["verdict"].str.startswith("FAIL").any()
    runs = table.query("source == 'durban-elston' and quantity == 'N'").set_index("reference")
    by_inflation = runs.loc[["hares-mth", "hares-mth/g-half", "hares-mth/g-2"], "lag_10"]
    # Too narrow a pseudo-prior hardly shows at this lag, but too wide a one does.
    assert by_inflation.idxmax() == "hares-mth/g-2"
