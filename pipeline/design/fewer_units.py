"""Fewer units at the same energy target, where the pinch design method has needed far too many.

Matches made one at a time can use up the driving force of a large problem, and leave a remainder that only many small
units can serve. Annealing then rearranges the network, with every utility held at its load, to minimise

    sum over units of 1 + k (UA / UA_0)^(1/2), and more for each that is too small to build

The second term spreads the driving force, which is what lets a unit go. UA_0 is that of a typical stream.
"""

from collections.abc import Callable
from dataclasses import replace
from math import isclose

import numpy as np

from ...model.settings.sections import CostLaw
from ..network.profile import unit_profiles
from ..sizing.model import DesignBasis, UnitSpec
from ..streams.model import Exchanger, Network
from .annealing.encoding import Encoding
from .annealing.schedule import Schedule
from .buildable import too_small
from .model import Reason
from .naming import numbered, releasing_last

_EXCESS_SHARE, _EXCESS_UNITS = 0.15, 4
"""The rules' network stands unless it is over the target for units by more than both. A hand design is often as far."""
_SPREADING = 0.3
"""k: small enough that a unit less always pays for the area that it costs."""
_TYPICAL_DIFFERENCE = 10.0
"""In K, for UA_0."""
_TOO_SMALL = 3.0
"""A unit that is too small counts as this many more, since it would cost energy to be rid of it later."""
_SCHEDULE = Schedule(chains=4, rounds=3, trials=12_000, first_heat=(0.2, 0.5), reheat=(0.2, 0.4), coldest=0.05)


def far_over_target(network: Network, target: int) -> bool:
    excess = len(network.exchangers) - target
    return excess > max(_EXCESS_SHARE * target, _EXCESS_UNITS) or len(too_small(network)) > _EXCESS_UNITS


def rearranged(
    basis: DesignBasis,
    network: Network,
    allowed: Callable[[str, str], bool],
    effort: float,
    progress: Callable[[float], None],
) -> Network:
    """The network itself, if none is found with fewer units, or fewer that are too small."""
    from .annealing.population import Population

    loads = {name: load for name, load in network.utility_loads().items() if load > 0}
    typical = float(np.median([stream.curve.duty for stream in network.streams])) / _TYPICAL_DIFFERENCE
    law = CostLaw(fixed=1.0, per_area=_SPREADING / typical**0.5, exponent=0.5)
    # The rules keep an approach only to within their rounding, which a match that they made may keep.
    profiles, closest = unit_profiles(network), dict[tuple[str, str], float]()
    for unit in network.exchangers:
        closest[unit.hot, unit.cold] = min(closest.get((unit.hot, unit.cold), np.inf), profiles[unit.name].approach)

    def spec(unit: Exchanger) -> UnitSpec:
        own = basis.spec(unit)
        least = own.approach and min(own.approach, closest.get((unit.hot, unit.cold), np.inf))
        return UnitSpec(least, 1.0, law) if own.u else own

    streams = tuple(replace(one, h=None, segment_h=(), flow_exponent=0.0) for one in network.streams)
    bare = Network(streams, tuple(one for one in network.utilities if one.name in loads))
    films = dict.fromkeys((*bare.stream, *bare.utility), 2.0)
    encoding = Encoding(DesignBasis(bare, spec, {}, 1.0), films, allowed, loads, _TOO_SMALL)
    if (start := encoding.encoded(network)) is None:
        return network
    population = Population(encoding)
    population.anneal([start], _SCHEDULE, 1.0, effort, progress)
    found = releasing_last(next(population.leaders(), network))
    if _count(found) >= _count(network):
        return network
    streams = tuple(replace(one, route=found.stream[one.name].route) for one in network.streams)
    return numbered(Network(streams, network.utilities, found.exchangers))


def _count(network: Network) -> float:
    return len(network.exchangers) + _TOO_SMALL * len(too_small(network))


def reasons_kept(reasons: tuple[Reason, ...], before: Network, after: Network) -> tuple[Reason, ...]:
    """Those of the rules' steps that stand unchanged, under their new names, and one for all the other units."""
    old, left, kept = {unit.name: unit for unit in before.exchangers}, list(after.exchangers), list[Reason]()
    for reason in reasons:
        twins = [next((one for one in left if _same(one, old[name])), None) for name in reason.units]
        if None not in twins and len(set(twins)) == len(twins) and not reason.split:
            kept.append(replace(reason, units=tuple(one.name for one in twins if one)))
            left = [one for one in left if one not in twins]
    free = {one.name for one in after.utilities if one.free}
    others = tuple(one.name for one in left if one.cold not in free)
    return (*kept, Reason(others, "search", reasons[-1].region + 1, True, None, ()))


def _same(first: Exchanger, second: Exchanger) -> bool:
    return (first.hot, first.cold) == (second.hot, second.cold) and isclose(first.duty, second.duty, rel_tol=1e-9)
