"""Rid a network of units that are too small to build, at the least cost in utilities."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from ...model.route import units_on
from ..sizing.least_utility_lp import least_utility
from ..sizing.model import PRECISE_STEPS, PRECISE_TOLERANCE, DesignBasis, UnitSpec
from ..sizing.network_edits import removed, rerouted, unused_name
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger, Network
from .buildable import LeastDuty, too_small
from .model import Reason

_ROUNDS_A_UNIT = 4
"""Mending one unit can leave another too small. The mending stops after this many times as many as there were."""
_ROUNDING = 1e-7
"""Of all the duties."""
_PREFERENCE = 1.0
"""A unit is kept and enlarged only if that saves this many times its least duty of the dearest utility."""


def without_small_units(
    basis: DesignBasis, network: Network, allowed: Callable[[str, str], bool] | None = None
) -> Network:
    """Each is removed or enlarged, and load shifts round loops and along paths to suit. One that is neither stays.

    With `allowed`, streams get new heaters and coolers where there is no such loop or path.
    """
    held, stuck = dict[str, float](), set[str]()
    dearest = basis.dearest
    for _ in range(_ROUNDS_A_UNIT * len(too_small(network))):
        if (unit := next((one for one in too_small(network) if one.name not in stuck), None)) is None:
            break
        enlarged = {unit.name: LeastDuty(network)(unit.hot, unit.cold)}
        starts = network, *([_with_utilities(basis, network, unit, allowed)] if allowed else [])
        keeping = _PREFERENCE * enlarged[unit.name] * dearest
        choices = [[(removed(start, unit.name), held, 0.0), (start, held | enlarged, keeping)] for start in starts]
        # Units that were enlarged before stay just so, unless this one needs them larger still.
        for trials in (*choices, *[[(starts[-1], enlarged, 0.0)]] * bool(held)):
            solved = ((_cheapest(basis, trial, duties), duties, extra) for trial, duties, extra in trials)
            if ways := [(found[0] + extra, found[1], duties) for found, duties, extra in solved if found]:
                _, network, held = min(ways, key=lambda way: way[0])
                break
        else:
            stuck.add(unit.name)
    return network


def added_heating(before: Network, after: Network) -> float:
    """In kW. Zero where it is only a solver's rounding."""
    old, new = before.heating, after.heating
    return new - old if new - old > _ROUNDING * sum(after.duties.values()) else 0.0


def reasons_left(reasons: tuple[Reason, ...], before: Network, after: Network) -> tuple[Reason, ...]:
    """The reasons for the units that are left, and one for any that were added."""
    old = {(unit.name, unit.hot, unit.cold) for unit in before.exchangers}
    added = tuple(unit.name for unit in after.exchangers if (unit.name, unit.hot, unit.cold) not in old)
    same = after.duties.keys() - added
    left = [replace(one, units=units) for one in reasons if (units := tuple(filter(same.__contains__, one.units)))]
    return (*left, Reason(added, "small_unit", reasons[-1].region + 1, True, None, ())) if added else tuple(left)


def _cheapest(basis: DesignBasis, network: Network, held: Mapping[str, float]) -> tuple[float, Network] | None:
    """The least utility cost with these duties held, and the network at that, less its idle units."""

    def spec(unit: Exchanger) -> UnitSpec:
        return replace(basis.spec(unit), duty=held.get(unit.name))

    if not all(stream.route for stream in network.streams):
        return None
    structure = Structure(replace(basis, spec=spec), network)
    if (bound := least_utility(structure, steps=PRECISE_STEPS, tolerance=PRECISE_TOLERANCE)) is None:
        return None
    network = bound.structure.network_at(bound.x)
    for unit in [unit for unit in network.exchangers if unit.duty <= 0]:
        network = removed(network, unit.name)
    return bound.value, network


def _with_utilities(
    basis: DesignBasis, network: Network, small: Exchanger, allowed: Callable[[str, str], bool]
) -> Network:
    """With an idle heater or cooler on each of the unit's streams, and on those matched with them, that has none."""
    near = {small.hot, small.cold} & network.stream.keys()
    near |= {side for unit in network.exchangers if near & {unit.hot, unit.cold} for side in (unit.hot, unit.cold)}
    served = {unit.name for unit in network.exchangers if network.role(unit) != "exchanger"}
    for stream in network.streams:
        if stream.name in near and served.isdisjoint(units_on(stream.route)):
            pairs = _finishing(basis, network, stream.name, allowed)
            if pair := min(pairs, key=lambda pair: sum(basis.prices.get(side, 0.0) for side in pair), default=None):
                unit = Exchanger(unused_name(network, "CU" if stream.hot else "HU"), *pair, 0.0)
                network = rerouted(network, {stream.name: (*stream.route, unit.name)}, (*network.exchangers, unit))
    return network


def _finishing(
    basis: DesignBasis, network: Network, name: str, allowed: Callable[[str, str], bool]
) -> Iterator[tuple[str, str]]:
    """The matches with utilities that can take a stream to its target, however small their duty."""
    stream = network.stream[name]
    for utility in network.utilities:
        pair = (name, utility.name) if stream.hot else (utility.name, name)
        if utility.hot != stream.hot and allowed(*pair):
            least, way = basis.spec(Exchanger("", *pair, 0.0)).approach, 1 if utility.hot else -1
            if least is None or way * (utility.target_temperature - stream.curve.target_temperature) >= least:
                yield pair
