"""F: the share of the counter-current mean temperature difference that a unit's flow pattern keeps."""

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Array
from ...model.flow_pattern import FlowPattern
from ...model.one_exchanger import one_shell_factor
from . import cross_flow
from .mean_difference import log_mean

LOW_CORRECTION = 0.75
"""Below this F falls steeply, so a small error in a temperature costs much area. It is the usual design limit."""
_NO_CHANGE = 1e-9
"""Stands in, in K, for a temperature change of zero in a division."""


def correction(
    pattern: FlowPattern, hot_in: ArrayLike, hot_out: ArrayLike, cold_in: ArrayLike, cold_out: ArrayLike
) -> Array:
    """F at these terminal temperatures, or 0 where no area is enough.

    It multiplies the mean difference of the zones. Those of a `parallel` unit are laid out co-current, so its F is 1.

    >>> round(float(correction(FlowPattern(shells=2), 200, 140, 80, 120)), 3)
    0.979
    """
    if not pattern.curved:
        return np.full(np.broadcast(hot_in, hot_out, cold_in, cold_out).shape, pattern.stated or 1.0)
    if pattern.shells:
        return correction_factor(hot_in, hot_out, cold_in, cold_out, pattern.shells)
    return _cross_flow_factor(*(np.asarray(t, dtype=float) for t in (hot_in, hot_out, cold_in, cold_out)))


def one_correction(pattern: FlowPattern, hot_in: float, hot_out: float, cold_in: float, cold_out: float) -> float:
    """`correction` for one unit inside a root search. For shells it is in plain floats, which are many times quicker.

    >>> round(one_correction(FlowPattern(shells=2), 200, 140, 80, 120), 3)
    0.979
    """
    if not (pattern.curved and pattern.shells):
        return float(correction(pattern, hot_in, hot_out, cold_in, cold_out))
    return one_shell_factor(hot_in, hot_out, cold_in, cold_out, pattern.shells)


def correction_factor(
    hot_in: ArrayLike, hot_out: ArrayLike, cold_in: ArrayLike, cold_out: ArrayLike, shells: ArrayLike = 1
) -> Array:
    """The share of the counter-current mean difference that 1-2 shells in series keep, or 0 if they cannot do it.

    This is Bowman, Mueller and Nagle's factor (1940) in a form that holds at equal CPs. With d the root of the
    summed squares of the two temperature changes, and a and b the end differences of one shell, that shell's
    mean difference is d / ln((a + b + d) / (a + b - d)). Each shell has the same factor.

    >>> round(float(correction_factor(200, 140, 80, 120)), 4)
    0.9105
    """
    hot_in, hot_out, cold_in, cold_out = (np.asarray(t, dtype=float) for t in (hot_in, hot_out, cold_in, cold_out))
    possible = np.minimum(hot_in - cold_out, hot_out - cold_in) > 0
    first, last = (np.where(possible, end, 1.0) for end in (hot_in - cold_out, hot_out - cold_in))
    second = first * (last / first) ** (1 / np.asarray(shells, dtype=float))
    mean = log_mean(np.atleast_1d(first), np.atleast_1d(last))
    own = log_mean(np.atleast_1d(first + 0 * second), np.atleast_1d(second))
    change = np.hypot(hot_in - hot_out, cold_out - cold_in) * own / (mean * np.asarray(shells))
    possible = possible & (change < first + second)
    change = np.where(possible, change, 0.0)
    factor = log_mean(first + second + change, first + second - change) / (2 * own)
    return np.where(possible, np.minimum(factor, 1.0), 0.0).reshape(np.shape(second))


def inlet_difference(pattern: FlowPattern, mean: Array, fall: Array, rise: Array) -> Array:
    """Hot inlet less cold inlet, for shells or cross-flow with this mean difference, F included, and these changes.

    This is `correction` turned round. It exists for every positive mean, so a solver cannot step out of its reach.

    >>> inlet_difference(FlowPattern(1), np.array([63.2975]), np.array([60.0]), np.array([40.0])).round(1).tolist()
    [120.0]
    """
    if not pattern.shells:
        larger, ratio = _larger_change(fall, rise)
        return larger / cross_flow.effectiveness(np.minimum(larger / mean, 1 / _NO_CHANGE), ratio)
    # One shell's share of the changes, at the same mean, has the same F as the whole.
    middle = _middle_difference(np.hypot(fall, rise) / pattern.shells, mean)
    half = np.abs(fall - rise) / (2 * pattern.shells)
    counter_current = log_mean(middle + half, np.maximum(middle - half, np.finfo(float).eps * middle))
    return (fall + rise) / 2 + _middle_difference(fall - rise, np.maximum(counter_current, mean))


def _middle_difference(spread: Array, mean: Array) -> Array:
    """(a + b) / 2, where a - b is `spread` and their log mean is `mean`."""
    spread = np.maximum(np.abs(spread), _NO_CHANGE)
    return spread / (2 * np.tanh(spread / (2 * mean)))


def _larger_change(fall: Array, rise: Array) -> tuple[Array, Array]:
    larger = np.maximum(np.maximum(fall, rise), _NO_CHANGE)
    return larger, np.minimum(fall, rise) / larger


def _cross_flow_factor(hot_in: Array, hot_out: Array, cold_in: Array, cold_out: Array) -> Array:
    possible = np.minimum(hot_in - cold_out, hot_out - cold_in) > 0
    first, last = (np.atleast_1d(np.where(possible, end, 1.0)) for end in (hot_in - cold_out, hot_out - cold_in))
    larger, ratio = _larger_change(*(np.where(possible, one, 0.0) for one in (hot_in - hot_out, cold_out - cold_in)))
    least = larger / log_mean(first, last)
    needed = cross_flow.transfer_units(larger / (larger + np.minimum(first, last)), ratio, least)
    return np.where(possible, least / needed, 0.0).reshape(possible.shape)
