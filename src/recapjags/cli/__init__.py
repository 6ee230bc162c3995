"""The command line."""

import sys

from recapjags.cli import choosing, comparing, describing, porting, studies, verification
from recapjags.cli.commands import app
from recapjags.cli.display import print_labelled, where_keys_go
from recapjags.errors import DataError, InputError, RecapjagsError

app.add_typer(describing.app)
app.add_typer(choosing.app)
app.add_typer(comparing.app)
app.add_typer(porting.app)
app.add_typer(studies.app)
app.add_typer(verification.app)


def main() -> None:
    try:
        app(prog_name="recapjags")
    except RecapjagsError as error:
        hint = where_keys_go(str(error), sys.argv[1:]) if isinstance(error, DataError) else ""
        print_labelled("Error", "bold red", f"{error}{hint}", stderr=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print_labelled("Error", "bold red", str(error), stderr=True)
        sys.exit(2)
