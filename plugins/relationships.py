"""The built-in life-stress relationships (Meeker and Escobar 1998, chapter 18)."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.registry import Relationship

BOLTZMANN = 8.617333262e-5  # eV/K


class Arrhenius(Relationship):
    """life ∝ exp(Ea / kT), so the coefficient is the activation energy in eV."""

    name, temperature, sign = "arrhenius", True, 1

    def x(self, stress: Floats) -> Floats:
        return 1 / (BOLTZMANN * stress)


class Eyring(Arrhenius):
    """life ∝ exp(Ea / kT) / T."""

    name = "eyring"

    def offset(self, stress: Floats) -> Floats:
        return -np.log(stress)


class Power(Relationship):
    """life ∝ stress^coefficient: the inverse power law, Coffin-Manson and Basquin."""

    name, sign = "power", -1

    def x(self, stress: Floats) -> Floats:
        return np.log(stress)


class Linear(Relationship):
    """life ∝ exp(coefficient·stress)."""

    name = "linear"

    def x(self, stress: Floats) -> Floats:
        return stress


class Factor(Relationship):
    """Each group, such as a supplier, has a life of its own, and all share the shape."""

    name, categorical = "factor", True
