"""A named compound other than water."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from ..messages import Message, say
from ..quantities.unit_spellings import KELVIN
from .boiling_line import NEAR_CRITICAL, boiling_line, cubic_phase, cubic_vapour_pressure, vapour_pressure
from .compounds import HOTTEST, Compound
from .fluid import PureFluid
from .states import FlashFailed, FluidError, State

_FADES = 8
"""A saturated vapour's correction, which is mostly its molecules clinging together, fades as (Tsat/T) to this power."""


@contextmanager
def flashing(name: str, pressure: float | None = None) -> Iterator[None]:
    """Whatever the library raises becomes `FlashFailed`. It has no common class for its failures."""
    try:
        yield
    except (FluidError, ImportError, OSError):
        raise
    except Exception as error:
        where = "" if pressure is None else say(" at {pressure:,.4g kPa}", pressure=pressure)
        message = say("no equilibrium was found for {name}{where}. Give its cp, or a curve.", name=name, where=where)
        raise FlashFailed(message) from error


@dataclass(frozen=True)
class PureCompound(PureFluid):
    """h = ideal gas + Peng-Robinson's residual + the correction of `boiling_line`. Zero is the ideal gas at 25 °C."""

    compound: Compound

    @property
    def name(self) -> str:
        return self.compound.name

    @property
    def method(self) -> str:
        return "Peng-Robinson, corrected to its published properties" if self._has_data else "Peng-Robinson"

    @property
    def relative_sigma(self) -> float:
        return 0.02 if self._has_data else 0.06

    @property
    def doubt(self) -> Message | None:
        if self._has_data:
            return None
        return say(
            "{name} is known only by its critical constants, so its boiling point may be some degrees out and its "
            "heat {share:.0%}. Give its cp and latent heat if you have them.",
            name=self.name,
            share=self.relative_sigma,
        )

    @property
    def temperature_range(self) -> tuple[float, float]:
        return self.compound.coldest - KELVIN, HOTTEST - KELVIN

    @property
    def molar_mass(self) -> float:
        return self.compound.molar_mass

    @property
    def _has_data(self) -> bool:
        return bool(self.compound.vapour_pressure and self.compound.latent_heat)

    def boiling_point(self, pressure: float) -> float | None:
        with flashing(self.name, pressure):
            kelvin = _boiling_point(self.compound, pressure)
        return kelvin - KELVIN if self.compound.coldest < kelvin < self._critical else None

    def vapour_pressure(self, temperature: float) -> float | None:
        with flashing(self.name):
            return (
                vapour_pressure(self.compound, temperature + KELVIN) if temperature + KELVIN < self._critical else None
            )

    def saturated(self, pressure: float, temperature: float) -> tuple[State, State]:
        return self._phase(pressure, temperature, True), self._phase(pressure, temperature, False)

    def flash(self, pressure: float, temperature: float) -> State:
        with flashing(self.name, pressure):
            boils = _boiling_point(self.compound, pressure)
        return self._phase(pressure, temperature, boils > self.compound.coldest and temperature <= boils - KELVIN)

    @property
    def _critical(self) -> float:
        return NEAR_CRITICAL * self.compound.critical_temperature

    def _phase(self, pressure: float, temperature: float, liquid: bool) -> State:
        compound, kelvin = self.compound, temperature + KELVIN
        with flashing(self.name, pressure):
            line, boils = boiling_line(compound), _boiling_point(compound, pressure)
            # The cubic is asked at the pressure at which it boils where the compound does.
            ratio = cubic_vapour_pressure(compound, boils) / vapour_pressure(compound, boils)
            residual, volume = cubic_phase(compound, kelvin, pressure * ratio, liquid)
            if liquid:
                residual += line.at(line.liquid_correction, kelvin)
                volume += line.at(line.volume_correction, kelvin)
            else:
                column = line.vapour_correction if boils < self._critical else line.liquid_correction
                thinness = min(pressure / vapour_pressure(compound, boils), 1.0)
                residual += line.at(column, boils) * thinness * (boils / kelvin) ** _FADES
                volume *= ratio
        enthalpy = (compound.gas_enthalpy(kelvin) + residual) / compound.molar_mass
        return State(pressure, temperature, float(not liquid), enthalpy, compound.molar_mass / volume, int(liquid))


@lru_cache(maxsize=4096)
def _boiling_point(compound: Compound, pressure: float) -> float:
    """In K, held within the boiling line."""
    from scipy.optimize import brentq

    def excess(kelvin: float) -> float:
        return math.log(vapour_pressure(compound, kelvin) / pressure)

    low, high = compound.coldest, NEAR_CRITICAL * compound.critical_temperature
    return low if excess(low) >= 0 else high if excess(high) <= 0 else float(brentq(excess, low, high, xtol=1e-10))  # pyright: ignore[reportArgumentType]
