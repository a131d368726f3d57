"""Each decision of a design, in an engineer's words."""

import math
from collections.abc import Iterable, Iterator

from ...model.names import spoken
from ...model.route import Split
from ...model.settings.sections import Economics
from ...pipeline.design.model import Designed, Reason
from ...pipeline.network.model import UnitDiagnosis
from ...pipeline.streams.model import Exchanger, Network
from ..display import Display


def built_units(one: Designed) -> list[UnitDiagnosis]:
    """The real units. Heat that a soft stream lets go needs none."""
    free = {utility.name for utility in one.network.utilities if utility.free}
    return [unit for unit in one.diagnosis.units if unit.cold not in free]


def listed(names: Iterable[str]) -> str:
    """Names in a sentence.

    >>> listed(["E1", "E2", "E3"])
    'E1, E2 and E3'
    """
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def region_title(reason: Reason, first: Designed, display: Display) -> str:
    if reason.rule == "small_unit":
        return "In place of a unit too small to build"
    if reason.pinch is None:
        return "From the cold end up" if reason.upward else "From the hot end down"
    process = any(abs(pinch.shifted_temperature - reason.pinch) < 1e-4 for pinch in first.targets.pinches)
    where = f"{'pinch' if process else 'utility pinch'} at {display.text('temperature', reason.pinch)} shifted"
    return f"{'Above' if reason.upward else 'Below'} the {where}"


def explain(reason: Reason, first: Designed, display: Display) -> str:
    """Why these units of the maximum-recovery network are there."""
    network = first.network
    if reason.rule == "search":
        return (
            "Here the rules needed too many units, or some too small to build. A search rearranged them into "
            f"{len(reason.units)}, which keep dTmin and every utility's load."
        )
    units = [unit for unit in network.exchangers if unit.name in reason.units]
    sentences = [*_split(reason), *(_match(unit, first, display) for unit in units)]
    process = [unit for unit in units if network.role(unit) == "exchanger"]
    if reason.rule == "small_unit":
        return " ".join([*sentences, "Without that, some unit would be too small to build."])
    if reason.rule == "pinch" or reason.split_for in ("count", "CP"):
        sentences += _cp_rule(reason, process, network, display)
    if reason.rule == "transshipment":
        sentences.append(
            "No match by the rules kept the target here, so this step passes on the heat of one temperature interval."
        )
    if ticked := [name for name in reason.ticked_off if name in network.stream]:
        check = ", and the remaining problem still meets its target" if process else ""
        sentences.append(f"That ticks off {listed(map(spoken, ticked))}{check}.")
    elif process and reason.rule != "transshipment":
        sentences.append("No stream is ticked off: the load stops where the remaining problem still meets its target.")
    return " ".join(sentences)


def _match(unit: Exchanger, first: Designed, display: Display) -> str:
    duty, role = display.text("power", unit.duty), first.network.role(unit)
    name = unit.name if role == "exchanger" else f"{role.capitalize()} {unit.name}"
    return f"{name} passes {duty} from {spoken(unit.hot)} to {spoken(unit.cold)}."


def _split(reason: Reason) -> Iterator[str]:
    if not reason.split:
        return
    into, out = ("hot", "cold") if reason.upward else ("cold", "hot")
    split = f"{listed(map(spoken, reason.split))} {'are' if reason.split[1:] else 'is'} split"
    if reason.split_for == "count":
        yield (
            f"More {into} streams run into the pinch than {out} streams leave it, and each needs a partner of its "
            f"own (the count rule), so {split}."
        )
    elif reason.split_for == "CP":
        yield f"No match of whole streams keeps both the CP rule and the target, so {split}."
    else:
        yield f"To serve several streams over the same temperatures, {split}."


def _cp_rule(reason: Reason, process: list[Exchanger], network: Network, display: Display) -> Iterator[str]:
    """A branch has its share of its stream's CP."""
    cps = dict(reason.cp)

    def side(name: str, unit: Exchanger) -> tuple[float, str]:
        branches = (one for step in network.stream[name].route if isinstance(step, Split) for one in step.branches)
        cp = cps[name] * next((one.share for one in branches if unit.name in one.route), 1.0)
        label = f"its branch of {spoken(name)}" if name in reason.split else spoken(name)
        return cp, f"{display.text('cp_flow', cp) if math.isfinite(cp) else 'latent heat'} for {label}"

    for unit in process:
        into, out = (unit.hot, unit.cold) if reason.upward else (unit.cold, unit.hot)
        (low, entering), (high, leaving) = side(into, unit), side(out, unit)
        if low <= high * (1 + 1e-6):
            yield f"{unit.name} keeps the CP rule: {entering} ≤ {leaving}."
        else:
            yield f"{unit.name} has {entering} against {leaving}, but starts with enough approach to spare."


def relaxation(one: Designed, display: Display) -> str:
    """How a network of the evolution came from the one before it."""
    step = one.relaxation
    if step is None:
        return ""
    gone, *others = step.removed
    if step.loop:
        words = f"Shifting load round the loop {' – '.join(step.loop)} removes {gone}."
    else:
        words = f"Shifting load along a path between utilities removes {gone}."
    if others:
        words += f" That leaves {listed(others)} with no load too."
    if step.path:
        purpose = "To keep dTmin" if step.loop else "In its place"
        words += f" {purpose}, more load goes along the path through {listed(step.path)}."
    if not step.penalty:
        return f"{words} It needs no more heating."
    change = "rises" if step.penalty > 0 else "falls"
    return f"{words} Heating {change} by {display.text('power', abs(step.penalty))}."


def wanted_for_cost(first: Designed, economics: Economics, display: Display) -> str:
    """What the case lacks for a total annual cost. Empty if it lacks nothing."""
    needs = []
    if not first.priced:
        needs.append("utilities with prices to utilities.csv")
    if economics.new_exchanger is None:
        needs.append(f"a cost law, [economics] new_exchanger, to {display.settings_place}")
    return f"For total costs and a least-cost network, add {listed(needs)}." if needs else ""
