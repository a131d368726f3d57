"""A stream's heat as a curve of temperature against enthalpy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Array
from ...model.fluids.sensible_heat import sensible_heat

Shape = tuple[float, ...]
"""A polynomial in °C to which CP is proportional along a piece. Empty where CP is constant."""

SAME_TEMPERATURE = 1e-9
"""Temperatures closer than this, in K, differ by rounding alone."""
MOST_SEGMENTS = 5000
"""The most straight segments for one curve. A real fluid needs a few at 0.5 K, and a few hundred at 0.001 K."""
_SAMPLES = 65
_CLOSE_TRIES = 30
"""A count of steps settles well within this many tries, unless rounding hides the chords' error."""


@dataclass(frozen=True, eq=False)
class HeatCurve:
    """Nodes from the supply end to the target end, with the heat exchanged since the supply end.

    Heat rises strictly, for hot and cold streams alike. Two nodes at one temperature are latent heat.
    Between nodes the curve is straight, unless `shapes` gives that piece a polynomial CP.
    """

    temperature: Array
    heat: Array
    shapes: tuple[Shape, ...] = ()

    @classmethod
    def through(cls, temperatures: ArrayLike, duties: ArrayLike, shapes: Iterable[Shape] = ()) -> "HeatCurve":
        """The curve with these node temperatures and these duties between them.

        >>> HeatCurve.through([123, 112, 52], [880, 1800]).duty
        2680.0
        """
        curved = tuple(shape if any(shape[1:]) else () for shape in shapes)
        heat = np.concatenate([[0.0], np.cumsum(np.asarray(duties, dtype=float))])
        return cls(np.asarray(temperatures, dtype=float), heat, curved if any(curved) else ())

    @property
    def supply_temperature(self) -> float:
        return float(self.temperature[0])

    @property
    def target_temperature(self) -> float:
        return float(self.temperature[-1])

    @property
    def duty(self) -> float:
        return float(self.heat[-1])

    def temperature_at(self, heat: ArrayLike) -> Array:
        """The temperature after this much heat. Past either end, the end piece goes straight on."""
        heat = np.asarray(heat, dtype=float)
        piece = np.clip(np.searchsorted(self.heat, heat) - 1, 0, len(self.heat) - 2)
        share = (heat - self.heat[piece]) / (self.heat[piece + 1] - self.heat[piece])
        result = np.array(self.temperature[piece] + share * np.diff(self.temperature)[piece])
        for index, shape in enumerate(self.shapes):
            inside = (piece == index) & (share > 0) & (share < 1)
            if shape and inside.any():
                result[inside] = self._invert(index, heat[inside])
        return result

    def linearised(self, tolerance: float, breaks: Iterable[float] = ()) -> "HeatCurve":
        """Straight segments within `tolerance` K of this curve, with a node at each of `breaks` (°C).

        Every node lies on the true curve, so the duty up to any node is exact. No piece is cut into more than
        `MOST_SEGMENTS` between two breaks: `segments_needed` says whether that is enough.
        """
        if not self.shapes:
            return self
        forced = sorted(breaks)
        temperatures, heats = [self.temperature[:1]], [self.heat[:1]]
        for index, shape in enumerate(self.shapes):
            start, end = self.temperature[index : index + 2]
            if shape and abs(end - start) > SAME_TEMPERATURE:
                stops = [min(start, end)]
                for value in forced:
                    if stops[-1] + SAME_TEMPERATURE < value < max(start, end) - SAME_TEMPERATURE:
                        stops.append(value)
                stops.append(max(start, end))
                parts = [_divide(shape, low, high, tolerance)[1:] for low, high in pairwise(stops)]
                inner = np.concatenate(parts)[:-1][:: 1 if end > start else -1]
                heat = self._heat_on(index, inner)
                # Where CP all but vanishes, a step's heat is lost in rounding.
                rising = (heat > np.maximum.accumulate([self.heat[index], *heat])[:-1]) & (heat < self.heat[index + 1])
                temperatures.append(inner[rising])
                heats.append(heat[rising])
            temperatures.append(self.temperature[index + 1 : index + 2])
            heats.append(self.heat[index + 1 : index + 2])
        return HeatCurve(np.concatenate(temperatures), np.concatenate(heats))

    def _heat_on(self, piece: int, temperature: Array) -> Array:
        start, end = sensible_heat(self.shapes[piece], self.temperature[piece : piece + 2])
        share = (sensible_heat(self.shapes[piece], temperature) - start) / (end - start)
        return self.heat[piece] + share * (self.heat[piece + 1] - self.heat[piece])

    def _invert(self, piece: int, heat: Array) -> Array:
        near, far = (np.full(heat.shape, value) for value in self.temperature[piece : piece + 2])
        for _ in range(52):
            middle = (near + far) / 2
            short = self._heat_on(piece, middle) < heat
            near, far = np.where(short, middle, near), np.where(short, far, middle)
        return (near + far) / 2


def segments_needed(shape: Shape, low: float, high: float, tolerance: float) -> int:
    """The fewest equal steps that keep each chord within `tolerance` K, or `MOST_SEGMENTS` + 1 if that is too few.

    >>> [segments_needed((2, 0.05), 80, 200, tolerance) for tolerance in (0.5, 1e-12)]
    [6, 5001]
    """
    count, tries = 1, 0
    while (worst := _chord_error(shape, np.linspace(low, high, count + 1))) > tolerance:
        if count == MOST_SEGMENTS:
            return MOST_SEGMENTS + 1
        tries += 1
        # A chord's error falls with the square of its length.
        growth = math.sqrt(worst / tolerance) if tries < _CLOSE_TRIES else 2.0
        count = max(count + 1, int(min(count * growth, MOST_SEGMENTS)))
    return count


def _divide(shape: Shape, low: float, high: float, tolerance: float) -> Array:
    return np.linspace(low, high, min(segments_needed(shape, low, high, tolerance), MOST_SEGMENTS) + 1)


def _chord_error(shape: Shape, nodes: Array) -> float:
    """The furthest, in K, that a chord between two of the nodes lies from the curve."""
    samples = np.linspace(nodes[:-1], nodes[1:], _SAMPLES)
    heat = sensible_heat(shape, samples)
    whole = heat[-1] - heat[0]
    share = np.divide(heat - heat[0], whole, out=np.zeros_like(heat), where=whole != 0)
    # The margin covers the peak that falls between two samples.
    return 1.002 * float(np.abs(nodes[:-1] + share * np.diff(nodes) - samples).max())
