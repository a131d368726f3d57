"""Splits at a pinch whose branches end at different temperatures.

Where many streams meet at a pinch with little CP to spare, nearly all must be split. If the branches of a cold stream
had to end together, the shortest hot stream would stop them all, and few streams would be ticked off. Here each hot
stream runs on to a level of its own, and the cold branches mix after it.
"""

from collections.abc import Iterator
from functools import cache

import networkx as nx
import numpy as np

from .remainder import NEAR, Match, Piece, Remainder, Stage, beside

_DRAWS_A_STREAM = 8
"""Ways of sharing out the CP that are tried, for each stream at the pinch. More seldom save another unit."""
_REDRAWN = 0.5
"""The chance that a draw breaks up any one group of the best so far."""
_SCATTER = 0.3
"""The standard deviation of the logarithm of the factor that shuffles each preference."""
_CLOSING = 4.0
"""A match that uses up both streams' CP saves a unit, and is preferred by this factor."""


def fans(remainder: Remainder, top: int, seed: int) -> list[Stage]:
    """A stage for each group of the streams with heat below the level `top`. Each is admitted, at least alone.

    A seeded search shares out the CP of some groups anew, and keeps that unless it spends more units beyond tick-offs.
    """
    level, random = remainder.levels[top : top + 1], np.random.default_rng(seed)
    heat = {piece: load for piece in remainder.pieces if (load := float(piece.below(level)[0])) > remainder.trace}
    best, least = list[Stage](), np.inf
    carried_on = cache(lambda group: _carried_on(remainder, group, heat))
    for _ in range(_DRAWS_A_STREAM * len(heat)):
        kept = [stage for stage in best if random.random() > _REDRAWN]
        free = {piece: load for piece, load in heat.items() if not any(piece in stage.loads for stage in kept)}
        drawn = [carried_on(group) for group in _groups(_shared_out(free, remainder.trace, random))]
        if drawn and all(drawn):
            stages = [*kept, *filter(None, drawn)]
            if (spent := sum(_spent(remainder, stage) for stage in stages)) <= least:
                best, least = stages, spent
    return best


def _spent(remainder: Remainder, stage: Stage) -> int:
    return len(stage.matches) - len(remainder.ticked_off(stage))


def _shared_out(heat: dict[Piece, float], trace: float, random: np.random.Generator) -> list[Match]:
    """Each hot stream goes whole where it fits closely, for choice to a cold stream that is about as long."""
    room = {piece: load for piece, load in heat.items() if not piece.hot}
    wanted = {piece: load for piece, load in heat.items() if piece.hot}
    slack, matches = sum(room.values()) - sum(wanted.values()), list[Match]()
    while wanted:
        pairs = [
            (hot, cold) for hot in wanted for cold in room if room[cold] > trace and not (hot.utility and cold.utility)
        ]
        if not pairs:
            return []
        left = np.array([room[cold] - wanted[hot] for hot, cold in pairs])
        unlike = np.array([abs(np.log(_span(cold) / _span(hot))) for hot, cold in pairs])
        closes = (left > -trace) & (left <= slack * random.random() / np.sqrt(len(wanted)))
        at = int(np.argmin((1 + unlike) * random.lognormal(0.0, _SCATTER, len(pairs)) / _CLOSING**closes))
        hot, cold = pairs[at]
        duty = wanted[hot] if left[at] > -trace else room[cold]
        matches.append(Match(hot, cold, duty))
        wanted[hot], room[cold] = wanted[hot] - duty, room[cold] - duty
        if closes[at]:
            slack -= room.pop(cold)
        if wanted[hot] <= 0:
            del wanted[hot]
    return matches


def _span(piece: Piece) -> float:
    return float(piece.temperature[-1]) - piece.bottom + NEAR


def _groups(matches: list[Match]) -> Iterator[tuple[Match, ...]]:
    for part in nx.connected_components(nx.Graph([match[:2] for match in matches])):
        yield tuple(match for match in matches if match.hot in part)


def _carried_on(remainder: Remainder, group: tuple[Match, ...], heat: dict[Piece, float]) -> Stage | None:
    """Up to the highest end of a stream that is admitted. No hot stream goes beyond the end of a partner."""
    ends: dict[Piece, float] = {}
    for hot, cold, _ in group:
        ends[hot] = min(ends.get(hot, np.inf), float(hot.temperature[-1]), float(cold.temperature[-1]))
    if not group[1:]:
        hot, cold, _ = group[0]
        if remainder.admits(stage := Stage((Match(hot, cold, min(hot.duty, cold.duty)),))):
            return stage
    for level in sorted(set(ends.values()), reverse=True):
        grown = {hot: float(hot.below(beside([min(end, level)]))[-1]) / heat[hot] for hot, end in ends.items()}
        stage = Stage(tuple(match._replace(duty=match.duty * grown[match.hot]) for match in group), uneven=True)
        if min(grown.values()) > 0 and remainder.admits(stage):
            return stage
    return remainder.largest(Stage(group), 1.0)
