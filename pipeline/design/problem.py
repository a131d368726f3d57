"""The streams with their utility loads, cut into regions at each pinch."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from ...model.findings import InputError
from ...model.messages import say
from ...model.utilities import Utility
from ..streams.model import Network, Stream
from ..streams.units import stand_in
from ..targets.segments import shift_of
from ..utilities.placement import listed, place_utilities, shifted_ends
from .remainder import Piece, Remainder
from .transshipment import transship

_ROUNDING = 2e-8
"""Heat under this share of all the duties is rounding."""
_PROGRAMME_ROUNDING = 10
"""A linear programme's answer is good to this many times that."""


@dataclass(frozen=True)
class Region:
    remainder: Remainder
    upward: bool
    pinch: float | None


@dataclass(frozen=True)
class Problem:
    regions: tuple[Region, ...]
    """Hottest first."""
    utilities: tuple[Utility, ...]
    """The case's, and a stand-in where they do not reach."""
    released: dict[str, float]
    penalty: float
    """The hot utility that forbidden matches add."""

    @property
    def unit_target(self) -> int:
        """One less than the streams and utilities of each region, and one for each stream that lets heat go."""
        released = sum(duty > 0 for duty in self.released.values())
        return sum(len(region.remainder.pieces) - 1 for region in self.regions) + released


def pose(network: Network, dtmin: float, allowed: Callable[[str, str], bool] | None) -> Problem:
    """Place the utilities at least cost, and add what the forbidden matches make necessary."""
    placement = place_utilities(network, dtmin)
    names = {stream.name for stream in network.streams}
    pieces = [_piece(stream, dtmin, stream.name not in names) for stream in placement.balanced]
    kept = {stream.name: stream.curve.duty for stream in placement.balanced}
    released = {one.name: one.curve.duty - kept.get(one.name, 0.0) for one in network.streams if one.soft}
    rounding = _ROUNDING * sum(stream.curve.duty for stream in network.streams)
    stand_ins = [stand_in(hot, network.streams, network.utilities, dtmin) for hot in (True, False)]
    unmet = zip(stand_ins, (placement.unmet_heating, placement.unmet_cooling), strict=True)
    pieces = _with_loads(pieces, [(utility, load) for utility, load in unmet if load > rounding], dtmin)
    penalty = 0.0
    if allowed:
        reserves, penalty = _reserves(network, dtmin, Remainder(pieces, rounding), stand_ins, allowed)
        pieces = _with_loads(pieces, [(utility, penalty) for utility in reserves if penalty], dtmin)
    real = [utility for utility in network.utilities if utility.free or not utility.assumed]
    used = [utility for utility in stand_ins if any(piece.name == utility.name for piece in pieces)]
    return Problem(tuple(_regions(pieces, rounding)), (*real, *used), released, penalty)


def _piece(stream: Stream, dtmin: float, utility: bool) -> Piece:
    curve = stream.curve
    heat, temperature = curve.heat, curve.temperature + shift_of(stream, dtmin)
    if stream.hot:
        heat, temperature = curve.duty - heat[::-1], temperature[::-1]
    return Piece(stream.name, stream.hot, heat, temperature, utility, parallel=utility)


def _with_loads(pieces: list[Piece], loads: list[tuple[Utility, float]], dtmin: float) -> list[Piece]:
    """Add these loads. A utility that has a load already keeps its range."""
    by_name = {piece.name: piece for piece in pieces}
    for utility, load in loads:
        if old := by_name.get(utility.name):
            by_name[utility.name] = old.between(0.0, old.duty + load)
        else:
            ends = np.array(shifted_ends(utility, dtmin))
            by_name[utility.name] = Piece(utility.name, utility.hot, np.array([0.0, load]), np.sort(ends), True, True)
    return list(by_name.values())


def _reserves(
    network: Network, dtmin: float, placed: Remainder, stand_ins: list[Utility], allowed: Callable[[str, str], bool]
) -> tuple[tuple[Utility, ...], float]:
    """The hot and cold utility that must both give more because of forbidden matches, and how much.

    Each is offered in plenty, and what they cannot simply pass to each other is needed.
    """
    pieces, rounding = placed.pieces, placed.rounding
    ample = sum(stream.curve.duty for stream in network.streams)
    choices = [[*listed(network, hot)[-1:], other] for hot, other in zip((True, False), stand_ins, strict=True)]
    for reserves in product(*choices):
        whole = Remainder(_with_loads(pieces, [(utility, ample) for utility in reserves], dtmin), rounding)
        hot, cold = (next(piece for piece in whole.pieces if piece.name == utility.name) for utility in reserves)

        def may(source: Piece, sink: Piece, pair: tuple[Piece, Piece] = (hot, cold)) -> bool:
            return (source, sink) == pair if source.utility and sink.utility else allowed(source.name, sink.name)

        if (flows := transship(whole, may, [(hot, cold)])) is not None:
            extra = ample - sum(flows.get((hot, cold), ()))
            return reserves, extra if extra > _PROGRAMME_ROUNDING * rounding else 0.0
    raise InputError(
        say(
            '{settings}, "matches.forbidden": some stream is left with nothing that can heat or cool it. '
            "Allow more matches."
        )
    )


def _regions(pieces: list[Piece], rounding: float) -> list[Region]:
    whole = Remainder(pieces, rounding)
    process = Remainder([piece for piece in pieces if not piece.utility], rounding).nodes
    cuts = whole.levels[np.abs(whole.spare) <= whole.trace]
    cuts = np.unique(np.concatenate([whole.levels[[0, -1]], cuts]))
    regions: list[Region] = []
    for low, high in pairwise(cuts):
        parts = []
        for piece in whole.pieces:
            start, end = piece.below(np.array([low, high])).tolist()
            if end - start > rounding:
                parts.append(
                    piece if end - start > piece.duty - rounding else replace(piece, parallel=False).between(start, end)
                )
        sides = {piece.hot for piece in parts if piece.utility}
        if len({piece.hot for piece in parts}) < 2:
            continue
        upward = sides != {False} if sides else low > process[0]
        start = low if upward else high
        remainder = Remainder(parts if upward else [piece.mirrored() for piece in parts], rounding)
        regions.append(Region(remainder, upward, round(float(start), 6) if process[0] < start < process[-1] else None))
    return regions[::-1]
