"""The heat that each kg of a stream table's row gives or takes, from its fluid or from its own figures."""

from dataclasses import dataclass
from math import hypot

import numpy as np

from ...model.fluids.fluid import Fluid
from ...model.fluids.petroleum import LATENT_SIGMA, Petroleum
from ...model.fluids.sensible_heat import sensible_heat
from ...model.fluids.states import ATMOSPHERE, Contradiction, OutOfRange, State, Underspecified
from ...model.fluids.water import Water
from ...model.messages import Text, say
from ...model.readings import Cell, Reading

_NEAR_BOILING = 1.0
"""K from a pure fluid's boiling point within which a temperature does not show the phase."""
_PIECES = 16
"""Of a curve whose cp is a polynomial."""


@dataclass(frozen=True)
class Ends:
    """What a row says of its supply and its target."""

    supply: float | None
    target: float | None
    fractions: tuple[float | None, float | None]
    either_fraction: float | None
    """A vapour fraction that does not say which end it is of."""
    pressure: float | None
    hot: bool | None

    @property
    def level(self) -> bool:
        return self.supply is not None and self.target is not None and abs(self.supply - self.target) <= 1e-9

    @property
    def has_fraction(self) -> bool:
        return any(one is not None for one in (*self.fractions, self.either_fraction))

    @property
    def changes_phase(self) -> bool:
        first, last = self.fractions
        if first is None or last is None:
            return 0 < (first or last or self.either_fraction or 0) < 1
        return first != last

    def temperatures(self) -> tuple[float, float]:
        if self.supply is None or self.target is None:
            raise Underspecified("this row's heat needs both of its temperatures. Fill them in.")
        return self.supply, self.target

    def falls(self) -> bool:
        """Whether the stream gives heat."""
        first, last = self.fractions
        if not self.level and self.supply is not None and self.target is not None:
            return self.supply > self.target
        if first is not None and last is not None and first != last:
            return first > last
        if self.hot is None:
            raise Underspecified("the ends do not show whether it boils or condenses. Give the type, hot or cold.")
        return self.hot


@dataclass(frozen=True)
class RowHeat:
    """A curve in °C and kJ/kg, in rising enthalpy whichever way the stream runs."""

    temperature: tuple[float, ...]
    enthalpy: tuple[float, ...]
    hot: bool
    relative_sigma: float
    supply_fraction: float | None = None
    target_fraction: float | None = None
    fluid: Fluid | None = None
    doubt: Text | None = None

    @property
    def supply(self) -> float:
        return self.temperature[-1 if self.hot else 0]

    @property
    def target(self) -> float:
        return self.temperature[0 if self.hot else -1]

    @property
    def specific(self) -> float:
        return self.enthalpy[-1] - self.enthalpy[0]

    @property
    def changes_phase(self) -> bool:
        return self.supply_fraction != self.target_fraction

    @property
    def slopes(self) -> tuple[float, float]:
        """The cp at the supply and at the target. It is 0 on a latent step, where a temperature fixes nothing."""
        spans, heats = np.diff(self.temperature)[[0, -1]], np.diff(self.enthalpy)[[0, -1]]
        low, high = np.divide(heats, spans, out=np.zeros(2), where=spans > 1e-6).tolist()
        return (high, low) if self.hot else (low, high)


def by_enthalpies(ends: Ends, first: Cell | None, last: Cell | None, change: Cell | None) -> RowHeat | None:
    """From the specific enthalpy of each end, or from their difference."""
    if isinstance(first, Reading) and isinstance(last, Reading):
        size, sigma, hot = abs(last.value - first.value), hypot(first.sigma, last.sigma), last.value < first.value
        if not ends.level and hot != ends.falls():
            raise Contradiction("the enthalpy moves against the temperature. Check the two ends.")
    elif isinstance(change, Reading):
        size, sigma, hot = abs(change.value), change.sigma, ends.falls()
    else:
        return None
    if not size:
        raise Contradiction("the enthalpy does not change, so there is no heat. Check the two ends.")
    return RowHeat(tuple(sorted(ends.temperatures())), (0.0, size), hot, sigma / size, *ends.fractions)


def by_latent_heat(ends: Ends, cp: tuple[float, ...] | None, oil: Petroleum | None, latent: Reading | None) -> RowHeat:
    """h = the integral of cp, plus the latent heat times the change in vapour fraction.

    An oil boils evenly along the row. Any other fluid changes phase at the hotter end, and wholly unless it says.
    """
    (low, high), hot = sorted(ends.temperatures()), ends.falls()
    wet, dry = ends.fractions[::-1] if hot else ends.fractions
    dry = ends.either_fraction if dry is None else dry
    if oil and dry is None and not ends.level:
        dry = wet or 0.0
    wet, dry = wet or 0.0, 1.0 if dry is None else dry
    if not 0 <= wet <= dry <= 1:
        raise Contradiction("a vapour fraction lies from 0 to 1, and rises with the heat. Check the two ends.")
    if latent is None:
        assert oil
        latent = Reading(oil.latent(), LATENT_SIGMA * oil.latent())
    terms = cp or (oil.cp if oil else None)
    if terms is None and not ends.level:
        raise Underspecified("the temperature changes, so the latent heat needs a cp beside it. Give one.")
    temperature = np.linspace(low, high, 1 if ends.level else _PIECES + 1 if terms and terms[1:] else 2)
    sensible = sensible_heat(terms or (), temperature) - sensible_heat(terms or (), low)
    boiled, doubt = latent.value * (dry - wet), None
    if not sensible[-1] + boiled > 0 or (np.diff(sensible) <= 0).any():
        raise Contradiction("the cp and the latent heat give no heat between these ends. Check them.")
    sigma = hypot(latent.sigma * (dry - wet), oil.relative_sigma * sensible[-1] if oil and not cp else 0.0)
    if not ends.level and (oil or not boiled):
        enthalpy = sensible + boiled * (temperature - low) / (high - low)
    else:
        temperature, enthalpy = np.append(temperature, high), np.append(sensible, sensible[-1] + boiled)
        if not ends.level:
            doubt = say(
                "the change of phase was put at {high:.1f °C}. If it lies elsewhere, give it a row of its own.",
                high=high,
            )
    fractions = (dry, wet) if hot else (wet, dry)
    curve = tuple(temperature.tolist()), tuple(enthalpy.tolist())
    return RowHeat(*curve, hot, sigma / enthalpy[-1], *fractions, None if cp else oil, doubt)


def by_fluid(ends: Ends, fluid: Fluid) -> RowHeat:
    """Along the fluid's own curve, at one pressure."""
    temperatures = ends.supply, ends.target
    fractions = _fractions(ends, fluid)
    pressure = ends.pressure or _implied_pressure(fluid, temperatures, fractions)
    start, end = (_state(fluid, pressure, *pair) for pair in zip(temperatures, fractions, strict=True))
    if start.enthalpy == end.enthalpy:
        raise Contradiction("both ends are in the same state, so there is no heat. Check them.")
    curve = fluid.curve(start, end)
    nodes, hot = np.array(curve.temperature), end.enthalpy < start.enthalpy
    # A saturated end keeps the temperature that was written, a little off the fluid's, so that segments still join.
    for at, written in zip((0, -1), temperatures[::-1] if hot else temperatures, strict=True):
        if written is not None:
            nodes[np.abs(nodes - nodes[at]) < 1e-9] = written
    nodes = np.clip(nodes, *sorted((nodes[0], nodes[-1])))
    phases = start.vapour_fraction, end.vapour_fraction
    return RowHeat(tuple(nodes.tolist()), curve.enthalpy, hot, fluid.relative_sigma, *phases, fluid, fluid.doubt)


def _fractions(ends: Ends, fluid: Fluid) -> tuple[float | None, float | None]:
    """A lone fraction is of the end nearer to boiling. A level row changes phase as far as it can, unless it says."""
    first, last = ends.fractions
    if ends.either_fraction is not None and None in (first, last):
        at_supply = last is not None or (first is None and _supply_is_nearer(ends, fluid))
        first, last = (ends.either_fraction, last) if at_supply else (first, ends.either_fraction)
    if (ends.level or (ends.supply is None and ends.target is None)) and None in (first, last):
        hot = ends.falls()
        first, last = float(hot) if first is None else first, float(not hot) if last is None else last
    return first, last


def _supply_is_nearer(ends: Ends, fluid: Fluid) -> bool:
    if ends.supply is None or ends.target is None or ends.level:
        return ends.supply is None or ends.level
    boils = fluid.saturation(ends.pressure) if ends.pressure else None
    if boils is None or boils.dew is None:
        return ends.supply > ends.target
    return abs(ends.supply - boils.dew) <= abs(ends.target - boils.dew)


def _implied_pressure(
    fluid: Fluid, temperatures: tuple[float | None, ...], fractions: tuple[float | None, ...]
) -> float:
    """That of a saturated end, or the atmosphere's for water that stays below its boiling point."""
    pairs = [(t, x) for t, x in zip(temperatures, fractions, strict=True) if t is not None and x is not None]
    level = len(pairs) == 2 and abs(pairs[0][0] - pairs[1][0]) <= 1e-9
    for temperature, fraction in pairs:
        if (level or 0 < fraction < 1) and (pressure := fluid.state(None, temperature, fraction).pressure):
            return pressure
    if isinstance(fluid, Water) and not any(fractions) and all(t is not None and t < 98 for t in temperatures):
        return ATMOSPHERE
    raise Underspecified(f'{fluid.name} needs a pressure. Give it under "pressure [bar]", or give a cp.')


def _state(fluid: Fluid, pressure: float, temperature: float | None, fraction: float | None) -> State:
    if fraction is not None:
        return fluid.state(pressure, temperature, fraction)
    if temperature is None:
        raise Underspecified("each end of a named fluid needs its temperature or its vapour fraction. Give one.")
    boils = fluid.saturation(pressure)
    if boils and boils.dew is not None and boils.bubble == boils.dew and abs(temperature - boils.dew) <= _NEAR_BOILING:
        raise OutOfRange(
            say(
                "{name} boils at {boils:.1f °C} here, so {temperature:.1f °C} may be liquid or vapour. "
                'Say which under "supply vapour fraction" or "target vapour fraction".',
                name=fluid.name,
                boils=boils.dew,
                temperature=temperature,
            )
        )
    return fluid.state(pressure, temperature)
