"""Numbers, users' words and node names, as they appear in BUGS code."""

import re

NAME = re.compile(r"(?<![\w.])[A-Za-z][\w.]*+(?!\()")
_STOCHASTIC = re.compile(r"^\s*([A-Za-z][\w.]*)(?:\[[^~<\n]*\])?\s*~", re.MULTILINE)


def number(value: float) -> str:
    """At full precision, in the one form that every engine reads."""
    if float(value).is_integer() and abs(value) < 1e9:
        return str(int(value))
    mantissa, _, exponent = repr(float(value)).partition("e")
    if not exponent:
        return mantissa
    return f"{mantissa if '.' in mantissa else mantissa + '.0'}E{int(exponent):+03d}"


def comment(text: str) -> str:
    """One line with no control characters, which therefore cannot leave a comment."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def markdown(text: str) -> str:
    """One line in which nothing is read as markup."""
    return re.sub(r"[\\`*\[\]<>|#&!$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", comment(text))


def without_comments(code: str) -> str:
    return re.sub(r"#.*", "", code)


def names_in(code: str) -> set[str]:
    """Every name but those of functions and distributions."""
    return set(NAME.findall(without_comments(code)))


def stochastic_names(code: str) -> set[str]:
    return set(_STOCHASTIC.findall(without_comments(code)))


def logical_names(code: str) -> set[str]:
    left_sides = re.findall(r"^\s*(?:\w+\()?([A-Za-z][\w.]*).*<-", without_comments(code), re.M)
    return set(left_sides)


def looked_up_names(code: str) -> set[str]:
    """Those that are indexed by a node of the model, as `habitat_x` is in `habitat_x[point[i]]`."""
    nodes = stochastic_names(code) | logical_names(code)
    lookups = re.findall(r"([A-Za-z][\w.]*)\[(?=([^]]*))", without_comments(code))
    return {name for name, index in lookups if names_in(index) & nodes}


def constant_names(code: str, unknowns: set[str]) -> set[str]:
    """The logical nodes that depend on none of the `unknowns`."""
    statements = re.sub(r"([-+*/,(])[ \t]*\n", r"\1", without_comments(code)).splitlines()
    varying, definitions = set(unknowns), [(logical_names(s), names_in(s)) for s in statements]
    while more := {n for defined, used in definitions if used & varying for n in defined} - varying:
        varying |= more
    return logical_names(code) - varying
