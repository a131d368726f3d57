"""Layouts that serve every mode: one at each mode's target, and the cheapest for the year."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...sizing.shared_equipment import SharedSizer
from ...sizing.structure_equations import Structure
from ...streams.model import Network
from ..buildable import too_small
from .layout import Layout, sides_of
from .operation import Operation, without_idle

_IDLE = 1e-4
"""A unit that a sizing leaves with less than this share of its smaller stream's heat is shut off."""
_MOST_THINNED = 60
"""Trying to do without each unit takes too long in a larger network."""
_PRECISION = 1e-8
"""The tolerance on the scaled cost. Each sizing may be the one that is shown, so it is nearly the full one."""
_GAIN = 1e-6
"""A smaller share of the cost is the solver's rounding."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A layout, and the network that runs in each mode."""

    layout: Layout
    networks: tuple[Network, ...]
    cost: float = np.inf


def _plan(layout: Layout, networks: Sequence[Network], cost: float = np.inf) -> Plan:
    return Plan(layout.only({name for network in networks for name in network.duties}), tuple(networks), cost)


def count_too_small(networks: Sequence[Network]) -> int:
    """The units that no mode gives a duty worth building for."""
    enough = {name for one in networks for name in one.duties.keys() - {unit.name for unit in too_small(one)}}
    return len({name for one in networks for name in one.duties} - enough)


def at_every_target(operations: Sequence[Operation], own: Sequence[Network]) -> Plan:
    """Each mode runs as well as in its `own` network: on the units of those before it if it can, or else with more."""
    plan = Plan(Layout(), ())
    for operation, network in zip(operations, own, strict=True):
        layout = operation.completed(plan.layout)
        found = operation.as_good_as(layout, plan.networks[0].duties, network) if plan.networks else None
        if found is None:
            layout, found = plan.layout.holding(network)
        plan = _plan(layout, (*plan.networks, found))
    grown = min(len(one.exchangers) for one in own) < len(plan.layout.units) <= _MOST_THINNED
    return _thinned(plan, operations, own) if grown else plan


def _thinned(plan: Plan, operations: Sequence[Operation], own: Sequence[Network]) -> Plan:
    """Less each unit that no mode needs for its target, now that it can use the other modes' units too."""
    for name in sorted(plan.layout.units, key=lambda name: sum(one.duties.get(name, 0.0) for one in plan.networks)):
        layout, networks = plan.layout.only(plan.layout.units.keys() - {name}), list[Network]()
        for operation, network, rival in zip(operations, plan.networks, own, strict=True):
            found = operation.as_good_as(layout, network.duties, rival) if name in network.duties else network
            if found is None:
                break
            networks.append(found)
        else:
            plan = _plan(layout, networks)
    return plan


def overlaid(networks: Sequence[Network]) -> Plan:
    """The layout that can run as any of these networks."""
    plan = Plan(Layout(), ())
    for network in networks:
        layout, network = plan.layout.holding(network)
        plan = Plan(layout, (*plan.networks, network))
    return plan


class Pruner:
    """Holds the best so far, so that it can be read after an interruption."""

    def __init__(self, operations: Sequence[Operation]) -> None:
        self.operations = operations
        self.sizings = 0
        self.best: Plan | None = None

    def run(self, starts: Sequence[Plan], steps: int, progress: Callable[[float], None]) -> None:
        """Size each start, and take out units while that pays. A start of one network is tried so in every mode."""
        sized = []
        for start in starts:
            layout, duties = start.layout, [one.duties for one in start.networks]
            for operation in self.operations:
                layout = operation.completed(layout)
            sized.append(self._sized(layout, duties if duties[1:] else duties * len(self.operations)))
        plans = sorted(filter(None, sized), key=lambda plan: plan.cost)
        for number, plan in enumerate(plans):
            progress(number / len(plans))
            # Each start may spend half of what is left, so the cheapest get the most.
            self._prune(plan, self.sizings + max(1, (steps - self.sizings) // min(2, len(plans) - number)))

    def _prune(self, plan: Plan, limit: int) -> None:
        """Try the units with the least duty first. One that had to stay is tried again only after all the others."""
        stayed: set[str] = set()
        gained = False
        while self.sizings < limit:
            duties = [one.duties for one in plan.networks]
            if not (left := [name for name in plan.layout.units if name not in stayed]):
                if not gained:
                    return
                stayed, gained = set(), False
                continue
            unit = plan.layout.units[min(left, key=lambda name: sum(one.get(name, 0.0) for one in duties))]
            layout = plan.layout
            if all(side in layout.routes for side in sides_of(unit)):
                for operation in self.operations:
                    layout = operation.completed(layout, sides_of(unit))
            trial = self._sized(layout.only(layout.units.keys() - {unit.name}), duties)
            if trial and trial.cost < plan.cost - _GAIN * abs(plan.cost):
                plan, gained = trial, True
            else:
                stayed.add(unit.name)

    def _sized(self, layout: Layout, duties: Sequence[Mapping[str, float]]) -> Plan | None:
        networks = []
        for operation, own in zip(self.operations, duties, strict=True):
            if (network := operation.feasible(layout, own)) is None:
                return None
            networks.append(network)
        self.sizings += 1
        plan = None
        while all(stream.route for network in networks for stream in network.streams):
            structures = [Structure(one.basis, own) for one, own in zip(self.operations, networks, strict=True)]
            start = np.concatenate([one.start for one in structures])
            if (sized := SharedSizer(structures).best(start, precision=_PRECISION)) is None:
                break
            # A unit that is too small adds the whole cost again, so that any way to do without it is taken.
            running = [without_idle(one.network) for one in sized.modes]
            trial = _plan(layout, running, sized.annual_cost + count_too_small(running) * abs(sized.annual_cost))
            if plan is None or trial.cost < plan.cost:
                plan = trial
            # An idle unit still holds the others to its approach, so they are sized again without it.
            networks = [without_idle(one.network, _IDLE) for one in sized.modes]
            if sum(len(one.exchangers) for one in networks) == sum(one.count for one in structures):
                break
        if plan and plan.cost < (self.best.cost - _GAIN * abs(self.best.cost) if self.best else np.inf):
            self.best = plan
        return plan
