"""Give a unit another type, and its heat the place that goes with that type."""

from dataclasses import replace
from math import copysign

from ...model.flowsheet import HEAT_TRANSFER_TYPES, MACHINE_TYPES, Equipment, EquipmentType, Pipe, Port
from ...model.readings import UNKNOWN, Reading, value_of
from .flowsheet import unlisted_pipes


def retype(
    name: str, kind: EquipmentType, pipes: dict[str, Pipe], units: dict[str, Equipment], simulated: bool
) -> None:
    """Change the pipes and units in place. In a simulation, a vessel or a reactor keeps its heat, as `NAME:duty`."""
    old = units[name]
    body = f"{name} (body)" if f"{name} (body)" in units else name
    inlets = [pipe for pipe in pipes.values() if pipe.listed and pipe.destination and pipe.destination.unit == body]
    outlets = [pipe for pipe in pipes.values() if pipe.listed and pipe.source and pipe.source.unit == body]
    carrier = (heat_row(name, units) or old) if simulated else old
    heat = _heat(carrier, inlets, outlets)
    in_line = len(inlets) == len(outlets) == 1 and body == name
    served = kind in ("reactor", "separator") or (kind in ("heater", "cooler") and not in_line)
    if carrier is not old or (body != name and kind not in ("heater", "cooler")):
        for pipe in unlisted_pipes(carrier.name, UNKNOWN, UNKNOWN):
            pipes.pop(pipe.name, None)
        del units[carrier.name]
    if body != name and kind not in ("heater", "cooler"):
        del units[body]
        _reconnect(body, Port(name), pipes)
    elif body != name:
        served = False
    end = _mean_temperature(outlets)
    if simulated and served and heat and end is not None and old.type != "exchanger":
        start = None if kind == "reactor" else _mean_temperature(inlets)
        start = end if start is None or (end - start) * heat < 0 else start
        own = f"{name}:duty"
        units[name] = Equipment(name, "node" if kind in HEAT_TRANSFER_TYPES else kind)
        units[own] = Equipment(
            own, "heater" if heat > 0 else "cooler", Reading(abs(heat)), utility=carrier.utility, link=carrier.link
        )
        pipes |= {pipe.name: pipe for pipe in unlisted_pipes(own, Reading(start), Reading(end))}
        return
    if kind in HEAT_TRANSFER_TYPES:
        duty = UNKNOWN if carrier.heat == 0 else carrier.duty
        units[name] = replace(old, type=kind, duty=duty, link=carrier.link, utility=None, heat=None, work=None)
    elif kind == "energy":
        units[name] = Equipment(name, kind, carrier.duty or UNKNOWN, heat=heat)
    else:
        unit = Equipment(name, kind, loss=old.loss, loss_is_share=old.loss_is_share, leaks=old.leaks)
        units[name] = replace(unit, work=heat) if kind in MACHINE_TYPES else replace(unit, heat=heat)
    if kind != "exchanger":
        _reconnect(name, None if kind == "energy" else Port(name), pipes)


def heat_row(name: str, units: dict[str, Equipment]) -> Equipment | None:
    """The row that holds a vessel's heat, whether that is counted or not."""
    return units.get(f"{name}:duty") or units.get(f"{name}:heat")


def _reconnect(name: str, joint: Port | None, pipes: dict[str, Pipe]) -> None:
    for pipe in list(pipes.values()):
        source, destination = (
            joint if port and port.unit == name else port for port in (pipe.source, pipe.destination)
        )
        pipes[pipe.name] = replace(pipe, source=source, destination=destination)


def _heat(unit: Equipment, inlets: list[Pipe], outlets: list[Pipe]) -> float | None:
    """What the unit takes in: by its own row, or else by its streams."""
    duty = value_of(unit.duty)
    if unit.type in ("heater", "cooler") and duty is not None:
        return copysign(duty, 1 if unit.type == "heater" else -1)
    if unit.type == "exchanger":
        return None
    if unit.heat is not None or unit.work is not None:
        return unit.heat or unit.work or 0.0
    before, after = ([value_of(pipe.enthalpy_flow) for pipe in end] for end in (inlets, outlets))
    if not before or not after or None in before + after or unit.type in ("reactor", "column"):
        return None
    return sum(filter(None, after)) - sum(filter(None, before))


def _mean_temperature(pipes: list[Pipe]) -> float | None:
    states = ((value_of(pipe.mass_flow), value_of(pipe.temperature)) for pipe in pipes)
    known = [(flow, temperature) for flow, temperature in states if flow and temperature is not None]
    return sum(flow * value for flow, value in known) / sum(flow for flow, _ in known) if known else None
