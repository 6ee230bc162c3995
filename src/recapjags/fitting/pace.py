"""Tells the user, once and early, if a run is going to be long. It never changes the run."""

import time
from collections.abc import Callable
from contextlib import suppress

from recapjags.building import forecast
from recapjags.building.builder import Builder
from recapjags.errors import RecapjagsError
from recapjags.formatting import duration
from recapjags.formulations import DEFAULT

SECONDS_TO_WATCH, LONG_RUN = 3.0, 60.0


class Pace:
    def __init__(self, builder: Builder, say: Callable[[str], None]) -> None:
        self._builder, self._say = builder, say
        self._last: float | None = None
        self._iterations, self._seconds, self._has_spoken = 0, 0.0, False

    def pause(self) -> None:
        """The time until the next report goes on compiling or judging, and not on iterations."""
        self._last = None

    def note(self, iterations: int) -> None:
        now = time.monotonic()
        if self._last is not None:
            self._iterations += iterations
            self._seconds += now - self._last
        self._last = now
        if self._seconds > SECONDS_TO_WATCH and not self._has_spoken:
            self._has_spoken = True
            # A model too large for the forecast must still be sampled.
            with suppress(RecapjagsError):
                self._speak()

    def _speak(self) -> None:
        builder, sampling = self._builder, self._builder.problem.spec.sampling
        kept = sampling.draws or min(
            sampling.target_ess
            * forecast.iterations_a_draw(builder)
            / sampling.chains
            / sampling.thin,
            sampling.max_draws,
        )
        iterations = sampling.chains * ((sampling.warmup or 0) + kept * sampling.thin)
        seconds = iterations * self._seconds / self._iterations
        if seconds < LONG_RUN:
            return
        name = builder.formulation.name
        quicker = f"The {DEFAULT} formulation samples the same posterior, usually in seconds."
        if name == DEFAULT:
            quicker = (
                f"Lower sampling.{'draws' if sampling.draws else 'target_ess'} for a first look."
            )
        self._say(
            f"At this pace, {name} will take {duration(seconds)}. {quicker} "
            "After the warm-up, Ctrl-C keeps the draws so far."
        )
