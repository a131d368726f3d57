"""How a change at one stream's outlet reaches the streams that follow it.

    dT_follower = s dT_feed,      q_follower = g y,      g = ± s CP_follower / CP_feed

y is the heat that the feed exchanges beyond its stated outlet, and q how far along its own curve the follower then
starts. s is the follower's `Feed.share`, and each CP is that at the join. g is negative where one stream is hot and the
other cold. Past its stated end, each curve goes on in the shape of the other, as both are one fluid. So the step in
temperature between them stays as stated, and every balance stays linear in the duties.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.arrays import Array
from ...model.route import units_on
from .curve import SAME_TEMPERATURE, HeatCurve
from .model import Network, Stream

_FINE = 0.001
"""A curved stream is carried as segments within this many kelvin."""
_SMOOTH = 0.05
"""Neighbouring segments whose CPs differ by less than this share are chords of one smooth curve."""
_MIRRORED = 60.0
"""How far back from its inlet, in K, a follower takes its feed's shape. Each kink there costs the search time."""
FURTHEST = 10.0
"""The most that an end may move, in multiples of its stream's duty."""
_ROUNDING = 1e-7
"""An end that moves by less than this share of the duty has not moved."""


def end_cp(curve: HeatCurve, outlet: bool) -> float | None:
    """CP at the very inlet or outlet. None where that end is latent heat.

    >>> end_cp(HeatCurve.through([20, 60, 60], [80, 500]), outlet=False)
    2.0
    """
    straight, way = curve.linearised(_FINE), -1 if outlet else 1
    widths, heats = (np.abs(np.diff(nodes[::way][:3])).tolist() for nodes in (straight.temperature, straight.heat))
    if widths[0] <= SAME_TEMPERATURE:
        return None
    first = heats[0] / widths[0]
    if len(widths) > 1 and abs(heats[1] - first * widths[1]) < _SMOOTH * first * widths[1]:
        return first + (first - heats[1] / widths[1]) * widths[0] / sum(widths)
    return first


def heat_gain(feed: Stream, follower: Stream, share: float) -> float | None:
    """g above. None where either stream changes phase at the join, so that its temperature says nothing of its heat."""
    before, after = end_cp(feed.curve, outlet=True), end_cp(follower.curve, outlet=False)
    if before is None or after is None:
        return None
    return share * after / before * (1 if feed.hot == follower.hot else -1)


class Carry:
    """The joins of a network that pass a change on. A stream with a heater or cooler holds its outlet."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.joins: dict[str, tuple[str, float]] = {}
        """By follower: its feed, and g."""
        for stream in network.streams:
            feed = network.stream.get(stream.follows.stream) if stream.follows else None
            if feed and stream.route and floats(network, feed) and (gain := _gain(network, stream)):
                self.joins[stream.name] = feed.name, gain
        self.feeds = sorted({feed for feed, _ in self.joins.values()})
        """The streams whose outlets are free to move."""
        self.curves = {name: extended(network, name) for name in sorted({*self.joins, *self.feeds})}
        """Each joined stream's curve, carried on past the ends that move. Heat is still zero at its stated inlet."""

    def start(self, name: str, exchanged: Mapping[str, Any]) -> Any:
        """Where a stream starts on its curve, given the heat that the units on each feed exchange."""
        if name not in self.joins:
            return 0.0
        feed, gain = self.joins[name]
        return gain * self.excess(feed, exchanged)

    def excess(self, feed: str, exchanged: Mapping[str, Any]) -> Any:
        """y above."""
        return self.start(feed, exchanged) + exchanged[feed] - self.network.stream[feed].curve.duty

    def exchanged(self, network: Network) -> dict[str, float]:
        """The heat on each feed, in a network of these streams, or some of them, with other units or duties."""
        feeds = (network.stream[name] for name in self.feeds if name in network.stream)
        return {feed.name: sum(network.duties[unit] for unit in units_on(feed.route)) for feed in feeds}

    def room(self, feed: str, kept: float) -> tuple[float, float]:
        """The least and the greatest y that leave this share of its duty to the feed and to each follower."""
        duty = self.network.stream[feed].curve.duty
        low, high = -(1 - kept) * duty, FURTHEST * duty
        for name, (source, gain) in self.joins.items():
            if source == feed:
                own = self.network.stream[name].curve.duty
                ends = sorted([(1 - kept) * own / gain, -FURTHEST * own / gain])
                low, high = max(low, ends[0]), min(high, ends[1])
        return low, high

    def root(self, name: str) -> str:
        """The first stream of the chain that this one is in."""
        return self.root(self.joins[name][0]) if name in self.joins else name

    def moved(self, network: Network) -> Network:
        """A network of the same streams, with each joined one between the temperatures that its duties give."""
        if not self.joins:
            return network
        exchanged, streams = self.exchanged(network), list[Stream]()
        for stream in network.streams:
            if stream.name in self.curves:
                stated, start = self.network.stream[stream.name], self.start(stream.name, exchanged)
                end = start + exchanged[stream.name] if stream.name in exchanged else stated.curve.duty
                feed = stated.follows and replace(stated.follows, gain=_gain(self.network, stated))
                stream = replace(
                    with_ends(stated, self.curves[stream.name], start, end), route=stream.route, follows=feed
                )
            streams.append(stream)
        return replace(network, streams=tuple(streams))


def extended(network: Network, name: str) -> HeatCurve:
    """A stream's curve, carried on in the shape of its feed and of its follower. A branch may pass its outlet too."""
    stream = network.stream[name]
    own = stream.curve.linearised(_FINE)
    heat, temperature = [own.heat], [own.temperature]
    if stream.follows and (gain := _gain(network, stream) or 0.0) > 0:
        heats, changes = _from_end(network.stream[stream.follows.stream].curve, True, FURTHEST * own.duty / gain)
        heat.insert(0, -gain * heats[::-1])
        temperature.insert(0, own.supply_temperature + stream.follows.share * changes[::-1])
    followers = (one for one in network.streams if one.follows and one.follows.stream == name)
    gain, largest = max(((_gain(network, one) or 0.0, one.name) for one in followers), default=(0.0, ""))
    if gain > 0 and (feed := network.stream[largest].follows):
        heats, changes = _from_end(network.stream[largest].curve, False, FURTHEST * own.duty * gain)
        heat.append(own.duty + heats / gain)
        temperature.append(own.target_temperature + changes / feed.share)
    return HeatCurve(np.concatenate(temperature), np.concatenate(heat))


def _gain(network: Network, follower: Stream) -> float | None:
    feed = follower.follows
    if feed is None or feed.stream not in network.stream:
        return None
    return feed.gain or heat_gain(network.stream[feed.stream], follower, feed.share)


def joined_streams(network: Network) -> set[str]:
    """The streams that follow another or are followed."""
    return {name for one in network.streams if one.follows for name in (one.name, one.follows.stream)}


def floats(network: Network, stream: Stream) -> bool:
    """Whether exchangers alone set a stream's outlet, with no heater or cooler to hold it."""
    served = (unit for unit in network.exchangers if stream.name in (unit.hot, unit.cold))
    return bool(stream.route) and not stream.soft and all(network.role(unit) == "exchanger" for unit in served)


def with_ends(stream: Stream, curve: HeatCurve, start: float, end: float) -> Stream:
    """The stream between two heats on its curve, which may lie past its stated ends. Each h keeps its temperatures."""
    if max(abs(start), abs(end - stream.curve.duty)) < _ROUNDING * stream.curve.duty:
        return stream
    part = _between(curve, start, end)
    steps = [(at - start, h) for at, h in stream.segment_h[:-1] if 0 < at - start < part.duty]
    last = [h for at, h in stream.segment_h[:-1] if at - start >= part.duty] + [h for _, h in stream.segment_h[-1:]]
    return replace(stream, curve=part, segment_h=(*steps, (part.duty, last[0])) if last else ())


def overrun(network: Network, stream: Stream) -> float:
    """The heat that a stream with a free outlet may give past it: down to its held range, if it has one."""
    curve = stream.curve
    if not (stream.free_outlet and floats(network, stream) and end_cp(curve, outlet=True)):
        return 0.0
    limits = [hold.at_point[0] for hold in stream.holds if hold.unit is None and not hold.inlet]
    slope = (curve.target_temperature - float(curve.temperature_at(2 * curve.duty))) / curve.duty
    rooms = [max(curve.target_temperature - low, 0.0) / slope for low in limits if low is not None]
    return min([FURTHEST * curve.duty, *rooms])


def between_temperatures(stream: Stream, inlet: float | None, outlet: float | None) -> Stream:
    """A stream of straight segments, cut short or carried straight on to another inlet or outlet, where it can be."""
    curve, way = stream.curve, -1 if stream.hot else 1
    heat = np.concatenate([[-FURTHEST * curve.duty], curve.heat, [FURTHEST * curve.duty]])
    start, end = (
        stated if wanted is None else float(np.interp(way * wanted, way * curve.temperature_at(heat), heat))
        for wanted, stated in ((inlet, 0.0), (outlet, curve.duty))
    )
    return with_ends(stream, curve, start, end) if heat[0] < start < end < heat[-1] else stream


def _from_end(curve: HeatCurve, outlet: bool, most: float) -> tuple[Array, Array]:
    """The nodes next to one end, going inwards: the heat from that end, and the change in temperature."""
    straight, way = curve.linearised(_FINE), -1 if outlet else 1
    heats, changes = (nodes[::way] - nodes[::way][0] for nodes in (straight.heat, straight.temperature))
    count = int(((np.abs(changes[:-1]) < (_MIRRORED if outlet else np.inf)) & (np.abs(heats[:-1]) < most)).sum())
    heats, changes = np.abs(heats[: count + 1]), changes[: count + 1]
    kept = np.minimum(heats[1:], most)
    return kept, np.interp(kept, heats, changes)


def _between(curve: HeatCurve, start: float, end: float) -> HeatCurve:
    """The part of a curve between two heats, with no node where it does not bend."""
    least = _ROUNDING * float(curve.heat[-1] - curve.heat[0])
    start = min(start, end - least)
    heat = np.array([start, *curve.heat[(curve.heat > start + least) & (curve.heat < end - least)], end])
    temperature = curve.temperature_at(heat)
    slopes = np.diff(temperature) / np.diff(heat)
    bends = np.concatenate([[True], ~np.isclose(slopes[:-1], slopes[1:], rtol=_ROUNDING, atol=0), [True]])
    return HeatCurve(temperature[bends], heat[bends] - start)
