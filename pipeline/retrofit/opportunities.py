"""Projects on the utilities alone: raise steam from surplus heat, or move load to a cheaper utility.

A new unit goes just ahead of a heater or cooler and takes over the first part of its duty, so no other unit's
temperatures change and no more heat is bought. Units are added one at a time, each with the duty Q of most

    net = (p_old - p_new) Q - a C(A(Q)),   A(Q) = integral of dQ / (U dT)

with p the prices, a the capital recovery factor and C the cost law. The steam raised at and above each level stays
within the least heat that the cascade carries below that level, so it takes none that the process could use.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...model.messages import Message, joined, listed_names, say
from ...model.utilities import Utility
from ..economics import installed_cost
from ..indicative.pricing import raises_steam
from ..network.profile import UnitProfile, unit_profiles
from ..sizing.least_utility_lp import least_utility
from ..sizing.model import UnitSpec
from ..sizing.network_edits import Location, branches_of, inserted, unused_name
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger, Network
from ..targets.model import Targets
from .candidates import Candidate, SizedCandidate
from .costs_and_constraints import Rules
from .full_sizing import least_cost_sizer
from .model import Change, Opportunity
from .option_rating import as_option

_TRIAL_DUTIES = 200
"""The duties tried for a new unit, evenly up to the most that it could take."""
_CLEARANCE = 0.01
"""In K, the room left over the least approach, so that rounding does not break it."""


@dataclass(frozen=True)
class _Takeover:
    """A new unit on `utility` that takes `duty` from the heater or cooler `source`."""

    source: Exchanger
    utility: Utility
    duty: float
    net: float


def surplus_above(targets: Targets, utility: Utility) -> float:
    """The most that a cold utility can take at its hottest without raising the heating target, in kW."""
    shift = targets.dtmin / 2 if utility.dt_contribution is None else utility.dt_contribution
    level, table = utility.target_temperature + shift, targets.table
    at_level = np.interp(level, table.temperature[::-1], table.cascade[::-1], right=0.0)
    return float(table.cascade[table.temperature <= level].min(initial=at_level))


def find_opportunities(
    rules: Rules, targets: Targets, least: float, given: Network
) -> Iterator[tuple[SizedCandidate, Opportunity]]:
    """One of each kind at most. `rules` has every utility that may be used, each with a price."""
    if not rules.allows("new_exchanger"):
        return
    for raising in (True, False):
        for network, changes, sources in reversed(list(_takeovers(rules, targets, raising))):
            found = _sized(rules, network, changes)
            if found is None or (project := as_option(rules, found, least, given)) is None:
                continue
            if (project.net_per_year or 0.0) > 0:
                loads: dict[str, float] = {}
                for unit in (unit for unit in project.network.exchangers if unit.name not in rules.network.duties):
                    utility = unit.hot if unit.hot in network.utility else unit.cold
                    loads[utility] = loads.get(utility, 0.0) + unit.duty
                project = replace(project, heat_saving=0.0, network=_without_spare(project.network, given))
                message = _message(raising, network, loads, sources)
                yield found, Opportunity("steam_raising" if raising else "cheaper_utility", loads, project, message)
                break


def _takeovers(
    rules: Rules, targets: Targets, raising: bool
) -> Iterator[tuple[Network, tuple[Change, ...], tuple[str, ...]]]:
    """The network after each further new unit that pays, with the changes so far and the units that they relieve."""
    network, changes, sources = rules.network, tuple[Change, ...](), tuple[str, ...]()
    offered = [one for one in network.utilities if not one.free and raises_steam(one) == raising]
    served = {name for name, one in network.utility.items() if not raises_steam(one)}
    surplus = {one.name: surplus_above(targets, one) for one in offered if raising}
    while len(changes) < rules.max_changes:
        units = [
            unit
            for unit in network.exchangers
            if unit.name in rules.network.duties and served & {unit.hot, unit.cold} and unit.duty > rules.least_saving
        ]
        profiles, room = unit_profiles(network, units), _room(network, surplus)
        trials = (
            _takeover(rules, unit, profiles[unit.name], one, room.get(one.name, np.inf))
            for unit in units
            for one in offered
        )
        best = max(filter(None, trials), key=lambda one: one.net, default=None)
        if best is None or best.net <= 0:
            return
        new = _new_unit(unused_name(network, "N"), best.source, best.utility, best.duty)
        left = replace(best.source, duty=max(best.source.duty - best.duty, 0.0))
        network = inserted(network, new, _ahead_of(network, best.source))
        network = replace(network, exchangers=tuple(left if one is best.source else one for one in network.exchangers))
        changes += (Change("new_exchanger", new.name, new.hot, new.cold, cost=rules.match_cost(new.hot, new.cold)),)
        sources += (left.name,)
        yield network, changes, sources


def _room(network: Network, surplus: Mapping[str, float]) -> dict[str, float]:
    """The kW more that each level of steam can raise. Heat taken at one level is lost to all below it too."""
    loads = network.utility_loads()
    level = {name: network.utility[name].target_temperature for name in surplus}
    left = {name: surplus[name] - sum(loads[one] for one in level if level[one] >= level[name]) for name in level}
    return {name: min(left[one] for one in level if level[one] <= level[name]) for name in level}


def _takeover(rules: Rules, source: Exchanger, profile: UnitProfile, utility: Utility, room: float) -> _Takeover | None:
    prices, new = rules.basis.prices, _new_unit("", source, utility, 0.0)
    present = source.hot if utility.hot else source.cold
    if present not in prices or prices[present] <= prices[utility.name] or room <= rules.least_saving:
        return None
    spec = rules.spec(new)
    if not (rules.pairs.allowed(new.hot, new.cold) and spec.u and spec.law):
        return None
    heat = np.linspace(0.0, min(source.duty, room), _TRIAL_DUTIES + 1)
    if utility.hot:
        process, direction = np.interp(source.duty - heat, profile.heat, profile.cold), 1.0
    else:
        process, direction = np.interp(heat, profile.heat, profile.hot), -1.0
    # Row i is the unit of duty heat[i + 1], along which the utility runs from its outlet back to its inlet.
    along = heat / heat[1:, None]
    side = utility.target_temperature + along * (utility.supply_temperature - utility.target_temperature)
    gap = np.where(along <= 1, direction * (side - process), np.inf)
    able = gap.min(axis=1) >= (spec.approach or 0.0) + _CLEARANCE
    if not able.any():
        return None
    duties, area = heat[1:][able], (heat[1] / (spec.u * gap[able, 1:])).sum(axis=1)
    capital = installed_cost(spec.law, area) + rules.match_cost(new.hot, new.cold)
    net = (prices[present] - prices[utility.name]) * duties - rules.basis.annuity * capital
    return _Takeover(source, utility, float(duties[net.argmax()]), float(net.max()))


def _new_unit(name: str, source: Exchanger, utility: Utility, duty: float) -> Exchanger:
    hot, cold = (utility.name, source.cold) if utility.hot else (source.hot, utility.name)
    return Exchanger(name, hot, cold, duty)


def _ahead_of(network: Network, unit: Exchanger) -> Location:
    stream = network.stream.get(unit.hot) or network.stream[unit.cold]
    return next(
        Location(stream.name, path, steps.index(unit.name), positions[steps.index(unit.name)], share)
        for path, steps, positions, share in branches_of(stream.route, network.duties)
        if unit.name in steps
    )


def _sized(rules: Rules, network: Network, changes: tuple[Change, ...]) -> SizedCandidate | None:
    """By the ordinary sizing, under the case's limits, with every duty held."""

    def spec(unit: Exchanger) -> UnitSpec:
        return replace(rules.spec(unit), duty=network.duties[unit.name])

    bound = least_utility(Structure(replace(rules.basis, spec=spec), network))
    candidate = Candidate(changes)
    sized = bound and least_cost_sizer(bound.structure, candidate.structural_cost).best(bound.x)
    return sized and SizedCandidate(candidate, sized)


def _without_spare(network: Network, given: Network) -> Network:
    used = {side for unit in network.exchangers for side in (unit.hot, unit.cold)}
    return replace(network, utilities=tuple(one for one in network.utilities if one.name in {*used, *given.utility}))


def _message(raising: bool, network: Network, loads: Mapping[str, float], sources: tuple[str, ...]) -> Message:
    units, total = listed_names(dict.fromkeys(sources), "unit"), sum(loads.values())
    if not raising:
        return say(
            "{total:,.0f kW} of the load on {units} could move to a cheaper utility: {names}.",
            total=total,
            units=units,
            names=listed_names(loads),
        )
    levels = sorted(((network.utility[name].target_temperature, load) for name, load in loads.items()), reverse=True)
    parts = (say("{load:,.0f kW} at {level:.0f °C}", load=load, level=level) for level, load in levels)
    return say(
        "Surplus heat that is thrown away in {units} could raise steam: {parts}. "
        "Its worth needs a user for the steam, in place of steam from a boiler.",
        units=units,
        parts=joined(parts, " and "),
    )
