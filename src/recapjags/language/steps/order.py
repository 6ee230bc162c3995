"""The steps of a translation, in their order."""

from recapjags.language.draft import Draft
from recapjags.language.functions import INVERSE_LINKS
from recapjags.language.passes import Pass
from recapjags.language.passes.arguments import name_arguments
from recapjags.language.passes.loops import vectors_to_loops
from recapjags.language.passes.negative_binomial import negative_binomial_as_mixture
from recapjags.language.passes.probit import probit_as_phi
from recapjags.language.passes.respell import respell
from recapjags.language.passes.truncation import truncation_as_indicator
from recapjags.language.shapes import axes
from recapjags.language.sites import Step
from recapjags.language.steps import (
    arrays,
    bounds,
    computed_data,
    declarations,
    densities,
    from_bugs,
    from_nimble,
    logic,
    multivariate,
    names,
    observed,
    structure,
)
from recapjags.language.tree import Call
from recapjags.language.walking import relations, walk


def _of_pass(rewrite_tree: Pass, note: str = "") -> Step:
    def step(draft: Draft) -> None:
        if (model := rewrite_tree(draft.graph)) != draft.model:
            draft.become(model)
            draft.notes += [note] if note and note not in draft.notes else []

    return step


def _usual_words(draft: Draft) -> None:
    if draft.words & draft.source.usual.keys():
        draft.become(respell(draft.graph, draft.source.usual))


def _own_words(draft: Draft) -> None:
    if draft.words & draft.target.spellings.keys():
        draft.become(respell(draft.graph, draft.target.spellings))


_NAMED = "An expression that was an argument has a node of its own."
_AS_LOOPS: tuple[Step, ...] = (
    arrays.name_whole_arrays,
    arrays.whole_arrays_as_loops,
    _of_pass(name_arguments, _NAMED),
    _of_pass(vectors_to_loops, "Arithmetic on vectors is written as loops."),
)


def _vectors_for_jags(draft: Draft) -> None:
    """NIMBLE's links and their inverses take vectors, and JAGS's do not."""
    inverses = INVERSE_LINKS.values()
    if draft.source.name != "jags" and (
        any(isinstance(n, Call) and n.name in inverses and axes(n) for n in walk(draft.model))
        or any(r.link and axes(r.target) for r, _ in relations(draft.model.parts))
    ):
        for step in (structure.explicit_ranges, *_AS_LOOPS):
            step(draft)


READING: dict[str, tuple[Step, ...]] = {
    "jags": (_usual_words,),
    "bugs": (
        declarations.settle_declarations,
        _usual_words,
        densities.own_functions,
        from_bugs.bugs_distributions,
    ),
    "nimble": (
        _usual_words,
        from_nimble.settle_branches,
        from_nimble.plain_arguments,
        from_nimble.starts_as_data,
        from_nimble.plain_functions,
        densities.own_functions,
    ),
}
"""To JAGS's words and arguments. After these, names and subscripts can be checked."""

MEANING: dict[str, tuple[Step, ...]] = {
    "jags": (bounds.indicators_as_truncation,),
    "bugs": (
        from_bugs.bugs_functions,
        computed_data.computed_to_data_block,
        from_bugs.last_definitions,
        bounds.bugs_bounds,
        from_bugs.fractional_counts,
        computed_data.cycles_through_data,
        from_bugs.whole_subscripts,
    ),
    "nimble": (bounds.indicators_as_truncation,),
}
"""To JAGS's meaning. After these, the rest can be checked, and the chains started."""

_SIZES: tuple[Step, ...] = (
    computed_data.evaluate_data_block,
    _of_pass(truncation_as_indicator, "A truncation whose divisor was undone is an indicator."),
    structure.explicit_ranges,
    structure.absent_constants,
    declarations.drop_var,
    structure.plain_ranges,
    structure.fixed_structure,
    observed.observed_sums,
)
_DISTRIBUTIONS: tuple[Step, ...] = (
    from_bugs.exact_equals,
    densities.zeros_tricks,
    observed.observed_functions,
    densities.absent_vector_distributions,
    densities.absent_distributions,
    densities.absent_functions,
)
WRITING: dict[str, tuple[Step, ...]] = {
    "jags": (
        computed_data.evaluate_data_block,
        *_DISTRIBUTIONS,
        multivariate.car_normal,
        multivariate.partly_missing_vectors,
        densities.loglik_as_zeros,
        densities.flat_as_normal,
        bounds.truncated_uniforms,
        logic.without_not,
        _vectors_for_jags,
        names.legal_names,
    ),
    "bugs": (
        *_SIZES,
        bounds.truncated_uniforms,
        bounds.truncation_in_bugs,
        bounds.intervals_as_censoring,
        multivariate.shares_sum_to_one,
        *_DISTRIBUTIONS,
        multivariate.dirichlet_as_gammas,
        _of_pass(negative_binomial_as_mixture, "A dnegbin is a gamma mixture of Poissons."),
        _of_pass(probit_as_phi, "probit(p) <- x is p <- phi(x), as the link can crash OpenBUGS."),
        from_bugs.bugs_arguments,
        logic.without_not,
        logic.truths_first,
        *_AS_LOOPS,
        logic.without_ifelse,
        logic.comparisons_as_steps,
        structure.named_subscripts,
        names.legal_names,
    ),
    "nimble": (
        *_SIZES,
        *_DISTRIBUTIONS,
        multivariate.car_normal,
        multivariate.partly_missing_vectors,
        multivariate.dirichlet_as_gammas,
        densities.loglik_as_zeros,
        bounds.flat_bounds,
        *_AS_LOOPS,
        logic.without_ifelse,
        bounds.named_cuts,
        structure.drop_idle_loops,
        names.legal_names,
    ),
}
"""To what the target has. Its own spellings come last, once the new nodes have been started."""
SPELLING: Step = _own_words
