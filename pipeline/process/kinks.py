"""Which stream causes each corner of the composite curves."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import polynomial

from ...model.fluids.sensible_heat import sensible_heat
from ..streams.curve import SAME_TEMPERATURE, HeatCurve
from ..streams.model import Stream
from ..targets.model import Targets
from .model import Kink


def find_kinks(targets: Targets) -> tuple[Kink, ...]:
    """The hot curve's kinks and then the cold curve's, coldest first. A chord's end on a smooth curve is none."""
    kinks = []
    for hot, curve in ((True, targets.hot_composite), (False, targets.cold_composite)):
        causes: dict[int, dict[tuple[str, str], None]] = {}
        for stream in targets.unsegmented.streams:
            for temperature, event in _events(stream) if stream.hot == hot else ():
                node = int(curve.temperature.searchsorted(temperature - SAME_TEMPERATURE))
                causes.setdefault(node, {})[stream.name, event] = None
        for node in sorted(causes):
            last = curve.temperature.searchsorted(curve.temperature[node], "right") - 1
            heat = float(curve.heat[node] + curve.heat[last]) / 2
            kinks.append(Kink(hot, float(curve.temperature[node]), heat, tuple(causes[node])))
    return tuple(kinks)


def _events(stream: Stream) -> Iterator[tuple[float, str]]:
    nodes = stream.curve.temperature.tolist()
    flat = [abs(nodes[piece + 1] - nodes[piece]) <= SAME_TEMPERATURE for piece in range(len(nodes) - 1)]
    for node, temperature in enumerate(nodes):
        if any(flat[max(node - 1, 0) : node + 1]):
            yield temperature, "condenses" if stream.hot else "boils"
        elif node in (0, len(flat)):
            yield temperature, "ends" if node else "starts"
        elif abs(_cp(stream.curve, node - 1, temperature) / _cp(stream.curve, node, temperature) - 1) > 1e-6:
            yield temperature, "changes CP"


def _cp(curve: HeatCurve, piece: int, temperature: float) -> float:
    shape = (curve.shapes[piece] if curve.shapes else ()) or (1.0,)
    integral = np.diff(sensible_heat(shape, curve.temperature[piece : piece + 2]))[0]
    return abs(float(polynomial.polyval(temperature, shape) * (curve.heat[piece + 1] - curve.heat[piece]) / integral))
