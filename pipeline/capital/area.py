"""Area and shells for vertical heat transfer between composite curves (the Bath formula)."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, Mask
from ..exchanger.correction import correction_factor
from ..exchanger.mean_difference import log_mean
from ..targets.cascade import Segments

XP = 0.9
"""A 1-2 shell is asked for no more than this share of the greatest effectiveness that it can reach."""
_LATENT = 1e-6
_TOUCHING = 1e-6


@dataclass(frozen=True, eq=False)
class Composite:
    """One side's segments as a curve in real temperatures, coldest node first."""

    temperature: Array
    heat: Array
    amounts: Array
    """Running totals at the nodes, one row for each row of weights: the sum of heat times weight."""
    spans: Array
    """Two rows: the heat on this curve at which each of its segments begins and ends."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """The stretches of heat, coldest first, in which both composite curves are straight."""

    edges: Array
    hot: Array
    """Two rows: the temperature at each interval's cold end and at its hot end. So has `cold`."""
    cold: Array
    hot_amounts: Array
    """The weighted heat in each interval, one row for each row of weights."""
    cold_amounts: Array
    lmtd: Array

    def area(self, row: int = 0) -> Array:
        """Each interval's sum of q/h over its log mean difference, where that row of weights is 1/h."""
        return (self.hot_amounts[row] + self.cold_amounts[row]) / self.lmtd


def composite(segments: Segments, weights: Array, hot: bool) -> Composite:
    """Merge one side's straight segments. `weights` has one column a segment."""
    side = segments.hot == hot
    supply, target, duty = segments.supply[side], segments.target[side], segments.duty[side]
    low, high = np.minimum(supply, target), np.maximum(supply, target)
    latent = high - low < _LATENT
    levels, rank = np.unique(np.concatenate([low, np.where(latent, low, high)]), return_inverse=True)
    first, last, size = rank[: len(low)], rank[len(low) :], len(levels)
    per_kelvin = np.divide(1.0, high - low, out=np.zeros(len(low)), where=~latent)
    occupied = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last, minlength=size))[:-1] > 0
    # Each level has two nodes, with its latent heat between them.
    gains = np.zeros((len(weights) + 1, 2 * size))
    for gain, amount in zip(gains, (duty, *(weights[:, side] * duty)), strict=True):
        rate = amount * per_kelvin
        gain[1::2] = np.bincount(first, amount * latent, size)
        running = np.cumsum(np.bincount(first, rate, size) - np.bincount(last, rate, size))[:-1]
        gain[2::2] = np.maximum(running, 0.0) * occupied * np.diff(levels)
    totals = np.cumsum(gains, axis=1)
    spans = totals[0][np.array([2 * first + ~latent, 2 * last + latent])]
    return Composite(np.repeat(levels, 2), totals[0], totals[1:], spans)


def intervals(hot: Composite, cold: Composite, offset: float = 0.0) -> Intervals | None:
    """Cut up the overlap of two curves, with the cold one starting at `offset` kW. None if they touch or cross."""
    cold_heat = cold.heat + offset
    start, end = max(offset, 0.0), min(hot.heat[-1], cold_heat[-1])
    edges = np.unique(np.clip(np.concatenate([hot.heat, cold_heat]), start, max(start, end)))
    # Where both curves step at one heat, rounding leaves a sliver that pairs the wrong ends.
    edges = edges[np.diff(edges, prepend=-np.inf) > 1e-8 * max(hot.heat[-1], cold.heat[-1])]
    middle, ends = (edges[:-1] + edges[1:]) / 2, np.array([edges[:-1], edges[1:]])

    def along(curve: Composite, heat: Array) -> tuple[Array, Array]:
        node = np.searchsorted(heat, middle) - 1
        share = np.clip((ends - heat[node]) / (heat[node + 1] - heat[node]), 0.0, 1.0)
        temperature = curve.temperature[node] + share * (curve.temperature[node + 1] - curve.temperature[node])
        return temperature, (curve.amounts[:, node + 1] - curve.amounts[:, node]) * (share[1] - share[0])

    (hot_ends, hot_amounts), (cold_ends, cold_amounts) = along(hot, hot.heat), along(cold, cold_heat)
    difference = hot_ends - cold_ends
    if (difference < _TOUCHING).any():
        return None
    return Intervals(edges, hot_ends, cold_ends, hot_amounts, cold_amounts, log_mean(difference[0], difference[1]))


def shells_in_series(hot_change: Array, cold_change: Array, lmtd: Array) -> Array:
    """The real number of 1-2 shells that a counter-current duty needs, each at `XP` of its limit.

    This is the usual ln((1 - RP) / (1 - P)) / ln W, in a form that holds at R = 1. A side at one temperature
    sets no limit.

    >>> shells_in_series(np.array([100.0]), np.array([100.0]), np.array([20.0])).round(2).tolist()
    [4.48]
    """
    sensible = np.minimum(hot_change, cold_change) > _LATENT
    reach = np.where(sensible, hot_change + cold_change + np.hypot(hot_change, cold_change), 1.0)
    first, second = (reach - 2 * XP * change * sensible for change in (hot_change, cold_change))
    return sensible * log_mean(first, second) / (2 * XP * lmtd)


def shell_target(cut: Intervals, spans: Array, members: Mask, borders: Array) -> tuple[int, float]:
    """The fewest 1-2 shells, and the area with their correction factor.

    `spans` has the heat at which each stream begins and ends, `members` the streams in each region between
    pinches, and `borders` the heat at the regions' ends. Regions go from cold to hot.

    A stream needs the sum of the shells of its intervals, and at least one. A region needs its streams' shells less the
    sum over its intervals, rounded up, and no fewer than its units.
    """
    needed = shells_in_series(cut.hot[1] - cut.hot[0], cut.cold[1] - cut.cold[0], cut.lmtd)
    running = np.concatenate([[0.0], np.cumsum(needed)])
    middle = (cut.edges[:-1] + cut.edges[1:]) / 2
    total, installed = 0, needed.copy()
    for present, start, end in zip(members, borders[:-1], borders[1:], strict=True):
        if present.sum() < 2:
            continue
        own = np.diff(np.interp(np.clip(spans[:, present], start, end), cut.edges, running), axis=0)[0]
        across = float(np.ptp(np.interp([start, end], cut.edges, running)))
        count = int(max(np.ceil(np.maximum(own, 1).sum() - max(across, 1) - 1e-9), present.sum() - 1))
        total += count
        # Whole shells are more than the duty needs, and that raises the factor throughout the region.
        if across > 0:
            installed[(middle > start) & (middle < end)] *= max(1.0, count / max(own.sum() - across, across))
    factor = correction_factor(cut.hot[1], cut.hot[0], cut.cold[0], cut.cold[1], np.where(needed > 0, installed, 1.0))
    return total, float((cut.area() / np.where(factor > 0, factor, 1.0)).sum())
