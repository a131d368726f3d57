"""What today's structure can recover with unlimited area, and the routes along which more could be saved.

The network pinch (Asante and Zhu's term) is the least hot utility of `sizing.least_utility_lp` with no change of
structure. The limiting units are those whose approach has a dual price there.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise

import networkx as nx

from ..network.graph import find_paths
from ..sizing.least_cost_nlp import APPROACH_TOLERANCE
from ..sizing.least_utility_lp import UtilityBound, least_utility
from ..sizing.model import PRECISE_STEPS
from ..sizing.structure_equations import Structure
from .candidates import Candidate, SizedCandidate
from .costs_and_constraints import Rules
from .model import NetworkPinch, SavingRoute

_MOST_PATHS = 40
"""Paths grow exponentially with the loops, and each costs a linear programme."""
_MOST_SHOWN = 8
"""Routes of each kind, open and new: as many as a reader will compare."""
_DUAL_PLACES = 6
"""Duals that agree to this many places are a tie, which the name settles alike on every machine."""


def network_pinch(
    rules: Rules, least_heating: SizedCandidate | None, first_changes: Iterable[Candidate]
) -> NetworkPinch | None:
    """`least_heating` is the best found with no change, and `first_changes` the structures one change from today's."""
    network = rules.network
    start = (
        Structure(rules.basis, least_heating.sized.network, least_heating.sized.idle)
        if least_heating
        else Structure(rules.basis, network)
    )
    bound = least_utility(start, heating=True, steps=PRECISE_STEPS, tolerance=APPROACH_TOLERANCE)
    if bound is None:
        return None
    process = [unit.name for unit in network.exchangers if network.role(unit) == "exchanger"]
    limiting = sorted(bound.limiting, key=lambda name: (-round(bound.limiting[name], _DUAL_PLACES), name))
    routes = [_best(routes, rules) for routes in (_open_routes(rules), _new_routes(rules, bound, first_changes))]
    recovery = float(sum(bound.x[bound.structure.place[name]] for name in process))
    return NetworkPinch(max(bound.value, 0.0), recovery, tuple(limiting), (*routes[0], *routes[1]))


def _best(routes: Iterable[SavingRoute], rules: Rules) -> list[SavingRoute]:
    best: dict[object, SavingRoute] = {}
    for route in sorted(routes, key=lambda route: -round(route.saving / rules.least_heat)):
        if route.saving > rules.least_saving:
            best.setdefault(route.new_match or route.units, route)
    return list(best.values())[:_MOST_SHOWN]


def _open_routes(rules: Rules) -> Iterator[SavingRoute]:
    """Each path of today's network, with every other duty held. Streams that follow each other count as one."""
    network, root = rules.network, rules.basis.curves.carry.root
    chained = tuple(replace(unit, hot=root(unit.hot), cold=root(unit.cold)) for unit in network.exchangers)
    for path in islice(find_paths(replace(network, exchangers=chained)), _MOST_PATHS):
        structure = Structure(rules.basis, rules.network)
        held = ~structure.is_excess
        held[[structure.place[name] for name in path]] = False
        structure.lower[held] = structure.upper[held] = structure.start[held]
        if (bound := least_utility(structure, heating=True)) and bound.structure is structure:
            yield SavingRoute(path[::-1], float(structure.heating @ structure.start) - bound.value)


def _new_routes(rules: Rules, pinched: UtilityBound, candidates: Iterable[Candidate]) -> Iterator[SavingRoute]:
    """What each new exchanger saves beyond the network pinch, and the chain of duties that it moves most."""
    network, before = rules.network, pinched.structure.network_at(pinched.x).duties
    root = rules.basis.curves.carry.root
    gains: dict[tuple[str | None, str | None], Candidate] = {}
    for candidate in sorted(candidates, key=lambda one: one.hot_utility):
        change = candidate.changes[0]
        if change.kind == "new_exchanger" and change.hot in network.stream and change.cold in network.stream:
            gains.setdefault((change.hot, change.cold), candidate)
    for candidate in list(gains.values())[:_MOST_SHOWN]:
        bound = least_utility(Structure(rules.basis, candidate.network, candidate.idle), heating=True)
        if bound is None:
            continue
        structure, shifts = bound.structure, nx.DiGraph()
        new = structure.units[structure.place[candidate.changes[0].unit or ""]]
        shifts.add_nodes_from(
            [("stream", root(new.hot)), ("stream", root(new.cold)), ("utility", True), ("utility", False)]
        )
        for unit, duty in zip(structure.units, bound.x.tolist(), strict=False):
            if unit is not new and abs(gain := duty - before[unit.name]) > rules.least_heat:
                sides = zip((unit.hot, unit.cold), (True, False), strict=True)
                ends = [("utility", hot) if side in network.utility else ("stream", root(side)) for side, hot in sides]
                shifts.add_edge(*(ends if gain > 0 else ends[::-1]), unit=unit.name, length=1 / abs(gain))
        try:
            legs = [(("utility", False), ("stream", root(new.hot))), (("stream", root(new.cold)), ("utility", True))]
            chains = [nx.dijkstra_path(shifts, start, end, weight="length") for start, end in legs]
        except nx.NetworkXNoPath:
            continue
        first, last = ([shifts.edges[pair]["unit"] for pair in pairwise(chain)] for chain in chains)
        yield SavingRoute((*first, "", *last), pinched.value - bound.value, (new.hot, new.cold))
