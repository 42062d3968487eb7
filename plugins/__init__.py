"""The built-in families and relationships. They are loaded by the same hooks as anyone's."""

from nextfail.plugins.beta import Beta
from nextfail.plugins.exponential import Exponential
from nextfail.plugins.exponential_power import ExponentialPower, LogExponentialPower
from nextfail.plugins.gamma import Gamma
from nextfail.plugins.gamma_mixture import GammaMixture
from nextfail.plugins.gumbel_max import GumbelMax
from nextfail.plugins.gumbel_min import GumbelMin
from nextfail.plugins.l1 import L1
from nextfail.plugins.l2 import L2
from nextfail.plugins.l3 import L3
from nextfail.plugins.logistic import Logistic
from nextfail.plugins.loglogistic import Loglogistic
from nextfail.plugins.lognormal import Lognormal
from nextfail.plugins.mke import ModifiedKiesExponential
from nextfail.plugins.normal import Normal
from nextfail.plugins.pareto import Pareto
from nextfail.plugins.relationships import Arrhenius, Eyring, Factor, Linear, Power
from nextfail.plugins.two_weibulls import BiWeibull, WeibullMixture
from nextfail.plugins.weibull import Weibull
from nextfail.plugins.xlindley import XLindley
from nextfail.registry import Family, Relationship, hookimpl


@hookimpl
def nextfail_families() -> list[type[Family]]:
    return [
        Weibull,
        Lognormal,
        Loglogistic,
        Exponential,
        Gamma,
        Normal,
        Logistic,
        GumbelMin,
        GumbelMax,
        Pareto,
        XLindley,
        ModifiedKiesExponential,
        Beta,
        GammaMixture,
        BiWeibull,
        WeibullMixture,
        ExponentialPower,
        LogExponentialPower,
        L1,
        L2,
        L3,
    ]


@hookimpl
def nextfail_relationships() -> list[type[Relationship]]:
    return [Arrhenius, Eyring, Power, Linear, Factor]
