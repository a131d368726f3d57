"""Where an option holds a U constant that its changes would move: by another flow, or by another fluid."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from ...model.findings import Finding, Topic
from ...model.messages import say
from ..network.profile import unit_profiles, walk_streams
from ..rating.surfaces import with_surfaces
from ..sizing.least_cost_nlp import Sizer
from ..sizing.model import Sized, UnitSpec
from ..sizing.parts import sized_by_parts
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger, Network
from .costs_and_constraints import Rules

_EXPONENT = 0.8
"""For turbulent flow in tubes. A shell side's is nearer 0.6, but a case does not say which side a stream takes."""
_MATTERS = 0.05
"""The share of the saving, or of a unit's area, that is worth a finding."""
_SAME_SHARE = 0.01
"""A flow that changes by less than this share changes no film that matters."""
_STEPS, _PRECISION = 30, 1e-7
"""For SLSQP: enough to tell a saving to well within that share."""


def film_findings(modes: Sequence[tuple[Rules, Sized, float]]) -> Iterator[Finding]:
    """One finding for the year, from each mode's rules, its sizing and its share of the hours."""
    runs = [_on_following_films(rules, sized) for rules, sized, _ in modes]
    advice = (
        f"Write hot_flow_exponent = {_EXPONENT} and cold_flow_exponent = {_EXPONENT} under [area] to size for that."
    )
    opening = "If film coefficients followed the changed flows, "
    if not all(runs):
        message = f"{opening}no way was found to meet every target with this equipment. {advice}"
        yield Finding("films_follow_flow", Topic("retrofit"), message, serious=True)
        return
    rules = modes[0][0]

    def saved(running: Iterable[Sized]) -> tuple[float, float]:
        """The money a year, or without prices the heat, and the mean heating."""
        cost = heat = 0.0
        for (own, _, share), one in zip(modes, running, strict=True):
            cost += (own.basis.utility_cost - one.utility_cost) * (1.0 if own.priced else share)
            heat += share * (own.network.heating - one.hot_utility)
        return cost, heat

    (now, heat_now), (then, heat_then) = saved(sized for _, sized, _ in modes), saved(filter(None, runs))
    if now > 0 and abs(then - now) > _MATTERS * now:
        figures = say(
            "{then:,.0f kW} of heating, not {now:,.0f kW}",
            then=heat_then,
            now=heat_now,
        )
        if rules.priced:
            then, now = (float(f"{saving:.3g}") for saving in (then, now))
            figures = f"{then:,.0f} {rules.settings.economics.currency} a year, not {now:,.0f}, and " + figures
        yield Finding(
            "films_follow_flow", Topic("retrofit"), f"{opening}this option would save " + figures + f". {advice}", True
        )


def _on_following_films(rules: Rules, sized: Sized) -> Sized | None:
    """The option's equipment at its best, with its splits set anew, on films that follow the flow."""
    today, before = rules.network, _shares(rules.network)
    if any(stream.flow_exponent for stream in today.streams) or any(
        exponent is not None for unit in today.exchangers for exponent in unit.flow_exponents
    ):
        return sized
    stated = rules.settings.area.model_fields_set & {"hot_flow_exponent", "cold_flow_exponent"}
    after = _shares(sized.network).items()
    changed = {unit for (name, unit), share in after if abs(share / before.get((name, unit), 1.0) - 1) >= _SAME_SHARE}
    if stated or not changed:
        return sized
    streams = tuple(replace(stream, flow_exponent=_EXPONENT) for stream in today.streams)
    known = {unit.name: unit.u for unit in today.exchangers if unit.u}
    following = Rules(
        with_surfaces(replace(today, streams=streams), rules.films, known)[0], rules.films, rules.settings, rules.modes
    )

    def spec(unit: Exchanger) -> UnitSpec:
        return following.spec(unit).built(sized.purchases.get(unit.name))

    basis = following.basis.with_units(spec)

    def run(part: Structure) -> Sized | None:
        sizer = Sizer(part)
        as_it_is = None if changed.intersection(part.place) else sizer.sized(part.start)
        return as_it_is or sizer.best(part.start, _STEPS, _PRECISION)

    return sized_by_parts(basis, sized.network, sized.idle, run)


def repipe_findings(rules: Rules, network: Network, enlarged: Collection[str]) -> Iterator[Finding]:
    """Each repiped unit whose area would move if its U took the films of its new streams, with today's fouling.

    A unit that would need less is named only if area is bought for it.
    """
    films, today = rules.films, {unit.name: unit for unit in rules.network.exchangers}
    for unit in network.exchangers:
        was = today.get(unit.name)
        if not (was and unit.u and unit.area and unit.duty) or unit.basis:
            continue
        swapped = {unit.hot, unit.cold} ^ {was.hot, was.cold}
        if not swapped or any(films.source[side] == "default" for side in swapped):
            continue
        before, after = (1 / films.u(one.hot, one.cold) for one in (was, unit))
        growth = (after - before) / max(1 / unit.u, before)
        needed = (1 + growth) * (unit_profiles(network, [unit])[unit.name].ua or 0.0) / unit.u
        if needed > (1 + _MATTERS) * unit.area or (growth < -_MATTERS and unit.name in enlarged):
            message = say(
                "{unit.name} is repiped, and is sized at today's U of {unit.u:.3g kW/(m² K)}. With the film "
                "coefficients of {unit.hot} and {unit.cold} its U would be {u:.3g kW/(m² K)}, and its duty would need "
                "{needed:,.0f m²}, not {unit.area:,.0f m²}. To see what the option then saves, write that U in a copy "
                "of its case and rate it.",
                unit=unit,
                u=unit.u / (1 + growth),
                needed=needed,
            )
            yield Finding("repiped_u", unit.name, message)


def _shares(network: Network) -> dict[tuple[str, str], float]:
    """The share of each stream that flows through each of its working units."""
    spans = ((name, unit, span) for name, walk in walk_streams(network).items() for unit, span in walk.spans.items())
    return {(name, unit): span.share for name, unit, span in spans if network.duties[unit] > 0}
