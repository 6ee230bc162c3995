"""What a table of probabilities does not say."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Any

from scipy import special

from recapjags.choosing.weighing import WIDTHS
from recapjags.errors import join
from recapjags.result.checks import CHECKS

if TYPE_CHECKING:
    from recapjags.choosing.choice import Choice

_MATTERS = 0.05
_MOST_ERROR = 0.2
# Models fit alike if neither is ten times as probable, or their scores are within 2.
_ALIKE_EVIDENCE, _ALIKE_SCORE = math.log(10), 2
_NO_MISFIT = {"convergence", *(check.name for check in CHECKS if not check.tests_model)}


def cautions(choice: "Choice") -> list[str]:
    kinds = (_missing, _of_fits, _of_priors, _of_scores, _of_rivals)
    return [text for kind in kinds for text in kind(choice)]


def _missing(choice: "Choice") -> Iterator[str]:
    if choice.left_out:
        reasons = " ".join(dict.fromkeys(choice.left_out.values()))
        yield f"Left out {join(choice.left_out)}. {reasons}"
    for name, reason in choice.failed.items():
        yield f"{name} failed, so the probabilities and the average are without it. {reason}"


def _of_fits(choice: "Choice") -> Iterator[str]:
    described: dict[str, Any] = {name: own.described for name, own in choice.models.items()}
    best = choice.ranked[0]
    common = [
        w
        for w in described[best]["warnings"]
        if all(w in d["warnings"] for d in described.values())
    ]
    yield from common
    top, said = choice.models[best].log_evidence, dict[str, list[str]]()
    for name in choice.ranked:
        own = choice.models[name]
        # A model that lacks an effect which others have fails that check, and loses for it.
        of_checks = [] if name == best else [text for each in own.checks for text in each.warnings]
        for text in described[name]["warnings"] if choice.probabilities[name] >= _MATTERS else ():
            if text not in common + of_checks:
                said.setdefault(text, []).append(name)
        if own.error > _MOST_ERROR and own.log_evidence + 4 * own.error > top - 3:
            yield (
                f"The log evidence of {name} is uncertain by {own.error:.2g}, and so is its "
                "probability. Raise sampling.target_ess."
            )
    yield from (f"In {join(names)}: {text}" for text, names in said.items())
    if not math.isfinite(choice.rows[choice.quantity]["sd"]):
        yield (
            "Some model's tail is too heavy for the average to have an SD, or even a mean. Report "
            "the median, or set priors.N.max."
        )


def _of_priors(choice: "Choice") -> Iterator[str]:
    leading = [name for name in choice.ranked if choice.probabilities[name] >= _MATTERS]
    for words in WIDTHS:
        evidence = {k: own.log_evidence + own.shifts[words] for k, own in choice.models.items()}
        after = dict(zip(evidence, special.softmax([*evidence.values()]), strict=True))
        for above, below in combinations(choice.ranked, 2):
            errors = math.hypot(choice.models[above].error, choice.models[below].error)
            if above in leading and evidence[below] - evidence[above] > 2 * errors:
                yield (
                    f"The ranking leans on the priors. With those on the effects {words}, {below} "
                    f"({after[below]:.2f}) would pass {above} ({after[above]:.2f})."
                )
                break
    vague = [name for name, own in choice.models.items() if _is_fixed_time(own.described)]
    if vague and choice.ranked[0] not in vague:
        yield (
            f"In {join(vague)}, each occasion has its own prior. That costs a model much of its "
            'evidence, and can hide a real time effect. Try model.time = "random".'
        )


def _is_fixed_time(described: Any) -> bool:
    model = described["model"]
    has_time = model["name"].startswith("Mt") or "time" in model
    return has_time and model.get("time") != "random"


def _of_scores(choice: "Choice") -> Iterator[str]:
    best, scores = choice.ranked[0], choice.scores
    if (own := scores.get(best)) and -own["difference"] > max(
        2 * own["difference_error"], _ALIKE_SCORE
    ):
        rival = max(scores, key=lambda name: scores[name]["elpd"])
        yield (
            f"{rival} predicts a left-out animal better than {best} does, though it has less "
            "evidence. Its priors may be too wide."
        )


def _of_rivals(choice: "Choice") -> Iterator[str]:
    """Link (2003): forms of heterogeneity can fit alike, and differ at will about N."""
    best, scores = choice.ranked[0], choice.scores
    top, rivals = choice.models[best], []
    ours = top.sizes[choice.quantity]
    for name in choice.ranked[1:]:
        own = choice.models[name]
        # A model that the data contradict does not fit alike, whatever its score.
        is_scored = (
            name in scores and best in scores and not {*choice.failed_checks(name)} - _NO_MISFIT
        )
        is_alike = top.log_evidence - own.log_evidence < _ALIKE_EVIDENCE or (
            is_scored and scores[best]["elpd"] - scores[name]["elpd"] < _ALIKE_SCORE
        )
        theirs = own.sizes[choice.quantity]
        medians = ours.quantile(0.5), theirs.quantile(0.5)
        is_apart = max(abs(ours.cdf(medians[1]) - 0.5), abs(theirs.cdf(medians[0]) - 0.5)) > 0.4
        if is_alike and max(medians) / min(medians) > (1.1 if is_apart else 1.3):
            rivals.append(f"{name} ({medians[1]:,.4g})")
    if rivals:
        yield (
            f"{best} puts {choice.quantity} at {ours.quantile(0.5):,.4g}, and the data fit "
            f"{join(rivals)} about as well. More data of this kind may not settle it, as forms of "
            "heterogeneity can fit alike and differ about the unseen (Link 2003). Report the "
            "average and the range."
        )
