import sys

from benchmarks import commands, sampling
from recapjags.errors import unknown

PARTS = {
    "speed": sampling.speed,
    "scaling": sampling.scaling,
    "commands": commands.everyday,
    "spatial": commands.spatial,
    "parallel": commands.parallel,
    "reading": commands.reading,
}

for name in sys.argv[1:]:
    if name not in PARTS:
        sys.exit(unknown("benchmark", name, PARTS))
for name in sys.argv[1:] or PARTS:
    rows = PARTS[name]()
    headings = next(rows)
    print(f"\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
