"""The verbs `plot` and `write_report`, for a fit, a choice or a run."""

from pathlib import Path
from typing import TYPE_CHECKING

from recapjags.choosing.choice import Choice
from recapjags.errors import UnsupportedError, join, unknown
from recapjags.files import PathLike, write_text
from recapjags.report.gallery import of_choice, of_fit, of_run
from recapjags.report.methods import methods_of
from recapjags.report.pictures import IMAGE_FORMATS, Picture, require_report, sheet
from recapjags.result.fit import Fit, require_fit
from recapjags.result.run import Run
from recapjags.spec import Priors
from recapjags.templating import render_template

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _of_result(result: Fit | Choice | Run, purpose: str) -> list[Picture]:
    if isinstance(result, Choice):
        return of_choice(result)
    if isinstance(result, Run):
        return of_run(result)
    require_fit(result, purpose)
    return of_fit(result)


def plot(
    fit: Fit | Choice | Run, kind: str | None = None, path: PathLike | None = None
) -> "Figure":
    """One of the plots of a fit or a choice, or all. It is also saved to `path`, if given.

    Kinds: N, trace, predictive and, where they apply, groups and discrepancy. A spatial fit
    also has detection, and the maps traps, captures, density and centres. A choice has N and,
    where it applies, groups. A run of your own model has posterior and trace.
    """
    available = {picture.kind: picture for picture in _of_result(fit, "A plot")}
    if kind is not None and kind not in available:
        if isinstance(fit, Choice):
            raise UnsupportedError(
                f"A choice among models has no plot {kind!r}, only {join(available)}. "
                "The other kinds need one model's fit."
            )
        raise UnsupportedError(f"For this fit, {unknown('plot', kind, available)}")
    return sheet([available[kind]] if kind else list(available.values()), path)


def write_report(fit: Fit | Choice | Run, path: PathLike) -> None:
    """A page with the plots, the figures and the methods; or, for an image's name, the plots."""
    require_report(Path(path))
    if Path(path).suffix.lower() in IMAGE_FORMATS:
        plot(fit, path=path)
        return
    if isinstance(fit, Run):
        page = render_template("report/run.html.j2", run=fit, title=fit.title, pictures=of_run(fit))
        write_text(Path(path), page)
        return
    shared = {"pictures": _of_result(fit, "A report"), "methods": methods_of(fit)}
    if isinstance(fit, Choice):
        priors = {
            name: Priors.model_validate(fit.models[name].described["priors"]).given()
            for name in fit.ranked
        }
        title = fit.title or "Choice among models"
        page = render_template(
            "report/choice.html.j2", choice=fit, title=title, priors=priors, **shared
        )
    else:
        title = fit.spec.title or "Population size"
        page = render_template("report/fit.html.j2", fit=fit, title=title, **shared)
    write_text(Path(path), page)
