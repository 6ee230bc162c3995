"""The functions and distributions that each engine has, from its manual."""

_DISTRIBUTIONS = """
    dbern dbeta dbin dcat dchisqr ddexp ddirch dexp dgamma dlnorm dlogis dmnorm dmulti dnegbin
    dnorm dpois dt dunif dweib dwish
"""
_FUNCTIONS = """
    abs cloglog cos equals exp icloglog ilogit inprod inverse log logdet loggam logit max mean min
    phi pow prod round sd sin sqrt step sum tan trunc
"""


def _with_common(own: str) -> frozenset[str]:
    return frozenset((*_DISTRIBUTIONS.split(), *_FUNCTIONS.split(), *own.split()))


_JAGS_SCALARS = """
    bern beta bin binom chisq chisqr dexp exp f gamma gen.gamma hyper lnorm logis nbinom nchisqr
    negbin norm par pois t weib weibull
"""
JAGS_WORDS = _with_common("""
    acos acosh arccos arccosh arcsin arcsinh arctan arctanh asin asinh atan atanh c cosh ddirich
    dim dinterval dmnorm.vcov dmt dround dsample dsum ifelse interp.lin length logdensity.cat
    logdensity.dirch logdensity.mnorm logdensity.multi logfact order probit rank rep sinh sort t
    tanh
""") | {stem + name for name in _JAGS_SCALARS.split() for stem in ("d", "p", "q", "logdensity.")}
BUGS_WORDS = _with_common("""
    arccos arccosh arcsin arcsinh arctan arctanh car.normal cosh cut df dflat dgeom dgeom0 dgev
    dggamma dgpar dhyper dloglik dmt dpar interp.lin logfact rank ranked sinh sort tanh
""")
NIMBLE_WORDS = _with_common("""
    acos acosh asin asinh atan atanh c chol cosh dbinom dcar_normal dconstraint dflat dhalfflat
    dinterval dinvgamma dinvwish dmvt eigen expit lfactorial lgamma probit rep sinh solve t tanh
""")
