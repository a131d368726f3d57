"""The pinch design method in one region (Linnhoff and Hindmarsh, 1983): the next matches to make."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import networkx as nx
import numpy as np

from .fans import fans
from .model import Rule
from .remainder import NEAR, Match, Piece, Remainder, Stage
from .transshipment import Allowed, transship

_WORTH_A_UNIT = 0.15
"""A match that ticks nothing off must take this share of the smaller of its streams."""
_MOST_PARTNERS = 6
"""Splits and partial matches are tried among this many of the likeliest streams, since their pairs grow as a square."""
_STEPS_A_STREAM = 4
"""Rules that take more steps than this are only nibbling at a remainder."""


@dataclass(frozen=True)
class Policy:
    """How ties between sound steps are broken. Each gives another network at the same target."""

    closest: bool = False
    """Prefer the partner nearest in temperature to the one that takes most heat."""
    far_ends: bool = False
    """Tick off streams anywhere in the region before splitting one away from the pinch."""
    largest_first: bool = True
    """At a pinch, serve the largest CP first."""
    wide: bool = False
    """Split for streams that start near each other, not only for those that start together."""
    fans: int | None = None
    """With a seed, the streams at a pinch are matched together, on branches that end at different temperatures."""


@dataclass(frozen=True)
class Step:
    before: Remainder
    stage: Stage
    rule: Rule


class Rules:
    """`allowed` is None where every match is."""

    def __init__(self, policy: Policy, allowed: Allowed | None) -> None:
        self.policy, self._allowed = policy, allowed

    def steps(self, remainder: Remainder) -> Iterator[Step]:
        """Steps that use up the region. The rules get a limited number, after which intervals are passed on."""
        patience = _STEPS_A_STREAM * len(remainder.pieces)
        if self.policy.fans is not None and remainder.pinched:
            for stage in fans(remainder, _first_interval(remainder), self.policy.fans):
                if remainder.admits(stage):
                    yield Step(remainder, stage, "split" if stage.matches[1:] else "pinch")
                    remainder = remainder.after(stage)
        while remainder.hot and remainder.cold:
            patience -= 1
            step = self._by_rule(remainder) if patience > 0 else None
            if step is None:
                remainder = Remainder(
                    [replace(piece, parallel=False) for piece in remainder.pieces], remainder.rounding
                )
                step = Step(remainder, self._up_to(remainder, _first_interval(remainder)), "transshipment")
            yield step
            remainder = remainder.after(step.stage)

    def _by_rule(self, remainder: Remainder) -> Step | None:
        pinched = remainder.pinched
        sources = [self._at_bottom, self._split_at_pinch, self._elsewhere, self._pairs]
        if not pinched:
            sources[1:] = [self._elsewhere, self._pairs][:: 1 if self.policy.far_ends else -1]
        for source in (*sources, self._partial):
            for stage, rule in source(remainder):
                if self._placeable(remainder, stage):
                    return Step(remainder, stage, rule)
        return None

    def _may(self, hot: Piece, cold: Piece) -> bool:
        return not (hot.utility and cold.utility) and (self._allowed is None or self._allowed(hot, cold))

    def _placeable(self, remainder: Remainder, stage: Stage) -> bool:
        return self._allowed is None or transship(remainder.after(stage), self._may) is not None

    def _coldest(self, remainder: Remainder) -> list[Piece]:
        coldest = [piece for piece in remainder.hot if piece.bottom < remainder.hot[0].bottom + NEAR]
        return sorted(coldest, key=lambda piece: piece.cp, reverse=self.policy.largest_first)

    def _partners(self, remainder: Remainder, hot: Piece) -> list[Piece]:
        """The cold streams that start low enough, in order of preference."""

        def preference(cold: Piece) -> tuple[bool, bool, float, float]:
            both, gap = abs(cold.duty - hot.duty) <= remainder.rounding, round(hot.bottom - cold.bottom, 6)
            if remainder.pinched:
                return cold.utility, not both, gap, cold.cp
            return cold.utility, not both, gap if self.policy.closest else -min(hot.duty, cold.duty), gap

        able = (cold for cold in remainder.cold if cold.bottom < hot.bottom + NEAR and self._may(hot, cold))
        return sorted(able, key=preference)

    def _at_bottom(self, remainder: Remainder) -> Iterator[tuple[Stage, Rule]]:
        """Tick-off matches for the coldest hot streams. At a pinch, those admitted are those that keep the CP rule."""
        for hot in self._coldest(remainder):
            for cold in self._partners(remainder, hot):
                if remainder.admits(stage := Stage((Match(hot, cold, min(hot.duty, cold.duty)),))):
                    yield stage, "pinch" if remainder.pinched else "tick_off"

    def _elsewhere(self, remainder: Remainder) -> Iterator[tuple[Stage, Rule]]:
        """Tick-off matches at either end of any two streams."""
        for hot, cold in product(sorted(remainder.hot, key=lambda piece: piece.utility), remainder.cold):
            if hot.temperature[-1] < cold.bottom or not self._may(hot, cold):
                continue
            larger = hot if hot.duty > cold.duty else cold
            for from_top in (frozenset[Piece](), frozenset([larger]))[:: -1 if hot.utility else 1]:
                if remainder.admits(stage := Stage((Match(hot, cold, min(hot.duty, cold.duty)),), from_top)):
                    yield stage, "tick_off"

    def _pairs(self, remainder: Remainder) -> Iterator[tuple[Stage, Rule]]:
        """One stream split in two, to tick off two streams."""
        for hot in self._coldest(remainder):
            partners = self._partners(remainder, hot)[:_MOST_PARTNERS]
            stages = [
                Stage((Match(hot, cold, hot.duty), Match(other, cold, min(other.duty, cold.duty - hot.duty))))
                for cold, other in product(partners, remainder.hot[:_MOST_PARTNERS])
                if other is not hot and cold.duty > hot.duty + remainder.rounding and self._may(other, cold)
            ]
            stages += [
                Stage((Match(hot, cold, cold.duty), Match(hot, other, min(other.duty, hot.duty - cold.duty))))
                for cold, other in product(partners, partners)
                if other is not cold and hot.duty > cold.duty + remainder.rounding
            ]
            for stage in filter(remainder.admits, stages):
                yield stage, "split"

    def _split_at_pinch(self, remainder: Remainder) -> Iterator[tuple[Stage, Rule]]:
        """Splits that restore the count and CP rules, where they tick a stream off."""
        found = [pair for pair in self._extended(remainder) if pair[0].matches[1:] and remainder.ticked_off(pair[0])]
        yield from sorted(found, key=lambda pair: len(pair[0].matches) - len(remainder.ticked_off(pair[0])))

    def _partial(self, remainder: Remainder) -> Iterator[tuple[Stage, Rule]]:
        """The most heat for each unit that is spent, with no stream ticked off."""
        found = list(self._extended(remainder))
        for hot in self._coldest(remainder):
            for cold in self._partners(remainder, hot)[:_MOST_PARTNERS]:
                if stage := remainder.largest(Stage((Match(hot, cold, min(hot.duty, cold.duty)),)), _WORTH_A_UNIT):
                    found.append((stage, "pinch" if remainder.pinched else "partial"))

        def worth(stage: Stage) -> tuple[bool, float]:
            return not remainder.ticked_off(stage), -sum(m.duty for m in stage.matches) / len(stage.matches)

        yield from sorted(found, key=lambda pair: worth(pair[0]))

    def _extended(self, remainder: Remainder) -> Iterator[tuple[Stage, Rule]]:
        """Each connected part of the matches for the coldest heat, carried on as far as it can go.

        With the policy `wide`, the streams that start a little higher join in too.
        """
        first, order = _first_interval(remainder), {piece: index for index, piece in enumerate(remainder.pieces)}
        tops = [first]
        if self.policy.wide and self._allowed is None:
            ends = np.unique([piece.temperature[end] for piece in remainder.pieces for end in (0, -1)])
            tops += [top for top in np.searchsorted(remainder.levels, ends).tolist() if top > first][:_MOST_PARTNERS]
        for top in tops:
            graph = nx.Graph(
                [(match.hot, match.cold, {"match": match}) for match in self._up_to(remainder, top).matches]
            )
            for part in nx.connected_components(graph):
                matches = [match for *_, match in graph.edges(part, data="match")]
                stage = Stage(tuple(sorted(matches, key=lambda match: (order[match.hot], order[match.cold]))))
                if (top == first or matches[1:]) and (stage := remainder.largest(stage, 1.0)):
                    yield stage, "split" if matches[1:] else "pinch" if remainder.pinched else "partial"

    def _up_to(self, remainder: Remainder, top: int) -> Stage:
        """Matches that take all the heat below a level. For the first interval, the rest always has a solution."""
        levels, least = remainder.levels, remainder.trace
        given = [float(piece.below(levels[top : top + 1])[0]) for piece in remainder.hot]
        wanted = {piece: heat for piece, heat in zip(remainder.hot, given, strict=True) if heat > least}
        room = {piece: float(piece.below(levels[top : top + 1])[0]) for piece in remainder.cold}
        flows = transship(remainder, self._may) if self._allowed else None
        matches = []
        for hot in sorted(wanted, key=lambda piece: -wanted[piece]):
            if flows:
                room = {cold: sum(flows.get((hot, cold), ())[:top]) for cold in remainder.cold}
            left = wanted[hot]
            while left > 0:
                able = [cold for cold in room if room[cold] > least and (self._may(hot, cold) or not self._allowed)]
                fitting = [cold for cold in able if room[cold] >= left - least]
                if fitting or not able:
                    # What no stream has room for is rounding.
                    nearest = min((one for one in remainder.cold if self._may(hot, one)), key=_bottom, default=None)
                    cold = min(fitting, key=room.__getitem__) if fitting else nearest or remainder.cold[0]
                    duty = left if fitting or not matches or matches[-1].hot is not hot else 0.0
                else:
                    cold = max(able, key=room.__getitem__)
                    duty = room[cold]
                if duty <= 0:
                    matches[-1] = matches[-1]._replace(duty=matches[-1].duty + left)
                    break
                matches.append(Match(hot, cold, duty))
                room[cold], left = room[cold] - duty, left - duty
        return Stage(tuple(matches))


def _first_interval(remainder: Remainder) -> int:
    """The lowest level below which a hot stream has heat."""
    given = np.array([piece.below(remainder.levels) for piece in remainder.hot])
    return int(np.argmax(given.max(axis=0) > remainder.trace))


def _bottom(piece: Piece) -> float:
    return piece.bottom
