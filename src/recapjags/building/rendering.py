"""From the templates to a tree, in JAGS and with no dead nodes, but as if for one group."""

from collections.abc import Iterable

from recapjags.building.population import Population
from recapjags.errors import UnsupportedError
from recapjags.language.graph import Graph
from recapjags.language.parser import parse
from recapjags.language.passes.dead_nodes import drop_dead_nodes
from recapjags.language.tree import Model
from recapjags.templating import render_template


def render(populations: list[Population], monitors: Iterable[str]) -> Model:
    first, *others = map(_text, populations)
    if any(other != first for other in others):
        raise UnsupportedError("These groups are too unlike to share a model. Fit them apart.")
    return drop_dead_nodes(Graph(parse(first)), monitors)


def _text(population: Population) -> str:
    problem, whole, formulation = population.problem, population.whole, population.formulation
    return render_template(
        f"formulations/{formulation.name}.bug.j2",
        title=problem.spec.title,
        model=problem.model,
        given=problem.priors,
        prior_on_n=problem.prior_on_n,
        estimator=problem.estimator,
        N=population.count_node,
        count_is_known=population.count_is_known,
        bounded=population.rows.bound is not None,
        occasion_covariates=whole.occasion_covariates,
        group_covariates=[covariate for covariate, _ in whole.group_covariates],
        settings=problem.spec.formulation,
        formulation=formulation,
        observation=population.observation,
        **formulation.context(problem),
    )
