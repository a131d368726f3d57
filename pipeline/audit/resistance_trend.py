"""The line through an exchanger's resistance, and its jumps: cleanings, and steps that are not fouling."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from .clean_films import CleanFilms, Ranges
from .series import Days, detrend

MATERIAL = 0.05
"""The least rise or fall worth reporting, as a share of the whole resistance 1/U."""
SIGNIFICANT = 4.0
"""The sigmas that a rise or a fall must reach as well."""
_LAW_ERROR = 0.05
"""The share of a change in the clean 1/U that stays in doubt however well the law fits: it is only a power law."""
_NEW_RATE = 0.4
"""Half of the most that ln U moves with ln flow. Meters' errors, too, change when the rate steps."""
_ONE_JUMP = 5
"""Breaks in one direction within this many days are one jump."""
_SUDDEN = 0.7
"""The share of a step that must come between two days that have at most one between them."""
_ALIKE = 0.3
"""The share by which a step's return may differ from it, since a bypass's effect moves with the flows."""


@dataclass(frozen=True, eq=False)
class Trend:
    """The whole resistance 1/U by day, at the usual flows and temperatures."""

    days: Days
    total: Array
    line: Array
    line_sigma: Array
    ranges: Ranges
    doubts: Array
    """How the line moves with each independent error in the clean films. The last is that of the law's form."""
    flows: Array
    offset: Array
    """The share of the resistance that the meters' constant errors leave uncertain."""
    allowance: Array
    """On a day when other meters came into use, the jump that this can cause, in `offset`s. Otherwise 0."""

    @classmethod
    def of(cls, days: Days, films: CleanFilms, offset: Array, allowance: Array) -> "Trend":
        columns = np.column_stack([films.total, films.doubts, _LAW_ERROR * (films.by_day - films.usual)])
        lines = columns - detrend(days.time, columns, films.ranges)
        line, sigma = np.maximum(lines[:, 0], films.total.min() / 2), np.empty(len(days.time))
        for low, high in films.ranges:
            t = days.time[low:high] - days.time[low:high].mean()
            noise = max(films.noise, float(np.std(films.total[low:high] / line[low:high])))
            sigma[low:high] = noise * np.sqrt(1 / len(t) + t**2 / max(t @ t, 1e-12))
        return cls(days, films.total, line, sigma * line, films.ranges, lines[:, 1:], films.flows, offset, allowance)

    def doubt(self, first: int, last: int) -> float:
        """The sigma of what flows and temperatures did to 1/U from one day to another."""
        return float(np.linalg.norm(self.doubts[last] - self.doubts[first]))

    def unlearned(self, first: int, last: int) -> float:
        """The part of that which more varied running would remove."""
        return float(np.linalg.norm(self.doubts[last, :-1] - self.doubts[first, :-1]))

    def from_rate(self, day: int, last: int) -> float:
        """The jump that a step in the flows at this time could cause, whatever law was learned at other rates."""
        before, after = self.flows[max(day - 4, 0) : day], self.flows[last : last + 4]
        moved = float(abs(np.median(after, axis=0) - np.median(before, axis=0)).max())
        return _NEW_RATE * moved * float(self.line[day]) if moved > 2 * MATERIAL else 0.0

    def change(self, first: int, last: int) -> tuple[float, float]:
        """The line's rise from one day to another, and its sigma."""
        sigma = np.linalg.norm([self.line_sigma[first], self.line_sigma[last], self.doubt(first, last)])
        return float(self.line[last] - self.line[first]), float(sigma)

    def from_meters(self, day: int) -> bool:
        """Whether the jump into this day may only be that U is now found from other meters."""
        near = slice(max(day - 3, 0), day + 3)
        limit = self.allowance[near].max() * self.offset[near].max() * self.line[day]
        return bool(abs(self.line[day] - self.line[day - 1]) < limit)

    def without(self, steps: list["Step"]) -> "Trend":
        """What fouling and cleaning alone did."""
        shift = np.zeros(len(self.line))
        for step in steps:
            if step.back is None:
                shift[step.day :] += step.size
            else:
                shift[step.day : step.back] += np.linspace(step.size, step.returned, step.back - step.day)
        floor = self.total.min() / 2
        return replace(self, total=np.maximum(self.total - shift, floor), line=np.maximum(self.line - shift, floor))


@dataclass
class Step:
    """A sudden change of resistance that is no cleaning, and the day on which it went back by `returned`."""

    day: int
    size: float
    back: int | None = None
    returned: float = 0.0


def sort_jumps(trend: Trend, clean: float | None) -> tuple[list[tuple[int, float]], list[Step]]:
    """The first day after each cleaning with the resistance that it removed, and the steps.

    `clean` is the case's clean 1/U at the usual conditions, if it gives one.
    """
    cleanings: list[tuple[int, float]] = []
    steps: list[Step] = []
    jumps = _jumps(trend)
    for at, (day, last, rise, sigma) in enumerate(jumps):
        _end_faded(trend, steps, cleanings, day)
        least = max(MATERIAL * min(trend.line[day - 1], trend.line[last]), SIGNIFICANT * sigma)
        least += trend.from_rate(day, last)
        lasting = np.median(trend.total[day : day + 9]) - np.median(trend.total[max(day - 15, 0) : day])
        sure = abs(rise) >= least and lasting * np.sign(rise) >= MATERIAL * min(trend.line[[day - 1, last]])
        sure = sure and not trend.from_meters(day)
        undone = [step for step in steps if step.back is None and step.size * rise < 0]
        if undone and rise < 0 and _grown(trend, steps, day) > -rise * (1 - _ALIKE):
            # This could be a cleaning, so a later fall that is more like the step is its return.
            later = [jump[2] for jump in jumps[at + 1 : at + 2]]
            undone = [one for one in undone if all(abs(one.size + rise) <= abs(one.size + fall) for fall in later)]
        if alike := [step for step in undone if abs(step.size + rise) < max(_ALIKE * abs(step.size), least)]:
            step = min(alike, key=lambda step: abs(step.size + rise))
            step.back, step.returned = day, -rise
        elif rise > 0:
            if sure and _sudden(trend, day, last, rise):
                fall = cleanings[-1] if cleanings else None
                if fall and abs(fall[1] - rise) < _ALIKE * rise and _grown(trend, steps, fall[0]) < rise / 2:
                    steps.append(Step(cleanings.pop()[0], -fall[1], day, -rise))  # No deposit comes back in a day.
                else:
                    steps.append(Step(day, rise))
        elif undone and abs(rise) >= least and _grown(trend, steps, day) < -rise / 2 and -rise < undone[-1].size:
            step = undone[-1]  # Part of the way back.
            steps.append(Step(step.day, -rise, day, -rise))
            step.size += rise
        elif abs(rise) >= least:
            removed = -rise
            for step in undone[::-1]:
                if step.size < removed + least and _grown(trend, steps, day) < removed - step.size / 2:
                    step.back, step.returned, removed = day, step.size, removed - step.size
            if sure and removed >= least:
                beyond = clean is not None and trend.line[last] < clean * (1 - MATERIAL - 2 * trend.offset[last])
                if beyond and _grown(trend, steps, day) < removed / 4:
                    steps.append(Step(day, -removed))  # Nothing had grown, and no cleaning beats clean.
                else:
                    cleanings.append((day, removed))
    _end_faded(trend, steps, cleanings, len(trend.line))
    return cleanings, steps


def _jumps(trend: Trend) -> list[tuple[int, int, float, float]]:
    """The first and last day of each run of breaks in one direction, with its rise and the sigma of that."""
    found: list[tuple[int, int, float, float]] = []
    for day, _ in trend.ranges[1:]:
        rise, sigma = trend.change(day - 1, day)
        if abs(rise) < max(2 * sigma, MATERIAL / 2 * trend.line[day]):
            continue
        if found and day - found[-1][1] <= _ONE_JUMP and rise * found[-1][2] > 0:
            first = found.pop()[0]
            found.append((first, day, *trend.change(first - 1, day)))
        else:
            found.append((day, day, rise, sigma))
    return found


def _sudden(trend: Trend, day: int, last: int, rise: float) -> bool:
    """Whether the days themselves jump, and by more than the trend so far would make of a gap in them."""
    near, time = trend.total[max(day - 2, 0) : last + 2], trend.days.time
    low = next(low for low, high in trend.ranges if high == day)
    drift = max(trend.change(low, day - 1)[0], 0) * (time[last] - time[day - 1]) / (time[day - 1] - time[low])
    return bool((near[2:] - near[:-2]).max() > _SUDDEN * rise and drift < (1 - _SUDDEN) * rise)


def _grown(trend: Trend, steps: list[Step], day: int) -> float:
    """How far fouling had raised the resistance above its lowest, just before this day."""
    line = trend.without(steps).line[:day]
    return float(line[-1] - line.min())


def _end_faded(trend: Trend, steps: list[Step], cleanings: list[tuple[int, float]], before: int) -> None:
    """A step is also over once the line has crept back to where it was, with no cleaning to help it."""
    line = trend.line.copy()
    for day, removed in cleanings:
        line[day:] += removed
    for step in steps:
        left = (line[step.day + _ONE_JUMP : before] - line[step.day - 1]) / step.size
        if step.back is None and step.size > 0 and (left < _ALIKE).any():
            at = int((left < _ALIKE).argmax())
            step.back, step.returned = step.day + _ONE_JUMP + at, max(float(left[at]), 0.0) * step.size
