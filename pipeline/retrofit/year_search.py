"""The search for one set of equipment over several modes.

Each mode has the ordinary search, as if it ran all year, so that a match which pays in any mode is met. The leading
structures are carried over to every mode, alone and on top of the best from the other modes, and are sized for all
the modes together on their real hours.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Array
from ..sizing.least_cost_nlp import Objective
from ..sizing.least_utility_lp import least_utility
from ..sizing.model import Progress, Sized, UnitSpec
from ..sizing.network_edits import whole_plant
from ..sizing.shared_equipment import SharedSizer, SizedForModes
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger, Network
from .beam_search import Search
from .candidates import Candidate, SizedCandidate
from .costs_and_constraints import Rules
from .full_sizing import UTILITY_EMPHASIS, least_cost_sizer
from .groundwork import Groundwork
from .layouts import Layout, extended, renamed

_LESSER_EFFORT = 0.5
"""The share of the effort that a lesser mode's search gets. The main mode's has it all."""
_TAKEN = 3
"""Structures taken from each mode's search for each number of changes, besides those that it sized in full."""
_COMBINED = 2
"""So many of the best layouts are each combined with so many of another mode's structures."""
_PRESIZING_STEPS = 8
"""A few more than for one mode, since the areas must find the mode that sets them."""
_BACK_OFF = 0.3
"""Area is dearest at the least utility, where units pinch. A start is also sought this share of the way back."""
_CLOSE = 0.01
"""The second layout is sized in full too, if it is within this share of the first's net saving."""
_RESERVES = 5
"""The most layouts sized in full for each number of changes, where the leaders fail."""
_STEPS, _PRECISION = 60, 1e-7
"""For SLSQP. Each step costs one for every mode, and a finer answer moves no figure that is shown."""
_MORE_HEAT = 0.02
"""An option for the most heat is sized only if it could save this share more than the cheapest one does."""
_SEARCHING = 0.8
"""For the progress bar, the share of the time that the modes' own searches take."""


@dataclass(eq=False)
class Trial:
    """A layout, with each mode's structure and a point for all of them."""

    layout: Layout
    structures: list[Structure]
    x: Array
    sources: frozenset[int]
    """The modes in which its changes were found."""
    value: float = np.inf


@dataclass(frozen=True, eq=False)
class Project:
    """A layout, sized in full."""

    trial: Trial
    sized: SizedForModes


class YearSearch:
    """Holds the best found for each number of changes, so that it can be read after an interruption."""

    def __init__(self, modes: Sequence[Groundwork], hours: Sequence[float], progress: Progress | None = None) -> None:
        self.modes, self.shares = modes, [own / sum(hours) for own in hours]
        self.rules, self.progress = [mode.rules for mode in modes], progress or (lambda task, share: None)
        self.searches = [
            Search(_all_year(rules, share, lesser=bool(at)), self._progress_of(at), in_full=not at)
            for at, (rules, share) in enumerate(zip(self.rules, self.shares, strict=True))
        ]
        self.today = Layout((), tuple(rules.network for rules in self.rules))
        self.projects: dict[int, list[Project]] = {}
        self.sized = 0
        self._bill = sum(rules.basis.utility_cost for rules in self.rules)
        self._existing = frozenset(whole_plant(self.today.networks).duties)
        self._trials: dict[int, list[Trial]] = {}
        self._seen: set[Hashable] = set()

    def search_each_mode(self) -> None:
        for mode, search in zip(self.modes, self.searches, strict=True):
            search.run(mode.least, structural=mode.has_scope)

    def size_for_the_year(self) -> None:
        most = self.rules[0].max_changes
        for count in range(most + 1):
            self.progress("Sizing for all modes", _SEARCHING + (1 - _SEARCHING) * count / (most + 1))
            trials = [*self._of_each_mode(count), *self._combined(count)]
            for trial in trials:
                trial.value, trial.x = self._sizer(trial).presize(trial.x, _PRESIZING_STEPS)
            self.sized += len(trials)
            self._trials[count] = ranked = sorted(trials, key=lambda one: one.value)
            for rank, trial in enumerate(ranked[:_RESERVES]):
                close = rank == 1 and trial.value - ranked[0].value < _CLOSE * abs(self._bill - ranked[0].value)
                if count not in self.projects or (close and self.rules[0].economic):
                    self._finish(trial, self._sizer(trial))
            if ranked:
                self._finish_for_heat(count, ranked)

    def heating(self, project: Project) -> float:
        """The mean over the year's hours, in kW."""
        return self._mean(one.hot_utility for one in project.sized.modes)

    def cost(self, project: Project) -> float:
        """What the options are ranked by: the year's cost, or else its utilities', or else the mean heating."""
        if self.rules[0].economic:
            return project.sized.annual_cost
        return project.sized.utility_cost if self.rules[0].priced else self.heating(project)

    def run_as_built(self, found: SizedCandidate) -> list[Sized | None]:
        """The best running in each mode of what the main mode's search bought. None where no way is found."""
        layout = extended(self.today, found.candidate.changes, self.rules[0].network, found.sized.network)
        if layout is None:
            return [found.sized, *(None for _ in self.rules[1:])]
        names = {old.unit: new.unit for old, new in zip(found.candidate.changes, layout.changes, strict=True)}
        bought = {names.get(name, name): one for name, one in found.sized.purchases.items()}
        runs: list[Sized | None] = [found.sized]
        for rules, network in zip(self.rules[1:], layout.networks[1:], strict=True):

            def spec(unit: Exchanger, rules: Rules = rules) -> UnitSpec:
                return rules.spec(unit).built(bought.get(unit.name))

            bound = least_utility(Structure(rules.basis.with_units(spec), network))
            sizer = bound and SharedSizer(
                [bound.structure], 0.0, [Objective(UTILITY_EMPHASIS * bound.structure.prices)]
            )
            run = bound and sizer and (sizer.best(bound.structure.start) or sizer.best(bound.x))
            runs.append(run.modes[0] if run else None)
        if all(runs):
            structures = [
                Structure(rules.basis, network, run.idle)
                for rules, run, network in zip(
                    self.rules, filter(None, runs), self._running(layout, found, runs), strict=True
                )
            ]
            trial = Trial(layout, structures, np.concatenate([one.start for one in structures]), frozenset({0}))
            self._keep(trial, self._sizer(trial).sized(trial.x))
        return runs

    def _running(self, layout: Layout, found: SizedCandidate, runs: Sequence[Sized | None]) -> list[Network]:
        return [_at_duties(layout, found.candidate, found.sized.network), *(run.network for run in runs[1:] if run)]

    def _progress_of(self, at: int) -> Progress:
        return lambda task, share: self.progress(task, _SEARCHING * (at + share) / len(self.modes))

    def _found_in(self, at: int, count: int, most: int) -> list[tuple[Candidate, Network, frozenset[str]]]:
        """A mode's best structures, each as it runs there and with the units that it bypasses."""
        search = self.searches[at]
        sized = [found for found in (search.cheapest.get(count), search.least_heating.get(count)) if found]
        found = {one.candidate: (one.sized.network, one.sized.idle) for one in reversed(sized)}
        ordered = list(dict.fromkeys([*(one.candidate for one in sized), *search.leaders.get(count, [])[:most]]))
        return [(one, *(found.get(one) or (one.network, one.idle))) for one in ordered]

    def _of_each_mode(self, count: int) -> Iterator[Trial]:
        for at, rules in enumerate(self.rules):
            for candidate, network, idle in self._found_in(at, count, _TAKEN):
                layout = extended(self.today, candidate.changes, rules.network, network)
                if layout and self._is_new(layout):
                    known = None
                    if idle <= self._existing:
                        known = Structure(rules.basis, _at_duties(layout, candidate, network), idle)
                    yield from self._trial(layout, frozenset({at}), {at: known} if known else {})

    def _combined(self, count: int) -> Iterator[Trial]:
        for fewer in range(1, count):
            for base in self._trials.get(fewer, [])[:_COMBINED]:
                for at in (at for at in range(len(self.rules)) if at not in base.sources):
                    for candidate, network, _ in self._found_in(at, count - fewer, _COMBINED)[:_COMBINED]:
                        layout = extended(base.layout, candidate.changes, self.rules[at].network, network)
                        if layout and self._is_new(layout):
                            yield from self._trial(layout, base.sources | {at}, {})

    def _is_new(self, layout: Layout) -> bool:
        """Also whether it leaves alone the units that any mode must keep as they are."""
        shape, seen = layout.shape(self._existing), len(self._seen)
        self._seen.add(shape)
        return len(self._seen) > seen and not any(layout.changed_units & rules.untouchable for rules in self.rules)

    def _trial(self, layout: Layout, sources: frozenset[int], known: dict[int, Structure]) -> Iterator[Trial]:
        """Nothing, if some mode cannot keep its approaches."""
        structures, points = [], []
        for at, (rules, network) in enumerate(zip(self.rules, layout.networks, strict=True)):
            if structure := known.get(at):
                x = structure.start
            elif bound := least_utility(Structure(rules.basis, network)):
                structure, sizer = bound.structure, least_cost_sizer(bound.structure, 0.0)
                shares = (0.0, _BACK_OFF) if rules.economic else (0.0,)
                x = min((bound.x + share * (structure.start - bound.x) for share in shares), key=sizer.estimate)
            else:
                return
            structures.append(structure)
            points.append(x)
        yield Trial(layout, structures, np.concatenate(points), sources)

    def _finish_for_heat(self, count: int, ranked: Sequence[Trial]) -> None:
        """Size the layout whose modes could reach the least heating."""
        bounds = {trial: [least_utility(one, heating=True) for one in trial.structures] for trial in ranked}
        reach = {trial: self._mean(one.value for one in own if one) for trial, own in bounds.items() if all(own)}
        if not reach:
            return
        frugal = min(reach, key=lambda trial: round(reach[trial] / self.rules[0].least_saving))
        today = self._mean(one.heating for one in self.today.networks)
        held = min(map(self.heating, self.projects.get(count, ())), default=today)
        if held - reach[frugal] > max(_MORE_HEAT * (today - held), self.rules[0].least_saving):
            self._finish(frugal, self._sizer(frugal, for_heat=True))

    def _mean(self, powers: Iterable[float]) -> float:
        return sum(share * power for share, power in zip(self.shares, powers, strict=True))

    @cached_property
    def _dearest(self) -> float:
        """What a kW all year costs, of the dearest utility."""
        each = (rules.basis.dearest for rules in self.rules)
        return (sum(each) if self.rules[0].priced else 0.0) or 1.0

    def _sizer(self, trial: Trial, for_heat: bool = False) -> SharedSizer:
        objectives = []
        for rules, share, structure in zip(self.rules, self.shares, trial.structures, strict=True):
            weights = (
                structure.prices * (1.0 if rules.priced else share) * (1.0 if rules.economic else UTILITY_EMPHASIS)
            )
            weights = weights + for_heat * UTILITY_EMPHASIS * self._dearest * share * structure.heating
            limit = None if for_heat else rules.basis.heat_ceiling
            ceiling = (structure.weights(limit), rules.basis.ceiling_for(rules.network)) if limit else None
            objectives.append(Objective(weights, ceiling))
        return SharedSizer(trial.structures, trial.layout.structural_cost, objectives)

    def _finish(self, trial: Trial, sizer: SharedSizer) -> None:
        self.sized += 1
        self._keep(trial, sizer.best(trial.x, _STEPS, _PRECISION))

    def _keep(self, trial: Trial, sized: SizedForModes | None) -> None:
        """A change to a unit that then takes no heat in any mode is no change."""
        if sized is None:
            return
        pairs = zip(self.rules, sized.modes, strict=True)
        used = {name for rules, one in pairs for name, duty in one.network.duties.items() if duty > rules.least_heat}
        if trial.layout.changed_units <= used:
            self.projects.setdefault(len(trial.layout.changes), []).append(Project(trial, sized))


def _at_duties(layout: Layout, candidate: Candidate, network: Network) -> Network:
    """The candidate's own network, under the layout's names."""
    pairs = zip(candidate.changes, layout.changes, strict=True)
    return renamed(network, {old.unit: new.unit for old, new in pairs if old.unit and new.unit})


def _all_year(rules: Rules, share: float, lesser: bool) -> Rules:
    """A mode's rules as if it ran all year: its saving has to repay only its own share of the capital."""
    scaled, basis = copy(rules), rules.basis
    if rules.economic:
        scaled.basis = replace(basis, annuity=basis.annuity * share, payback=basis.payback and basis.payback / share)
    scaled.effort *= _LESSER_EFFORT if lesser else 1.0
    return scaled
