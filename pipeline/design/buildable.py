"""The least duty for which a unit is worth building."""

from ..streams.model import Exchanger, Network

LEAST_DUTY = 1.0
"""In kW. A few metres of bare hot pipe lose as much."""
LEAST_OF_PLANT = 1e-4
"""That limit falls to this share of all the streams' heat, so that a small plant is judged on its own scale."""
LEAST_OF_STREAM = 1e-3
"""Of the heat of its smaller stream. A unit under this moves that stream by less than a plant can measure."""
ENOUGH_OF_STREAM = 0.02
"""A unit with this share of its smaller stream is never too small, since every stream must be served."""
_ROUNDING = 1e-6


class LeastDuty:
    """In kW, for a unit between two sides. Heat that a soft stream lets go needs no unit, and so has no limit."""

    def __init__(self, network: Network) -> None:
        self._heat = {stream.name: stream.curve.duty for stream in network.streams}
        self._free = {utility.name for utility in network.utilities if utility.free}
        self._floor = min(LEAST_DUTY, LEAST_OF_PLANT * sum(self._heat.values()))

    def __call__(self, hot: str, cold: str) -> float:
        smaller = 0.0 if cold in self._free else min(self._heat[side] for side in (hot, cold) if side in self._heat)
        return min(max(self._floor, LEAST_OF_STREAM * smaller), ENOUGH_OF_STREAM * smaller)


def too_small(network: Network) -> list[Exchanger]:
    """Smallest first."""
    least = LeastDuty(network)
    small = (unit for unit in network.exchangers if unit.duty < (1 - _ROUNDING) * least(unit.hot, unit.cold))
    return sorted(small, key=lambda unit: unit.duty)
