"""A sized structure as an option: rated again by the ordinary code, and priced.

    C = C_0 + sum_i C_i,   net = S - a C,   payback = C / S,   NPV = net / a

C is the capital, C_0 the fixed cost of the structural changes, and C_i that of what is bought for unit i.
S is today's yearly cost of utilities less the option's, and a the capital recovery factor.
"""

from collections.abc import Iterable

from ...model.findings import Finding
from ..economics import annuity, payback_years
from ..levels.emissions import fuel_and_co2
from ..network.profile import restated, unit_profiles, walk_streams
from ..network.stage import diagnose
from ..rating.bypass import bypass_shares, with_bypasses_set
from ..rating.checks import APPROACH_ROUNDING, faults
from ..sizing.canonical_form import ordered_like
from ..sizing.model import Sized
from ..sizing.network_edits import removed
from ..streams.model import Network
from ..targets.stage import set_targets
from .buildability import constructions, cross_findings
from .candidates import SizedCandidate
from .costs_and_constraints import Rules
from .film_check import film_findings, repipe_findings
from .findings import bought_heat_findings
from .model import Change, Option


def as_option(rules: Rules, found: SizedCandidate, least_hot_utility: float, given: Network) -> Option | None:
    films = film_findings([(rules, found.sized, 1.0)])
    return rated_option(rules, found.candidate.changes, found.sized, least_hot_utility, given, films)


def rated_option(
    rules: Rules,
    changes: tuple[Change, ...],
    sized: Sized,
    least_hot_utility: float,
    given: Network,
    films: Iterable[Finding],
) -> Option | None:
    """The option, in the order of the `given` network. None if it fails its second rating."""
    economics, today = rules.settings.economics, rules.network
    network, retired = _in_service(rules, ordered_like(sized.network, given))
    network = restated(network)
    served = {name: walk.end for name, walk in walk_streams(today).items()}
    if faults(network, served, lambda unit: rules.spec(unit).approach):
        return None
    bypass = bypass_shares(network)
    network = with_bypasses_set(network, bypass)
    targets = set_targets(network, rules.settings.dtmin)
    diagnosis = diagnose(targets)
    bought = [unit.name for unit in network.exchangers if unit.name in sized.purchases]
    area_cost = {name: sized.purchases[name].cost for name in bought if rules.costed}
    construction = constructions(rules, sized, network)
    capital = sum(change.cost for change in changes) + sum(area_cost.values()) if rules.costed else None
    saving = rules.basis.utility_cost - sized.utility_cost if rules.priced else None
    net = None if capital is None or saving is None else saving - capital * annuity(economics)
    before, after = (_co2(one, economics.hours_per_year) for one in (today, network))
    gap = diagnosis.hot_utility - least_hot_utility
    return Option(
        changes=changes,
        network=network,
        targets=targets,
        diagnosis=diagnosis,
        added_area=dict(sized.added_area),
        area_cost=area_cost,
        bypass=bypass,
        retired=retired,
        heat_saving=today.heating - diagnosis.hot_utility,
        over_target=gap if abs(gap) > rules.least_heat else 0.0,
        utility_saving=saving,
        capital=capital,
        net_per_year=net,
        payback_years=payback_years(capital, saving),
        npv=None if net is None else net / annuity(economics),
        co2_saving=None if before is None or after is None else before - after,
        construction=construction,
        findings=(
            *cross_findings(network, construction, area_cost),
            *films,
            *repipe_findings(rules, network, sized.added_area),
            *bought_heat_findings(rules, network),
        ),
    )


def _in_service(rules: Rules, network: Network) -> tuple[Network, tuple[str, ...]]:
    """Leave out each idle unit whose sides have come too close, and the release of a soft stream that needs none."""
    idle = [unit for unit in network.exchangers if unit.duty == 0]
    profiles, retired = unit_profiles(network, idle), []
    for unit in idle:
        least = rules.spec(unit).approach
        if unit.cold in network.utility and network.utility[unit.cold].free:
            network = removed(network, unit.name, closing=False)
        elif least is not None and profiles[unit.name].approach < least - APPROACH_ROUNDING:
            network = removed(network, unit.name, closing=False)
            retired.append(unit.name)
    return network, tuple(retired)


def _co2(network: Network, hours: float) -> float | None:
    loads = dict.fromkeys(network.utility, 0.0)
    for unit in network.exchangers:
        for side in loads.keys() & (unit.hot, unit.cold):
            loads[side] += unit.duty
    return fuel_and_co2(loads, network.utilities, hours).co2
