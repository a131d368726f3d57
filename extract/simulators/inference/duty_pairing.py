"""Give each energy stream its inlet and outlet where the numbers allow one answer, and ask for the rest."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ....model.alternatives import Override, UncountedHeat
from ....model.findings import Finding, Topic
from ....model.messages import Text, joined, say
from ....model.names import as_toml
from ..simulation import Block, Load, MaterialStream, Simulation, spanning
from .stream_pairs import Pair, StreamPairs
from .vessel_fits import REACTOR_NAME, Vessel, vessel_for

_HEAT_BELOW, _WORK_ABOVE = 0.25, 0.5
"""Bounds on `work_share`. Between them, a poor machine cannot be told from a cooler with a large pressure drop."""
_COARSEST = 0.05
_SHOWN = 6
_COOLS = re.compile(r"(?i)cool|cond|chill")
_MACHINE = re.compile(r"(?i)pump|compr|turbine|expander|power|work")
_EXPANDS = re.compile(r"(?i)turbine|expander")
_COMPRESSES = re.compile(r"(?i)pump|compr")
_HEATS = re.compile(r"(?i)heater|heating|preheat|boil|furnace|vapori[sz]")


@dataclass(frozen=True)
class _Answer:
    kind: Literal["heater", "cooler", "work"]
    pair: Pair

    @property
    def ends(self) -> tuple[str, str]:
        return self.pair.ends(self.kind != "cooler")


def pair_line(unit: str, ends: Sequence[str]) -> str:
    """A line of `case.toml`. Dotted keys let the user add several, one under another."""
    return f"pairs.{as_toml(unit)} = {as_toml(list(ends))}"


def connect(
    format: str,
    pairs: StreamPairs,
    energy: Mapping[str, float],
    blocks: Sequence[Block] = (),
    loads: Sequence[Load] = (),
    findings: Sequence[Finding] = (),
) -> Simulation:
    """The simulation, with a block for each energy stream that fits one pair, beside the `blocks` already known."""
    blocks, loads, findings, waiting = list(blocks), list(loads), list(findings), dict(energy)
    # Placing one duty takes two stream ends, which can leave a single answer for another.
    while placed := _certain(pairs, waiting):
        for name, answer in placed.items():
            duty = waiting.pop(name)
            findings.append(_guess(name, duty, answer))
            if answer.kind == "work":
                blocks.append(_machine(pairs, name, duty, answer.pair))
            else:
                pairs.take(name, answer.ends)
                blocks.append(Block(name, answer.kind, duty if answer.kind == "heater" else -duty))
    for name, duty in list(waiting.items()):
        no_heater = REACTOR_NAME.search(name) or not _answers(pairs, name, duty)
        if no_heater and (vessel := vessel_for(pairs, name, duty)):
            del waiting[name]
            for product in vessel.products:
                pairs.take(name, (vessel.feed.name, product.name))
            # The heat keeps the energy stream's name, by which results and overrides know it.
            start = None if vessel.kind == "reactor" else vessel.feed.temperature
            blocks.append(Block(name, vessel.kind, 0.0))
            loads.append(spanning(name, math.copysign(duty, vessel.heat_added), start, vessel.products[0].temperature))
            findings.append(_vessel_guess(name, duty, vessel))
    findings += [_question(pairs, name, duty) for name, duty in waiting.items()]
    spare = [pair for pair in pairs.pairs if not any(abs(pair.duty - q) <= pair.error for q in energy.values())]
    findings += _exchangers(pairs, spare, {*energy, *(unit.name for unit in (*blocks, *loads))})
    if not loads and all(block.work is not None for block in blocks):
        findings.append(_nothing_paired(format, pairs))
    streams = tuple(
        replace(stream, source=pairs.sources.get(name), destination=pairs.destinations.get(name))
        for name, stream in pairs.streams.items()
    )
    return Simulation(format, streams, tuple(blocks), tuple(loads), waiting, tuple(findings))


def _machine(pairs: StreamPairs, name: str, duty: float, pair: Pair) -> Block:
    """A turbine gives less than the integral of V dP, and a compressor takes more. A name is the surer sign."""
    liquid = not pair.low.vapour_fraction and not pair.high.vapour_fraction
    by_size = not liquid and not _COMPRESSES.search(name) and (pairs.work_share(pair) or 0) > 1
    return Block(
        name, "pump" if liquid else "compressor", 0.0, work=-duty if by_size or _EXPANDS.search(name) else duty
    )


def _vessel_guess(name: str, duty: float, vessel: Vessel) -> Finding:
    message = say(
        "{name} ({duty:,.1f kW}) is taken to {verb} a {vessel.kind} from {vessel.feed.name} to {products}: their "
        "mass flows agree, and their heat flows differ by this duty. To leave it out, write {other.advice}.",
        name=name,
        duty=duty,
        verb="heat" if vessel.heat_added > 0 else "cool",
        vessel=vessel,
        products=" and ".join(stream.name for stream in vessel.products),
        other=Override(leave_out=[name]),
    )
    spread = Override(types={name: "separator"}) if vessel.kind == "reactor" else None
    if spread:
        message += say(" To spread its heat from the feed's temperature, write {spread.advice}.", spread=spread)
    return Finding("inferred_pair", name, message, otherwise=spread)


def _readings(pairs: StreamPairs, pair: Pair) -> list[_Answer]:
    """What a pair could be. Pressure falls through a heater or cooler, which gives the direction of flow."""
    rise, share = pair.pressure_rise, pairs.work_share(pair)
    kinds: list[Literal["heater", "cooler", "work"]]
    if rise is None:
        kinds = ["heater", "cooler", "work"]
    elif abs(rise) <= 1e-9 * abs(pair.low.pressure or 0):
        kinds = ["heater", "cooler"]
    elif rise < 0:
        kinds = ["heater"]
    elif share is None or _HEAT_BELOW <= share <= _WORK_ABOVE:
        kinds = ["cooler", "work"]
    else:
        kinds = ["cooler" if share < _HEAT_BELOW else "work"]
    answers = (_Answer(kind, pair) for kind in kinds)
    return [answer for answer in answers if answer.kind == "work" or pairs.is_free(answer.ends)]


def _answers(pairs: StreamPairs, name: str, duty: float) -> list[_Answer]:
    found = [one for pair in pairs.with_duty(duty) if pairs.same_fluid(pair) for one in _readings(pairs, pair)]
    cools, heats = bool(_COOLS.search(name)), bool(_HEATS.search(name))
    if cools == heats or _MACHINE.search(name) or len({id(one.pair) for one in found}) != 1:
        return found
    # A name that contradicts the pressures leaves no answer, since HYSYS allows a negative pressure drop.
    named = [one for one in found if one.kind == ("cooler" if cools else "heater")]
    return named or [one for one in found if one.kind == "work" and len(found) == 1]


def _certain(pairs: StreamPairs, waiting: Mapping[str, float]) -> dict[str, _Answer]:
    """The duties with one answer, whose streams are no other duty's only answer."""
    single: dict[str, _Answer] = {}
    claims: dict[tuple[int, str], int] = {}
    for name, duty in waiting.items():
        found = _answers(pairs, name, duty)
        if found and all(one.kind == "work" for one in found):
            single[name] = found[0]
        elif len(found) == 1 and found[0].pair.error < _COARSEST * duty:
            single[name] = found[0]
            for end in enumerate(found[0].ends):
                claims[end] = claims.get(end, 0) + 1
    return {
        name: one
        for name, one in single.items()
        if one.kind == "work" or all(claims[end] == 1 for end in enumerate(one.ends))
    }


def _guess(name: str, duty: float, answer: _Answer) -> Finding:
    inlet, outlet = answer.ends
    if answer.kind == "work":
        message = say(
            "{name} ({duty:,.1f kW}) is taken to be the work of a pump, compressor or turbine between {inlet} "
            "and {outlet}, since their pressures account for it, and stays out of the targets. "
            "For a cooler, write {cooler.advice}.",
            name=name,
            duty=duty,
            inlet=inlet,
            outlet=outlet,
            cooler=Override(types={name: "cooler"}, pairs={name: (outlet, inlet)}),
        )
        return Finding("inferred_work", name, message)
    basis = (
        "The pressure falls that way" if answer.pair.pressure_rise else "Its name or its neighbours give the direction"
    )
    message = say(
        "{name} ({duty:,.1f kW}) is taken to be a {answer.kind} from {inlet} to {outlet}: they share a mass flow "
        "and their heat flows differ by this duty. {basis}. If that is wrong, write {line} under [flowsheet] in "
        "{settings}.",
        name=name,
        duty=duty,
        answer=answer,
        inlet=inlet,
        outlet=outlet,
        basis=basis,
        line=pair_line(name, ("INLET", "OUTLET")),
    )
    return Finding("inferred_pair", name, message)


def _question(pairs: StreamPairs, name: str, duty: float) -> Finding:
    found = [one for pair in pairs.with_duty(duty) for one in _readings(pairs, pair) if one.kind != "work"]
    options = " or ".join(
        f"{pair_line(name, one.ends)} (a {one.kind if pairs.same_fluid(one.pair) else 'reactor: the fluid changes'})"
        for one in sorted(found, key=lambda one: _pressure_change(one.pair))[:_SHOWN]
    )
    advice = f"These fit its size: {options}." if found else "No two streams of one mass flow differ by this much."
    message = say(
        "{name} ({duty:,.1f kW}) counts in the targets only once you place it: the export does not. If it is a "
        "heater or cooler, write {line} under [flowsheet] in {settings}, which pinchline import writes. {advice} "
        'If it is work, write types.{key} = "compressor". For a condenser, reboiler or reactor, give its row of '
        "equipment.csv the type heater or cooler, and an inlet and an outlet temperature.",
        name=name,
        duty=duty,
        line=pair_line(name, ("INLET", "OUTLET")),
        advice=advice,
        key=as_toml(name),
    )
    cure = say("Write {line} under [flowsheet] in {settings}.", line=pair_line(name, ("INLET", "OUTLET")))
    return Finding("unpaired_duty", name, message, True, UncountedHeat(duty, either_way=True, cure=cure))


def _exchangers(pairs: StreamPairs, spare: Sequence[Pair], taken: set[str]) -> Iterator[Finding]:
    """An exchanger has no energy stream, so two equal and opposite changes are only put to the user."""
    possible = {id(pair) for pair in spare if pairs.same_fluid(pair) and (pairs.work_share(pair) or 0) <= _WORK_ABOVE}
    names = (name for number in range(1, len(taken) + len(spare) + 2) if (name := f"E{number}") not in taken)
    used: set[tuple[int, str]] = set()
    # Of streams that differ only by a valve, the nearest in pressure is the likeliest end.
    for hot in sorted(spare, key=_pressure_change):
        if id(hot) not in possible or not pairs.is_free(hot.ends(False)) or used & set(enumerate(hot.ends(False))):
            continue
        for cold in sorted(pairs.with_duty(hot.duty), key=_pressure_change):
            ends = {*enumerate(hot.ends(False)), *enumerate(cold.ends(True))}
            apart = not {*hot.ends(True)} & {*cold.ends(True)}
            free = id(cold) in possible and pairs.is_free(cold.ends(True))
            if free and apart and not used & ends and _drives(hot, cold):
                name = next(names)
                used |= ends
                message = say(
                    "{hot.high.name} to {hot.low.name} loses the {hot.duty:,.1f kW} that {cold.low.name} to "
                    "{cold.high.name} gains, which looks like an exchanger. It counts in the targets only if "
                    "confirmed with {hot_line} and {cold_line}, each on its own line under [flowsheet] in "
                    "{settings}.",
                    hot=hot,
                    cold=cold,
                    hot_line=pair_line(f"{name}:hot", hot.ends(False)),
                    cold_line=pair_line(f"{name}:cold", cold.ends(True)),
                )
                other = Override(pairs={f"{name}:hot": hot.ends(False), f"{name}:cold": cold.ends(True)})
                yield Finding("possible_exchanger", name, message, True, other)
                break
    if pairs.destinations:
        message = say(
            "The export has no connectivity, so the targets hold only the units that were paired. Add any other "
            "exchanger with {hot_line} and {cold_line} under [flowsheet] in {settings}.",
            hot_line=pair_line("NAME:hot", ("INLET", "OUTLET")),
            cold_line=pair_line("NAME:cold", ("INLET", "OUTLET")),
        )
        yield Finding("no_connectivity", Topic("pairs"), message, True, UncountedHeat())


def _pressure_change(pair: Pair) -> float:
    return abs(pair.pressure_rise or 0)


def _drives(hot: Pair, cold: Pair) -> bool:
    ends = ((hot.high.temperature, cold.high.temperature), (hot.low.temperature, cold.low.temperature))
    return hot.error < _COARSEST * hot.duty and all(a is not None and b is not None and a > b for a, b in ends)


def _with_temperature(stream: MaterialStream) -> Text:
    return (
        stream.name if stream.temperature is None else say("{stream.name} ({stream.temperature:.1f °C})", stream=stream)
    )


def _nothing_paired(format: str, pairs: StreamPairs) -> Finding:
    changing = [
        group
        for group in pairs.groups
        if not math.isclose(group[0].enthalpy_flow or 0, group[-1].enthalpy_flow or 0, rel_tol=1e-6)
    ]
    listed = joined((joined(map(_with_temperature, group[:_SHOWN])) for group in changing[: 2 * _SHOWN]), "; ")
    message = say(
        "This {format} does not say which streams enter and leave each unit. Run pinchline import FILE --out "
        "DIR. Then, under [flowsheet] in {settings}, write one line for each heater or cooler, {line}, and two "
        'for each exchanger, with the names "NAME:hot" and "NAME:cold", and run DIR. Duties follow from the heat '
        "flows.",
        format=format,
        line=pair_line("NAME", ("INLET", "OUTLET")),
    )
    if listed:
        message += say(" These have one mass flow and different heat flows: {listed}.", listed=listed)
    return Finding("no_connectivity", Topic("pairs"), message, serious=True)
