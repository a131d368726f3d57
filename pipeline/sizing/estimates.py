"""Rough sizings of many structures at once, good enough to rank them. Whatever is shown is sized again in full."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, Mask
from ..streams.model import Network
from ..threads import on_every_core
from .coarse_units import CoarseUnits
from .model import DesignBasis
from .stacked_problems import Problem, Problems
from .stacked_structures import Shape
from .structure_equations import Structure

_MOST_STEPS = 24
"""Newton steps. The barrier needs eight full ones to reach its last value, and at kinks most are cut short."""
_SIFTING_STEPS = 11, 15, 19
"""After each of these, the problems that have settled leave the stack."""
_SETTLED_BARRIER = 3e-6
"""Below this, the barrier moves no ranking."""
_SETTLED_COST = 1e-4
"""A problem has settled if its last step also moved its cost by less than this share of the largest."""
_BYPASS_STEPS = 5, 9, 13
"""The steps after which units are switched on or off: once it is clear which, and in time to use the room."""
_FIRM_AT = 8
"""The step by which the fixed costs are sharp. Before it a unit may grow a little, to see whether more would pay."""
_BREACH_PRICE = 0.01
"""A point is charged this share of the largest cost for each K by which it breaks a limit."""
_FEASIBLE = 0.5
"""One that breaks a limit by more than this many K is no answer."""
_STACK_ELEMENTS = 90_000
"""Structures times variables squared in one stack: enough to hide NumPy's calls, and few enough to stay in cache."""
_MOST_STACKED = 150
"""Small structures are cut into stacks of at most this many, so that each core has one."""
_OWN_STACK = 12_000
"""Smaller structures get a stack of their own if that saves this many elements of padding, which cost as much."""


class MarginalCosts(NamedTuple):
    """What it costs a year to exchange a kW more on each stream, and to shift each unit along its hot and cold side."""

    stream: dict[str, float]
    upstream: Array


@dataclass(frozen=True, eq=False)
class Estimate:
    """A structure at the best point found. `cost` leaves out its structural changes, and is infinite with no answer."""

    structure: Structure
    x: Array
    cost: float
    _bypassed: Mask
    _pinched: Mask
    _balance_duals: Array
    _place_duals: Array

    @cached_property
    def network(self) -> Network:
        return self.structure.network_at(self.x)

    @cached_property
    def idle(self) -> frozenset[str]:
        return frozenset(self._named(self._bypassed))

    @property
    def pinched(self) -> list[str]:
        """The working units that are at their least approach."""
        return self._named(self._pinched & ~self._bypassed)

    @cached_property
    def marginals(self) -> MarginalCosts:
        streams = zip(self.structure.streams, self._balance_duals.tolist(), strict=False)
        return MarginalCosts({one.name: dual for one, dual in streams}, self._place_duals[: self.structure.count].T)

    def at_start(self, cost: float) -> "Estimate":
        """With the structure's first point in place of the one found, and its marginal costs as they are."""
        return replace(self, x=self.structure.start, cost=cost, _bypassed=np.zeros_like(self._bypassed))

    def _named(self, units: Mask) -> list[str]:
        return [self.structure.units[at].name for at in np.flatnonzero(units).tolist()]


class Estimator:
    """For the structures of one design basis."""

    def __init__(self, basis: DesignBasis) -> None:
        today = Structure(basis, basis.network)
        self._coarse = CoarseUnits(basis)
        unfitted = self._stacked([Problem(today, today.prices)])
        unfitted.at(None, 0.0)
        areas = zip(today.units, today.at(today.start).area.tolist(), unfitted.area[0].tolist(), strict=True)
        self._coarse = CoarseUnits(basis, {unit.name: full / coarse for unit, full, coarse in areas if coarse > 0})

    def estimates(self, problems: Sequence[Problem]) -> list[Estimate]:
        """The stacks follow from the problems alone, so the result is the same on any number of cores."""
        order = sorted(range(len(problems)), key=lambda at: -problems[at].structure.size)
        elements = np.array([problems[at].structure.size ** 2 for at in order])
        stacks = [self._stacked([problems[at] for at in order[run]]) for run in _runs(elements)]
        found = dict(zip(order, (one for own in on_every_core(_solved, stacks) for one in own), strict=True))
        return [found[at] for at in range(len(problems))]

    def _stacked(self, problems: Sequence[Problem]) -> Problems:
        structures = [one.structure for one in problems]
        shape = Shape.of(structures)
        return Problems(problems, shape, self._coarse, self._coarse.table(structures, shape.units))


def _runs(elements: Array, start: int = 0) -> list[slice]:
    """Cut structures of falling size into even stacks, first where that saves most padding."""
    if not len(elements):
        return []
    saved = (elements[0] - elements) * np.arange(len(elements), 0, -1)
    if saved[cut := int(saved.argmax())] > _OWN_STACK:
        return [*_runs(elements[:cut], start), *_runs(elements[cut:], start + cut)]
    count = math.ceil(len(elements) / min(max(_STACK_ELEMENTS // elements[0], 1), _MOST_STACKED))
    return [slice(*ends) for ends in pairwise((start + len(elements) * np.arange(count + 1) // count).tolist())]


def _solved(problems: Problems) -> list[Estimate]:
    found, places = dict[int, Estimate](), np.arange(len(problems.problems))
    with np.errstate(all="ignore"):
        solver, here = problems.started()
        least, best, bypassed = np.full(len(places), np.inf), solver.z, problems.bypassed
        for step in range(1, _MOST_STEPS + 1):
            before = problems.cost
            solver.step(here)
            if step in _BYPASS_STEPS:
                problems.set_bypasses(solver.z)
            here, money = problems.at(solver, min(step / _FIRM_AT, 1.0)), problems.money[:, 0]
            charged = problems.cost + _BREACH_PRICE * money * problems.breach
            better = (charged < least) & (problems.breach < _FEASIBLE)
            least, best = np.where(better, charged, least), np.where(better[:, None], solver.z, best)
            bypassed = np.where(better[:, None], problems.bypassed, bypassed)
            if step not in (*_SIFTING_STEPS, _MOST_STEPS):
                continue
            going = (solver.barrier[:, 0] > _SETTLED_BARRIER) | (np.abs(charged - before) > _SETTLED_COST * money)
            going &= step < _MOST_STEPS
            points, pinched, duals = best * problems.stack.scale, problems.pinched(), problems.marginals(solver, here)
            points[:, : bypassed.shape[1]][bypassed] = 0.0
            for at in np.flatnonzero(~going).tolist():
                one = problems.problems[at].structure
                x = np.minimum(np.maximum(points[at, : one.size], one.lower), one.upper)
                found[places[at]] = Estimate(
                    one, x, float(least[at]), bypassed[at], pinched[at], duals[0][at], duals[1][at]
                )
            if not going.any():
                break
            if not going.all():
                problems, solver = problems.only(going), solver.only(going)
                places, least, best, bypassed = places[going], least[going], best[going], bypassed[going]
                here = problems.at(solver, 1.0)
    return [found[at] for at in range(len(found))]
