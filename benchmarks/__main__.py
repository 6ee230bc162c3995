import sys

from benchmarks import checks, commands, everyday, forecasts, published, sampling
from recapjags.errors import unknown

PARTS = {
    "speed": sampling.speed,
    "scaling": sampling.scaling,
    "commands": commands.everyday,
    "studies": everyday.studies,
    "covariates": everyday.covariates,
    "published": published.analyses,
    "parallel": commands.parallel,
    "reading": commands.reading,
    "translation": commands.translation,
    "checks": checks.cost,
    "forecast": forecasts.forecasts,
}
# These count and do not time, and take about ten minutes each, so they run only when named.
COUNTS = {"false-alarms": checks.false_alarms, "power": checks.power}

for name in sys.argv[1:]:
    if name not in PARTS | COUNTS:
        sys.exit(unknown("benchmark", name, PARTS | COUNTS))
for name in sys.argv[1:] or PARTS:
    rows = (PARTS | COUNTS)[name]()
    headings = next(rows)
    print(f"\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
