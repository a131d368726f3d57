"""The mean temperature difference of an exchanger."""

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Array
from ...model.one_exchanger import one_log_mean


def log_mean(first: Array, second: Array) -> Array:
    """(a - b) / ln(a / b) for positive differences, which tends to a as they meet.

    >>> log_mean(np.array([20.0, 10.0]), np.array([10.0, 10.0])).round(3).tolist()
    [14.427, 10.0]
    """
    growth = (first - second) / second
    return second * np.divide(growth, np.log1p(growth), out=np.ones_like(growth), where=growth != 0)


def log_mean_slopes(first: Array, second: Array) -> tuple[Array, Array]:
    """The slopes of the log mean in a and in b, smooth through a = b.

    >>> [slope.round(3).tolist() for slope in log_mean_slopes(np.array([20.0, 10.0]), np.array([10.0, 10.0]))]
    [[0.402, 0.5], [0.639, 0.5]]
    """
    mean, ratio = log_mean(first, second), np.log(first / second)
    close = np.abs(ratio) < 1e-4
    safe = np.where(close, 1.0, ratio)
    return (
        np.where(close, 0.5 - ratio / 6, (1 - mean / first) / safe),
        np.where(close, 0.5 + ratio / 6, (mean / second - 1) / safe),
    )


def zone_weights(shares: Sequence[float], gaps: Sequence[float]) -> list[float]:
    """Each zone's share of the duty over its own log mean, in 1/K. Their sum is 1 over the unit's mean difference.

    The zones lie between nodes, each with the share of the duty passed so far and a positive temperature difference.
    This is in plain floats, which are many times quicker than arrays for one unit inside a root search.

    >>> [round(weight, 4) for weight in zone_weights([0.0, 0.5, 1.0], [20.0, 10.0, 10.0])]
    [0.0347, 0.05]
    """
    return [(shares[at] - shares[at - 1]) / one_log_mean(gaps[at - 1], gaps[at]) for at in range(1, len(gaps))]
