"""The functions and distributions that each engine has, from its manual."""

_PARAMETERS = {
    "dbern": "chance",
    "dbeta": "a b",
    "dbin": "chance trials",
    "dcat": "shares",
    "dchisqr": "freedom",
    "ddexp": "centre rate",
    "ddirch": "counts",
    "dexp": "rate",
    "dgamma": "shape rate",
    "dlnorm": "meanlog precision",
    "dlogis": "centre rate",
    "dmnorm": "mean precision",
    "dmt": "centre precision freedom",
    "dmulti": "shares trials",
    "dnegbin": "chance size",
    "dnorm": "mean precision",
    "dpois": "mean",
    "dt": "centre precision freedom",
    "dunif": "lower upper",
    "dweib": "shape rate",
    "dwish": "scale freedom",
}
"""The distributions that all three have, with a word for each argument."""
_FUNCTIONS = """
    abs cloglog cos equals exp icloglog ilogit inprod inverse log logdet loggam logit max mean min
    phi pow prod round sd sin sqrt step sum tan trunc
"""


def _with_common(own: str) -> frozenset[str]:
    return frozenset((*_PARAMETERS, *_FUNCTIONS.split(), *own.split()))


_JAGS_SCALARS = """
    bern beta bin binom chisq chisqr dexp exp f gamma gen.gamma hyper lnorm logis nbinom nchisqr
    negbin norm par pois t weib weibull
"""
JAGS_WORDS = _with_common("""
    acos acosh arccos arccosh arcsin arcsinh arctan arctanh asin asinh atan atanh c cosh ddirich
    dim dinterval dround dsample dsum ifelse interp.lin length logfact order probit rank rep sinh
    dmnorm.vcov sort t tanh
""") | {stem + name for name in _JAGS_SCALARS.split() for stem in ("d", "p", "q", "logdensity.")}
BUGS_WORDS = _with_common("""
    arccos arccosh arcsin arcsinh arctan arctanh cosh cut df dflat dgeom dgeom0 dgev dggamma dgpar
    dhyper dloglik dpar interp.lin logfact rank ranked sinh sort tanh
""")
NIMBLE_WORDS = _with_common("""
    acos acosh asin asinh atan atanh c chol cosh dbinom dconstraint dflat dhalfflat dinterval
    dinvgamma eigen expit lfactorial lgamma probit rep sinh solve t tanh
""")


def parameter_name(call: str, position: int) -> str:
    """For a node that holds this argument of a distribution or a bound."""
    words = ("lower upper" if len(call) == 1 else _PARAMETERS.get(call, "")).split()
    return words[position] if position < len(words) else f"parameter{position + 1}"
