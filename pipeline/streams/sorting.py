"""Sort a flowsheet's legs into process heat, utilities, and heat that must be left out."""

from dataclasses import dataclass, field, replace
from math import hypot

from ...model.alternatives import UncountedHeat
from ...model.case import Case
from ...model.findings import Finding
from ...model.flowsheet import Port
from ...model.messages import say
from ...model.readings import Reading
from ...model.utilities import Utility
from ..balance.layout import Layout
from ..balance.model import Leg
from .model import Omission
from .values import Values

NO_DUTY = 1e-7
"""A duty under this share of the largest is rounding."""
DOUBT = 3.0
"""How many sigmas a reading may lie on the impossible side before it is taken at its word."""
SLIGHT_CROSS = 0.5
"""The K by which an exchanger's ends may cross, beyond their doubt, before it is left out as impossible."""
_LINK_ROUNDING = 0.01
"""Where a link's two totals differ by less than this share, the larger is trimmed to the smaller."""
_CHANGES_FLUID = ("reactor", "column", "separator", "compressor", "node")


@dataclass
class Sorted:
    """What becomes of each leg."""

    process: list[Leg] = field(default_factory=list)
    drawn: dict[str, Utility] = field(default_factory=dict)
    """By unit, the utility that is drawn as a stream through it."""
    utility_legs: list[Leg] = field(default_factory=list)
    links: dict[str, list[str]] = field(default_factory=dict)
    left_out: list[Omission] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def sort_legs(case: Case, layout: Layout, values: Values) -> Sorted:
    """Sort the legs of the units that the user drew.

    A unit is idle if it has no duty, or a negative one within `DOUBT` sigmas of zero.
    """
    real = {unit.name for unit in case.flowsheet.real_equipment}
    by_unit: dict[str, list[Leg]] = {}
    for leg in values.balance.legs:
        if leg.unit in real:
            by_unit.setdefault(leg.unit, []).append(leg)
    largest = max((values.duty(unit) or 0.0 for unit in by_unit), default=0.0)
    carriers = _utility_pipes(case, layout)
    chosen = set(case.settings.streams.leave_out)
    chosen |= {unit.name for name in chosen for unit in layout.units.values() if unit.belongs_to(name)}
    unwanted = chosen | _downstream(layout, {name: name for name in chosen if name in layout.pipes}).keys()
    result = Sorted()
    _without_streams(case, layout, values, result)
    for unit, legs in by_unit.items():
        duty, sigma = values.duty(unit), values.balance.equipment[unit].duty.sigma or 0.0
        ends = [values.temperature(pipe) for leg in legs for pipe in (leg.inlet, leg.outlet)]
        if duty is not None and (duty <= NO_DUTY * largest or (values.sign(unit) < 0 and duty < DOUBT * sigma)):
            within = ", within the uncertainty of its readings" if sigma else ""
            result.left_out.append(Omission(unit, f"It has no duty{within}."))
            continue
        if unit in chosen or any(leg.inlet in unwanted or leg.outlet in chosen for leg in legs):
            result.left_out.append(Omission(unit, "The case's settings leave it out.", duty))
            continue
        if case.settings.reconcile.as_given and (duty is None or None in ends):
            reason = "The simulation does not give its duty and its temperatures."
            result.left_out.append(Omission(unit, reason, duty))
            signed = duty and duty * values.sign(unit) * (-1 if legs[0].hot else 1)
            cure = "Fill them in, in the case that `pinchline import` writes."
            heat = UncountedHeat(signed, cure=cure) if len(legs) == 1 else UncountedHeat(cure=cure)
            result.findings.append(Finding("left_out", unit, f"{unit} is left out. {reason}", True, heat))
            continue
        if values.sign(unit) < 0:
            legs = [replace(leg, hot=not leg.hot) for leg in legs]
            result.findings.append(_reversed(unit, legs))
        if _left_as_impossible(unit, legs, values, result):
            continue
        for leg in legs:
            utility = _utility_in(
                leg, carriers.get(leg.inlet) or _carried_by_owner(leg, layout, carriers), case, values
            )
            if utility and (utility.hot == leg.hot or len(legs) == 1):
                result.drawn[unit] = utility
                result.utility_legs.append(leg)
                result.left_out.append(Omission(leg.inlet, f"It is a utility, in {unit}.", duty))
            else:
                result.process.append(leg)
    _gather_links(layout, values, result)
    return result


def _downstream(layout: Layout, given: dict[str, str]) -> dict[str, str]:
    """Pass each name on from its pipe, for as long as the fluid is unmixed and unchanged."""
    reached, waiting = dict(given), list(given)
    while waiting:
        pipe = layout.pipes[waiting.pop()]
        passage = layout.passages.get(pipe.destination) if pipe.destination else None
        if passage and passage.unit.type not in _CHANGES_FLUID and all(p.name in reached for p in passage.inlets):
            fresh = [outlet.name for outlet in passage.outlets if outlet.name not in reached]
            reached |= dict.fromkeys(fresh, reached[pipe.name])
            waiting += fresh
    return reached


def _utility_pipes(case: Case, layout: Layout) -> dict[str, str]:
    known, streams = {utility.name.casefold() for utility in case.utilities}, case.settings.streams
    given = {
        name: pipe.utility or name
        for name, pipe in layout.pipes.items()
        if (pipe.utility or name.casefold() in known or name in streams.utilities) and name not in streams.process
    }
    return {pipe: name for pipe, name in _downstream(layout, given).items() if pipe not in streams.process}


def _carried_by_owner(leg: Leg, layout: Layout, carriers: dict[str, str]) -> str | None:
    """The utility that is all the feed of the unit of which this is a part, as an intercooler is of a compressor."""
    owner = leg.unit.rpartition(":")[0] or leg.unit
    passage = layout.passages.get(Port(f"{owner} (body)")) or layout.passages.get(Port(owner))
    if layout.pipes[leg.inlet].listed or passage is None:
        return None
    fed = [pipe.name for pipe in passage.inlets if pipe.mass_flow != Reading(0.0)]
    return carriers[fed[0]] if fed and all(name in carriers for name in fed) else None


def _utility_in(leg: Leg, name: str | None, case: Case, values: Values) -> Utility | None:
    """The case's utility of this name, or else one with the leg's own temperatures."""
    if name is None:
        return None
    known = next((utility for utility in case.utilities if utility.name.casefold() == name.casefold()), None)
    start, end = values.temperature(leg.inlet), values.temperature(leg.outlet)
    if known or start is None or end is None:
        return known
    ends = sorted((start, end), reverse=leg.hot)
    return Utility(leg.inlet, leg.hot, ends[0], ends[1], leg.h)


def _without_streams(case: Case, layout: Layout, values: Values, result: Sorted) -> None:
    """Duties that have no pipes and no temperatures, so that they cannot be placed on any curve."""
    for unit in case.flowsheet.equipment:
        if unit.name in values.balance.duty and not (unit.name in layout.sides or unit.hot_stream or unit.cold_stream):
            reason = "Its streams and temperatures are not known."
            if unit.type == "energy":
                reason = "It is work, or heat whose streams are not known."
            if unit.type == "energy" and unit.name.endswith(":loss"):
                reason = "It is exchanged with the surroundings."
            elif unit.link:
                reason = f"Its streams and temperatures are not known. It is linked through {unit.link}."
            if duty := values.duty(unit.name):
                result.left_out.append(Omission(unit.name, reason, duty))


def _left_as_impossible(unit: str, legs: list[Leg], values: Values, result: Sorted) -> bool:
    if cross := _cross(unit, legs, values):
        result.findings.append(cross)
        reason = "Its temperatures are thermodynamically impossible."
        result.left_out.append(Omission(unit, reason, values.duty(legs[0].unit)))
    return cross is not None


def _gather_links(layout: Layout, values: Values, result: Sorted) -> None:
    groups: dict[str, list[Leg]] = {}
    for leg in result.process:
        if link := layout.units[leg.unit].link:
            groups.setdefault(link, []).append(leg)
    for link, legs in groups.items():
        totals = {hot: sum(values.duty(leg.unit) or 0.0 for leg in legs if leg.hot == hot) for hot in (True, False)}
        facing = [one for one in result.utility_legs if layout.units[one.unit].link == link and not totals[one.hot]]
        if facing:
            # The link's other side is a utility that is drawn as a stream, so these are plain heaters or coolers.
            result.drawn |= dict.fromkeys((leg.unit for leg in legs), result.drawn[facing[0].unit])
            continue
        if not all(totals.values()):
            reason = f"It exchanges heat inside the process, through {link}, whose other side is left out."
            result.left_out += [Omission(leg.unit, reason, values.duty(leg.unit)) for leg in legs]
        elif len(legs) > 2 or not _left_as_impossible(link, legs, values, result):
            result.links[link] = [leg.unit for leg in legs]
            if (ratio := min(totals.values()) / max(totals.values())) > 1 - _LINK_ROUNDING:
                values.trimmed |= {leg.unit: ratio for leg in legs if totals[leg.hot] > totals[not leg.hot]}
            continue
        result.process = [leg for leg in result.process if leg not in legs]


def _reversed(unit: str, legs: list[Leg]) -> Finding:
    if len(legs) == 2:
        message = f"{unit}: heat flows from its cold side to its hot side, so the sides are taken the other way round."
    else:
        drawn, really = ("heater", "cools") if legs[0].hot else ("cooler", "heats")
        message = f"{unit} is drawn as a {drawn} but {really} its stream, and is counted for what it does."
    return Finding("reversed_duty", unit, f"{message} Check the values round it.", serious=True)


def _cross(unit: str, legs: list[Leg], values: Values) -> Finding | None:
    """A cross at an end of an exchanger that the readings' uncertainty cannot explain."""
    if len(legs) < 2:
        return None
    hot, cold = sorted(legs, key=lambda leg: not leg.hot)
    ends = ((hot.inlet, cold.outlet, "inlet", "outlet"), (hot.outlet, cold.inlet, "outlet", "inlet"))
    for hot_pipe, cold_pipe, hot_end, cold_end in ends:
        above, below = values.temperature(hot_pipe), values.temperature(cold_pipe)
        states = [values.balance.pipes.get(pipe) for pipe in (hot_pipe, cold_pipe)]
        sigma = hypot(*(state.temperature.sigma or 0.0 for state in states if state and state.temperature))
        if above is not None and below is not None and below - above > SLIGHT_CROSS + DOUBT * sigma:
            message = say(
                "{unit}: the cold {cold_end} ({below:.1f °C}) is above the hot {hot_end} ({above:.1f °C}), which "
                "is thermodynamically impossible. Check the temperatures of {cold_pipe} and {hot_pipe}. Its heat "
                "is left out of the targets.",
                unit=unit,
                cold_end=cold_end,
                below=below,
                hot_end=hot_end,
                above=above,
                cold_pipe=cold_pipe,
                hot_pipe=hot_pipe,
            )
            return Finding("temperature_cross", unit, message, serious=True)
    return None
