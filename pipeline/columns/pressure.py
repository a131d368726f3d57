"""The targets against a column's pressure, and where one column can drive another."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import permutations

import numpy as np

from ...model.distillation import Saturation
from ...model.findings import Finding
from ...model.messages import say
from ...model.quantities.unit_spellings import KELVIN
from ..targets.cascade import Segments, problem_table
from ..targets.model import Targets
from ..targets.segments import as_segments, shift_of
from .members import Members
from .model import Drive, Setting, Sweep
from .moves import moved_streams
from .placement import ROUNDING, cooling, pinch_temperatures

_SHIFT = 50.0
"""With no saturation data, both ends of a column are shifted by up to this, in K, either way."""
_PRESSURE_FACTOR = 4.0
"""With Antoine constants, the sweep runs this factor either side of today's pressure. A table gives its own range."""
_PRESSURES = 81
_FAR_FROM_SATURATION = 10.0
_HALVINGS = 30


class Dial:
    """One column's pressure as a number to turn: kPa where it has saturation data, and otherwise K of shift."""

    def __init__(self, members: Members, targets: Targets) -> None:
        self.members, self.dtmin = members, targets.dtmin
        data = members.data
        own = {stream.name for stream, _ in members.streams}
        self._others = [stream for stream in targets.segmented.streams if stream.name not in own]
        self._fixed = [as_segments(self._others)] if self._others else []
        self.lines: list[Saturation] = [line for line in (data.top, data.bottom) if line]
        self.today = data.pressure if self.lines and data.pressure else 0.0
        low, high = data.pressure_range if self.lines else data.shift_range
        if self.lines:
            tabled = all(line.limits[0] > 0 for line in self.lines)
            reach = np.inf if tabled else _PRESSURE_FACTOR
            self.low = min(self.today, max(low or self.today / reach, *(line.limits[0] for line in self.lines)))
            self.high = max(self.today, min(high or self.today * reach, *(line.limits[1] for line in self.lines)))
        else:
            # Half the absolute temperature keeps a cryogenic column well clear of absolute zero.
            self.low = max(-_SHIFT if low is None else low, -(min(members.ends) + KELVIN) / 2)
            self.high = _SHIFT if high is None else high

    def shifts(self, value: float) -> tuple[float, float]:
        """How far the top and the bottom move. An end with no data keeps its ratio to the other (Trouton's rule)."""
        if not self.lines:
            return value, value
        data, (top, bottom) = self.members.data, self.members.ends
        moves = [line.temperature(value) - line.temperature(self.today) for line in self.lines]
        ratio = (bottom + KELVIN) / (top + KELVIN)
        return moves[0] if data.top else moves[0] / ratio, moves[-1] if data.bottom else moves[0] * ratio

    def at(self, value: float) -> Setting:
        top, bottom = self.shifts(value)
        moved = moved_streams(self.members, top, bottom)
        parts = [*self._fixed, as_segments(moved)]
        arrays = (field.name for field in fields(Segments) if field.name != "shapes")
        segments = Segments(*(np.concatenate([getattr(part, name) for part in parts]) for name in arrays))
        table = problem_table(segments, self.dtmin)
        cold = cooling([*self._others, *moved], table, self.dtmin)
        pressure = value if self.lines else None
        return Setting(pressure, top, bottom, float(table.cascade[0]), cold, pinch_temperatures(table))

    def values(self) -> list[float]:
        """The sweep: every kelvin, or equal ratios of pressure."""
        if self.lines:
            steps = np.geomspace(self.low, self.high, _PRESSURES)
            steps = steps[~np.isclose(steps, self.today, rtol=1e-9)]
        else:
            steps = np.arange(np.ceil(self.low), self.high)
        return sorted({self.today, self.low, self.high, *(steps + 0.0).tolist()})


def sweep(dial: Dial) -> Sweep:
    """The targets over the column's range, with the smallest move that gives the least heating."""
    found = {value: dial.at(value) for value in dial.values()}
    today = found[dial.today]
    slack = ROUNDING * sum(stream.curve.duty for stream in dial.members.loads)
    least = min(setting.hot_utility for setting in found.values()) + slack
    best = min((v for v in found if found[v].hot_utility <= least), key=lambda v: abs(found[v].top_shift))
    if best != dial.today:
        values = list(found)
        nearer = values[values.index(best) + (1 if best < dial.today else -1)]
        edge = _first(lambda value: dial.at(value).hot_utility <= least, nearer, best)
        if abs(edge - best) > 1e-3 * abs(nearer - best):
            best, found[edge] = edge, dial.at(edge)
    settings = tuple(found[value] for value in sorted(found))
    at_limit = best != dial.today and best in (dial.low, dial.high)
    return Sweep(settings, today, found[best], today.hot_utility - found[best].hot_utility, at_limit)


def drives(dials: Sequence[Dial]) -> tuple[Drive, ...]:
    """For each pair, the rise that puts all of one's condenser above all of the other's reboiler."""
    found = (_drive(driver, driven.members) for driver, driven in permutations(dials, 2))
    return tuple(sorted(filter(None, found), key=lambda drive: drive.rise))


def _drive(dial: Dial, driven: Members) -> Drive | None:
    sources, sinks = dial.members.having("condenser"), driven.having("reboiler")
    if not sources or not sinks:
        return None
    coldest = min(float(s.curve.temperature.min()) + shift_of(s, dial.dtmin) for s in sources)
    rise = max(0.0, max(float(s.curve.temperature.max()) + shift_of(s, dial.dtmin) for s in sinks) - coldest)
    setting = None
    if rise <= dial.shifts(dial.high)[0]:
        value = dial.today + rise
        if dial.lines and rise:
            value = _first(lambda pressure: dial.shifts(pressure)[0] >= rise, dial.today, dial.high)
        setting = dial.at(value)
    heat = min(sum(stream.curve.duty for stream in side) for side in (sources, sinks))
    return Drive(dial.members.data.name, driven.data.name, heat, rise, setting)


def _first(holds: Callable[[float], bool], failing: float, holding: float) -> float:
    for _ in range(_HALVINGS):
        middle = (failing + holding) / 2
        failing, holding = (failing, middle) if holds(middle) else (middle, holding)
    return holding


def sweep_findings(dial: Dial) -> list[Finding]:
    """What was assumed of the saturation data, and where they do not fit the column."""
    data, findings = dial.members.data, []
    if not dial.lines and (data.pressure or any(data.pressure_range)):
        message = f"{data.name} has no saturation table or Antoine constants, so its pressures were not used."
        findings.append(Finding("column_pressure_unused", data.name, message))
    if dial.lines and any(limit is not None for limit in data.shift_range):
        message = f"{data.name} is swept by pressure, so its limits of shift were not used. Give limits of pressure."
        findings.append(Finding("column_shift_unused", data.name, message, serious=True))
    for end, line, actual in zip(("top", "bottom"), (data.top, data.bottom), dial.members.ends, strict=True):
        if line is None and dial.lines:
            message = (
                f"The {end} of {data.name} has no saturation data, so its absolute temperature was moved "
                "in proportion to that of the other end."
            )
            findings.append(Finding("assumed_saturation", data.name, message))
        elif line and abs((boiling := line.temperature(dial.today)) - actual) > _FAR_FROM_SATURATION:
            message = say(
                "At {dial.today:g kPa} the saturation data put the {end} of {data.name} at {boiling:.1f °C}, but "
                "its streams put it at {actual:.1f °C}. Only the change is used. Check the data and their units.",
                dial=dial,
                end=end,
                data=data,
                boiling=boiling,
                actual=actual,
            )
            findings.append(Finding("saturation_mismatch", data.name, message, serious=True))
    return findings
