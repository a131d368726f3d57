"""What a reader must know before acting on the options."""

from collections.abc import Iterator

from ...model.alternatives import Override
from ...model.findings import Finding, Topic
from ...model.flowsheet import Flowsheet
from ...model.messages import joined, listed_names, say
from ...model.names import listed
from ...model.plant_names import introduced
from ..indicative.pricing import Pricing, raises_steam
from ..streams.model import Network
from .costs_and_constraints import Rules
from .model import Option, Retrofit

_UNCHANGED = 1e-3
"""A match whose duty grows by less than this share of a reactor's is as it is today."""
_HOTTEST_FLUID = 600.0
"""In °C. No steam, oil or molten salt is piped hotter, so a hotter utility is a flame or its flue gas."""


def reactor_findings(flowsheet: Flowsheet, today: Network, option: Option) -> Iterator[Finding]:
    """Each reactor that the option would match with a process stream or raise steam on, beyond what is done today."""
    for reactor in (unit.name for unit in flowsheet.equipment if unit.type == "reactor"):
        if (stream := option.network.stream.get(f"{reactor}:duty")) is None:
            continue
        before, after = (_matches(network, stream.name) for network in (today, option.network))
        more = {other: duty - before.get(other, 0.0) for other, duty in after.items()}
        if more := {other: duty for other, duty in more.items() if duty > _UNCHANGED * stream.curve.duty}:
            message = say(
                "This would {verb} {reactor} directly, passing {duty:,.0f kW} {way} {others}. Check its "
                "temperature control, start-up and safety first. To rule that out, write {other.advice}.",
                verb="cool" if stream.hot else "heat",
                reactor=introduced(reactor, "reactor"),
                duty=sum(more.values()),
                way="to" if stream.hot else "from",
                others=listed_names(more),
                other=Override(leave_out=[reactor]),
            )
            yield Finding("reactor_match", reactor, message)


def _matches(network: Network, stream: str) -> dict[str, float]:
    """The heat that a stream exchanges with each other process stream, and gives to raising steam."""
    passed: dict[str, float] = {}
    for unit in network.exchangers:
        boiler = unit.cold in network.utility and raises_steam(network.utility[unit.cold])
        if stream in (unit.hot, unit.cold) and (boiler or network.role(unit) == "exchanger"):
            other = unit.cold if unit.hot == stream else unit.hot
            passed[other] = passed.get(other, 0.0) + unit.duty
    return passed


def bought_heat_findings(rules: Rules, network: Network) -> Iterator[Finding]:
    """An option that buys more heat than today, and raises more steam for a credit."""
    before, prices = rules.network.utility_loads(), rules.basis.prices
    more = {name: load - before.get(name, 0.0) for name, load in network.utility_loads().items()}
    heat = {name: load for name, load in more.items() if network.utility[name].hot}
    steam = {name: load for name, load in more.items() if name not in heat and prices.get(name, 0.0) < 0}
    if min(sum(heat.values()), sum(steam.values())) <= rules.least_saving:
        return
    cost, credit = (abs(sum(prices[name] * load for name, load in part.items())) for part in (heat, steam))
    message = say(
        "This buys {heat:,.0f kW} more heating, for {cost:,.0f} {currency} a year, to raise {steam:,.0f kW} more "
        "steam, worth {credit:,.0f}. Check that the site can use that steam, and that it is worth its price.",
        heat=sum(heat.values()),
        steam=sum(steam.values()),
        cost=float(f"{cost:.3g}"),
        credit=float(f"{credit:.3g}"),
        currency=rules.settings.economics.currency,
    )
    yield Finding("heat_bought_for_steam", Topic("retrofit"), message, serious=True)


def fired_heater_findings(pricing: Pricing, option: Option) -> Iterator[Finding]:
    """A cost law for exchangers is far too low for a furnace."""
    for change in option.changes if pricing.own_settings.economics.new_heater is None else ():
        source = option.network.utility.get(change.hot or "")
        fired = source and (pricing.is_assumed_furnace(source.name) or source.supply_temperature > _HOTTEST_FLUID)
        if change.kind == "new_exchanger" and change.unit and fired:
            message = (
                f"{change.unit} is a new fired heater, and is costed as an exchanger, which is too little. "
                "Give a new_heater cost law under [economics]."
            )
            yield Finding("fired_heater_cost", change.unit, message)


def _assumption_findings(pricing: Pricing, retrofit: Retrofit) -> Iterator[Finding]:
    if not pricing.per_usd and not (pricing.priced and pricing.costed):
        message = say(
            "No prices or costs were assumed, as the worth of {currency} is not known. "
            "For indicative figures, set per_usd under [economics] in {settings}.",
            currency=pricing.own_settings.economics.currency,
        )
        yield Finding("no_indicative_prices", Topic("retrofit"), message)
    if (assumed := retrofit.assumptions) is None:
        return
    parts = []
    if names := [one.name for one in assumed.prices]:
        parts.append(say("Prices are assumed for {names}: give your own in utilities.csv.", names=listed_names(names)))
    if assumed.cost_law:
        parts.append(say("The cost of exchangers is assumed: give new_exchanger under [economics] in {settings}."))
    opening = f"Money marked indicative rests on US figures of {assumed.year}"
    currency = pricing.own_settings.economics.currency
    opening += "." if assumed.per_usd == 1 else f", at {assumed.per_usd:g} {currency} to the dollar."
    yield Finding("indicative_prices", Topic("retrofit"), joined([opening, *parts], " "))


def retrofit_findings(rules: Rules, pricing: Pricing, retrofit: Retrofit) -> Iterator[Finding]:
    limits = pricing.own_settings.retrofit
    yield from _assumption_findings(pricing, retrofit)
    if retrofit.interrupted:
        message = "The retrofit search was interrupted. The options are the best found until then, so run it again."
        yield Finding("search_interrupted", Topic("retrofit"), message, serious=True)
    for number, option in enumerate(retrofit.options, 1):
        for one in option.findings:
            if one.kind == "temperature_cross" and option is not retrofit.recommended:
                continue
            yield Finding(one.kind, one.item, f"Option {number}: " + one.message, option is retrofit.recommended)
    sides = {
        side
        for option in retrofit.options
        for unit in option.network.exchangers
        if unit.name in option.added_area
        for side in (unit.hot, unit.cold)
    }
    if guessed := sorted(side for side in sides if rules.films.source.get(side) == "default"):
        message = say(
            "The retrofit's areas rest on a default film coefficient of {h:g kW/(m2 K)} for {names}. "
            "Give each an h, since the area and its cost depend on it.",
            h=rules.settings.area.default_h,
            names=listed(guessed),
        )
        yield Finding("default_h", Topic("retrofit"), message, serious=pricing.costed)
    for name in sorted(rules.impossible):
        message = f"{name} cannot be rated, as its temperatures meet or cross. The retrofit options keep its duty."
        yield Finding("not_rated", name, message)
    unmet = [
        key
        for key, needs in (("budget", pricing.costed), ("max_payback_years", pricing.costed and pricing.priced))
        if getattr(limits, key) is not None and not needs
    ]
    for key in unmet:
        message = f"retrofit.{key} was not applied. It needs a new_exchanger cost law under [economics], and prices."
        yield Finding("limit_not_applied", key, message, serious=True)
    if retrofit.options and pricing.costed:
        kinds = {change.kind for option in retrofit.options for change in option.changes} - {"new_exchanger"}
        for kind in sorted(kinds - rules.settings.economics.model_fields_set):
            message = f"A {kind} has no cost, so the options count its pipework as free. Set {kind} under [economics]."
            chosen = retrofit.recommended and any(change.kind == kind for change in retrofit.recommended.changes)
            yield Finding("unpriced_change", kind, message, serious=bool(chosen))
    if retrofit.recommended is None:
        basis = "the assumed" if pricing.ranks else "these"
        reason = f"pays for itself at {basis} prices and costs" if retrofit.options else "saves any utility"
        if rules.economic and not (retrofit.options or pricing.ranks):
            reason += " or pays for itself"
        within = " within the plant's limits" if rules.basis.limited or limits.untouchable else ""
        yield Finding("nothing_pays", Topic("retrofit"), f"No retrofit was found{within} that {reason}.")
