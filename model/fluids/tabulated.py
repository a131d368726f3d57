"""A fluid that is known by its own table of enthalpies, and owes nothing to the pressure."""

from dataclasses import dataclass

from ..quantities.unit_spellings import KELVIN
from .curves import TOLERANCE, Curve, between_isobars
from .fluid import SLACK, Fluid
from .states import OutOfRange, Saturation, State, Underspecified

_HOTTEST = 3000.0
"""°C: above any flame in a plant."""


@dataclass(frozen=True)
class TabulatedFluid(Fluid):
    """The user's own table of specific enthalpies. Its end segments run on beyond it."""

    table: Curve
    sigma: float = 0.0

    @classmethod
    def of(cls, temperatures: tuple[float, ...], enthalpies: tuple[float, ...], sigma: float = 0.0) -> "TabulatedFluid":
        """From points in any order. The largest step at one temperature is taken to be the boiling."""
        points = sorted(set(zip(temperatures, enthalpies, strict=True)))
        t, h = tuple(point[0] for point in points), tuple(point[1] for point in points)
        if len(h) < 2 or any(h[node] >= h[node + 1] for node in range(len(h) - 1)):
            raise OutOfRange("a table of enthalpies needs two points or more, and must rise with the temperature.")
        steps = [(h[t.index(one)], h[t.index(one) + t.count(one) - 1]) for one in set(t) if t.count(one) > 1]
        liquid, vapour = max(steps, key=lambda step: step[1] - step[0], default=(h[-1], h[-1] + 1))
        return cls(Curve(t, h, tuple(min(max((one - liquid) / (vapour - liquid), 0.0), 1.0) for one in h)), sigma)

    @property
    def name(self) -> str:
        return "the fluid"

    @property
    def method(self) -> str:
        return "its table of enthalpies"

    @property
    def relative_sigma(self) -> float:
        return self.sigma

    @property
    def temperature_range(self) -> tuple[float, float]:
        return -KELVIN, _HOTTEST

    def saturation(self, pressure: float | None) -> Saturation | None:
        points = [None if node is None else self.table.temperature[node] for node in self.table.phase_boundaries()]
        return None if points == [None, None] else Saturation(*points)

    def state(
        self,
        pressure: float | None = None,
        temperature: float | None = None,
        vapour_fraction: float | None = None,
        slack: float = SLACK,
    ) -> State:
        self._check(temperature, vapour_fraction)
        boils = (self.saturation(pressure) or Saturation(None, None)).bubble
        if boils is not None and vapour_fraction is not None:
            wrong_side = temperature is not None and vapour_fraction != float(temperature > boils)
            if temperature is None or (wrong_side and abs(temperature - boils) <= slack):
                temperature = boils
        if temperature is None:
            raise Underspecified(f"{self.name} needs a temperature.")
        enthalpy = self.table.enthalpy_at(temperature, vapour_fraction or 0.0)
        return State(pressure, temperature, self.table.vapour_fraction_at(enthalpy), enthalpy)

    def isobar(
        self, pressure: float | None, low: float | None = None, high: float | None = None, tolerance: float = TOLERANCE
    ) -> Curve:
        return self.table

    def curve(self, start: State, end: State, tolerance: float = TOLERANCE) -> Curve:
        if start.enthalpy == end.enthalpy:
            return Curve.through([start])
        return between_isobars(start, end, self.table, self.table).thinned(tolerance)
