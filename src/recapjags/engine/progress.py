"""A progress bar, shown only on a terminal."""

import sys
from collections.abc import Callable

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


class Bar(Progress):
    def __init__(self, wanted: bool) -> None:
        console = Console(stderr=True)
        console.quiet = hidden = not (wanted and console.is_terminal)
        text = TextColumn("{task.description}", markup=False)
        parts = text, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        super().__init__(
            *parts, console=console, transient=True, redirect_stdout=False, disable=hidden
        )
        self.is_wanted = wanted
        self._task = self.add_task("Starting JAGS", total=None)

    def stage(self, description: str, total: int) -> Callable[[int], None]:
        """Begin a stage, and return the function that advances it."""
        self.update(self._task, description=description, total=total + 1e-9, completed=0)
        return lambda steps: self.advance(self._task, steps)

    def say(self, note: str) -> None:
        """Above the bar, or in a log where there is no terminal."""
        if self.disable:
            print(f"Note: {note}", file=sys.stderr, flush=True)
        else:
            self.console.print(f"Note: {note}", markup=False, highlight=False)
