"""What the reader of new networks should know."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...model.findings import Finding, Topic
from ...model.messages import say
from ...model.names import listed
from .buildable import too_small
from .costing import Costing, unpriced
from .model import Design
from .small_units import added_heating
from .start import Start


def remarks(result: Design, start: Start) -> Iterator[Finding]:
    first, problem, costing = result.networks[0].network, start.problem, start.costing
    if result.interrupted:
        message = "The design was interrupted. The networks are the best found until then, so run it again."
        yield Finding("search_interrupted", Topic("design"), message, serious=True)
    if touching := next((one for one in result.networks if one.endless), None):
        which = "the maximum-recovery network" if touching.kind == "maximum_recovery" else "a step of the evolution"
        message = (
            f"In {which}, the two sides of {', '.join(touching.endless)} touch, which no area can achieve. Such a "
            "network is given no area or cost. Use a dTmin above zero for one that can be built."
        )
        yield Finding("endless_area", Topic("design"), message, serious=True)
    if problem.penalty:
        message = say(
            "The forbidden matches add {penalty:,.1f kW} to the least heating and to the least cooling, so no "
            "network reaches the targets. Allow one of them to see what it is worth.",
            penalty=problem.penalty,
        )
        yield Finding("forbidden_penalty", Topic("design"), message, serious=True)
    for utility in (utility for utility in problem.utilities if utility.assumed and not utility.free):
        message = (
            f"No listed utility is {'hot' if utility.hot else 'cold'} enough, so the networks use a stand-in, "
            f"{utility.name}, with no price and no area. List the real one in utilities.csv."
        )
        yield Finding("assumed_utility", utility.name, message, serious=costing.priced)
    for utility in first.utilities[len(problem.utilities) :]:
        message = say(
            "At the target, one unit cannot take its utility over the whole range. It has its own, {own.name}, "
            "from {own.supply_temperature:.1f (°C)} to {own.target_temperature:.1f °C} at the same price.",
            own=utility,
        )
        yield Finding("utility_range", utility.name, message)
    sized = {side for one in result.networks for u in one.network.exchangers if u.area for side in (u.hot, u.cold)}
    yield from (
        replace(one, item=Topic("design"), serious=costing.costed_by_law)
        for one in costing.films.default_findings(sized)
    )
    yield from _search_outdone(result, start)
    yield from _small_units(start)
    yield from _missing_money(result, costing)


def _search_outdone(result: Design, start: Start) -> Iterator[Finding]:
    """The search has no utility that was cut to suit one unit, so it may find a dearer network than these, or none."""
    if result.interrupted or not result.sizings:
        return
    *others, last = result.networks
    cut = len(start.first.utilities) > len(start.problem.utilities)
    rivals = [one.estimate.total_annual_cost for one in others if one.estimate]
    if last.kind != "least_cost":
        outcome = "found no network"
    elif cut and last.estimate and last.estimate.total_annual_cost > min(rivals, default=math.inf):
        outcome = "found only a dearer network"
    else:
        return
    cause = (
        "It takes a utility over its whole range in every unit. List the parts of a wide range as utilities."
        if cut
        else "Raise effort under [design]."
    )
    yield Finding("least_cost_outdone", Topic("design"), f"The search for least cost {outcome}. {cause}")


def _small_units(start: Start) -> Iterator[Finding]:
    small, left = too_small(start.by_rules), too_small(start.first)
    if len(left) < len(small):
        count, added = len(small) - len(left), added_heating(start.by_rules, start.first)
        message = say(
            "At the exact target, the pinch design method needs {units} too small to build, down to {duty:.2g kW}. "
            "The maximum-recovery network does without, ",
            units="a unit" if count == 1 else f"{count} units",
            duty=small[0].duty,
        )
        message += say("for {added:,.3g kW} more heating.", added=added) if added else "for no more heating."
        yield Finding("small_units_removed", Topic("design"), message)
    for unit in left:
        message = say(
            "{unit.name} passes only {unit.duty:.2g kW} from {unit.hot} to {unit.cold}, which is too little to build a "
            "unit for. Leave it out, and move a target by that much.",
            unit=unit,
        )
        yield Finding("unit_too_small", unit.name, message, serious=True)


def _missing_money(result: Design, costing: Costing) -> Iterator[Finding]:
    """A total is never given without one of its parts."""
    shown = [*result.networks, *filter(None, [result.existing])]
    lacking = sorted({name for one in shown for name in unpriced(one.network)}) if costing.priced else []
    estimated = " Its indicative total rests on an assumed price." * any(one.indicative for one in shown)
    if lacking:
        many = len(lacking) > 1
        message = (
            f"{listed(lacking)} {'have' if many else 'has'} no price, so a network that uses "
            f"{'one' if many else 'it'} is given no utility cost or total cost.{estimated} "
            "Give every utility a price in utilities.csv, if only 0."
        )
        yield Finding("unpriced_utility", Topic("design"), message, serious=True)
    if (today := result.existing) and costing.costed_by_law and today.capital is None:
        units = [unit.name for unit in today.network.exchangers if costing.capital(unit, unit.area) is None]
        message = f"The existing network is given no capital or total cost, since no area is known for {listed(units)}."
        yield Finding("existing_not_costed", Topic("design"), message)
