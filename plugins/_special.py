"""The functions of scipy.special that the families use, with types."""

from collections.abc import Callable

from scipy import special

from nextfail.arrays import Floats

Ufunc = Callable[..., Floats]

betainc: Ufunc = special.betainc
betaincc: Ufunc = special.betaincc
betainccinv: Ufunc = special.betainccinv
betaincinv: Ufunc = special.betaincinv
digamma: Ufunc = special.digamma
gammainc: Ufunc = special.gammainc
gammaincc: Ufunc = special.gammaincc
gammainccinv: Ufunc = special.gammainccinv
gammaincinv: Ufunc = special.gammaincinv
gammaln: Ufunc = special.gammaln
log_ndtr: Ufunc = special.log_ndtr
logit: Ufunc = special.logit
ndtr: Ufunc = special.ndtr
ndtri: Ufunc = special.ndtri
ndtri_exp: Ufunc = special.ndtri_exp
zeta: Ufunc = special.zeta
