"""The log mean and the shells' F of one exchanger, in plain floats, which are many times quicker than arrays for one.

`pipeline/exchanger` has the same two over arrays, and a test holds each pair together.
"""

from math import hypot, log1p


def one_log_mean(first: float, second: float) -> float:
    """(a - b) / ln(a / b) for positive differences."""
    low, gap = min(first, second), abs(first - second)
    return gap / log1p(gap / low) if gap else low


def one_shell_factor(hot_in: float, hot_out: float, cold_in: float, cold_out: float, shells: int) -> float:
    """F of 1-2 shells in series, or 0 if they cannot do it. `correction_factor` states the equation.

    >>> round(one_shell_factor(200, 140, 80, 120, shells=2), 3)
    0.979
    """
    first, last = hot_in - cold_out, hot_out - cold_in
    if min(first, last) <= 0:
        return 0.0
    second = first * (last / first) ** (1 / shells)
    own, ends = one_log_mean(first, second), first + second
    change = hypot(hot_in - hot_out, cold_out - cold_in) * own / (one_log_mean(first, last) * shells)
    return min(one_log_mean(ends + change, ends - change) / (2 * own), 1.0) if change < ends else 0.0
