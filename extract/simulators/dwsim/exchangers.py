"""DWSIM's heaters, coolers and heat exchangers."""

from ....model.alternatives import UncountedHeat
from ....model.findings import Finding
from ....model.flowsheet import EquipmentType
from ....model.messages import Text, say
from ..inference.block_balance import Balance
from ..simulation import Block
from .attached import Unit, agree

_DEFAULT_AREA = 1.0
"""m2. DWSIM saves this for an exchanger that was never sized, so neither it nor the U that goes with it is real."""
_DEFAULT_U = 1000.0
_MOST_SHELLS = 20
"""More than this in series is a slip of typing."""


def heater(unit: Unit, kind: EquipmentType, findings: list[Finding]) -> Block:
    """A heater or cooler, whose duty is what its stream exchanges. What an inefficient heater wastes is a loss."""

    balance = unit.balance

    def note(cause: str, message: Text, serious: bool = False) -> None:
        findings.append(Finding(cause, unit.name, f"{unit.name} " + message, serious))

    stated, gained = unit.number("DeltaQ"), balance.heat_added
    if gained is not None and balance.adiabatic and not stated:
        gained = 0.0
    if unit.model.startswith("AirCooler"):
        if gained is None:
            note("missing_duty", "has no enthalpy saved for its streams. Solve it in DWSIM and save again.", True)
        return Block(unit.name, kind, gained)
    if stated is None:
        used = (
            "Its streams give none either"
            if gained is None
            else say("Its stream's gain, {gained:,.1f kW}, is used", gained=gained)
        )
        note("missing_duty", say("has no saved duty. {used}.", used=used), gained is None)
        return Block(unit.name, kind, gained)
    efficiency = unit.number("Eficiencia") or unit.number("Efficiency") or 100.0
    whole = stated if kind == "heater" else -stated
    duty = whole * efficiency / 100
    if gained is not None and abs(whole - gained) < abs(duty - gained):
        # Some calculation modes pass over the efficiency.
        duty, efficiency = whole, 100.0
    if efficiency != 100:
        note(
            "efficiency",
            say(
                "is {efficiency:g}% efficient. Of its {stated:,.1f kW}, the {duty:,.1f kW} that its stream exchanges "
                "are counted.",
                efficiency=efficiency,
                stated=abs(stated),
                duty=abs(duty),
            ),
        )
    wasted = stated - duty if kind == "heater" and stated > duty > 0 else None
    if gained is not None and not agree(duty, gained):
        # The units round it were solved on its streams, so they rule unless they show no such heat at all.
        by_stream = gained * duty > 0 and not balance.adiabatic
        message = say(
            "adds {duty:,.1f kW} by its saved duty, but its stream gains {gained:,.1f kW}. The {used} is used. "
            "Solve the flowsheet in DWSIM and save it again.",
            duty=duty,
            gained=gained,
            used="stream's gain" if by_stream else "saved duty",
        )
        other = UncountedHeat(duty - gained, *unit.temperatures) if by_stream else ()
        findings.append(Finding("imbalance", unit.name, f"{unit.name} " + message, serious=True, otherwise=other))
        duty = gained if by_stream else duty
    if duty and (duty > 0) != (kind == "heater"):
        acts: EquipmentType = "heater" if duty > 0 else "cooler"
        note("reversed_duty", f"is drawn as a {kind} but has a negative duty, so it is read as a {acts}.")
        kind = acts
    return Block(unit.name, kind, duty, loss=wasted)


def exchanger(unit: Unit, findings: list[Finding]) -> Block:
    """A two-stream exchanger, whose duty is what its cold side receives. Each inlet leads to the outlet of its port."""
    streams = unit.streams
    sides = [
        (streams[inlet], streams[outlet])
        for inlet, outlet in zip(unit.saved.inlets, unit.saved.outlets, strict=False)
        if inlet in streams and outlet in streams
    ]
    if len(sides) != 2 or any(stream.temperature is None for side in sides for stream in side):
        message = f"Exchanger {unit.name} lacks a stream or a temperature, so it is left out. Connect it and solve it."
        findings.append(Finding("missing_duty", unit.name, message, serious=True))
        return Block(unit.name, "node", 0.0)
    cold, hot = sorted(sides, key=lambda side: side[0].temperature or 0)
    gained, given = (Balance.of(side[:1], side[1:]).heat_added for side in (cold, hot))
    if (gained or 0) < 0 < (given or 0):
        # Heat runs uphill here. Name the sides by what they do, so that the exchanger shows as impossible.
        cold, hot = hot, cold
    duty, loss = unit.number("Q"), max(unit.number("HeatLoss") or 0.0, 0.0)
    if duty is None:
        duty = gained
    elif loss:
        # Q is the hot side's in most of DWSIM's calculation modes, so the cold stream settles which it is.
        choices = max(abs(duty) - loss, 0.0), abs(duty)
        duty = choices[0] if gained is None else min(choices, key=lambda choice: abs(choice - gained))
    shells = _shells(unit)
    area, u = unit.number("Area"), unit.number("OverallCoefficient")
    if area is None or area <= 0 or area == _DEFAULT_AREA:
        area = u = None
    elif u == _DEFAULT_U:
        message = say(
            "{unit.name} has DWSIM's default U of {default_u:g kW/(m2 K)}, so its area of {area:,.1f m2} may not "
            "be the installed one. Correct both in the case that `pinchline import` writes.",
            unit=unit,
            default_u=_DEFAULT_U / 1000,
            area=area,
        )
        findings.append(Finding("default_u", unit.name, message))
    return Block(
        unit.name,
        "exchanger",
        None if duty is None else abs(duty),
        area,
        u / 1000 if u and u > 0 else None,
        hot_side=(hot[0].name, hot[1].name),
        cold_side=(cold[0].name, cold[1].name),
        loss=loss or None,
        arrangement="co-current" if unit.text("FlowDir") == "CoCurrent" and not shells else None,
        shells=shells,
    )


def _shells(unit: Unit) -> int | None:
    """The 1-2 shells in series. Every exchanger saves a geometry, but only the shell-and-tube modes use it."""
    series, passes, tube_passes = (
        unit.number(f"STProperties/{name}") or 1.0
        for name in ("Shell_NumberOfShellsInSeries", "Shell_NumberOfPasses", "Tube_PassesPerShell")
    )
    rated = unit.text("CalculationMode").startswith("ShellandTube") and tube_passes > 1
    return int(series * passes) if rated and 1 <= series * passes <= _MOST_SHELLS else None
