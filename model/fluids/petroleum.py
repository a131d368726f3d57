"""A crude oil or a cut of it, known by its API gravity."""

import math
from dataclasses import dataclass
from functools import lru_cache

from .curves import TOLERANCE, Curve, tabulate
from .fluid import SLACK, Fluid, evenly
from .sensible_heat import sensible_heat
from .states import GAS_CONSTANT, SIXTY_FAHRENHEIT, OutOfRange, Saturation, State, Underspecified

WATSON_K = 11.8
"""A mixed-base crude. Paraffinic stocks reach 12.5, and aromatic ones fall to 10.5."""
LATENT_SIGMA = 0.2
"""Of an estimated latent heat, as a share: the part that boils off is not the whole oil."""
_CP_SIGMA = 0.04
"""A K that is wrong by 0.5 moves the cp by 3 %, and the correlation scatters by about as much."""
_WATER_AT_60_F = 999.016
_BTU_PER_POUND_FAHRENHEIT = 4.1868
_API_RANGE = (-5.0, 100.0)
_K_RANGE = (9.0, 13.5)


@dataclass(frozen=True)
class Petroleum(Fluid):
    """A liquid, unless a vapour fraction by mass says how much of it has boiled.

    h = the integral of cp + vapour fraction x latent heat, which a curve spreads evenly between its two ends.
    The cp is that of Watson and Nelson (1933), in Btu/(lb °F), with t in °F and SG the specific gravity:
    cp = (0.6811 - 0.308 SG + (0.815 - 0.306 SG) t / 1000) (0.055 K + 0.35).

    >>> crude = Petroleum(32)
    >>> round(crude.standard_density, 1), round(crude.enthalpy(temperature=101) - crude.enthalpy(temperature=99), 2)
    (864.6, 4.44)
    """

    api_gravity: float
    watson_k: float = WATSON_K
    latent_heat: float | None = None
    """None is estimated."""
    stated_cp: tuple[float, ...] | None = None
    """The user's own polynomial in °C, which overrides the correlation."""

    def __post_init__(self) -> None:
        for label, value, (low, high) in (
            ("an API gravity", self.api_gravity, _API_RANGE),
            ("a Watson K", self.watson_k, _K_RANGE),
        ):
            if not low <= value <= high:
                raise OutOfRange(f"{label} of {value:g} is not that of petroleum, which lies from {low:g} to {high:g}.")

    @property
    def name(self) -> str:
        return f"petroleum of {self.api_gravity:g} °API"

    @property
    def method(self) -> str:
        return "its stated cp" if self.stated_cp else f"Watson and Nelson, with K = {self.watson_k:g}"

    @property
    def relative_sigma(self) -> float:
        return 0.0 if self.stated_cp else _CP_SIGMA

    @property
    def temperature_range(self) -> tuple[float, float]:
        return -50.0, 550.0

    @property
    def specific_gravity(self) -> float:
        return 141.5 / (self.api_gravity + 131.5)

    @property
    def standard_density(self) -> float:
        return self.specific_gravity * _WATER_AT_60_F

    @property
    def molar_mass(self) -> float:
        """Riazi and Daubert (1980): M = 4.5673e-5 Tb^2.1962 SG^-1.0164, with Tb in °R."""
        return 4.5673e-5 * self._boiling_rankine**2.1962 * self.specific_gravity**-1.0164

    @property
    def cp(self) -> tuple[float, ...]:
        """In kJ/(kg K), as a polynomial in °C with its constant term first."""
        if self.stated_cp:
            return self.stated_cp
        factor = (0.055 * self.watson_k + 0.35) * _BTU_PER_POUND_FAHRENHEIT
        slope = (0.815 - 0.306 * self.specific_gravity) / 1000
        return factor * (0.6811 - 0.308 * self.specific_gravity + 32 * slope), factor * 1.8 * slope

    @property
    def _boiling_rankine(self) -> float:
        """The mean boiling point, from the definition K = Tb^(1/3) / SG."""
        return (self.watson_k * self.specific_gravity) ** 3

    def saturation(self, pressure: float | None) -> Saturation | None:
        return None

    def state(
        self,
        pressure: float | None = None,
        temperature: float | None = None,
        vapour_fraction: float | None = None,
        slack: float = SLACK,
    ) -> State:
        self._check(temperature, vapour_fraction)
        if temperature is None:
            raise Underspecified(f"{self.name} needs a temperature.")
        return self._at(pressure, temperature, vapour_fraction or 0.0)

    def isobar(
        self, pressure: float | None, low: float | None = None, high: float | None = None, tolerance: float = TOLERANCE
    ) -> Curve:
        return _isobar(self, *self._span(low, high), tolerance)

    def curve(self, start: State, end: State, tolerance: float = TOLERANCE) -> Curve:
        low, high = sorted((start, end), key=lambda state: state.temperature)
        width = high.temperature - low.temperature
        if width == 0 or high.enthalpy <= low.enthalpy:
            middle = (low.temperature + high.temperature) / 2
            return Curve.through(state._replace(temperature=middle) for state in (low, high))

        def flash(temperature: float) -> State:
            share = (temperature - low.temperature) / width
            return self._at(None, temperature, (1 - share) * low.vapour_fraction + share * high.vapour_fraction)

        return tabulate(flash, list(map(flash, evenly(low.temperature, high.temperature))), tolerance)

    def _at(self, pressure: float | None, temperature: float, fraction: float) -> State:
        enthalpy = sensible_heat(self.cp, temperature) + fraction * self.latent()
        density = None if fraction else self.liquid_density(temperature)
        return State(pressure, temperature, fraction, enthalpy, density, int(fraction < 1))

    def latent(self) -> float:
        """Kistiakowsky's rule at the mean boiling point Tb, in K: Tb (36.6 + R ln Tb) kJ/kmol."""
        if self.latent_heat is not None:
            return self.latent_heat
        boils = self._boiling_rankine / 1.8
        return boils * (36.6 + GAS_CONSTANT * math.log(boils)) / self.molar_mass

    def liquid_density(self, temperature: float) -> float:
        """API 2540 for crude oils: rho = rho60 exp(-a dT (1 + 0.8 a dT)), with a = 613.9723 / rho60^2 per K."""
        expansion = 613.9723 / self.standard_density**2 * (temperature - SIXTY_FAHRENHEIT)
        return self.standard_density * math.exp(-expansion * (1 + 0.8 * expansion))


@lru_cache(maxsize=1024)
def _isobar(oil: Petroleum, low: float, high: float, tolerance: float) -> Curve:
    nodes = [oil.state(None, temperature) for temperature in evenly(low, high)]
    return tabulate(lambda temperature: oil.state(None, temperature), nodes, tolerance)
