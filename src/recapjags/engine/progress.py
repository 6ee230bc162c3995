"""A progress bar, shown only on a terminal."""

from collections.abc import Callable
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


class Bar:
    def __init__(self, wanted: bool) -> None:
        console = Console(stderr=True)
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._shown = wanted and console.is_terminal
        self._task = self._progress.add_task("Starting JAGS", total=None)

    def __enter__(self) -> Self:
        if self._shown:
            self._progress.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._shown:
            self._progress.stop()

    def stage(self, description: str, total: int) -> Callable[[int], None]:
        """Begin a stage, and return the function that advances it."""
        self._progress.update(self._task, description=description, total=total + 1e-9, completed=0)
        return lambda steps: self._progress.advance(self._task, steps)
