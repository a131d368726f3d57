"""The exchangers of a backup: HEATX, MHEATX, and a reactor's coolant."""

import math
from dataclasses import replace
from itertools import product

from .....model.alternatives import UncountedHeat
from .....model.findings import Finding
from .....model.flow_pattern import Arrangement
from .....model.one_exchanger import one_log_mean, one_shell_factor
from ...inference.block_balance import Balance, flows
from ...simulation import Block, MaterialStream
from .plant import Plant, confirmed_duty, unexplained
from .records import Subject
from .streams import beside
from .units import AREA, DIFFERENCE, HEAT_FLOW, U

_RESULTS, _DETAILS, _STREAMS, _SIDES = "HTX_RES", "DET-RES1", "HTX_STRM", "MHTX_RES"
_DUTY, _NEEDED_AREA, _ACTUAL_AREA, _U, _MEAN_DIFFERENCE, _DIRECTION = "944", "945", "946", "950", "955", "1069"
_HOT, _COLD = ("162", "163"), ("167", "168")
_ARRANGEMENTS: dict[str, Arrangement] = {"COUNTERCURRENT": "counter-current", "COCURRENT": "co-current"}
_AGREES = 0.02
_SAME_FACTOR = 2e-3
_MOST_SHELLS = 8

Side = tuple[list[MaterialStream], list[MaterialStream]]


def two_stream(block: Subject, plant: Plant) -> list[Block]:
    """An exchanger, or a heater or cooler where one of Aspen's utilities is the other side."""
    sides = _paired(block, plant, [tuple(block.word(end, _STREAMS) for end in ends) for ends in (_HOT, _COLD)])
    if not sides:
        return _unread(block, plant)
    size = plant.heat(block, _DUTY, _RESULTS)
    duties = []
    for side in sides:
        gain = (balance := Balance.of(*side)).heat_added
        hot = gain < 0 if gain else side[0][0].name == beside(block.name, block.word(_HOT[0], _STREAMS) or "")
        duties.append(confirmed_duty(block.name, size and abs(size) * (-1 if hot else 1), balance, plant) or 0.0)
    area, u = _surface(block, plant, size)
    if len(sides) == 1:
        kind = "cooler" if duties[0] < 0 else "heater"
        return [Block(block.name, kind, duties[0], area, u, utility=block.word("376", "FLWUTL"))]
    if any(len(outlets) > 1 for _, outlets in sides):
        return _one_a_side(block.name, sides, duties, plant)
    hot_side, cold_side = ((side[0][0], side[1][0]) for side in (sides[::-1] if duties[0] > duties[1] else sides))
    arrangement = _ARRANGEMENTS.get(block.word(_DIRECTION, _RESULTS) or "")
    mean = plant.units.value(block.first(_MEAN_DIFFERENCE, _RESULTS), DIFFERENCE)
    shells = None if arrangement else _shells(hot_side, cold_side, mean)
    return [
        Block(
            block.name,
            "exchanger",
            abs(duties[0]),
            area,
            u,
            hot_side=(hot_side[0].name, hot_side[1].name),
            cold_side=(cold_side[0].name, cold_side[1].name),
            arrangement=arrangement,
            shells=shells,
        )
    ]


def multi_stream(block: Subject, plant: Plant) -> list[Block]:
    """A linked heater or cooler for each side."""
    sides = _paired(block, plant, [(cell.labels[0], cell.word()) for cell in block.each("181", _SIDES) if cell.labels])
    if not sides:
        return _unread(block, plant)
    stated = {
        beside(block.name, cell.labels[0]): plant.units.value(cell, HEAT_FLOW)
        for cell in block.each("1", _SIDES)
        if cell.labels
    }
    duties = [
        confirmed_duty(block.name, stated.get(side[0][0].name), Balance.of(*side), plant) or 0.0 for side in sides
    ]
    return _one_a_side(block.name, sides, duties, plant)


def with_coolant(reactor: Block, duty: float, plant: Plant) -> list[Block]:
    """The reactor, linked to a heater or cooler for the stream that takes its duty. Nothing if no stream does."""
    inlets, outlets = plant.inlets(reactor.name), plant.outlets(reactor.name)
    if len(inlets) == 2 and len(outlets) <= 3 and unexplained(plant.balance(reactor.name), duty):
        for inlet, outlet in product(inlets, outlets):
            side = Balance.of([inlet], [outlet])
            same = math.isclose(inlet.mass_flow or 0, outlet.mass_flow or 0, rel_tol=1e-6)
            if same and side.heat_added and not unexplained(side, -duty):
                coolant = _one_a_side(reactor.name, [([inlet], [outlet])], [-duty], plant)
                return [replace(reactor, duty=duty, link=reactor.name), *coolant]
    return []


def _paired(block: Subject, plant: Plant, names: list[tuple[str | None, ...]]) -> list[Side]:
    """The sides that the block names. A decanted outlet joins the side that is short of it. Nothing if they fail."""
    inlets, outlets = ({s.name: s for s in ends} for ends in (plant.inlets(block.name), plant.outlets(block.name)))
    sides: list[Side] = []
    for ends in names:
        inlet, outlet = (beside(block.name, end or "") for end in ends)
        if inlet in inlets and outlet in outlets:
            sides.append(([inlets.pop(inlet)], [outlets.pop(outlet)]))

    def shortfall(side: Side) -> float:
        return (side[0][0].mass_flow or 0) - sum(stream.mass_flow or 0 for stream in side[1])

    for outlet in outlets.values():
        if sides and flows(outlet):
            min(sides, key=lambda side, flow=outlet.mass_flow or 0: abs(shortfall(side) - flow))[1].append(outlet)
        elif sides:
            plant.move([], [outlet], None)
    balanced = all(abs(shortfall(side)) <= _AGREES * (side[0][0].mass_flow or 0) + 1e-9 for side in sides)
    return sides if balanced and not inlets else []


def _one_a_side(block: str, sides: list[Side], duties: list[float], plant: Plant) -> list[Block]:
    blocks = []
    for side, duty in zip(sides, duties, strict=True):
        plant.move(*side, name := f"{block}:{side[0][0].name}")
        blocks.append(Block(name, "cooler" if duty < 0 else "heater", duty, link=block))
    return blocks


def _unread(block: Subject, plant: Plant) -> list[Block]:
    message = (
        f"The streams on each side of exchanger {block.name} could not be confirmed, so it is left out. "
        "Run the simulation and save it again, or export a report (.rep)."
    )
    plant.findings.append(Finding("missing_duty", block.name, message, serious=True, otherwise=UncountedHeat()))
    return [Block(block.name, "node", 0.0)]


def _surface(block: Subject, plant: Plant, duty: float | None) -> tuple[float | None, float | None]:
    """Area and U, if Q = U A dT holds for the area that is needed. It also gives one whose unit is not known."""
    needed_cell, actual_cell = block.first(_NEEDED_AREA, _RESULTS), block.first(_ACTUAL_AREA, _DETAILS)
    needed, u = plant.units.value(needed_cell, AREA), plant.units.value(block.first(_U, _RESULTS), U)
    mean = plant.units.value(block.first(_MEAN_DIFFERENCE, _RESULTS), DIFFERENCE)
    if not (duty and mean and needed_cell and (written := needed_cell.number())):
        return None, None
    ua = abs(duty / mean)
    needed = needed or (ua / u if u else 0)
    u = u or (ua / needed if needed else 0)
    if min(needed, u, written) <= 0 or abs(needed * u - ua) > _AGREES * ua:
        message = f"The area and U of {block.name} do not give its duty, so neither is used."
        plant.findings.append(Finding("unconfirmed_area", block.name, message))
        return None, None
    actual = actual_cell.number() if actual_cell and actual_cell.code == needed_cell.code else None
    return (needed * actual / written if actual and actual > 0 else needed), u


def _shells(hot: tuple[MaterialStream, ...], cold: tuple[MaterialStream, ...], mean: float | None) -> int | None:
    """The number of 1-2 shells in series whose factor (Bowman, Mueller and Nagle, 1940) gives the stated mean."""
    t1, t2, t3, t4 = (stream.temperature for stream in (*hot, *cold))
    if t1 is None or t2 is None or t3 is None or t4 is None or not mean or min(t1 - t2, t4 - t3, t1 - t4, t2 - t3) <= 0:
        return None
    factor = mean / one_log_mean(t1 - t4, t2 - t3)
    counts = range(1, _MOST_SHELLS + 1) if _SAME_FACTOR < factor < 1 - _SAME_FACTOR else ()
    return next((one for one in counts if abs(one_shell_factor(t1, t2, t3, t4, one) - factor) < _SAME_FACTOR), None)
