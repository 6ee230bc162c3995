"""What a model needs and is not given."""

import numpy as np

from recapjags.building.binding import offered_data
from recapjags.language.graph import Graph


def lacking(builder):
    program = builder.program(1, 1)
    graph = Graph(builder.lowered, program.data)
    # Rows that pad a shorter group are missing too, but are no nodes.
    needed = {n for n in graph.unknowns if n not in program.data or not is_padded(builder, n)}
    return (graph.inputs - program.data.keys()) | (needed - program.inits[0].keys())


def is_padded(builder, name):
    offered = (offered_data(each, 0).get(name) for each in builder.populations)
    return not any(np.isnan(np.array(values, dtype=float)).any() for values in offered)
