"""The structures that lie one move from a candidate, each with a score that orders the moves of its family.

    new unit     the score of `match_scores`
    moved unit   that score where it would stand, less what its heat is worth where it stands
    split        (sum of y over the downstream run) Q_1 / Q_stream + g p (Q_1 + Q_2), over the number of units

y is the marginal cost of a shift in a unit's place on that stream, and Q_1 and Q_2 are the heat of the two runs of
units that are put side by side. p is the dearest utility's price, and g a small floor.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Indices, Mask
from ...model.route import Route, substituted, units_on
from ..sizing.estimates import Estimate
from ..sizing.network_edits import (
    BranchPath,
    Location,
    branches_of,
    edited,
    inserted,
    removed,
    rerouted,
    side_by_side,
    unused_name,
)
from ..streams.model import Exchanger, Network
from .candidates import Candidate, MoveName
from .match_scores import Numbers, Scorer, Sites, inlets, pairing
from .model import Change

_LONGEST_RUN = 3
"""The most steps in series that go on one branch of a new split. The moves grow as its square."""
_SPLIT_FLOOR = 1e-3
"""g above. It orders the splits that relieve no unit by their heat."""
_SHARE_RANGE = 0.1, 0.9
"""A new split starts in proportion to the duties but within these shares, where its linear model holds."""
_MOST_KEPT = 3000
"""Moves of one family that are kept for a candidate. No effort that ends in minutes reaches further down."""
_NUMBERS = 2**19
"""More than there are anchors, sides or units, so that three of them and a family fit one integer."""
_VACATED = "\0"
"""Names a moved unit's old place while it is given its new one."""


class Family(IntEnum):
    NEW_UNIT = 0
    MOVED_UNIT = 1
    SPLIT = 2
    NEW_BRANCH = 3
    """A new exchanger on a new branch, which is two changes."""


@dataclass(frozen=True)
class Move:
    """`edit` takes any network that holds these `streams`."""

    changes: tuple[Change, ...]
    streams: frozenset[str]
    edit: Callable[[Network], Network]


class Moves(NamedTuple):
    """One family's moves from one candidate, the best score first."""

    kind: Numbers
    """The same number for the same match, or the same split stream, in any structure."""
    key: Numbers
    """Likewise for the same match at the same locations."""
    build: Callable[[int], Move | None]


class Neighbours:
    """The moves from one candidate."""

    def __init__(self, scorer: Scorer, candidate: Candidate) -> None:
        self.scorer, self.rules, self.candidate, self.network = scorer, scorer.rules, candidate, candidate.network
        self._units = {unit.name: unit for unit in self.network.exchangers}
        self._hot, self._cold = scorer.sites(candidate.parts)

    def moves(self, family: Family) -> Moves:
        if family == Family.SPLIT:
            return self._splits()
        return self._moved_units() if family == Family.MOVED_UNIT else self._new_units(family)

    @cached_property
    def _possible(self) -> Mask:
        return self.scorer.possible[self._hot.side[:, None], self._cold.side]

    def _new_units(self, family: Family) -> Moves:
        """A new exchanger, heater or cooler: in line, or with one side on a new branch."""
        hot, cold, scorer, name = self._hot, self._cold, self.scorer, unused_name(self.network, "N")
        on_a_branch, served = (
            family == Family.NEW_BRANCH,
            (scorer.is_utility[0][hot.side], scorer.is_utility[1][cold.side]),
        )
        branches = (hot.width[:, None] > 0).astype(int) + (cold.width > 0)
        allowed = self._possible & (branches == on_a_branch) & self.rules.allows("new_exchanger")
        for row, column in zip(*np.nonzero(allowed & (served[0][:, None] | served[1])), strict=True):
            allowed[row, column] = not on_a_branch and self._worth_a_utility(hot.locations[row], cold.locations[column])
        rows, columns = np.nonzero(allowed)

        def build(at: int) -> Move | None:
            sides = hot.locations[rows[at]], cold.locations[columns[at]]
            pair, locations = (
                (sides[0].stream, sides[1].stream),
                [one for one in sides if one.stream in self.network.stream],
            )
            changes = [Change("new_exchanger", name, *pair, cost=self.rules.match_cost(*pair))]
            changes += [self._split(one.stream, (*self._beside(one), name)) for one in sides if one.width]
            if self.rules.untouchable.intersection(changes[-1].units):
                return None
            unit, streams = Exchanger(name, *pair, 0.0), frozenset(one.stream for one in locations)
            return Move(tuple(changes), streams, lambda network: inserted(network, unit, *locations))

        kind = _number(family, hot.width[rows] > 0, hot.side[rows], cold.side[columns])
        key = _number(family, 0, hot.anchor[rows], cold.anchor[columns])
        return _ranked(scorer.scores(pairing(hot, cold, rows, columns)), kind, key, build)

    def _moved_units(self) -> Moves:
        """An exchanger moved along its own streams, or with one side given to another stream."""
        hot, cold, scorer, units = self._hot, self._cold, self.scorer, self._movable()
        own = (
            np.array([[scorer.number[unit.hot], scorer.number[unit.cold]] for unit in units], dtype=np.int64)
            .reshape(-1, 2)
            .T
        )
        moved, rows, columns = self._other_places(own)
        pairs, duty = pairing(hot, cold, rows, columns), np.array([unit.duty for unit in units])[moved]
        standing = np.array([self._standing(unit) for unit in units]).reshape(-1, 2, 3)[moved].transpose(1, 2, 0)
        for at, (inlet, _, effect) in enumerate(standing):
            # Its own stream no longer feels it: downstream it is warmer, and upstream a kW does it no harm.
            same = pairs.sides[at] == own[at][moved]
            after = same & (pairs.places[at] > inlet + 1e-9)
            pairs.places[at][:] = np.where(
                after, np.maximum(pairs.places[at] - duty * pairs.per_kw[at], inlet), pairs.places[at]
            )
            pairs.heat[at][:] += duty * after
            pairs.prices[at][:] -= effect * (same & ~after)
        installed = np.array([self.rules.spec(unit).installed for unit in units])[moved]
        worth = np.clip(-standing[:, 1].sum(axis=0), 0.0, 2 * scorer.dearest)
        scores = scorer.scores(replace(pairs, installed=installed)) - worth * duty

        def build(at: int) -> Move | None:
            return self._move(units[moved[at]], hot.locations[rows[at]], cold.locations[columns[at]])

        which = np.array([scorer.anchor(unit.name) for unit in units], dtype=np.int64)[moved]
        kind = _number(Family.MOVED_UNIT, which, hot.side[rows], cold.side[columns])
        return _ranked(scores, kind, _number(Family.MOVED_UNIT, which, hot.anchor[rows], cold.anchor[columns]), build)

    def _other_places(self, own: Numbers) -> tuple[Indices, Indices, Indices]:
        """Each unit with each pair of locations in line that keeps one of its `own` sides, or both."""
        hot, cold, allows = self._hot, self._cold, self.rules.allows
        rows, columns = (
            np.flatnonzero((one.width == 0) & ~utility[one.side])
            for one, utility in zip((hot, cold), self.scorer.is_utility, strict=True)
        )
        possible = self._possible[rows[:, None], columns] & allows("repipe")
        same_hot, same_cold = own[0][:, None] == hot.side[rows], own[1][:, None] == cold.side[columns]
        (unit, row), (other, column) = np.nonzero(same_hot), np.nonzero(same_cold)
        keeps_hot, to_column = np.nonzero(np.where(same_cold[unit], allows("resequence"), possible[row]))
        keeps_cold, to_row = np.nonzero(~same_hot[other] & possible.T[column])
        return (
            np.concatenate([unit[keeps_hot], other[keeps_cold]]),
            rows[np.concatenate([row[keeps_hot], to_row])],
            columns[np.concatenate([to_column, column[keeps_cold]])],
        )

    def _movable(self) -> list[Exchanger]:
        network, rules = self.network, self.rules
        settled = rules.untouchable | {change.unit for change in self.candidate.changes if change.kind != "split"}
        # A pipe that is held at a unit would go with that unit, and leave its place in the plant unwatched.
        settled |= {hold.unit for stream in network.streams for hold in stream.holds}
        return [unit for unit in network.exchangers if network.role(unit) == "exchanger" and unit.name not in settled]

    def _standing(self, unit: Exchanger) -> list[tuple[float, float, float]]:
        """For each side: the place of its inlet, what its last kW costs, and what a kW upstream costs it."""
        return [self._inlets.get((unit.name, hot), (np.inf, 0.0, 0.0)) for hot in (True, False)]

    @cached_property
    def _inlets(self) -> dict[tuple[str, bool], tuple[float, float, float]]:
        found = dict[tuple[str, bool], tuple[float, float, float]]()
        upstream = {
            unit.name: own
            for part in self.candidate.parts
            for unit, own in zip(part.structure.units, part.marginals.upstream.T.tolist(), strict=True)
        }
        for hot, sites in ((True, self._hot), (False, self._cold)):
            for name, at in inlets(self.network, sites).items():
                effect = upstream[name][not hot] * sites.per_kw[at]
                found[name, hot] = sites.place[at], sites.price[at] - effect, effect
        return found

    def _move(self, unit: Exchanger, hot: Location, cold: Location) -> Move | None:
        rules, pair = self.rules, (hot.stream, cold.stream)
        kind = "resequence" if pair == (unit.hot, unit.cold) else "repipe"
        cost = rules.work_cost(kind) + (rules.match_cost(*pair) if kind == "repipe" else 0.0)
        if any(len(list(units_on(self.network.stream[side].route))) < 2 for side in {unit.hot, unit.cold} - {*pair}):
            return None

        def edit(network: Network) -> Network:
            old = next(one for one in network.exchangers if one.name == unit.name)
            routes = {
                side: substituted(network.stream[side].route, lambda name: (_VACATED if name == old.name else name,))
                for side in (old.hot, old.cold)
            }
            others = tuple(replace(one, name=_VACATED) if one is old else one for one in network.exchangers)
            placed = inserted(rerouted(network, routes, others), replace(old, hot=pair[0], cold=pair[1]), hot, cold)
            return removed(placed, _VACATED)

        return Move((Change(kind, unit.name, *pair, cost=cost),), frozenset((unit.hot, unit.cold, *pair)), edit)

    def _splits(self) -> Moves:
        """Two neighbouring runs of units put side by side."""
        found = [one for part in self.candidate.parts if self.rules.allows("split") for one in self._splits_of(part)]
        anchor, labels = self.scorer.anchor, {name: self.scorer.label(unit) for name, unit in self._units.items()}
        names = [(stream, tuple(labels[name] for name in units)) for _, stream, units, *_ in found]
        kind = np.array([anchor((stream, frozenset(units))) for stream, units in names], dtype=np.int64)
        key = np.array(
            [anchor((*name, one[4][1] - one[4][0])) for name, one in zip(names, found, strict=True)], dtype=np.int64
        )

        def build(at: int) -> Move:
            _, stream, units, path, (start, middle, end), share = found[at]

            def parted(steps: Route) -> Route:
                return (*steps[:start], side_by_side(steps[start:middle], steps[middle:end], share), *steps[end:])

            def edit(network: Network) -> Network:
                return rerouted(network, {stream: edited(network.stream[stream].route, path, parted)})

            return Move((self._split(stream, units),), frozenset({stream}), edit)

        scores = np.array([one[0] for one in found])
        return _ranked(scores, _number(Family.SPLIT, 0, 0, kind), _number(Family.SPLIT, 0, 0, key), build)

    def _splits_of(
        self, part: Estimate
    ) -> Iterator[tuple[float, str, tuple[str, ...], BranchPath, tuple[int, int, int], float]]:
        """The score, the stream, its units, the branch, where the two runs start and end, and the first one's share."""
        network, place = part.network, part.structure.place
        fixed = self.rules.untouchable | {one.name for one in network.exchangers if network.role(one) != "exchanger"}
        for stream in network.streams:
            costs = (part.marginals.upstream[int(not stream.hot)] / stream.curve.duty).tolist()
            for path, steps, positions, _ in branches_of(stream.route, network.duties):
                for start, first, second in product(range(len(steps) - 1), *[range(1, _LONGEST_RUN + 1)] * 2):
                    middle, end = start + first, start + first + second
                    if end > len(steps) or fixed.intersection(names := tuple(units_on(steps[start:end]))):
                        continue
                    ahead, whole = positions[middle] - positions[start], positions[end] - positions[start]
                    share = min(max(ahead / whole, _SHARE_RANGE[0]), _SHARE_RANGE[1]) if whole else 0.5
                    relief = ahead * sum(costs[place[name]] for name in units_on(steps[middle:end]))
                    score = (relief + _SPLIT_FLOOR * self.scorer.dearest * whole) / len(names)
                    yield score, stream.name, names, path, (start, middle, end), share

    def _worth_a_utility(self, hot: Location, cold: Location) -> bool:
        """A new heater or cooler helps if it opens a path on a stream that has none, or is cheaper than those there."""
        network, prices = self.network, self.rules.basis.prices
        utility, location = (hot.stream, cold) if hot.stream in network.utility else (cold.stream, hot)
        stream = network.stream[location.stream]
        sides = (side for name in units_on(stream.route) for side in (self._units[name].hot, self._units[name].cold))
        used = [prices[side] for side in sides if side in network.utility]
        if network.utility[utility].free:
            return False
        if used:
            return prices[utility] < max(used)
        return len(network.utilities) > 2 or (not location.path and location.index == len(stream.route))

    def _beside(self, location: Location) -> Iterator[str]:
        found = branches_of(self.network.stream[location.stream].route, self.network.duties)
        steps = next(steps for path, steps, _, _ in found if path == location.path)
        return units_on(steps[location.index : location.index + location.width])

    def _split(self, stream: str, units: tuple[str, ...]) -> Change:
        return Change("split", stream=stream, units=units, cost=self.rules.work_cost("split"))


def new_unit_name(hot: Sites, cold: Sites, row: int, column: int) -> MoveName:
    """Of a new unit in line, between these two sites."""
    kind = _number(Family.NEW_UNIT, 0, hot.side[row], cold.side[column])
    return MoveName(int(kind), int(_number(Family.NEW_UNIT, 0, hot.anchor[row], cold.anchor[column])))


def family_of(kind: int) -> Family:
    return Family(kind % len(Family))


def _number(family: Family, first: Numbers | Mask | int, second: Numbers | int, third: Numbers) -> Numbers:
    return ((np.asarray(first, dtype=np.int64) * _NUMBERS + second) * _NUMBERS + third) * len(Family) + family


def _ranked(scores: Array, kind: Numbers, key: Numbers, build: Callable[[int], Move | None]) -> Moves:
    """Scores are rounded to single precision, so that a tie falls alike on any processor."""
    worse = -scores.astype(np.float32)
    kept = np.flatnonzero(
        worse <= np.partition(worse, _MOST_KEPT)[_MOST_KEPT] if len(worse) > _MOST_KEPT else worse < np.inf
    )
    order = kept[np.argsort(worse[kept], kind="stable")[:_MOST_KEPT]]
    return Moves(kind[order], key[order], lambda at: build(int(order[at])))
