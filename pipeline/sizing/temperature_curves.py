"""Every stream and utility on one axis, so that one interpolation gives every temperature of a network."""

import numpy as np

from ...model.route import units_on
from ..streams.carry import FURTHEST, Carry, extended, joined_streams
from ..streams.curve import SAME_TEMPERATURE, Array
from ..streams.holds import held_position
from ..streams.model import Hold, Network, Stream
from ..streams.walk import walk

_SPACING = 64.0
"""Between the origins of two curves. It exceeds 1 + 2 * _EXTENSION, so that no two overlap."""
_EXTENSION = 30.0
"""How far each curve is carried straight on past its ends, in multiples of its duty."""
_LEAST_BEND = 1e-9
"""A smaller change of slope, in K for the whole duty, is rounding and no kink."""


class Curves:
    """A place on the axis is a stream's origin plus the share of its duty that it has exchanged."""

    def __init__(self, network: Network) -> None:
        self.origin: dict[str, float] = {}
        self.duty: dict[str, float] = {}
        self.kinks: dict[str, list[tuple[float, bool]]] = {}
        """The place of each kink or step in h, and whether the least approach of a unit could lie there."""
        self.furthest: dict[str, float] = {}
        """How far a branch may go: to the target, or past it as far as one does today."""
        self.nodes: dict[str, tuple[Array, Array]] = {}
        self.carry, joined = Carry(network), joined_streams(network)
        for stream in network.streams:
            curve = stream.curve
            whole = extended(network, stream.name) if stream.name in joined else curve
            self._add(stream.name, stream.hot, whole.heat / curve.duty, whole.temperature)
            self.duty[stream.name] = curve.duty
            for heat, _ in stream.segment_h[:-1]:
                place = self.origin[stream.name] + heat / curve.duty
                if all(abs(place - other) > _LEAST_BEND for other, _ in self.kinks[stream.name]):
                    self.kinks[stream.name].append((place, False))
            ends = [span.end for span in walk(stream.route, network.duties).spans.values()]
            self.furthest[stream.name] = max(curve.duty, *ends, 0.0) / curve.duty
        self.furthest |= dict.fromkeys(self.carry.feeds, 1 + FURTHEST)
        self.held = {one.name: [self._range(network, one, hold) for hold in one.holds] for one in network.streams}
        """For each of a stream's holds, the least and the greatest share of its duty at the held point."""
        for utility in network.utilities:
            ends = np.array([utility.supply_temperature, utility.target_temperature])
            self._add(utility.name, utility.hot, np.array([0.0, 1.0]), ends)
        self.sides = {
            name: (origin, origin + (name not in self.duty), self.duty.get(name, np.inf))
            for name, origin in self.origin.items()
        }
        """On each side: a unit's inlet and outlet before it takes any heat, and the most that it could take."""
        served = {one.name: sum(network.duties[unit] for unit in units_on(one.route)) for one in network.streams}
        self.served = {
            name: own if own and name not in self.carry.curves else self.duty[name] for name, own in served.items()
        }
        """The heat that each stream's units must add up to: today's, or its whole duty."""
        self._places = np.concatenate([self.origin[name] + shares for name, (shares, _) in self.nodes.items()])
        self._temperatures = np.concatenate([temperatures for _, temperatures in self.nodes.values()])
        self._slopes = np.diff(self._temperatures) / np.diff(self._places)

    def temperature(self, places: Array) -> Array:
        return np.interp(places, self._places, self._temperatures)

    def sloped(self, places: Array) -> tuple[Array, Array]:
        """The temperatures, and their slopes along the axis."""
        segment = np.searchsorted(self._places[1:-1], places)
        slope = self._slopes[segment]
        return self._temperatures[segment] + slope * (places - self._places[segment]), slope

    def _range(self, network: Network, stream: Stream, hold: Hold) -> tuple[float, float]:
        """A point that is out of its range today may stay so, but go no further out."""
        if not stream.route or (today := held_position(network, stream, hold)) is None:
            return -np.inf, np.inf
        (shares, temperatures), way = self.nodes[stream.name], -1 if stream.hot else 1
        first, last = hold.at_point[::way]
        low = -np.inf if first is None else np.interp(way * first - SAME_TEMPERATURE, way * temperatures, shares)
        high = np.inf if last is None else np.interp(way * last + SAME_TEMPERATURE, way * temperatures, shares)
        return min(float(low), today / stream.curve.duty), max(float(high), today / stream.curve.duty)

    def _add(self, name: str, hot: bool, shares: Array, temperatures: Array) -> None:
        origin = self.origin[name] = _SPACING * len(self.origin)
        slopes = np.diff(temperatures) / np.diff(shares)
        bends = np.diff(slopes)
        self.kinks[name] = [
            (origin + share, (bend > 0) == hot)
            for share, bend in zip(shares[1:-1].tolist(), bends.tolist(), strict=True)
            if abs(bend) > _LEAST_BEND
        ]
        before, after = _EXTENSION + shares[0], 1 + _EXTENSION - shares[-1]
        self.nodes[name] = (
            np.concatenate([[-_EXTENSION], shares, [1 + _EXTENSION]]),
            np.concatenate(
                [[temperatures[0] - before * slopes[0]], temperatures, [temperatures[-1] + after * slopes[-1]]]
            ),
        )
