"""What stands in for a pressure that no gauge gives."""

from collections.abc import Sequence

from ...model.fluids.states import ATMOSPHERE
from .fluid_state import FluidState
from .linearisation import Solution
from .pressures import Zone
from .tangents import Isobar, saturation_pressure

_ABOVE_BOILING = 1.1
"""A fluid that is taken as a liquid is kept at this many times its vapour pressure, or at one atmosphere."""
_MOST_FACTOR = 5.0
"""How far a pressure may move between two solves, since the tangent to a boiling line holds only near its point."""


def choose_basis(zone: Zone, states: Sequence[FluidState]) -> None:
    """A temperature with a vapour fraction fixes the pressure. Failing that, the phase may at least be plain.

    A fluid is taken as a liquid if it is one at 1 atm or is marked 0, and as a gas at 1 atm if it cannot condense.
    Otherwise its heat is undetermined.
    """
    read = sorted(((state.reading.value, state) for state in states if state.reading), key=lambda pair: pair[0])
    wet = [pair for pair in read if 0 < (pair[1].fraction or 0) < 1]
    vapours, liquids = ([pair for pair in read if pair[1].fraction == label] for label in (1, 0))
    open_vapour = any(state.fraction and not state.reading for state in states)
    for temperature, state in wet[:1] or vapours[:1] or (liquids[-1:] if open_vapour else []):
        if pressure := saturation_pressure(state.fluid, temperature, state.fraction or 0.0):
            zone.basis, zone.anchor, zone.value = "saturation", state.pipe, pressure
            return
    phases = {Isobar(state.fluid, ATMOSPHERE).phase_by("temperature", value) for value, state in read}
    if wet or (open_vapour and not vapours):
        zone.basis = "free" if not wet else "gas"
    elif read and "liquid" not in phases and not any(saturation_pressure(s.fluid, value, 0.0) for value, s in read):
        zone.basis = "missing" if liquids else "gas"
    elif not vapours and (phases == {"liquid"} or any(state.fraction == 0 for state in states)):
        zone.basis = "liquid"
        zone.value = _as_liquid(read[-1][1], read[-1][0]) if read else ATMOSPHERE


def follow(zone: Zone, states: Sequence[FluidState], solution: Solution) -> None:
    """Move the pressure at which the properties are taken to that of the solution."""
    x, known = solution.x, solution.determined
    if zone.basis == "liquid":
        for state in states:
            if known[state.temperature]:
                zone.value = max(zone.value, _as_liquid(state, float(x[state.temperature])))
    elif zone.solved is not None and known[zone.solved]:
        zone.value = min(max(float(x[zone.solved]), zone.value / _MOST_FACTOR), zone.value * _MOST_FACTOR)


def _as_liquid(state: FluidState, temperature: float) -> float:
    return max(ATMOSPHERE, _ABOVE_BOILING * (saturation_pressure(state.fluid, temperature, 0.0) or 0.0))
