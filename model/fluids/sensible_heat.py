"""The heat that a polynomial cp takes up."""

from collections.abc import Sequence
from typing import TypeVar

from ..arrays import Array

_Temperature = TypeVar("_Temperature", float, Array)


def sensible_heat(cp: Sequence[float], temperature: _Temperature) -> _Temperature:
    """The integral of cp, or of CP, from 0 °C. The polynomial is in °C, with its constant term first.

    >>> sensible_heat((2.0, 0.01), 100.0)
    250.0
    """
    heat = 0.0 * temperature
    for power in range(len(cp), 0, -1):
        heat = (heat + cp[power - 1] / power) * temperature
    return heat
