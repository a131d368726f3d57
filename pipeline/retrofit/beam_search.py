"""The retrofit search: a beam for the best net saving, one for the least heating, and their leaders sized in full."""

from ..sizing.estimates import Estimator
from ..sizing.model import Progress, Sized
from .beam import Beam
from .candidates import Candidate, SizedCandidate
from .costs_and_constraints import Rules
from .full_sizing import FullSizing

_WORK = 1200.0
"""For each number of changes at an effort of 1, in the unit of `beam.work_of`."""
_FULL_SIZE = 12
"""A network of fewer units than this has far fewer moves, and gets less work in proportion."""
_SIZE_POWER = 2.5
"""The moves grow about as this power of the units."""
_LARGE_SIZE = 50
"""Beyond this many units the work grows again, as the root of their number."""
_FEW = 3
"""Beyond this many changes the work grows with their number, as more lines of search must be kept alive."""
_LEAST_WORK = 25.0
"""However low the effort, each family of moves gets a few turns."""
_AT_TARGET = 0.25
"""The least share of the work that is left once the best option so far is at the target."""
_WORTH_ALL_WORK = 0.15
"""There, capital that takes this share of the saving each year is worth the whole work."""
_FOR_HEATING = 0.2
"""The work spent on the least heating, as a share of that on the best saving."""
_EMPHASIS = 300.0
"""Where only utilities count, they are priced this many times higher against area, which then only settles ties."""
_ADOPTED = 3
"""Leaders that each beam takes from the other."""
_FINISHED = 3
"""The most structures sized in full for each number of changes, at an effort of 1. It grows as the root of that."""
_RESERVES = 3
"""Up to this many times as many are sized, where the leaders fail."""
_WORTH_SIZING = 0.004
"""A further structure is sized in full only if it could add this share to the net saving."""
_WORTH_MORE_HEAT = 0.01
"""Likewise, to the heating saved."""
_EXPLORING = 0.7
"""For the progress bar, the share of a depth's time that passes before the full sizing."""


class Search:
    """Holds the best found for each number of changes, so that it can be read after an interruption.

    Unless `in_full`, it only ranks the structures, and leaves their sizing to its caller.
    """

    def __init__(self, rules: Rules, progress: Progress | None = None, in_full: bool = True) -> None:
        self._in_full, self._sizing = in_full, FullSizing(rules.basis)
        self.rules, self.basis, self.progress = rules, rules.basis, progress or (lambda task, share: None)
        self.cheapest: dict[int, SizedCandidate] = {}
        self.least_heating: dict[int, SizedCandidate] = {}
        self.leaders: dict[int, list[Candidate]] = {}
        """For each number of changes, the structures in order of promise."""
        self.first_changes: list[Candidate] = []
        self.sized = 0
        self._sized_for_cost, self._sized_for_heat = set[Candidate](), set[Candidate]()
        estimator, prices = Estimator(self.basis), self.basis.prices
        weight = 1.0 if rules.economic else _EMPHASIS
        self._saving = Beam(rules, estimator, {name: weight * price for name, price in prices.items()})
        dearest = self.basis.dearest or 1.0
        heat = {name: price + _EMPHASIS * dearest * rules.network.utility[name].hot for name, price in prices.items()}
        self._heating = Beam(rules, estimator, heat, self._saving) if rules.priced else self._saving

    @property
    def screened(self) -> int:
        return sum(beam.estimated for beam in {self._saving, self._heating})

    def run(self, least_hot_utility: float, structural: bool = True) -> None:
        saving, heating = self._saving, self._heating
        for beam in dict.fromkeys((saving, heating)):
            beam.start(self._work(None))
        for count in range(self.rules.max_changes + 1 if structural else 1):
            self._report(count, 0.0)
            work = self._work(self._at_target(least_hot_utility) if count > 1 else None) * max(count / _FEW, 1.0)
            if count:
                saving.deepen(count, work, lambda done, count=count: self._report(count, _EXPLORING * done))
            self._report(count, _EXPLORING)
            self._size_for_cost(count)
            if count and heating is not saving and not self._at_target(least_hot_utility):
                heating.adopt(saving.leaders(count)[:_ADOPTED])
                heating.deepen(count, max(_FOR_HEATING * work, _LEAST_WORK), lambda done: None)
                saving.adopt(heating.leaders(count)[:_ADOPTED])
            turns = [(rank, one) for beam in (saving, heating) for rank, one in enumerate(beam.leaders(count))]
            self.leaders[count] = list(dict.fromkeys(one for _, one in sorted(turns, key=lambda turn: turn[0])))
            if count == 1:
                self.first_changes = [*heating.ranked(1), *saving.ranked(1)]
            # A deeper search also meets structures of fewer changes, which may be better than those held.
            for fewer in range(count + 1):
                self._size_for_cost(fewer)
                self._size_for_heating(fewer, least_hot_utility)

    def _work(self, at_target: Sized | None) -> float:
        """Once the best option is at the target only its capital can be saved, and a small network has few ways to."""
        units = len(self.rules.network.exchangers)
        size = min(units / _FULL_SIZE, 1.0) ** _SIZE_POWER
        share = size * max(units / _LARGE_SIZE, 1.0) ** 0.5
        if at_target:
            saving = abs(self.basis.utility_cost - at_target.utility_cost) or 1.0
            at_stake = min(self.basis.annuity * at_target.capital / (_WORTH_ALL_WORK * saving), 1.0)
            share *= max(size * at_stake, _AT_TARGET)
        return max(_WORK * share * self.rules.effort, _LEAST_WORK)

    def _at_target(self, least_hot_utility: float) -> Sized | None:
        best = min((found.sized for found in self.cheapest.values()), key=self.rules.rank, default=None)
        return best if best and best.hot_utility < least_hot_utility + self.rules.least_heat else None

    def _report(self, count: int, share: float) -> None:
        task = f"Trying {count} structural change{'' if count == 1 else 's'}" if count else "Trying added area"
        self.progress(task, (count + share) / (self.rules.max_changes + 1))

    def _size_for_cost(self, count: int) -> None:
        """Size the leaders, for as long as the next could be better than the best."""
        rules, sizing, most = self.rules, self._sizing, max(1, round(_FINISHED * self.rules.effort**0.5))
        for rank, candidate in enumerate(self._saving.ranked(count)[: _RESERVES * most * self._in_full]):
            if (held := self.cheapest.get(count)) and (rank >= most or not self._could_beat(candidate, held)):
                break
            if candidate not in self._sized_for_cost:
                self._sized_for_cost.add(candidate)
                sized = sizing.least_cost(candidate) if rules.economic else sizing.least_utility(candidate, False)
                self._keep(count, candidate, sized)

    def _could_beat(self, candidate: Candidate, held: SizedCandidate) -> bool:
        """Where the best turned out better than its estimate, another may do so by twice as much."""
        sized, weight = held.sized, 1.0 if self.rules.economic else _EMPHASIS
        cost = weight * sized.utility_cost + self.basis.annuity * sized.capital
        saving = abs(weight * self.basis.utility_cost - cost)
        hidden = self._saving.value_of(held.candidate, cost) - cost
        return candidate.value - 2 * max(hidden, 0.0) < cost - _WORTH_SIZING * saving

    def _size_for_heating(self, count: int, least_hot_utility: float) -> None:
        """Size one that may be as good as the best held, and then any that should be clearly better."""
        rules = self.rules
        today = rules.network.heating
        for candidate in (self._heating.ranked(count) or self._saving.ranked(count))[: _RESERVES * self._in_full]:
            if held := self.least_heating.get(count):
                heating, begun = held.sized.hot_utility, any(len(one.changes) == count for one in self._sized_for_heat)
                settled = begun or abs(heating - least_hot_utility) < rules.least_heat
                clearly = _WORTH_MORE_HEAT * abs(today - heating) + rules.least_saving
                if heating - candidate.hot_utility < (clearly if settled else -clearly):
                    break
            if candidate not in self._sized_for_heat:
                self._sized_for_heat.add(candidate)
                self._keep(count, candidate, self._sizing.least_utility(candidate, heating=True))

    def _keep(self, count: int, candidate: Candidate, sized: Sized | None) -> None:
        self.sized += 1
        least, same = self.rules.least_heat, self.rules.same_heating
        if sized is None or any(sized.network.duties[name] <= least for name in candidate.changed_units):
            return
        found = SizedCandidate(candidate, sized)
        held = self.least_heating.setdefault(count, found).sized
        gain = held.hot_utility - sized.hot_utility
        if gain > same or (gain > -same and sized.annual_cost < held.annual_cost):
            self.least_heating[count] = found
        if count not in self.cheapest or self.rules.rank(sized) < self.rules.rank(self.cheapest[count].sized):
            self.cheapest[count] = found
