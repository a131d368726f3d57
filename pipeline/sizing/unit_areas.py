"""The area that each unit of a structure needs, and its slopes.

    A_i = Q_i / F_i * sum over zones z of w_z r_z / LMTD_z,   r_z = fouling + sum over both sides of 1 / (h_z s^n)

This is the relation of `exchanger`, for all the units at once. F_i is the correction for unit i's flow pattern. A zone
lies between kinks and has the share w_z of the duty. h_z is a side's film there, and s its share of its stream's flow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Indices, Mask
from ...model.flow_pattern import FlowPattern
from ..exchanger.correction import correction, correction_factor, inlet_difference
from ..exchanger.mean_difference import log_mean
from ..exchanger.resistance import Film, film_resistance
from ..streams.model import Exchanger
from .construction import Need
from .model import DesignBasis, UnitSpec

STEP = 2.0**-23
"""Of the forward differences, as a share of a stream's duty. A power of two adds to a position without rounding."""
_LEAST_DIFFERENCE = 0.01
"""Areas are worked out at no less than this, so that a point with a temperature cross has a finite cost."""
_LEAST_CORRECTION = 0.05
"""F is zero where a unit cannot reach its temperatures. This keeps the area there large but finite."""
_OUT_OF_REACH = 0.5
"""There the area grows by this share for each K that the inlets lack, which shows a solver the way back."""
_COUNT_STEP = 1e-6
"""Of the forward difference in a count of shells."""
_LEAST_FLOW = 1e-3
"""A solver may step outside the bounds. No film is taken at a smaller share of its stream's flow."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """Points inside each unit: the hot side's inlet, its outlet, and then the kinks in any order.

    Arrays go by step, unit and point. The first step is none, and the others move each of the four end positions.
    """

    along: Array
    """The share of the duty between the hot inlet and the point."""
    hot_places: Array
    cold_places: Array
    hot: Array
    cold: Array


class Sloped(NamedTuple):
    """A figure for some units, with its slopes by the variables and by the unit's own count of shells."""

    value: Array
    slopes: Array
    by_count: Array


@dataclass(frozen=True, eq=False)
class Needs:
    """What the units' duties ask for at one point, however they are built. Arrays go by step and unit."""

    duty: Array
    area: Array
    """As each is arranged today."""
    out_of_reach: Mask
    """No area is enough in that arrangement."""
    per_duty: Array
    """The area for a kW, at an F of 1."""
    by_share: Array | None
    """Its slopes by the variables, through the films alone."""
    u: Array
    factor: Array | None
    """F as each is arranged today. None where it is 1 for all."""
    parallel_factor: Array | None
    """What co-current flow keeps of the counter-current mean difference. `per_duty` holds that loss already."""
    ends: tuple[Array, Array, Array, Array]
    by_end: Array

    def of(self, unit: int) -> Need:
        hot_in, hot_out, cold_in, cold_out = (float(end[0, unit]) for end in self.ends)
        area = np.inf if self.out_of_reach[unit] else float(self.area[unit])
        ideal = float(self.duty[unit] * self.per_duty[0, unit])
        if self.parallel_factor is not None:
            ideal *= float(self.parallel_factor[0, unit])
        return Need(area, ideal, float(self.u[unit]), (hot_in, hot_out, cold_in, cold_out))

    def corrections(self, units: Indices) -> tuple[Array, Array]:
        """F of these units as they are arranged today, and its slopes."""
        factor = (np.ones_like(self.per_duty) if self.factor is None else self.factor)[:, units]
        if self.parallel_factor is not None:
            factor = factor * self.parallel_factor[:, units]
        return factor[0], np.einsum("eu,euv->uv", (factor[1:] - factor[0]) / STEP, self.by_end[:, units])

    def in_shells(self, units: Indices, counts: Array) -> tuple[Sloped, Sloped]:
        """The area and F of these units in so many 1-2 shells, which need not be a whole number."""
        steps = [*range(len(self.per_duty)), 0]
        shells = np.tile(np.maximum(counts, 0.5), (len(steps), 1))
        shells[-1] += _COUNT_STEP
        hot_in, hot_out, cold_in, cold_out = (end[steps][:, units] for end in self.ends)
        factor = np.maximum(correction_factor(hot_in, hot_out, cold_in, cold_out, shells), _LEAST_CORRECTION)
        per_duty = self.per_duty[steps][:, units] / factor

        def sloped(values: Array) -> Sloped:
            slopes = np.einsum("eu,euv->uv", (values[1:-1] - values[0]) / STEP, self.by_end[:, units])
            return Sloped(values[0], slopes, (values[-1] - values[0]) / _COUNT_STEP)

        area = sloped(self.duty[units] * per_duty)
        area.slopes[np.arange(len(units)), units] += per_duty[0]
        if self.by_share is not None:
            area.slopes[:] += (self.duty[units] / factor[0])[:, None] * self.by_share[units]
        return area, sloped(factor)


class _Side:
    """One side's film in each unit, with its steps as places on the curves' axis."""

    def __init__(self, basis: DesignBasis, names: Sequence[str], films: Sequence[Film | None], shares: Indices) -> None:
        width, curves = max(len(film.steps) for film in films if film), basis.curves
        self.steps, self.values = np.full((len(films), 1, width), np.inf), np.zeros((len(films), width + 1))
        self.exponents, self.shares = np.array([film.exponent if film else 0.0 for film in films]), shares
        for unit, (name, film) in enumerate(zip(names, films, strict=True)):
            if film:
                steps = np.array(film.steps) / curves.duty.get(name, 1.0)
                self.steps[unit, 0, : len(steps)] = curves.origin[name] + steps
                self.values[unit, : len(film.values)] = film.values

    def at(self, places: Array, x: Array) -> tuple[Array, Array]:
        """1/h in the zones between these places, and the slope of its logarithm by each unit's share of the flow."""
        middles = (places[..., 1:, None] + places[..., :-1, None]) / 2
        values = self.values[np.arange(len(self.values))[:, None], (middles > self.steps).sum(axis=3)]
        flow = np.append(np.maximum(x, _LEAST_FLOW), 1.0)[self.shares]
        return film_resistance(values, flow[:, None], self.exponents[:, None]), -self.exponents / flow


class UnitAreas:
    """`shares` holds the variable that is each unit's share of its hot and its cold stream, or -1 for the whole."""

    def __init__(
        self, basis: DesignBasis, units: Sequence[Exchanger], specs: Sequence[UnitSpec], shares: Indices
    ) -> None:
        local = [spec.resistances if spec.u else None for spec in specs]
        self._u = np.array([spec.u or 0.0 for spec in specs])
        self._resistance = np.array(
            [one.fouling if one else 1 / spec.u if spec.u else 0.0 for one, spec in zip(local, specs, strict=True)]
        )
        self._sides: list[_Side] = []
        if any(local):
            self._sides = [
                _Side(basis, [unit.hot for unit in units], [one and one.hot for one in local], shares[0]),
                _Side(basis, [unit.cold for unit in units], [one and one.cold for one in local], shares[1]),
            ]
        self._parallel = [index for index, spec in enumerate(specs) if spec.pattern.parallel and spec.shell_rule]
        self._patterns: dict[FlowPattern, list[int]] = {}
        for index, spec in enumerate(specs):
            if spec.u and not (spec.pattern.counter_current or spec.pattern.parallel):
                self._patterns.setdefault(spec.pattern, []).append(index)

    def at(self, x: Array, profiles: Profiles, by_end: Array) -> tuple[Array, Array, Needs]:
        """The areas and their slopes by the variables. `by_end` has the slopes of the end positions."""
        hot, cold = profiles.hot, profiles.cold
        count = hot.shape[1]
        duty, (ideal, by_share, u) = x[:count], self._zones(x, profiles)
        ends = hot[..., 0], hot[..., 1], cold[..., 1], cold[..., 0]
        per_duty, out_of_reach, factor = ideal, np.zeros(count, dtype=bool), None
        if self._patterns:
            factor = np.ones_like(ideal)
            for pattern, units in self._patterns.items():
                factor[:, units] = _kept_share(pattern, *(end[:, units] for end in ends))
                out_of_reach[units] = pattern.curved & (factor[0, units] <= _LEAST_CORRECTION) & (duty[units] > 0)
            per_duty = ideal / factor
        local_area = duty * (per_duty[1:] - per_duty[0]) / STEP
        area_slopes = np.einsum("eu,euv->uv", local_area, by_end)
        area_slopes[np.arange(count), np.arange(count)] += per_duty[0]
        if by_share is not None:
            area_slopes += (duty if factor is None else duty / factor[0])[:, None] * by_share
        area = duty * per_duty[0]
        needs = Needs(
            duty, area, out_of_reach, ideal, by_share, u, factor, self._parallel_factor(hot, cold), ends, by_end
        )
        return area, area_slopes, needs

    def _parallel_factor(self, hot: Array, cold: Array) -> Array | None:
        if not self._parallel:
            return None
        factor, hot, cold = np.ones(hot.shape[:2]), hot[:, self._parallel, :2], cold[:, self._parallel, :2]
        own, counter = (np.maximum(hot - side, _LEAST_DIFFERENCE) for side in (cold, cold[..., ::-1]))
        factor[:, self._parallel] = log_mean(own[..., 0], own[..., 1]) / log_mean(counter[..., 0], counter[..., 1])
        return factor

    def _zones(self, x: Array, profiles: Profiles) -> tuple[Array, Array | None, Array]:
        """The area for a kW at an F of 1, its slopes through the films, and the mean U."""
        along, difference = profiles.along, profiles.hot - profiles.cold
        places = profiles.hot_places, profiles.cold_places
        steps, count, points = difference.shape
        if points > 2:
            order = (np.arange(steps)[:, None, None], np.arange(count)[:, None], np.argsort(along, axis=2))
            along, difference = along[order], difference[order]
            places = [one[order] for one in places] if self._sides else []
        difference = np.maximum(difference, _LEAST_DIFFERENCE)
        zones = (along[..., 1:] - along[..., :-1]) / log_mean(difference[..., 1:], difference[..., :-1])
        whole = zones.sum(axis=2)
        per_duty = whole * self._resistance
        if not self._sides:
            return per_duty, None, self._u
        by_share = np.zeros((count, len(x) + 1))
        for side, own in zip(self._sides, places, strict=True):
            resistance, growth = side.at(own, x)
            part = (zones * resistance).sum(axis=2)
            per_duty = per_duty + part
            by_share[np.arange(count), side.shares] += growth * part[0]
        return per_duty, by_share[:, :-1], np.divide(whole[0], per_duty[0], out=np.zeros(count), where=self._u > 0)


def _kept_share(pattern: FlowPattern, hot_in: Array, hot_out: Array, cold_in: Array, cold_out: Array) -> Array:
    """F, carried on as a small positive number where the pattern cannot reach these temperatures."""
    factor = correction(pattern, hot_in, hot_out, cold_in, cold_out)
    if not pattern.curved or (factor >= _LEAST_CORRECTION).all():
        return factor
    first, last = (np.maximum(end, _LEAST_DIFFERENCE) for end in (hot_in - cold_out, hot_out - cold_in))
    needed = inlet_difference(pattern, _LEAST_CORRECTION * log_mean(first, last), hot_in - hot_out, cold_out - cold_in)
    lacking = np.maximum(needed - (hot_in - cold_in), 0.0)
    return np.where(factor >= _LEAST_CORRECTION, factor, _LEAST_CORRECTION / (1 + _OUT_OF_REACH * lacking))
