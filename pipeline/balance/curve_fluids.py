"""The pipes whose fluid is known by a heating curve of true specific enthalpies."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from ...model.flowsheet import Flowsheet, HeatCapacity, HeatTable, Pipe
from ...model.fluids.sensible_heat import sensible_heat
from ...model.fluids.tabulated import TabulatedFluid
from ...model.readings import Reading
from .fluid_state import ROUNDING
from .layout import Layout

_REACH = 1.0
"""A table may stop this far short of a pipe's temperature, in K."""
_AGREE = 0.05
"""A stated cp stands if it gives the curve's heat to within this share."""


class OnCurve(NamedTuple):
    """`fraction` places the pipe on the curve's latent step. `overrules` says that a stated cp gave way."""

    key: str
    fluid: TabulatedFluid
    fraction: float | None
    overrules: bool


def gives_enthalpies(table: HeatTable) -> bool:
    return not (table.of_cp or table.whole_flow or table.shape_only)


def on_curves(
    flowsheet: Flowsheet, layout: Layout, read: Callable[[Pipe], Reading | None], taken: Collection[str]
) -> dict[str, OnCurve]:
    """A curve holds from the pipe, heater or cooler that it names, for as long as it covers the temperatures."""
    found: dict[str, OnCurve] = {}
    for key, table in sorted(flowsheet.curves.items()):
        others = {*taken, *found, *flowsheet.curves.keys() - {key}}
        run = _run(layout, key, table, read, others) if gives_enthalpies(table) else []
        if len(run) > 1:
            fluid = TabulatedFluid.of(table.temperature, table.value)
            agrees = _agrees(layout, fluid, run, read)
            for pipe in () if agrees else run:
                found[pipe.name] = OnCurve(key, fluid, _fraction(layout, fluid, pipe, run, read(pipe)), agrees is False)
    return found


def _run(
    layout: Layout, key: str, table: HeatTable, read: Callable[[Pipe], Reading | None], others: Collection[str]
) -> list[Pipe]:
    def fits(pipe: Pipe) -> bool:
        reading = read(pipe)
        covered = not reading or table.temperature[0] - _REACH <= reading.value <= table.temperature[-1] + _REACH
        return covered and pipe.listed and not (pipe.enthalpy_flow or pipe.specific_enthalpy or pipe.name in others)

    sides = layout.sides.get(key, ())
    first = layout.pipes.get(key) or (sides[0].inlets[0] if len(sides) == 1 else None)
    if first is None or not fits(first):
        return []
    before = layout.before(first)
    if first.name == key and before and before.transfers_heat and read(before.inlets[0]) and fits(before.inlets[0]):
        first = before.inlets[0]
    run = [first]
    for pipe in run:
        if (after := layout.after(pipe)) and len(after.inlets) == 1:
            run += [outlet for outlet in after.outlets if fits(outlet) and outlet not in run]
    return run


def _agrees(
    layout: Layout, fluid: TabulatedFluid, run: list[Pipe], read: Callable[[Pipe], Reading | None]
) -> bool | None:
    """Whether the stated cp gives the curve's heat. None where there is no cp, or where the phase changes."""
    stated = {name: pipe.cp for name, pipe in layout.pipes.items() if pipe.cp}
    carried = layout.carry(stated, layout.unchanging).get(run[0].name)
    cp, *others = carried.values if carried else (None,)
    labels = {pipe.vapour_fraction for pipe in run} - {None}
    if len(labels) > 1 or not isinstance(cp, HeatCapacity):
        return None
    temperatures = [reading.value for pipe in run if (reading := read(pipe))]
    if others or len(temperatures) < 2:
        return True if fluid.saturation(None) is None else None
    low, high = min(temperatures), max(temperatures)
    heat = fluid.table.enthalpy_at(high + 1e-6, 1.0) - fluid.table.enthalpy_at(low - 1e-6)
    return bool(abs(sensible_heat(cp.coefficients, high) - sensible_heat(cp.coefficients, low) - heat) <= _AGREE * heat)


def _fraction(layout: Layout, fluid: TabulatedFluid, pipe: Pipe, run: list[Pipe], read: Reading | None) -> float | None:
    """With none stated, a stream that starts or ends on the latent step passes the whole of it."""
    boils = fluid.saturation(None)
    if boils is None or boils.bubble is None:
        return None
    if pipe.vapour_fraction is not None or read is None or abs(read.value - boils.bubble) > max(ROUNDING, read.sigma):
        return pipe.vapour_fraction
    before, after = layout.before(pipe), layout.after(pipe)
    if pipe is run[0] and after and after.transfers_heat:
        return float(after.hot)
    last = not (after and after.outlets[0] in run)
    return float(not before.hot) if last and before and before.transfers_heat else None
