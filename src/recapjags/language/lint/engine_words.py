"""What JAGS's messages mean, for the failures that cannot be seen before it runs."""

import re

_CAUSES = {
    "appropriate sampler": (
        "JAGS has no sampler for this node. It samples a Wishart only as the precision of a "
        "dmnorm, "
        "and the terms of a dsum only if they are all counts or all continuous."
    ),
    "inconsistent with": (
        "This value is impossible, given those of its parents. Give other initial values."
    ),
    "invalid parent": (
        "An argument of this node left its range, as with a chance above 1 or the log of 0. "
        "Initial values can do that, as when all that sd() takes are equal."
    ),
    "slicer stuck|infinite density": (
        "The sampler reached a point where the density is infinite, as a beta's or a gamma's is at "
        "0 with a shape below 1. Truncate it, as with T(0.0001, 0.9999)."
    ),
    "error calculating|failure to calculate": (
        "A density could not be calculated, usually because a vague prior led to extreme values."
    ),
    "bad_alloc|memory": "JAGS ran out of memory. Use fewer chains, or monitor less.",
}


def explained(said: str, code: str) -> str:
    """`code` is what JAGS was given, whose lines are not the author's."""
    causes = (cause for words, cause in _CAUSES.items() if re.search(words, said.lower()))
    lines = code.split("\n")

    def quoted(match: re.Match[str]) -> str:
        return f"at '{''.join(lines[int(match[1]) - 1 : int(match[1])]).strip()}'"

    return f"{next(causes, 'JAGS stopped.')} JAGS said: {re.sub(r'on line ([0-9]+)', quoted, said)}"
