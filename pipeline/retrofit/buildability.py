"""How each new or enlarged unit of an option would be built, and what a plain counter-current sizing hides."""

from collections.abc import Iterator
from dataclasses import replace

from ...model.findings import Finding
from ...model.messages import say
from ...model.names import listed
from ..exchanger.correction import LOW_CORRECTION
from ..network.profile import UnitProfile, unit_profiles
from ..sizing.construction import Need, cheapest, ends_of
from ..sizing.model import Purchase, Sized
from ..streams.model import Exchanger, Network
from .costs_and_constraints import Rules
from .model import Construction


def constructions(rules: Rules, sized: Sized, network: Network) -> dict[str, Construction]:
    """`network` is the option's, with each unit's mean U. A unit that was not sized in shells is put in them here."""
    units = [unit for unit in network.exchangers if unit.name in sized.added_area and unit.u and unit.area]
    profiles = unit_profiles(network, units)
    return {unit.name: _construction(rules, unit, profiles[unit.name], sized.purchases[unit.name]) for unit in units}


def _construction(rules: Rules, unit: Exchanger, profile: UnitProfile, bought: Purchase) -> Construction:
    u, spec = unit.u or 0.0, rules.spec(unit)
    cost = bought.cost if rules.costed else None
    built = Construction(
        bought.method, unit.shells, bought.bodies, profile.overall_correction, u, unit.area or 0.0, True, cost
    )
    rule = spec.shell_rule or rules.shell_rule(unit)
    if spec.shell_rule or bought.method != "area" or not rule.in_series:
        return built
    area = (profile.ua or 0.0) / u
    need = Need(area, area * profile.correction, u, ends_of(profile))
    found = cheapest(replace(spec, shell_rule=rule, inserts=None, plate=None), need)
    if found is None or found.shells is None:
        return replace(built, shells=None, costed=False, cost=None)
    factor, cost = profile.correction_with(found.shells), found.cost if rules.costed else None
    return Construction("area", found.shells, found.bodies, factor, u, spec.installed + found.added, False, cost)


def cross_findings(network: Network, built: dict[str, Construction], cost: dict[str, float]) -> Iterator[Finding]:
    """One finding for the units whose outlets cross by more than their sizing allows. It leads with the deepest."""
    units = {unit.name: unit for unit in network.exchangers if unit.name in built and not built[unit.name].costed}
    crossed = {
        name: profile
        for name, profile in unit_profiles(network, units.values()).items()
        if profile.cold_out > profile.hot[-1] and profile.correction_with(profile.shells or 1) < LOW_CORRECTION
    }
    if not crossed:
        return
    name, *others = sorted(crossed, key=lambda name: (crossed[name].hot[-1] - crossed[name].cold_out, name))
    unit, one = units[name], built[name]
    message = say(
        "{unit.name:Unit} has a temperature cross: {unit.cold:stream} leaves it at {cold:.0f °C}, above the "
        "{hot:.0f °C} at which {unit.hot:stream} leaves. It is sized as {kind} of {unit.area:,.0f m²}",
        unit=unit,
        cold=crossed[name].cold_out,
        hot=float(crossed[name].hot[-1]),
        kind={None: "one counter-current unit", 1: "one shell"}.get(unit.shells, f"{unit.shells} shells"),
    )
    if one.shells:
        message += say(", but would be built as {one.shells} shells in series and {one.area:,.0f m²}. ", one=one)
    else:
        message += ", and no practical number of 1-2 shells could do its duty. "
    if others:
        message += f"The outlets cross in {listed(others)} too. "
    costs = [built[name].cost for name in crossed]
    if None not in costs and (counted := sum(cost.get(name, 0.0) for name in crossed)):
        ratio = sum(filter(None, costs)) / counted
        message += (
            f"In whole shells, {'these units' if others else 'it'} would cost {ratio:.1f} times what is counted. "
        )
    message += "Write shells = true under [retrofit] to size and cost what can be built."
    yield Finding("temperature_cross", name, message, serious=True)
