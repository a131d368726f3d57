"""Build each unit once, at the largest area that a mode needs, and add up the year."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ....model.case import Mode
from ...economics import annuity
from ...modes.year import energy
from ...rating.bypass import bypasses, with_bypasses_set
from ...streams.model import Network
from ..costing import Costing, Kind
from ..model import PREFIXES, Designed, Estimate
from .layout import renamed
from .model import Equipment, Running, SharedUnit
from .search import Plan

_SAME_AREA = 0.999
"""Where modes need the same area but for rounding, the longest is said to set it."""


def numbered(plan: Plan) -> list[Network]:
    """Each mode's network, with one name for a unit in all of them. Heat that is let go is numbered last."""
    units = {unit.name: (network, unit) for network in plan.networks for unit in network.exchangers}
    taken = {name for network in plan.networks for name in (*network.stream, *network.utility)}
    free = {one.name for network in plan.networks for one in network.utilities if one.free}
    names: dict[str, str] = {}
    for old in sorted(plan.layout.in_order(), key=lambda name: units[name][1].cold in free):
        prefix = PREFIXES[units[old][0].role(units[old][1])]
        names[old] = next(name for number in count(1) if (name := f"{prefix}{number}") not in taken)
        taken.add(names[old])
    return [renamed(network, names) for network in plan.networks]


def built(kind: Kind, modes: Sequence[Mode], costings: Sequence[Costing], each: Sequence[Designed]) -> Equipment:
    """`each` has a network for every mode, with the areas that it needs there."""
    units: dict[str, SharedUnit] = {}
    costs: dict[str, float] = {}
    for mode, costing, one in zip(modes, costings, each, strict=True):
        free = {utility.name for utility in one.network.utilities if utility.free}
        for unit in (unit for unit in one.network.exchangers if unit.cold not in free):
            if unit.name not in units or (unit.area or 0.0) > (units[unit.name].area or 0.0):
                role, sized_by, old = one.network.role(unit), mode.name if unit.area else None, units.get(unit.name)
                if old and (old.area or 0.0) > _SAME_AREA * (unit.area or 0.0):
                    sized_by = old.sized_by
                units[unit.name] = SharedUnit(unit.name, role, unit.hot, unit.cold, unit.area, sized_by)
                costs[unit.name] = costing.capital(unit, unit.area) or 0.0
    capital = None if any(one.capital is None for one in each) else sum(costs.values())
    bills = [one.utility_cost for one in each if one.utility_cost is not None]
    bill = sum(bills) if len(bills) == len(each) else None
    share = annuity(modes[0].case.settings.economics)
    roles = list(PREFIXES)
    return Equipment(
        kind,
        tuple(sorted(units.values(), key=lambda unit: (roles.index(unit.role), len(unit.name), unit.name))),
        {mode.name: _running(one, units) for mode, one in zip(modes, each, strict=True)},
        None if any(one.endless for one in each) else sum(unit.area or 0.0 for unit in units.values()) or None,
        min((one.least_approach for one in each if one.least_approach is not None), default=None),
        sum(energy(one.diagnosis.hot_utility, mode.hours) for mode, one in zip(modes, each, strict=True)),
        bill,
        capital,
        None if capital is None or bill is None else bill + share * capital,
        _estimate(each, share) if capital is None or bill is None else None,
    )


def _estimate(each: Sequence[Designed], annuity: float) -> Estimate | None:
    parts = [one.estimate for one in each if one.estimate]
    if len(parts) < len(each):
        return None
    costs = {name: max(one.unit_costs.get(name, 0.0) for one in parts) for own in parts for name in own.unit_costs}
    bill = sum(one.utility_cost for one in parts)
    return Estimate(bill, costs, bill + annuity * sum(costs.values()))


def _running(one: Designed, units: dict[str, SharedUnit]) -> Running:
    if one.kind == "existing":
        return Running(one, {})
    fitted = (replace(unit, area=units[unit.name].area) if unit.area else unit for unit in one.network.exchangers)
    network = replace(one.network, exchangers=tuple(fitted))
    spare = bypasses(network)
    return Running(replace(one, network=with_bypasses_set(network, spare)), spare)
