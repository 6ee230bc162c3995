from dataclasses import replace

import numpy as np
import pytest
from markupsafe import escape

import recapjags
from recapjags import InputError
from recapjags.quadrature import Distribution

from support.cases import spec

ODD = r"<b>$\oops$ & co"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("choice") / "choice.nc"
    recapjags.choose(spec("M0"), models="M0,Mb", out=path, progress=False)
    return path


@pytest.fixture
def choice(saved):
    return recapjags.load(saved)


def spread(median, sd):
    values = median * np.exp(sd * np.linspace(-4, 4, 400))
    return Distribution.from_points(values, np.exp(-(np.linspace(-4, 4, 400) ** 2) / 2))


def with_models(choice, sizes):
    """Each is e times less probable than the last."""
    own = choice.models["M0"]
    own = replace(own, described=own.described | {"units": {"density": "per hectare"}})
    models = {
        name: replace(own, log_evidence=-k, sizes=each)
        for k, (name, each) in enumerate(sizes.items())
    }
    return replace(choice, models=models)


def texts(items):
    return [each.get_text() for each in items]


def test_the_picture_has_each_model_the_average_and_the_probabilities(choice):
    axes, bars = recapjags.plot(choice).axes
    assert texts(axes.get_yticklabels()) == [*choice.ranked, "Average"]
    assert texts(bars.texts) == [f"{choice.probabilities[k]:.3f}" for k in choice.ranked]
    rows = [*(choice.models[k].sizes["N"].row for k in choice.ranked), choice.rows["N"]]
    intervals = [list(line.get_xdata()) for line in axes.lines if line.get_linewidth() > 2]
    assert intervals == [[row["lower"], row["upper"]] for row in rows]
    assert axes.get_xscale() == "linear"


def test_twelve_long_names_and_a_heavy_tail_stay_legible(choice):
    sizes = {f"{ODD} {'covariate + ' * 9}{k}": {"N": spread(90, 0.2 + k / 3)} for k in range(12)}
    figure = recapjags.plot(with_models(choice, sizes))
    figure._repr_png_()
    axes = figure.axes[0]
    assert axes.get_xscale() == "log"
    assert axes.get_xlim()[1] < 10_000
    assert ">" in [line.get_marker() for line in axes.lines]
    assert len(set(texts(axes.get_yticklabels()))) == 13
    boxes = [label.get_window_extent() for label in axes.get_yticklabels()]
    assert all(box.x0 >= 0 and box.count_overlaps(boxes) == 1 for box in boxes)


def test_groups_have_their_own_picture_with_the_unit(choice):
    sizes = {"N": spread(90, 0.2), "density[wet]": spread(2, 0.2), f"density[{ODD}]": spread(3, 1)}
    figure = recapjags.plot(with_models(choice, {"a": sizes, "b": sizes}), "groups")
    figure._repr_png_()
    assert texts(figure.axes[0].get_yticklabels()) == ["wet", ODD]
    assert "density of each group, per hectare" in figure.axes[0].get_xlabel()


def test_users_words_stay_text_in_the_notebook_and_the_page(choice, tmp_path):
    models = {ODD: choice.models["M0"], "Mb": choice.models["Mb"]}
    models = {k: replace(v, described=v.described | {"title": ODD}) for k, v in models.items()}
    odd = replace(choice, models=models, failed={"Mh": ODD}, notes=[f"Noted {ODD}"])
    recapjags.write_report(odd, tmp_path / "page.html")
    for html in (odd._repr_html_(), (tmp_path / "page.html").read_text(encoding="utf-8")):
        assert "<b>" not in html
        cells = [text for row in odd.lines[1] for text in row]
        for text in (odd.answer, *odd.warnings, *odd.notes, *cells):
            assert escape(text) in html


def test_the_commands_report_and_plot_a_saved_choice(saved, cli, tmp_path):
    assert cli("summary", saved, "--report", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count("N: jeffreys(max = 55)") == 2
    assert page.count("behaviour: normal(mean = 0, sd = 1.5)") == 1
    assert "We compared 2 Bayesian closed-population models" in page
    assert "<svg" in page
    for name, start in (("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")):
        assert cli("plot", saved, "--out", tmp_path / name).status == 0
        assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    "use", [recapjags.dic, recapjags.predictive_check, lambda each: recapjags.plot(each, "trace")]
)
def test_what_needs_a_fit_refuses_a_choice(choice, use):
    with pytest.raises(InputError, match="one model's fit"):
        use(choice)
