"""Short ways to write a model in a test, and to run one."""

from contextlib import closing

import numpy as np

from recapjags.engine import open_engine
from recapjags.language.graph import Graph
from recapjags.language.parser import parse
from recapjags.language.printer import outline, write
from recapjags.language.program import Program
from recapjags.language.syntax import JAGS_SYNTAX


def graph_of(body, syntax=JAGS_SYNTAX, **data):
    arrays = {name: np.array(values, dtype=float) for name, values in data.items()}
    return Graph(parse(f"model {{\n{body}\n}}", syntax), arrays)


def statements(model, syntax=JAGS_SYNTAX):
    """Each on one line, with no comments."""
    return ["".join(line.pieces) for line in outline(model.block.body, syntax) if line.pieces]


def in_jags(model, data, monitors, draws=1, inits=None):
    """One chain's draws of a tree, or of a text as it stands."""
    code = model if isinstance(model, str) else write(model)
    with closing(open_engine(1)) as engine:
        engine.start(Program(code, data, (inits or {},), (1,), tuple(monitors)), 200, lambda _: 0)
        engine.extend(draws, 1, lambda _: 0)
        return {name: values[0] for name, values in engine.draws().items()}
