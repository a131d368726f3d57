"""Targets, cross-pinch heat and costs for many versions of one network at once, one version a row."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from ...model.route import Route, Split
from ..streams.curve import Array
from ..targets.cascade import problem_table
from ..targets.model import Pinch
from ..targets.segments import as_segments, segment_at_pinch, shift_of
from ..utilities.bill import comparable_tariffs
from ..utilities.placement import Tariff, listed, place_utilities, shifted_ends
from .variation import Variation

_SAME = 1e-7
_PILOT = 48
_FEW = 5
_MOST_LEVELS = 40
"""In a large plant, only so many of the levels nearest to being the pinch are followed."""
_CHORD = 0.5
_REACH = 6.0
"""A level further than this many sigmas from being the pinch is never looked at again."""


@dataclass(frozen=True)
class Level:
    """A shifted temperature at which the pinch could lie. It moves with a node, unless it is a tangent point."""

    temperature: float
    node: int | None
    latent_above: bool


@dataclass(frozen=True, eq=False)
class Outcome:
    """Results by name, cross-pinch heat by unit, and the level at which each version is pinched."""

    totals: dict[str, Array]
    units: dict[str, Array]
    level: NDArray[np.intp]


def _level_at(limit: Pinch, nodes: dict[int, float], utility_ends: list[float]) -> Level:
    """A utility pinch stays at its utility's temperature, or else moves with the node that it lies on."""
    at = limit.shifted_temperature
    fixed = any(abs(end - at) <= _SAME for end in utility_ends)
    node = next((node for node, temperature in nodes.items() if abs(temperature - at) <= _SAME), None)
    return Level(at, None if fixed else node, limit.latent_above)


class Outcomes:
    """The cascade at the few levels that matter, on the true curves."""

    def __init__(self, variation: Variation, dtmin: float) -> None:
        self.variation, streams = variation, variation.network.streams
        segments = as_segments(streams)
        self._hot, self._shift = segments.hot, segments.shift(dtmin)
        self._sign = np.where(segments.hot, -1.0, 1.0)
        self._supply = np.concatenate([variation.nodes[stream.name][:-1] for stream in streams])
        self._duty = np.concatenate([variation.pieces[stream.name] for stream in streams])
        self._integrals = None if segments.shapes is None else polynomial.polyint(segments.shapes)
        ends = np.cumsum([len(variation.pieces[stream.name]) for stream in streams])
        self._last = ends - 1
        self._own = {s.name: slice(end - len(s.curve.heat) + 1, end) for s, end in zip(streams, ends, strict=True)}
        self._rounding = 1e-11 * float(segments.duty.sum())

        nodes = {
            node: float(variation.centre[node]) + shift_of(stream, dtmin)
            for stream in streams
            for node in variation.nodes[stream.name]
        }
        fixed = np.array(list(nodes.values()))
        sides = (False, True) if (segments.supply == segments.target).any() else (False,)
        levels = [Level(temperature, node, side) for node, temperature in nodes.items() for side in sides]
        if segments.shapes is not None:
            bounds = problem_table(segments, dtmin).temperature
            levels += [Level(float(t), None, False) for t in bounds if np.abs(fixed - t).min() > _SAME]
        self.top, self.foot = float(fixed.max()), float(fixed.min())
        # Of equal deficits the first counts, which is the hottest pinch inside the problem.
        self.levels = sorted(levels, key=lambda v: (self.is_end(v, len(sides) > 1), -v.temperature, v.latent_above))
        self.latent = len(sides) > 1
        self._prune()
        self._tariffs = self._several_levels(dtmin)
        ends = [end for utility in variation.network.utilities for end in shifted_ends(utility, dtmin)]
        self._limits = {
            limit: _level_at(limit, nodes, ends) for tariff in self._tariffs if tariff for limit, _ in tariff.limits
        }

    def _several_levels(self, dtmin: float) -> tuple[Tariff | None, Tariff | None]:
        """The least bill of each side that has a choice of utilities. Any other side has one price."""
        network = self.variation.network
        choice = [len(listed(network, hot)) > 1 for hot in (True, False)]
        if not (network.exchangers and any(choice)):
            return None, None
        heating, cooling = comparable_tariffs(network, place_utilities(segment_at_pinch(network, dtmin, _CHORD), dtmin))
        soft = any(stream.soft for stream in network.streams)
        return heating if choice[0] else None, cooling if choice[1] and not soft else None

    def is_end(self, level: Level, latent: bool) -> bool:
        """Whether all heat lies on one side of the level."""
        top = level.temperature > self.top - _SAME and not level.latent_above
        return top or (level.temperature < self.foot + _SAME and (level.latent_above or not latent))

    def _prune(self) -> None:
        variation = self.variation
        rows = np.vstack([variation.centre, variation.moved(variation.errors(_PILOT) @ variation.moves)])
        if variation.large:
            self._shortlist(rows)
        deficits, soft = self._deficits(rows)
        gaps = deficits[deficits[:, 0].argmax()] - deficits
        kept = gaps[:, 0] <= _REACH * gaps.std(axis=1) + self._rounding
        kept[self._released(rows, deficits, soft)[1]] = True
        self.levels = [level for level, keep in zip(self.levels, kept, strict=True) if keep]

    def _shortlist(self, rows: Array) -> None:
        """Keep the levels that come nearest to being the pinch in a few versions, and those that limit soft streams."""
        few = rows[:_FEW]
        deficits, soft = self._deficits(few)
        ranks = np.argsort(np.argsort(-deficits, axis=0, kind="stable"), axis=0).min(axis=1)
        kept = {*np.argsort(ranks, kind="stable")[:_MOST_LEVELS].tolist(), *self._released(few, deficits, soft)[1]}
        self.levels = [self.levels[place] for place in sorted(kept)]

    def _at(self, level: Level, rows: Array) -> Array:
        if level.node is None:
            return np.full(len(rows), level.temperature)
        return level.temperature + rows[:, level.node] - self.variation.centre[level.node]

    def _enthalpy(self, temperature: Array) -> Array:
        if self._integrals is None:
            return temperature
        total = self._integrals[-1] * temperature
        for term in self._integrals[-2:0:-1]:
            total = (total + term) * temperature
        return total

    def _ends(self, rows: Array) -> tuple[Array, Array, Array, Array]:
        first, second = rows[:, self._supply], rows[:, self._supply + 1]
        low, high = np.minimum(first, second), np.maximum(first, second)
        top = self._enthalpy(high)
        return low, high, top, np.where(high - low > _SAME, top - self._enthalpy(low), 0.0)

    def _above(self, ends: tuple[Array, Array, Array, Array], shifted: Array, latent_above: Array) -> Array:
        """The part of each piece's duty that lies above a shifted temperature."""
        low, high, top, span = ends
        at = shifted[:, None] - self._shift
        part = (high > at + _SAME * (1 - 2 * latent_above[:, None])).astype(float)
        return np.divide(top - self._enthalpy(np.clip(at, low, high)), span, out=part, where=span != 0)

    def _deficits(self, rows: Array) -> tuple[Array, Array]:
        """The heat lacking above each level, and the heat that each soft stream gives below it."""
        ends, duty = self._ends(rows), rows[:, self._duty]
        owns = [self._own[stream.name] for stream in self.variation.network.streams if stream.soft]
        deficits, soft = np.empty((len(self.levels), len(rows))), np.empty((len(owns), len(self.levels), len(rows)))
        for place, level in enumerate(self.levels):
            above = duty * self._above(ends, self._at(level, rows), np.array([float(level.latent_above)]))
            deficits[place] = above @ self._sign
            for number, own in enumerate(owns):
                soft[number, place] = (duty[:, own] - above[:, own]).sum(axis=1)
        return deficits, soft

    def _released(self, rows: Array, deficits: Array, soft: Array) -> tuple[Array, list[int]]:
        """What soft streams let go, and the levels that limit it."""
        flow, total = deficits.max(axis=0) - deficits, np.zeros(len(rows))
        limits: list[int] = []
        for stream, below in zip((s for s in self.variation.network.streams if s.soft), soft, strict=True):
            own = np.minimum(rows[:, self.variation.pieces[stream.name]].sum(axis=1), (flow + below).min(axis=0))
            limits += (flow + below).argmin(axis=0).tolist()
            flow, total = flow - np.maximum(own - below, 0.0), total + own
        return total, limits

    def of(self, rows: Array, units: bool = True) -> Outcome:
        """The results for each row. Without `units`, the cross-pinch heat is not divided among them."""
        deficits, soft = self._deficits(rows)
        hot, duty = np.maximum(deficits.max(axis=0), 0.0), rows[:, self._duty]
        level = (deficits >= deficits.max(axis=0) - self._rounding).argmax(axis=0)
        surplus = hot - duty @ self._sign
        totals = {
            "hot_target": hot,
            "cold_target": np.maximum(surplus - self._released(rows, deficits, soft)[0], 0.0),
            "recovery_target": duty[:, self._hot].sum(axis=1) - surplus,
        }
        if not self.variation.network.exchangers:
            return Outcome(totals, {}, level)
        totals |= self._bill(rows, hot, totals["cold_target"])
        crossing = self._crossing(rows, level) if units else {}
        if units:
            totals["mixing"] = totals["excess"] - sum(crossing.values())
        return Outcome(totals, crossing, level)

    def _bill(self, rows: Array, target: Array, cold_target: Array) -> dict[str, Array]:
        network = self.variation.network
        loads, costs, bought = (np.zeros((2, len(rows))) for _ in range(3))
        for unit in network.exchangers:
            for side, name in enumerate((unit.hot, unit.cold)):
                if utility := network.utility.get(name):
                    duty = rows[:, self.variation.duties[unit.name]]
                    loads[side] += duty
                    bought[side] += duty * (not utility.free)
                    costs[side] += duty * (utility.price or 0.0)
        excess = loads[0] - target
        least = np.divide(costs, bought, out=np.zeros_like(costs), where=bought > 0) * [target, cold_target]
        for side, tariff in enumerate(self._tariffs):
            if tariff:
                limits = sum(price * self._flow(rows, self._limits[limit], target) for limit, price in tariff.limits)
                least[side] = tariff.price * (target, cold_target)[side] + limits
        heat = {"hot_utility": loads[0], "cold_utility": bought[1], "excess": excess}
        return heat | {"cost": costs.sum(axis=0), "saving": (costs - least).sum(axis=0)}

    def _flow(self, rows: Array, level: Level, hot_target: Array) -> Array:
        """The heat that flows down past a level at the target."""
        above = self._above(self._ends(rows), self._at(level, rows), np.array([float(level.latent_above)]))
        return hot_target - (rows[:, self._duty] * above) @ self._sign

    def _crossing(self, rows: Array, level: NDArray[np.intp]) -> dict[str, Array]:
        variation, duty, ends = self.variation, rows[:, self._duty], self._ends(rows)
        shifted = np.array([self._at(one, rows) for one in self.levels])[level, np.arange(len(rows))]
        above = self._above(ends, shifted, np.array([float(one.latent_above) for one in self.levels])[level])
        before = duty * np.where(self._hot, above, 1 - above)
        # A branch may run past its stream's target, where the last piece goes straight on.
        last = self._last
        past = self._sign[last] * (shifted[:, None] - self._shift[last] - rows[:, self._supply[last] + 1])
        before[:, last] += duty[:, last] * np.maximum(past, 0.0) / np.maximum((ends[1] - ends[0])[:, last], _SAME)
        terms = {
            unit.name: rows[:, variation.duties[unit.name]] * -float(variation.network.role(unit) == "exchanger")
            for unit in variation.network.exchangers
        }

        def follow(route: Route, start: Array, share: Array, pinch: Array, shares: Iterator[int]) -> Array:
            for step in route:
                if isinstance(step, Split):
                    parts = rows[:, [next(shares) for _ in step.branches]].T
                    pairs = zip(parts / parts.sum(axis=0), step.branches, strict=True)
                    start = np.sum([p * follow(b.route, start, share * p, pinch, shares) for p, b in pairs], axis=0)
                else:
                    end = start + rows[:, variation.duties[step]] / share
                    terms[step] += share * (np.minimum(end, pinch) - np.minimum(start, pinch))
                    start = end
            return start

        for stream in variation.network.streams:
            pinch = before[:, self._own[stream.name]].sum(axis=1)
            follow(stream.route, np.zeros(len(rows)), np.ones(len(rows)), pinch, iter(variation.shares[stream.name]))
        return terms
