"""Fewer units at the same energy target, where the pinch design method has needed far too many.

Matches made one at a time can use up the driving force of a large problem, and leave a remainder that only many small
units can serve. Annealing then rearranges that region, with every utility held at its load, to minimise

    sum over units of 1 + k (UA / UA_0)^(1/2), and more for each branch and each unit too small to build

The second term spreads the driving force, which is what lets a unit go. UA_0 is that of a typical stream.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...model.route import Route, units_on
from ...model.settings.sections import CostLaw
from ..network.profile import unit_profiles
from ..sizing.model import DesignBasis, UnitSpec
from ..sizing.network_edits import rerouted
from ..streams.curve import HeatCurve
from ..streams.model import Exchanger, Network, Stream
from .annealing.encoding import Encoding, Fines
from .annealing.schedule import Schedule
from .buildable import LeastDuty, too_small
from .model import Reason
from .naming import numbered

_EXCESS_SHARE, _EXCESS_UNITS = 0.15, 4
"""The rules' network stands unless it is over the target for units by more than both. A hand design is often as far."""
_SPREADING = 0.3
"""k: small enough that a unit less always pays for the area that it costs."""
_TYPICAL_DIFFERENCE = 10.0
"""In K, for UA_0."""
_TOO_SMALL = 3.0
"""A unit that is too small counts as this many more, since it would cost energy to be rid of it later."""
_BRANCH = 0.1
"""A branch counts as this share of a unit, so that no stream is split for nothing."""
_SAME_NODE = 1e-6
"""A node within this share of a stretch's heat of its end is the end."""
_SCHEDULE = Schedule(chains=2, rounds=2, trials=45_000, first_heat=(0.3, 0.5), reheat=(0.25, 0.4), coldest=0.05)
"""Few changes fit a region with no driving force to spare, so a few long chains do better than many short ones."""


def far_over_target(network: Network, target: int) -> bool:
    excess = len(network.exchangers) - target
    return excess > max(_EXCESS_SHARE * target, _EXCESS_UNITS) or len(too_small(network)) > _EXCESS_UNITS


def rearranged(
    basis: DesignBasis,
    network: Network,
    reasons: tuple[Reason, ...],
    allowed: Callable[[str, str], bool],
    effort: float,
    progress: Callable[[float], None],
) -> tuple[Network, tuple[Reason, ...]]:
    """The network and its reasons. A region stays as it is unless it gets fewer units, or fewer that are too small."""
    fines, kept = Fines(LeastDuty(network), _TOO_SMALL, _BRANCH), list[Reason]()
    regions = [list(own) for _, own in groupby(reasons, lambda reason: reason.region)]

    def count(part: Network) -> float:
        return sum(1 + _TOO_SMALL * (one.duty < fines.least_duty(one.hot, one.cold)) for one in part.exchangers)

    for number, own in enumerate(regions):
        part = _part(network, {name for reason in own for name in reason.units})
        if count(part) >= len(part.streams) + len(part.utilities):
            found = _annealed(basis, part, allowed, fines, effort, lambda x, n=number: progress((n + x) / len(regions)))
            if count(found) < count(part):
                network, names = _replaced(network, part, found)
                own = [replace(own[0], units=names, rule="search", ticked_off=(), split=(), split_for=None, cp=())]
        kept += own
    return network, tuple(kept)


def _part(network: Network, names: set[str]) -> Network:
    """These units of one region, on the stretches of their streams that lie in it."""
    streams = []
    for stream in network.streams:
        if inside := _steps_of(stream.route, names):
            ends = [sum(network.duties[name] for name in units_on(stream.route[:at])) for at in inside]
            heat, rounding = stream.curve.heat, _SAME_NODE * (ends[1] - ends[0])
            heat = np.concatenate([ends[:1], heat[(heat > ends[0] + rounding) & (heat < ends[1] - rounding)], ends[1:]])
            curve = HeatCurve(stream.curve.temperature_at(heat), heat - heat[0])
            streams.append(Stream(stream.name, stream.hot, curve, stream.route[inside[0] : inside[1]]))
    units = tuple(unit for unit in network.exchangers if unit.name in names)
    used = {side for unit in units for side in (unit.hot, unit.cold)}
    return Network(tuple(streams), tuple(one for one in network.utilities if one.name in used), units)


def _steps_of(route: Route, names: Collection[str]) -> tuple[int, int] | None:
    """Where the run of steps with these units starts, and where it ends."""
    inside = [at for at, step in enumerate(route) if next(units_on((step,))) in names]
    return (inside[0], inside[-1] + 1) if inside else None


def _annealed(
    basis: DesignBasis,
    part: Network,
    allowed: Callable[[str, str], bool],
    fines: Fines,
    effort: float,
    progress: Callable[[float], None],
) -> Network:
    from .annealing.population import Population

    typical = float(np.median([stream.curve.duty for stream in part.streams])) / _TYPICAL_DIFFERENCE
    law = CostLaw(fixed=1.0, per_area=_SPREADING / typical**0.5, exponent=0.5)
    # The rules keep an approach only to within their rounding, which a match that they made may keep.
    profiles, closest = unit_profiles(part), dict[tuple[str, str], float]()
    for unit in part.exchangers:
        closest[unit.hot, unit.cold] = min(closest.get((unit.hot, unit.cold), np.inf), profiles[unit.name].approach)

    def spec(unit: Exchanger) -> UnitSpec:
        least = basis.spec(unit).approach
        return UnitSpec(least and min(least, closest.get((unit.hot, unit.cold), np.inf)), 1.0, law)

    films = dict.fromkeys((*part.stream, *part.utility), 2.0)  # so that U is 1, and an area is a UA
    encoding = Encoding(DesignBasis(part, spec, {}, 1.0), films, allowed, fines, part.utility_loads())
    population = Population(encoding)
    if start := encoding.encoded(part):
        population.anneal([start], _SCHEDULE, 1.0, effort, progress)
    return next(population.leaders(), part)


def _replaced(network: Network, part: Network, found: Network) -> tuple[Network, tuple[str, ...]]:
    """With the units found in place of the part's, and their names."""
    others = tuple(unit for unit in network.exchangers if unit.name not in part.duties)
    found = numbered(found, replace(network, exchangers=others))
    routes = {}
    for stream in found.streams:
        old = network.stream[stream.name].route
        start, end = _steps_of(old, part.duties) or (0, 0)
        routes[stream.name] = (*old[:start], *stream.route, *old[end:])
    return rerouted(network, routes, (*others, *found.exchangers)), tuple(found.duties)
