"""The least duty for which a unit is worth building."""

from ..streams.model import Exchanger, Network

LEAST_DUTY = 1.0
"""In kW. A few metres of bare hot pipe lose as much."""
LEAST_OF_STREAM = 1e-3
"""Of the heat of its smaller stream. A unit under this moves that stream by less than a plant can measure."""
ENOUGH_OF_STREAM = 0.02
"""A unit with this share of its smaller stream is never too small, so that a plant of a few kW can be designed."""


def least_duty(network: Network, hot: str, cold: str) -> float:
    """In kW, for a unit between these two. Heat that a soft stream lets go needs no unit, and so has no limit."""
    if cold in network.utility and network.utility[cold].free:
        return 0.0
    smaller = min(network.stream[side].curve.duty for side in (hot, cold) if side in network.stream)
    return min(max(LEAST_DUTY, LEAST_OF_STREAM * smaller), ENOUGH_OF_STREAM * smaller)


def too_small(network: Network) -> list[Exchanger]:
    """Smallest first."""
    small = (unit for unit in network.exchangers if unit.duty < (1 - 1e-6) * least_duty(network, unit.hot, unit.cold))
    return sorted(small, key=lambda unit: unit.duty)
