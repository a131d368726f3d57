"""Which moves are tried next. Half go by their scores, and half by what the same move has gained elsewhere."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from ...model.arrays import Array, Indices
from .candidates import Candidate, MoveName
from .match_scores import Numbers, Scorer
from .structural_moves import Family, Move, Moves, Neighbours, family_of

_TURNS = {Family.NEW_UNIT: 3.0, Family.MOVED_UNIT: 1.5, Family.SPLIT: 1.0, Family.NEW_BRANCH: 2.0}
"""Each family's share of the turns. New units open new paths, and so save the most."""
_RANK_DECAY = 0.4
"""The parent of rank r gets turns in proportion to 1 / (1 + this * r)."""
_MOST_DOUBT = 16.0
"""A match that scores well but gains nothing waits longer each time, up to this factor, so that others get a turn."""
_ELSEWHERE = 0.9
"""A match at untried locations is expected to gain this share of its best."""
_LOCATION_SETBACK = 0.01
"""Each further location of one match on one parent is expected to gain less, by this share of the best gain."""
Choice = tuple[Candidate, MoveName, Move]


class _Queue:
    """One family's moves from one parent."""

    def __init__(self, parent: Candidate, moves: Moves) -> None:
        self.parent, self.moves, self.untried = parent, moves, np.ones(len(moves.kind), dtype=bool)
        self.gains: dict[int, float] = {}
        """The best that each kind has gained on this parent."""
        _, first, kinds = np.unique(moves.kind, return_index=True, return_inverse=True)
        self.position = (np.argsort(np.argsort(first))[kinds] + 1) * (_repeats(moves.kind) + 1)
        """The match of rank r, at its nth location, comes at r n. So many are tried, and the best often."""

    def taken(self, at: int) -> Choice | None:
        if not self.untried[at]:
            return None
        self.untried[at] = False
        move = self.moves.build(at)
        return move and (self.parent, MoveName(int(self.moves.kind[at]), int(self.moves.key[at])), move)


class Chooser:
    """Remembers the moves tried from each parent, and what they gained."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._neighbours: dict[Candidate, Neighbours] = {}
        self._queues: dict[tuple[Candidate, Family], _Queue] = {}
        self._by_kind: dict[int, float] = {}
        self._by_key: dict[int, float] = {}
        self._tries, self._gained = Counter[int](), Counter[int]()

    def choices(self, parents: Sequence[Candidate], grandparents: Sequence[Candidate]) -> Iterator[Choice]:
        """Untried moves, the most promising first. A move of two changes starts from a grandparent."""
        ranks = [(rank, one, family) for rank, one in enumerate(parents) for family in list(Family)[:-1]]
        ranks += [(rank, one, Family.NEW_BRANCH) for rank, one in enumerate(grandparents)]
        if not ranks:
            return
        queues = [self._queue(one, family) for _, one, family in ranks]
        owner = np.repeat(np.arange(len(queues)), [len(queue.untried) for queue in queues])
        index = np.concatenate([np.arange(len(queue.untried)) for queue in queues])
        untried = np.concatenate([queue.untried for queue in queues])
        shares = np.array([_TURNS[family] / (1 + _RANK_DECAY * rank) for rank, _, family in ranks])
        doubts = _Table({kind: (1 + tries) / (1 + self._gained[kind]) for kind, tries in self._tries.items()})
        doubt = np.nan_to_num(doubts.of(np.concatenate([queue.moves.kind for queue in queues])), nan=1.0)
        turns = np.concatenate([queue.position for queue in queues]) * np.minimum(doubt, _MOST_DOUBT) / shares[owner]
        expected = np.concatenate(self._expected(queues))
        orders = (np.argsort(np.where(untried, one, np.inf), kind="stable") for one in (turns, expected))
        lengths = untried.sum(), (untried & np.isfinite(expected)).sum()
        for pair in zip_longest(*(order[:length] for order, length in zip(orders, lengths, strict=True))):
            yield from (found for at in pair if at is not None and (found := queues[owner[at]].taken(int(index[at]))))

    def alike(self, parent: Candidate, name: MoveName, most: int) -> list[Choice]:
        """The same move from another parent, tried or not. Where its locations are not there, the best of its kind."""
        queue = self._queue(parent, family_of(name.kind))
        same = np.flatnonzero(queue.moves.key == name.key)
        found = (same if len(same) else np.flatnonzero(queue.moves.kind == name.kind))[:most]
        queue.untried[found] = True
        return [choice for at in found.tolist() if (choice := queue.taken(at))]

    def note(self, parent: Candidate, name: MoveName, gain: float) -> None:
        self._tries[name.kind] += 1
        self._gained[name.kind] += gain > 0
        own = self._queue(parent, family_of(name.kind)).gains
        for gains, number in ((own, name.kind), (self._by_kind, name.kind), (self._by_key, name.key)):
            gains[number] = max(gains.get(number, -np.inf), gain)

    def _queue(self, parent: Candidate, family: Family) -> _Queue:
        if (parent, family) not in self._queues:
            if parent not in self._neighbours:
                self._neighbours[parent] = Neighbours(self._scorer, parent)
            self._queues[parent, family] = _Queue(parent, self._neighbours[parent].moves(family))
        return self._queues[parent, family]

    def _expected(self, queues: Sequence[_Queue]) -> list[Array]:
        """The value that each move should reach, and infinity for one of a kind that has never been of use."""
        by_kind, by_key, found = _Table(self._by_kind), _Table(self._by_key), list[Array]()
        setback = _LOCATION_SETBACK * max([0.0, *self._by_kind.values()])
        for queue in queues:
            kinds = queue.moves.kind
            best, own, exact = by_kind.of(kinds), _Table(queue.gains).of(kinds), by_key.of(queue.moves.key)
            with np.errstate(invalid="ignore"):
                gain = np.where(np.isnan(exact), best - (1 - _ELSEWHERE) * np.abs(best), exact)
                # Where the kind has been tried on this parent, it shows how far the gains elsewhere hold here.
                gain = np.where(np.isnan(own), gain, np.minimum(gain, own))
            gain = np.where(queue.untried & np.isfinite(gain), gain, -np.inf)
            order = np.argsort(-gain, kind="stable")
            gain[order] -= setback * _repeats(kinds[order])
            found.append(queue.parent.value - gain)
        return found


class _Table:
    """A mapping that is looked up by whole arrays, and gives NaN for what it lacks."""

    def __init__(self, values: dict[int, float]) -> None:
        self._keys = np.array([*sorted(values), np.iinfo(np.int64).max], dtype=np.int64)
        self._values = np.array([*(values[key] for key in self._keys[:-1].tolist()), np.nan])

    def of(self, keys: Numbers) -> Array:
        at = np.searchsorted(self._keys, keys)
        return np.where(self._keys[at] == keys, self._values[at], np.nan)


def _repeats(values: Numbers) -> Indices:
    """For each value, how often it has come before."""
    order = np.argsort(values, kind="stable")
    counts = np.empty(len(values), dtype=np.intp)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts
