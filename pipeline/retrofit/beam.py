"""A beam search over structures for one set of prices, one change deeper at a time.

Every structure tried gets a rough sizing, by `sizing.estimates`, of just the parts that its move touches. Each depth
is worked in rounds, so that later moves are chosen on what earlier ones gained. Between rounds the leaders are rebuilt
without each of their changes in turn: an early change that was best alone may not be best in company.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..sizing.estimates import Estimate, Estimator
from ..sizing.network_edits import fingerprint
from ..sizing.parts import independent_parts, merged
from ..sizing.stacked_problems import Problem
from ..sizing.structure_equations import Structure
from ..streams.model import Network
from .candidates import Candidate, MoveName
from .costs_and_constraints import Rules
from .match_scores import Scorer
from .move_choice import Choice, Chooser
from .stand_ins import stand_ins

_MOST_ROUNDS = 4
"""More rounds learn little more, and make each stack smaller."""
_LEAST_ROUND = 130.0
"""The work that is worth a round of its own. Each has the fixed cost of solving one stack."""
_WORK_A_PARENT = 100.0
"""The beam is one wider for this much work, so that each parent gets a few dozen moves."""
_WORK_OF_SCORING = 0.008
"""And for this much more, times the square of the units, which is what it takes to score all of a parent's moves."""
_PARENTS_A_GRANDPARENT = 3
"""Moves of two changes are many and seldom win, so they start from a narrower beam."""
_PAIRS_A_PARENT = 2
"""Pairs of `stand_ins` that are tried, for each parent in the beam. They take about a tenth of the work."""
_PARENTS_A_LEADER = 4
"""One leader is rebuilt, and one has its bypasses tried, for this many parents."""
_REPEAT_SETBACK = 10
"""The nth repeat of a set of matches falls back this * n^2 places, to keep the beam diverse."""
_OTHER_LOCATIONS = 3
"""Locations tried for a move that is made again, where its own are gone."""
_MOST_BYPASS_ROUNDS = 4
"""Each opens or closes one more bypass."""
_FOR_BYPASSES = 0.5
"""The most work that they add, as a share of a depth's. It binds where a limit makes a large plant one part."""
_WORK_OF_KNOWN = 0.1
"""The share of the work that it takes to find that a structure has been estimated before."""
_COST_RESOLUTION = 2e-5
"""The share of a plant's utility cost that an estimate can be trusted to resolve."""


def work_of(units: int) -> float:
    """What it takes to estimate a structure of so many units, as measured, with one of ten units as 1."""
    return 0.45 + 0.035 * units + 0.002 * units**2


class _Draft(NamedTuple):
    """A candidate that lacks its last part, and the problem of sizing that part."""

    candidate: Candidate
    problem: Problem


class Beam:
    """`prices` are by utility. `found` has the feasible candidates for each number of changes.

    It can `adopt` the candidates of the beam that it is `like`, and that one its own.
    """

    def __init__(
        self, rules: Rules, estimator: Estimator, prices: Mapping[str, float], like: "Beam | None" = None
    ) -> None:
        self.rules, self.basis, self._estimator, self._prices = rules, rules.basis, estimator, prices
        self._scorer = Scorer(rules, prices, like._scorer if like else None)
        self._chooser, self._existing = Chooser(self._scorer), frozenset(rules.network.duties)
        self._todays: set[Hashable] = set()
        self._known: dict[Hashable, Candidate] = {}
        """By structure, the candidate that reaches it in the fewest changes."""
        self._bypasses_tried: set[Hashable] = set()
        self.found: dict[int, list[Candidate]] = {count: [] for count in range(rules.max_changes + 1)}
        self.estimated = 0
        loads = rules.network.utility_loads()
        self._money = _COST_RESOLUTION * (sum(abs(prices[name]) * load for name, load in loads.items()) or 1.0)
        """Costs closer than this are alike."""

    def start(self, work: float) -> None:
        """Estimate today's structure. `work` is that of a depth."""
        structures = [Structure(self.basis, part) for part in independent_parts(self.basis, self.rules.network)]
        parts = self._estimator.estimates([Problem(one, one.weights(self._prices)) for one in structures])
        parts = [
            _no_worse_than_today(one, float(one.structure.weights(self._prices) @ one.structure.start)) for one in parts
        ]
        today = Candidate((), parts=tuple(parts), shapes=(None,) * len(parts), value=sum(one.cost for one in parts))
        self._todays = {self._shape(one.network) for one in structures}
        self._known[frozenset()] = today
        self.found[0].append(today)
        self._try_bypasses(0, 1, work)

    def deepen(self, count: int, work: float, progress: Callable[[float], None]) -> None:
        """Spend about so much work on structures of `count` changes."""
        rounds = int(np.clip(work / _LEAST_ROUND, 1, _MOST_ROUNDS))
        width = max(2, round(work / (_WORK_A_PARENT + _WORK_OF_SCORING * len(self._existing) ** 2)))
        leaders, rebuilt = max(1, round(width / _PARENTS_A_LEADER)), list[Candidate]()
        earlier = self.leaders(count - 2)[: max(1, width // _PARENTS_A_GRANDPARENT)] if count > 1 else []
        pairs = [
            (score / rank, one, moves)
            for rank, one in enumerate(earlier, 1)
            for score, moves in stand_ins(self._scorer, one)
        ]
        self._remade([pair[1:] for pair in sorted(pairs, key=lambda pair: -pair[0])[: _PAIRS_A_PARENT * width]])
        for number in range(rounds):
            progress(number / rounds)
            parents = list(dict.fromkeys([*rebuilt, *self.leaders(count - 1)]))[: width + len(rebuilt)]
            self._tried(self._chooser.choices(parents, earlier), work / rounds)
            if count > 1 and number < rounds - 1:
                rebuilt = self._without_one(self.leaders(count)[:leaders], count - 1)
        self._try_bypasses(count, leaders, work)

    def leaders(self, count: int) -> list[Candidate]:
        """By value, but each further candidate with the same matches falls further back."""
        counts, places = Counter[Hashable](), list[tuple[int, Candidate]]()
        for rank, one in enumerate(self.ranked(count)):
            kinds = frozenset((change.kind, change.hot, change.cold, change.stream) for change in one.changes)
            places.append((rank + _REPEAT_SETBACK * counts[kinds] ** 2, one))
            counts[kinds] += 1
        return [one for _, one in sorted(places, key=lambda place: place[0])]

    def ranked(self, count: int) -> list[Candidate]:
        """By value, with one of each set that cost alike, and those whose changes are all in use first."""
        first: dict[tuple[bool, int], Candidate] = {}
        for one in self.found[count]:
            first.setdefault((not one.in_use, round(one.value / self._money)), one)
        return [first[key] for key in sorted(first)]

    def value_of(self, candidate: Candidate, otherwise: float) -> float:
        """Its estimate, if it is one of this beam's."""
        return candidate.value if candidate in self.found[len(candidate.changes)] else otherwise

    def adopt(self, others: Iterable[Candidate]) -> None:
        """Try the structures that another search has found."""
        today = self.leaders(0)[0]
        self._remade([(today, [one.move for one in other.lineage if one.move]) for other in others])

    def _without_one(self, leaders: Iterable[Candidate], count: int) -> list[Candidate]:
        chains = [
            (lineage[at], [one.move for one in lineage[at + 2 :] if one.move])
            for lineage in (leader.lineage for leader in leaders)
            for at in range(len(lineage) - 1)
        ]
        return [one for one in self._remade(chains) if len(one.changes) == count]

    def _remade(self, chains: Sequence[tuple[Candidate, list[MoveName]]]) -> list[Candidate]:
        """Each candidate after its list of moves, where they can be made. All the chains take each step together."""
        done = list[Candidate]()
        while chains:
            done += [one for one, moves in chains if not moves]
            chains = [chain for chain in chains if chain[1]]
            choices = [self._chooser.alike(one, moves[0], _OTHER_LOCATIONS) for one, moves in chains]
            results = iter(self._tried([choice for own in choices for choice in own], np.inf))
            best = [min(islice(results, len(own)), key=lambda one: one.value, default=None) for own in choices]
            chains = [
                (one, moves[1:]) for one, (_, moves) in zip(best, chains, strict=True) if one and one.value < np.inf
            ]
        return done

    def _tried(self, choices: Iterable[Choice], work: float) -> list[Candidate]:
        """The result of each choice, taken in turn until they add up to this much work."""
        drafts, made = dict[Hashable, _Draft](), list[tuple[Candidate, MoveName, Hashable]]()
        for parent, name, move in choices:
            touched = [part for part in parent.parts if not move.streams.isdisjoint(part.structure.network.stream)]
            network = move.edit(merged([part.structure.network for part in touched]))
            child = replace(parent, changes=(*parent.changes, *move.changes), parent=parent, move=name)
            child = _opened(child, touched, None if (shape := self._shape(network)) in self._todays else shape)
            made.append((parent, name, key := frozenset(filter(None, child.shapes))))
            known = drafts[key].candidate if key in drafts else self._known.get(key)
            if is_new := known is None or len(known.changes) > len(child.changes):
                idle = frozenset(name for part in touched for name in part.idle) - {move.changes[0].unit}
                drafts[key] = self._draft(child, Structure(self.basis, network), idle)
            work -= work_of(len(network.exchangers)) * (1 if is_new else _WORK_OF_KNOWN)
            if work <= 0:
                break
        self._known |= zip(drafts, self._estimated(list(drafts.values())), strict=True)
        for parent, name, key in made:
            child = self._known[key]
            useful = child.in_use and len(child.changes) > len(parent.changes)
            self._chooser.note(parent, name, parent.value - child.value if useful else -np.inf)
        return [self._known[key] for _, _, key in made]

    def _try_bypasses(self, count: int, most: int, work: float) -> None:
        """Switch off each existing unit that is at its least approach, and bring back those that are off.

        Neither costs anything, and a sizing cannot find them, since the approach holds until the unit is off.
        """
        work *= _FOR_BYPASSES
        for _ in range(_MOST_BYPASS_ROUNDS):
            drafts = list[_Draft]()
            for one in self.ranked(count)[:most]:
                for part, shape in zip(one.parts, one.shapes, strict=True):
                    for idle in _other_bypasses(one, part) if shape or not count else ():
                        if work > 0 and (key := (part.structure, idle, one.changes)) not in self._bypasses_tried:
                            work -= work_of(part.structure.count)
                            self._bypasses_tried.add(key)
                            drafts.append(self._draft(_opened(one, [part], shape), part.structure, idle))
            found = self._estimated(drafts)
            if not count and found:
                # Today's parts share nothing, so the best of each can all be had at once.
                each = sorted((part for one in self.found[0] for part in one.parts), key=lambda part: -part.cost)
                best = {part.structure: part for part in each}
                parts = tuple(best[part.structure] for part in self.found[0][0].parts)
                self.found[0].append(replace(self.found[0][0], parts=parts, value=sum(part.cost for part in parts)))

    def _shape(self, network: Network) -> Hashable:
        return tuple(network.stream), fingerprint(network, self._existing)

    def _draft(self, candidate: Candidate, structure: Structure, idle: frozenset[str]) -> _Draft:
        return _Draft(candidate, Problem(structure, structure.weights(self._prices), candidate.structural_cost, idle))

    def _estimated(self, drafts: Sequence[_Draft]) -> list[Candidate]:
        self.estimated += len(drafts)
        done, found = list[Candidate](), self._estimator.estimates([one.problem for one in drafts])
        for (candidate, _), part in zip(drafts, found, strict=True):
            parts = (*candidate.parts, part)
            value = sum(one.cost for one in parts) + self.basis.annuity * candidate.structural_cost
            done.append(replace(candidate, parts=parts, value=value))
            if value < np.inf:
                self.found[len(candidate.changes)].append(done[-1])
        return done


def _no_worse_than_today(part: Estimate, cost: float) -> Estimate:
    """Today's own duties are feasible, even where an estimate does not find its way back to them."""
    return part if part.cost <= cost else part.at_start(cost)


def _opened(candidate: Candidate, parts: Sequence[Estimate], shape: Hashable) -> Candidate:
    """The candidate less these parts, with the shape of the one that will take their place."""
    kept = [pair for pair in zip(candidate.parts, candidate.shapes, strict=True) if pair[0] not in parts]
    return replace(candidate, parts=tuple(part for part, _ in kept), shapes=(*(own for _, own in kept), shape))


def _other_bypasses(candidate: Candidate, part: Estimate) -> list[frozenset[str]]:
    specs, place = part.structure.specs, part.structure.place
    free = (name for name in part.pinched if specs[place[name]].duty is None and name not in candidate.changed_units)
    return [*(part.idle ^ {name} for name in (*free, *sorted(part.idle))), *[frozenset()] * (len(part.idle) > 1)]
