"""Each command calls the Python function of the same name, and prints what it returns."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import recapjags
from recapjags.cli import display
from recapjags.cli.choosing import show_choice
from recapjags.cli.options import (
    ChainsOption,
    CheckOption,
    CoresOption,
    DialectOption,
    DicOption,
    DrawsOption,
    ForceOption,
    FormulationOption,
    JsonOption,
    ModelOption,
    ReportOption,
    SeedOption,
    SpecArgument,
    SurfaceOption,
)
from recapjags.cli.porting import show_run

if TYPE_CHECKING:
    from recapjags.result.fit import Fit
    from recapjags.verification.check import Check

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"recapjags {recapjags.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Estimate the size of a closed population in JAGS, in any paper's formulation.

    With a spreadsheet, start with `recapjags init my.toml --data FILE`.
    """


@app.command()
def fit(
    spec: SpecArgument,
    model: ModelOption = None,
    formulation: FormulationOption = None,
    chains: ChainsOption = None,
    draws: DrawsOption = None,
    cores: CoresOption = None,
    seed: SeedOption = None,
    out: Annotated[Path | None, Option(help="Save the fit to this netCDF file.")] = None,
    check: CheckOption = False,
    dic: DicOption = False,
    report: ReportOption = None,
    surface: SurfaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate the population: sample the model, check it, and summarise the posterior."""
    # What cannot be done is refused before the run, not after it.
    if report:
        from recapjags.report.pictures import require_report

        require_report(report)
    if surface:
        from recapjags.api.sampling import require_surface

        require_surface(surface, spec, recapjags.load_spec(spec, model=model))
        if out and out.resolve() == surface.resolve():
            raise recapjags.InputError(f"--out and --surface both name {out}.")
    if dic and not recapjags.load_spec(spec, model=model).model.is_resight:
        raise recapjags.UnsupportedError("--dic applies to the model resight.")
    truth = recapjags.exact(spec, model=model) if check else None
    sampling: dict[str, Any] = {"chains": chains, "draws": draws, "cores": cores, "seed": seed}
    try:
        result = recapjags.fit(spec, model=model, formulation=formulation, out=out, **sampling)
    except KeyboardInterrupt as interruption:
        display.print_interruption(interruption)
        raise typer.Exit(130) from None
    if surface:
        recapjags.surface(result, surface)
    _show(result, recapjags.check(result, truth) if check else None, dic, report, as_json)


def _show(
    result: "Fit", check: "Check | None", dic: bool, report: Path | None, as_json: bool
) -> None:
    if report:
        recapjags.write_report(result, report)
    shown = result.to_dict() | ({"check": check.to_dict()} if check else {})
    if dic:
        shown["dic"] = {k: vars(v) | {"value": v.value} for k, v in recapjags.dic(result).items()}
    (display.print_json if as_json else display.print_fit)(shown)
    if check and not check.passed:
        raise typer.Exit(1)


@app.command()
def exact(spec: SpecArgument, model: ModelOption = None, as_json: JsonOption = False) -> None:
    """Compute the posterior with no MCMC."""
    result = recapjags.exact(spec, model=model).to_dict()
    if as_json:
        display.print_json(result)
    else:
        display.print_posterior(result, "exact")


@app.command()
def render(
    spec: SpecArgument,
    model: ModelOption = None,
    formulation: FormulationOption = None,
    dialect: DialectOption = "jags",
) -> None:
    """Print the model's code."""
    sys.stdout.write(recapjags.render(spec, model=model, formulation=formulation, dialect=dialect))


@app.command()
def export(
    spec: SpecArgument,
    out: Annotated[Path, Option(help="The folder to write.")],
    model: ModelOption = None,
    formulation: FormulationOption = None,
    dialect: DialectOption = "jags",
    chains: ChainsOption = None,
    draws: Annotated[
        int | None, Option(help="Kept draws per chain; by default, as the model needs.")
    ] = None,
    seed: SeedOption = None,
    force: ForceOption = False,
) -> None:
    """Write a folder that runs in JAGS, BUGS or NIMBLE without Python."""
    from recapjags.exchange.export import export_notes

    recapjags.export(
        spec,
        out,
        model=model,
        formulation=formulation,
        dialect=dialect,
        chains=chains,
        draws=draws,
        seed=seed,
        force=force,
    )
    print(f"Wrote {out}. Its README.md says how to run it.")
    for note in export_notes(out):
        display.print_labelled("Note", "bold", note)


@app.command()
def summary(
    source: Annotated[
        Path,
        Argument(metavar="FIT", help="A file saved by `--out`, or a folder of CODA files."),
    ],
    check: CheckOption = False,
    dic: DicOption = False,
    report: ReportOption = None,
    surface: SurfaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Summarise a saved fit, or the results that a colleague sent back."""
    from recapjags.api.sampling import open_result, require_surface

    if source.suffix.lower() == ".toml":
        raise recapjags.InputError(
            f"{source} is a spec, and summary opens a saved fit. Make one with: recapjags fit "
            f"{display.quoted(str(source))} --out fit.nc"
        )
    result = recapjags.load(source) if check or dic or report or surface else open_result(source)
    if isinstance(result, recapjags.Choice):
        if check or dic or surface:
            raise recapjags.InputError("--check, --dic and --surface need a fit, not a choice.")
        show_choice(result, report, as_json)
        return
    if isinstance(result, recapjags.Run):
        if check or dic or surface:
            raise recapjags.InputError("--check, --dic and --surface need the fit of a spec.")
        show_run(result, report, as_json)
        return
    if not isinstance(result, recapjags.Fit):
        (display.print_json if as_json else display.print_loose_draws)(result.to_dict())
        return
    if surface:
        require_surface(surface, source, result.spec)
        recapjags.surface(result, surface)
    _show(result, recapjags.check(result) if check else None, dic, report, as_json)


@app.command()
def plot(
    source: Annotated[
        Path, Argument(metavar="FIT", help="A file saved by `fit --out` or `choose --out`.")
    ],
    out: Annotated[Path, Option(help="The picture to write: .png, .pdf or .svg.")],
    kind: Annotated[
        str | None, Argument(help="Such as N, trace, captures, density or centres; all by default.")
    ] = None,
) -> None:
    """Draw the plots and maps of a saved fit or choice, or one of them."""
    recapjags.plot(recapjags.load(source), kind, out)
    print(f"Wrote {out}.")
