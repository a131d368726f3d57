"""Fewer units for more energy: break a loop, and restore dTmin by shifting load along heater-to-cooler paths."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np

from ..network.graph import network_graph
from ..sizing.least_utility_lp import least_utility
from ..sizing.model import PRECISE_STEPS, PRECISE_TOLERANCE, DesignBasis
from ..sizing.network_edits import fingerprint, removed
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger, Network
from .buildable import too_small
from .model import Relaxation
from .small_units import without_small_units

_MOST_STEPS = 40
"""Each is a network to check and to write, and nobody compares more."""
_MOST_UNITS = 200
"""Above this, one linear programme takes seconds."""
_LINES, _FEW_UNITS = 3, 15
"""A network of no more than the second follows so many lines at once, since the best first step may lead nowhere."""
_WORK = 6000
"""The units tried in a step are this over the square of their count, which is about what one try costs."""
_FEWEST_TRIES, _MOST_TRIES = 3, 20
_FAILURES_A_TRY = 3
"""A step gives up after this many times its tries have all failed."""
_ROUNDING = 1e-6
"""A smaller share of all the duties is the solver's."""


@dataclass(frozen=True)
class _Line:
    steps: tuple[tuple[Network, Relaxation], ...]
    network: Network
    costs: tuple[float, ...] = ()

    def cost_with(self, units: int, otherwise: float) -> float:
        """The utility cost of its first network with no more units than this."""
        sizes = (len(network.exchangers) for network, _ in self.steps)
        return next((cost for size, cost in zip(sizes, self.costs, strict=True) if size <= units), otherwise)


def evolve(basis: DesignBasis, start: Network, progress: Callable[[float], None]) -> list[tuple[Network, Relaxation]]:
    """One network after another, each with a unit less, until no loop is left that can be broken."""
    size = len(start.exchangers)
    if size > _MOST_UNITS:
        return []
    width, tries = (_LINES if size <= _FEW_UNITS else 1), int(np.clip(_WORK / size**2, _FEWEST_TRIES, _MOST_TRIES))
    lines = beam = [_Line((), start)]
    most = min(_MOST_STEPS, max(1, size - len(start.streams)))
    for number in range(_MOST_STEPS):
        progress(min(number / most, 1.0))
        found = {fingerprint(line.network): line for old in beam for line in _without_one(basis, old, tries)}
        if not found:
            break
        beam = sorted(found.values(), key=lambda line: (line.costs[-1], len(line.network.exchangers)))[:width]
        lines = [*beam, *lines]
    # The line that is shown is the best over all the unit counts, since the best at one may lead nowhere.
    worst = max((cost for line in lines for cost in line.costs), default=0.0)
    counts = range(min(len(line.network.exchangers) for line in lines), size)
    return list(min(lines, key=lambda line: sum(line.cost_with(units, worst) for units in counts)).steps)


def _without_one(basis: DesignBasis, line: _Line, tries: int) -> Iterator[_Line]:
    """The smallest units on loops are tried first. One that costs no energy ends the trying on a large network."""
    network, graph = line.network, _graph(line.network)
    rounding = _ROUNDING * sum(network.duties.values())
    heating = network.heating
    done, unavoidable = 0, {unit.name for unit in too_small(network)}
    for unit in sorted(network.exchangers, key=lambda unit: unit.duty):
        if (loop := _loop_through(graph, network, unit)) is None:
            continue
        if done >= tries or done + _FAILURES_A_TRY * tries <= 0:
            return
        bound = least_utility(
            Structure(basis, removed(network, unit.name)), steps=PRECISE_STEPS, tolerance=PRECISE_TOLERANCE
        )
        if bound is None or bound.structure.idle:
            done -= done <= 0
            continue
        after = bound.structure.network_at(bound.x)
        for other in [other for other in after.exchangers if other.duty <= 0]:
            after = removed(after, other.name, closing=False)
        after = without_small_units(basis, after)
        if any(other.name not in unavoidable for other in too_small(after)):
            done -= done <= 0
            continue
        done = max(done, 0) + 1
        gone = dict.fromkeys([unit.name, *(name for name in network.duties if name not in after.duties)])
        cost = sum(basis.prices[name] * load for name, load in after.utility_loads().items())
        served = [other for other in after.exchangers if after.role(other) != "exchanger"]
        penalty = sum(other.duty for other in served if other.hot in after.utility) - heating
        path = tuple(other.name for other in served if other.duty > network.duties[other.name] + rounding)
        step = Relaxation(tuple(gone), loop, *((path, penalty) if abs(penalty) > rounding else ((), 0.0)))
        worth = rounding * max(map(abs, basis.prices.values()), default=1.0) or 1.0
        yield _Line((*line.steps, (after, step)), after, (*line.costs, round(cost / worth)))
        if not step.penalty and tries < _MOST_TRIES:
            return


def _graph(network: Network) -> nx.MultiGraph:
    """With the utilities all joined, a path from a heater to a cooler closes a loop too."""
    graph = network_graph(network)
    for first, second in pairwise(network.utility):
        graph.add_edge(first, second, key="")
    return graph


def _loop_through(graph: nx.MultiGraph, network: Network, unit: Exchanger) -> tuple[str, ...] | None:
    """The shortest loop through a unit: empty if it needs the join of the utilities, and None if there is none."""
    others = nx.restricted_view(graph, [], [(unit.hot, unit.cold, unit.name)])
    joins = [(first, second, "") for first, second in pairwise(network.utility)]
    for view, real in ((nx.restricted_view(others, [], joins), True), (others, False)):
        if nx.has_path(view, unit.hot, unit.cold):
            chain = nx.shortest_path(view, unit.cold, unit.hot)
            return (unit.name, *(str(next(iter(view[a][b]))) for a, b in pairwise(chain))) if real else ()
    return None
