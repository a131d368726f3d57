"""How long, how hot and how strict a search is."""

import math
from dataclasses import dataclass

_SMALL = 12
"""Under this many streams there are far fewer structures, and the trials for each stream fall in proportion."""
_LARGE = 50
"""Over this many, the trials stop growing, so that a design takes a minute or two."""
_STIFFENING, _STIFFENED = 10.0, 0.75
"""A fine grows by the first factor over the second share of a chain."""
_FORBIDDING, _FORBIDDEN = 1e4, 0.85
"""It is then raised to the first multiple, which drives out any breach, and from the second share none is allowed."""


@dataclass(frozen=True)
class Schedule:
    """Temperatures are multiples of what a unit costs. The chains of a round start evenly between the two given."""

    chains: int
    rounds: int
    trials: int
    """For each stream, in one chain and round."""
    first_heat: tuple[float, float]
    reheat: tuple[float, float]
    coldest: float
    fines: tuple[float, ...] = (math.inf,)
    """The chains take these in turn: what breaking an approach costs at first, as a multiple of the dearest utility.

    Where energy is dear, good networks lie tight against their approaches, and few changes keep those exactly.
    """

    def count(self, streams: int, effort: float) -> int:
        """The trials of one chain in one round."""
        return max(round(effort * self.trials * min(streams, _LARGE) * min(streams / _SMALL, 1.0)), 1)


def stiffened(fine: float, done: float) -> float:
    """A chain's fine once this share of its trials is over."""
    if done >= _FORBIDDEN:
        return math.inf
    return fine * (_STIFFENING ** (done / _STIFFENED) if done < _STIFFENED else _FORBIDDING)
