"""Diagnose an existing network against its targets."""

from collections.abc import Iterator, Mapping
from itertools import islice

from ...model.findings import Finding, Topic
from ...model.messages import Text, say
from ..streams.curve import SAME_TEMPERATURE, HeatCurve
from ..streams.model import Exchanger, Network, against_assumed
from ..streams.walk import Walk
from ..targets.model import Targets
from ..targets.segments import least_approach
from ..utilities.bill import cross_pinch_prices, saving_at_target, unpriced_findings, utility_bill
from .crossing import check_sum, cross_pinch
from .graph import find_loops, find_paths, find_subnetworks
from .limits import duty_findings, shell_findings
from .model import Diagnosis, UnitDiagnosis
from .profile import AT_LIMIT, UnitProfile, unit_profiles, walk_streams

MAX_PATHS = 2000
_OPEN_SHARE = 0.01
"""A gap between a stream's duty and the sum of its units is more than rounding above this share."""


def diagnose(targets: Targets, utility_curves: Mapping[str, HeatCurve] | None = None) -> Diagnosis:
    """Say which units and mixers account for the utility that the network uses over its target."""
    network = targets.segmented
    walks = walk_streams(network)
    bill = utility_bill(network)
    excess = bill.hot_utility - targets.hot_utility
    if abs(excess) <= 1e-9 * bill.hot_utility:
        excess = 0.0
    crossing = cross_pinch(targets, walks)
    check_sum(crossing, excess, targets, walks)

    # A chord may be half a kelvin out, which is enough to hide a cross or to invent a tight approach.
    profiles = unit_profiles(targets.unsegmented, utility_curves=utility_curves)
    prices, saving = cross_pinch_prices(targets, bill), saving_at_target(targets, bill)
    units = tuple(
        _diagnose_unit(unit, profiles[unit.name], targets, crossing.units[unit.name], prices[unit.name])
        for unit in network.exchangers
    )
    findings = [
        _approach_finding(unit, least_approach(network, unit.hot, unit.cold, targets.dtmin))
        for unit in units
        if unit.tight
    ]
    findings += [*_open_streams(network, walks), *shell_findings(profiles), *duty_findings(network)]
    findings += unpriced_findings(targets, bill, saving)
    if (
        excess < -1e-6 * sum(network.duties.values())
        and sum(crossing.units.values()) + sum(crossing.mixing.values()) < 0
    ):
        message = say(
            "The network uses {less:,.1f kW} less hot utility than the target, because it runs tighter "
            "than a dTmin of {dtmin:g K}. Set a smaller dTmin to see what can still be saved.",
            less=-excess,
            dtmin=targets.dtmin,
        )
        findings.append(Finding("below_target", Topic("network"), message, serious=True))
    paths = tuple(islice(find_paths(network), MAX_PATHS + 1))
    if len(paths) > MAX_PATHS:
        message = f"Only the first {MAX_PATHS:,} paths from heaters to coolers are listed."
        findings.append(Finding("many_paths", Topic("network"), message))

    return Diagnosis(
        hot_utility=bill.hot_utility,
        cold_utility=bill.cold_utility,
        heat_recovery=float(sum(unit.duty for unit in units if unit.role == "exchanger")),
        units=units,
        mixing=crossing.mixing,
        excess=excess,
        cost=bill.cost,
        target_cost=None if bill.cost is None or saving is None else bill.cost - saving,
        saving=saving,
        loops=find_loops(network),
        paths=paths[:MAX_PATHS],
        subnetworks=find_subnetworks(network),
        findings=tuple(findings),
    )


def _diagnose_unit(
    unit: Exchanger, profile: UnitProfile, targets: Targets, crossing: float, price: float | None
) -> UnitDiagnosis:
    network = targets.segmented
    approach, lmtd = (None, None) if against_assumed(network, unit) else (profile.approach, profile.lmtd)
    u = unit.u
    if u is None and unit.area and lmtd and unit.duty > 0:
        u = unit.duty / (unit.area * lmtd)
    limit = least_approach(network, unit.hot, unit.cold, targets.dtmin) - AT_LIMIT
    return UnitDiagnosis(
        name=unit.name,
        role=network.role(unit),
        hot=unit.hot,
        cold=unit.cold,
        duty=unit.duty,
        hot_in=float(profile.hot[0]),
        hot_out=float(profile.hot[-1]),
        cold_in=profile.cold_in,
        cold_out=profile.cold_out,
        approach=approach,
        tight=approach is not None and unit.duty > 0 and approach < max(limit, -AT_LIMIT),
        lmtd=lmtd,
        area=unit.area,
        u=u,
        cross_pinch=crossing,
        cost=None if price is None else crossing * price,
        profile=profile,
    )


def _closest_place(unit: UnitDiagnosis) -> Text:
    """Where the sides are closest, with the dew or bubble point of a pure fluid named."""
    profile, at = unit.profile, unit.profile.closest
    if not profile.closest_inside:
        if profile.pattern.parallel:
            return "at its outlets" if at else "at its inlets"
        return "at the cold end" if at else "at the hot end"
    place = say("inside the unit, {heat:,.0f kW} from the hot end", heat=profile.heat[at])
    # The hot side flows towards later nodes, and the cold side towards earlier ones unless it is co-current.
    onward = 1 if profile.pattern.parallel else -1
    for name, side, way, verb in ((unit.hot, profile.hot, 1, "condense"), (unit.cold, profile.cold, onward, "boil")):
        if abs(side[at + way] - side[at]) <= SAME_TEMPERATURE < abs(side[at - way] - side[at]):
            return place + f", where {name} starts to {verb}"
    return place


def _approach_finding(unit: UnitDiagnosis, allowed: float) -> Finding:
    profile, worst, place = unit.profile, unit.profile.closest, _closest_place(unit)
    hot = say("{name:stream} ({temperature:.1f °C})", name=unit.hot, temperature=profile.hot[worst])
    cold = say("{name:stream} ({temperature:.1f °C})", name=unit.cold, temperature=profile.cold[worst])
    if profile.crossed:
        message = say(
            "{name:Unit} has a temperature cross {place}: {cold} is {cross:.2f K} hotter than {hot}, which heats "
            "it. No exchanger can do that. Check its duty, the temperatures and the order of the units on both sides.",
            name=unit.name,
            place=place,
            cold=cold,
            cross=-profile.approach,
            hot=hot,
        )
        if profile.pattern.parallel:
            message += " It is given as co-current, so check that too."
        elif min(unit.hot_in - unit.cold_out, unit.hot_out - unit.cold_in) >= 0:
            message += " Its ends show no cross, so check the pressure or heating curve of each side too."
        return Finding("temperature_cross", unit.name, message, serious=True)
    message = say(
        "{name:Unit} has an approach of {approach:.2f K} {place}, between {hot} and {cold}. "
        "The targets allow no less than {allowed:g K}.",
        name=unit.name,
        approach=max(profile.approach, 0.0),
        place=place,
        hot=hot,
        cold=cold,
        allowed=allowed,
    )
    return Finding("approach", unit.name, message)


def _open_streams(network: Network, walks: Mapping[str, Walk]) -> Iterator[Finding]:
    """Gaps widen the check on the cross-pinch sum, so one that is more than rounding is reported."""
    for stream in network.streams:
        served, duty = walks[stream.name].end, stream.curve.duty
        if abs(served - duty) > _OPEN_SHARE * duty:
            message = say(
                "The units on {name} add up to {served:,.1f kW}, but it needs {duty:,.1f kW}. "
                "The saving may be out by the difference. Check for a missing unit or a wrong duty.",
                name=stream.name,
                served=served,
                duty=duty,
            )
            yield Finding("open_stream", stream.name, message, serious=True)
