"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

SpecArgument = Annotated[
    str,
    Argument(
        metavar="SPEC", help="A TOML spec, a reference model's name, or a data file with --model."
    ),
]
ModelOption = Annotated[
    str | None, Option("--model", help="The model, such as Mh, in place of the spec's.")
]
FormulationOption = Annotated[
    str | None, Option("--formulation", help="How N is put to the engine; see `recapjags list`.")
]
DialectOption = Annotated[str, Option("--dialect", help="jags, bugs or nimble.")]
ChainsOption = Annotated[int | None, Option("--chains", help="Chains to run; 4 by default.")]
DrawsOption = Annotated[
    int | None, Option("--draws", help="Kept draws per chain. Without it, until converged.")
]
CoresOption = Annotated[int | None, Option("--cores", help="Processes to use; all by default.")]
SeedOption = Annotated[int | None, Option("--seed", help="Makes the run repeatable.")]
JsonOption = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
ForceOption = Annotated[bool, Option("--force", help="Replace what is there.")]
CheckOption = Annotated[
    bool, Option("--check", help="Hold the run against the exact posterior; exit 1 if they differ.")
]
DicOption = Annotated[bool, Option("--dic", help="Add the DIC of a mark-resight model.")]
ReportOption = Annotated[
    Path | None,
    Option("--report", help="Write plots and summary as .html, or plots as .png or .pdf."),
]
SurfaceOption = Annotated[
    Path | None,
    Option("--surface", help="Write a spatial fit's density, cell by cell, as .csv for a GIS."),
]
