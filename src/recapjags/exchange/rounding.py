"""The digits that CODA files lose: BUGS writes four by default, and the `jags` program six."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.errors import join
from recapjags.result.summary import scalars

# No engine writes fewer unasked, so round numbers in a file excuse no larger error.
_FEWEST_DIGITS = 4
_ALL_DIGITS = 15
_VALUES_INSPECTED = 500
# Steps of this share of the SD move a 95% limit by as much as chance does in 1,000 draws.
_COARSE_STEP = 0.2
_MOST_NAMED = 3
_REMEDIES = {
    4: "In OpenBUGS, put modelPrecision(10) at the top of the script and run it again.",
    6: "The jags program writes no more, but `Rscript run.R` does.",
}


@dataclass(frozen=True)
class Rounding:
    digits: int
    """Significant digits."""

    @classmethod
    def of(cls, draws: Draws) -> Self:
        """From the numbers, as a folder does not say which program or script wrote them."""
        values = [
            float(value)
            for _, column in scalars(draws)
            for value in column.ravel()[:: column.size // _VALUES_INSPECTED + 1]
            if np.isfinite(value)
        ]
        enough = (
            digits
            for digits in range(_FEWEST_DIGITS, _ALL_DIGITS)
            if all(float(f"{value:.{digits}g}") == value for value in values)
        )
        return cls(next(enough, _ALL_DIGITS))

    def step(self, size: float) -> float:
        """The gap between the numbers that can be written, at this size."""
        return 10.0 ** (int(f"{size:.{_ALL_DIGITS}e}".partition("e")[2]) + 1 - self.digits)

    def restore(self, counts: Array, least: int, most: int | None) -> None:
        """Move back to a limit the counts that rounding may have taken past it."""
        counts[(counts < least) & (counts >= least - self.step(least) / 2)] = least
        if most is not None:
            counts[(counts > most) & (counts <= most + self.step(most) / 2)] = most

    def warnings(self, draws: Draws) -> list[str]:
        coarse = [name for name, values in scalars(draws) if self._is_coarse(name, values)]
        if not coarse:
            return []
        if len(coarse) > _MOST_NAMED + 1:
            coarse[_MOST_NAMED:] = [f"{len(coarse) - _MOST_NAMED} others"]
        return [
            f"The CODA files keep only {self.digits} digits, which is coarse next to the spread "
            f"of {join(coarse)}, so the SD and interval may be off. "
            + _REMEDIES.get(self.digits, "Ask for a run that writes more.")
        ]

    def _is_coarse(self, name: str, values: Array) -> bool:
        if not np.isfinite(values).all():
            return False
        step = self.step(np.quantile(np.abs(values), 0.975))
        if step <= 1 and (values == values.round()).all():
            return False
        # A parameter that never moves is a fixed one, but rounding can hide all the spread of N.
        is_unknown = np.ptp(values) > 0 or name.partition("[")[0] == "N"
        return bool(is_unknown and step > _COARSE_STEP * values.std())
