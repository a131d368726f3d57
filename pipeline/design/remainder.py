"""What is left of a region between pinches, and whether it can still meet its target.

Temperatures are shifted. A region that is designed downwards is mirrored, so that every region is worked from its
cold end up: its temperatures change sign, and its hot and cold streams change places.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..streams.curve import Array

NEAR = 1e-7
"""Temperatures closer than this, in K, are one level."""
_BESIDE = 2e-9
"""In K: well within `NEAR`, and well above the rounding of a temperature."""
_SAME_NODE = 1e-9
"""A node within this share of a stream's duty of a cut is the cut."""
_TRACE, _OVERDRAFT = 0.1, 0.01
"""Of a remainder's rounding: heat that counts as none, and what one step may overdraw, so that many stay within it."""
_BISECTIONS = 40
"""They find a stage's size to a part in 10^12."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A stretch of a stream, as nodes that rise in temperature and in heat from zero."""

    name: str
    hot: bool
    heat: Array
    temperature: Array
    utility: bool = False
    parallel: bool = False
    """Each unit takes a share of its flow over its whole range, as with a utility."""

    @property
    def duty(self) -> float:
        return float(self.heat[-1])

    @property
    def bottom(self) -> float:
        return float(self.temperature[0])

    @property
    def cp(self) -> float:
        rise = float(self.temperature[1] - self.temperature[0])
        return float(self.heat[1]) / rise if rise > NEAR else np.inf

    def below(self, levels: Array) -> Array:
        return np.interp(levels, self.temperature, self.heat)

    def between(self, start: float, end: float) -> "Piece":
        if self.parallel:
            return replace(self, heat=self.heat * ((end - start) / self.duty))
        rounding = _SAME_NODE * self.duty
        inner = self.heat[(self.heat > start + rounding) & (self.heat < end - rounding)]
        heat = np.concatenate([[start], inner, [end]])
        return replace(self, heat=heat - start, temperature=np.interp(heat, self.heat, self.temperature))

    def mirrored(self) -> "Piece":
        return replace(self, hot=not self.hot, heat=self.duty - self.heat[::-1], temperature=-self.temperature[::-1])


class Match(NamedTuple):
    hot: Piece
    cold: Piece
    duty: float


@dataclass(frozen=True, eq=False)
class Stage:
    """Matches made at once. A stream in several is split, and its branches start and end at one temperature."""

    matches: tuple[Match, ...]
    from_top: frozenset[Piece] = frozenset()
    """The streams that give their hot end to the stage. The others give their cold end."""
    uneven: bool = False
    """The branches of a cold stream may end at different temperatures, and then mix."""

    @cached_property
    def loads(self) -> dict[Piece, float]:
        loads: dict[Piece, float] = {}
        for match in self.matches:
            for piece in match[:2]:
                loads[piece] = loads.get(piece, 0.0) + match.duty
        return loads

    @cached_property
    def taken(self) -> dict[Piece, Piece]:
        return {
            piece: piece.between(*((piece.duty - load, piece.duty) if piece in self.from_top else (0.0, load)))
            for piece, load in self.loads.items()
        }

    @cached_property
    def needs(self) -> tuple[float, ...]:
        """For each match, the least share of its cold stream's flow that keeps dTmin and does not pass its end."""
        needs = []
        for match in self.matches:
            hot, cold = self.taken[match.hot], match.cold
            kinks = cold.temperature[(cold.temperature > hot.bottom + NEAR) & (cold.temperature < hot.temperature[-1])]
            levels = np.concatenate([hot.temperature[1:], kinks])
            given = np.concatenate([hot.heat[1:], hot.below(kinks)]) * (match.duty / hot.duty)
            needs.append(float((given / np.maximum(cold.below(levels + _BESIDE), _SAME_NODE * cold.duty)).max()))
        return tuple(needs)

    def shares(self, piece: Piece) -> list[float]:
        """Of the flow of a stream, for each of its matches."""
        weights = self.needs if self.uneven and not piece.hot else [match.duty for match in self.matches]
        own = [weight for weight, match in zip(weights, self.matches, strict=True) if piece in match]
        return [weight / sum(own) for weight in own]

    @property
    def room(self) -> float:
        """How many times larger it could be before a stream runs out."""
        return min(piece.duty / load for piece, load in self.loads.items())

    def scaled(self, factor: float) -> "Stage":
        return Stage(tuple(match._replace(duty=match.duty * factor) for match in self.matches), self.from_top)


def beside(levels: Iterable[float] | Array) -> Array:
    """Just under and just over each level, which puts latent heat on either side of it in turn."""
    levels = np.array(levels if isinstance(levels, np.ndarray) else list(levels))
    return np.concatenate([levels - _BESIDE, levels + _BESIDE])


class Remainder:
    """`spare` is the heat that the cold streams need below each level, less what the hot ones give there."""

    def __init__(self, pieces: Sequence[Piece], rounding: float) -> None:
        self.rounding, self.trace = rounding, _TRACE * rounding
        self.pieces = [piece for piece in pieces if piece.duty > rounding]
        self.hot = sorted((piece for piece in self.pieces if piece.hot), key=lambda piece: round(piece.bottom, 6))
        self.cold = [piece for piece in self.pieces if not piece.hot]
        self.nodes = np.unique(np.concatenate([np.empty(0), *(piece.temperature for piece in self.pieces)]))
        self.levels = np.sort(beside(self.nodes))
        self.spare = np.zeros(len(self.levels))
        for piece in self.pieces:
            self.spare += piece.below(self.levels) * (-1 if piece.hot else 1)

    @property
    def pinched(self) -> bool:
        """Whether no cold stream starts below the coldest hot one."""
        return min(piece.bottom for piece in self.cold) > self.hot[0].bottom - NEAR

    def admits(self, stage: Stage) -> bool:
        """Whether each match keeps dTmin, and the rest can still meet the target."""
        taken = stage.taken
        for match in stage.matches:
            hot, cold = taken[match.hot], taken[match.cold]
            if stage.uneven:
                own = [one for one in stage.matches if one.cold is match.cold]
                reach = match.duty / stage.shares(match.cold)[own.index(match)]
                if reach > match.cold.duty + self.trace:
                    return False
                cold = match.cold.between(0.0, min(reach, match.cold.duty))
            at = np.concatenate([hot.heat / hot.duty, cold.heat / cold.duty])
            given = np.interp(at * hot.duty, hot.heat, hot.temperature)
            if (given - np.interp(at * cold.duty, cold.heat, cold.temperature)).min() < -10 * NEAR:
                return False
        ends = beside(float(piece.temperature[end]) for piece in taken.values() for end in (0, -1))
        levels = np.concatenate([self.levels, ends])
        spare = np.maximum(np.concatenate([self.spare, np.interp(ends, self.levels, self.spare)]), 0.0)
        for piece in taken.values():
            spare += piece.below(levels) * (1 if piece.hot else -1)
        return bool(spare.min() >= -_OVERDRAFT * self.rounding)

    def largest(self, stage: Stage, least: float) -> Stage | None:
        """The stage scaled up until a stream is ticked off, or as far as it is admitted. At least `least` times."""
        low, high = least, stage.room
        if self.admits(full := stage.scaled(high)):
            return full
        if high <= low or not self.admits(stage.scaled(low)):
            return None
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.admits(stage.scaled(middle)) else (low, middle)
        return stage.scaled(low)

    def after(self, stage: Stage) -> "Remainder":
        def rest(piece: Piece) -> Piece:
            load = min(stage.loads[piece], piece.duty)
            return piece.between(*((0.0, piece.duty - load) if piece in stage.from_top else (load, piece.duty)))

        return Remainder([rest(piece) if piece in stage.loads else piece for piece in self.pieces], self.rounding)

    def ticked_off(self, stage: Stage) -> list[Piece]:
        return [piece for piece, load in stage.loads.items() if piece.duty - load <= self.rounding]
