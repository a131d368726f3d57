"""The share of a saving that rests on a heater or cooler of unknown size taking much more load than today.

    share = (E_held - E) / (E_today - E)

E is the yearly cost of utilities with the project, or its heating where there are no prices. E_held is the least that
the same equipment reaches when that one unit keeps today's duty.
"""

from collections.abc import Iterator
from dataclasses import replace

from ...model.findings import Finding
from ...model.messages import say
from ..sizing.model import Sized, UnitSpec
from ..sizing.parts import independent_parts
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger
from .costs_and_constraints import Rules
from .full_sizing import best_running
from .model import AddedLoad

DESIGN_MARGIN = 0.2
"""Units are commonly built for 10 to 20 % over their duty, so a greater rise cannot be taken for granted."""
WORTH_A_WARNING = 0.05
"""A smaller share of the saving is lost in the error of the prices."""
_MOST_TRIED = 4
"""Each unit costs one more sizing, so only those whose load rises most are tried."""


def added_loads(rules: Rules, sized: Sized) -> tuple[AddedLoad, ...]:
    """The units on whose added load the saving rests, the largest share first."""
    today = rules.network.duties
    saving = rules.basis.utility_cost - sized.utility_cost
    if saving <= 0:
        return ()
    loads = []
    rising = sorted(_overloaded(rules, sized), key=lambda unit: (today[unit.name] - unit.duty, unit.name))
    for unit in rising[:_MOST_TRIED]:
        loss = _loss_at_todays_duty(rules, sized, unit.name)
        share = None if loss is None else min(loss / saving, 1.0)
        if share is None or share >= WORTH_A_WARNING:
            loads.append(AddedLoad(unit.name, today[unit.name], unit.duty, share))
    return tuple(sorted(loads, key=lambda load: -(load.share or 1.0)))


def added_load_finding(load: AddedLoad) -> Finding:
    message = say(
        "{part} rests on {load.unit:unit} taking {load.duty:,.0f kW}, against {load.duty_today:,.0f kW} today, "
        'at no cost. Check that it can. To limit it, give it an area or a "max duty".',
        part="The project" if load.share is None else f"{100 * load.share:.0f} % of the saving",
        load=load,
    )
    return Finding("added_load", load.unit, message)


def _overloaded(rules: Rules, sized: Sized) -> Iterator[Exchanger]:
    """Existing heaters and coolers that were taken to be large enough, and go beyond a usual margin."""
    network = rules.network
    free = {utility.name for utility in network.utilities if utility.free}
    unknown = {
        unit.name: unit.duty
        for unit in network.exchangers
        if network.role(unit) != "exchanger" and unit.area is None and unit.max_duty is None and unit.cold not in free
    }
    for unit in sized.network.exchangers:
        if unit.name in unknown and unit.duty > (1 + DESIGN_MARGIN) * unknown[unit.name] + rules.least_saving:
            yield unit


def _loss_at_todays_duty(rules: Rules, sized: Sized, name: str) -> float | None:
    """E_held - E. None if no way is found to run the project's equipment with that unit held."""

    def spec(unit: Exchanger) -> UnitSpec:
        built = rules.spec(unit).built(sized.purchases.get(unit.name))
        return replace(built, duty=rules.network.duties[name]) if unit.name == name else built

    basis = rules.basis.with_units(spec)
    part = next(one for one in independent_parts(basis, sized.network) if name in one.duties)
    held = best_running(rules, Structure(basis, part, sized.idle))
    return held and held.utility_cost - sum(basis.prices[side] * load for side, load in part.utility_loads().items())
