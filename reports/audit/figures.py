"""The trends of an audit, with its shutdowns, cleanings and biased meters marked."""

import math
from dataclasses import dataclass

import numpy as np

from ...pipeline.audit.model import Array, Audit, Event, Fouling
from ..display import Display
from ..drawing import svg
from ..drawing.timeline import Series, Span, Timeline
from .standing import Clock, Standing

MARKS = {"shutdown": "#d5d9de", "cleaning": svg.GREEN, "meter_bias": "#e0a800", "u_step": "#3b8fc4"}
UNITS_DRAWN = 4
_WIDE, _SMALL = (900, 300), (450, 240)
_MOST_POINTS = 400
_POINTS_OF_ALL_EXCHANGERS = 6000


@dataclass(frozen=True)
class Trends:
    """A figure is None where no period has a value for it."""

    utility: svg.Figure | None
    """The heating and its target or, in a plant that uses none, the heat recovered."""
    excess: svg.Figure | None
    cross_pinch: dict[str, svg.Figure]
    exchangers: dict[str, list[svg.Figure]]
    each: int
    """How many periods are averaged into one point."""


def draw_trends(standing: Standing, display: Display) -> Trends:
    audit = standing.audit
    if not len(audit.periods.start):
        return Trends(None, None, {}, {}, 1)
    drawer, results = _Drawer(audit, standing.clock, display), audit.results
    fouling = {one.exchanger: one for one in audit.fouling}
    exchangers = {
        name: drawer.exchanger(at, fouling.get(name))
        for at, name in enumerate(audit.plant.units)
        if audit.plant.exchangers[at]
    }
    if standing.unheated:
        recovery = [Series("Recovered", svg.PURPLE, *standing.recovery, labelled=False)]
        figure = drawer.draw("recovery", "Heat recovered", "Heat", "power", recovery)
        return Trends(figure, None, {}, exchangers, drawer.span.each)
    utility = [
        Series("Used", svg.HOT, results.hot_utility, results.hot_utility_sigma),
        Series("Target", svg.INK, results.hot_target, results.hot_target_sigma),
    ]
    sizes = np.nansum(np.abs(results.cross_pinch), axis=0)
    largest = [at for at in np.argsort(-sizes, kind="stable")[:UNITS_DRAWN] if sizes[at] > 1e-6 * sizes.max()]
    reach = max((_highest(drawer.span, results.cross_pinch[:, at]) for at in largest), default=0.0)
    crossing = {}
    for at in largest:
        name = audit.plant.units[at]
        series = [Series(name, svg.PURPLE, results.cross_pinch[:, at], labelled=False)]
        title = f"Heat across the pinch in {name}"
        crossing[name] = drawer.draw(f"cross-pinch-{at}", title, "Across the pinch", "power", series, name, reach)
    excess = [Series("Excess", svg.PURPLE, results.hot_utility - results.hot_target, results.excess_sigma)]
    return Trends(
        drawer.draw("utility", "Heating against its target", "Heating", "power", utility),
        drawer.draw("excess", "Heating over its target", "Excess", "power", excess),
        {name: figure for name, figure in crossing.items() if figure},
        exchangers,
        drawer.span.each,
    )


class _Drawer:
    def __init__(self, audit: Audit, clock: Clock, display: Display) -> None:
        self.audit, self.display = audit, display
        start, end = clock.seconds(audit.periods.start), clock.seconds(audit.periods.end)
        points = min(_MOST_POINTS, max(60, _POINTS_OF_ALL_EXCHANGERS // max(sum(audit.plant.exchangers), 1)))
        dates = " to ".join(dict.fromkeys(str(np.datetime64(int(t), "s"))[:10] for t in (start[0], end[-1] - 1)))
        self.span = Span(start, end, math.ceil(len(start) / points), dates)
        self.worst = max((_highest(self.span, one.fitted) for one in audit.fouling), default=0.0)
        events = [event for event in audit.events if event.kind in MARKS]
        last = audit.periods.end[-1]
        since = clock.seconds(np.array([event.since for event in events], "M8[s]"))
        until = clock.seconds(np.array([last if event.until is None else event.until for event in events], "M8[s]"))
        self.marks = list(zip(events, since, until, strict=True))

    def exchanger(self, at: int, fouling: Fouling | None) -> list[svg.Figure]:
        name, results = self.audit.plant.units[at], self.audit.results
        u = [Series("U", svg.PURPLE, results.u[:, at], results.u_sigma[:, at], labelled=False)]
        if not _has_values(u):
            return []
        resistance = []
        if fouling:
            clean = fouling.clean_by_period
            if clean is None:
                clean = np.full(len(results.u), fouling.clean_u)
            u.insert(0, Series("Clean", svg.INK, clean, dashed=True, labelled=False))
            resistance = [
                Series("Resistance", svg.PURPLE, fouling.resistance, fouling.sigma, labelled=False),
                Series("Trend", svg.INK, fouling.fitted, dashed=True, labelled=False),
            ]
        figures = (
            self.draw(f"u-{at}", f"U of {name}", "U", "u", u, name),
            self.draw(
                f"fouling-{at}", f"Fouling resistance of {name}", "Fouling", "resistance", resistance, name, self.worst
            ),
        )
        return [figure for figure in figures if figure]

    def draw(
        self,
        stem: str,
        title: str,
        axis: str,
        kind: str,
        series: list[Series],
        unit: str | None = None,
        reach: float | None = None,
    ) -> svg.Figure | None:
        if not _has_values(series):
            return None
        chart = Timeline(self.display, self.span, axis, kind, series, _WIDE if unit is None else _SMALL, reach)
        meters = self._meters_of(unit)
        for event, since, until in self.marks:
            colour, hover = MARKS[event.kind], _hover(event)
            if event.kind == "shutdown":
                chart.spell(since, until, colour, hover, whole_height=True)
            elif event.kind == "cleaning" and unit in (None, event.item):
                chart.moment(since, colour, hover)
            elif (event.kind == "u_step" and unit in (None, event.item)) or (
                event.kind == "meter_bias" and (unit is None or event.item in meters)
            ):
                chart.spell(since, until, colour, hover)
        return chart.figure(stem, title)

    def _meters_of(self, unit: str | None) -> set[str]:
        pipes = self.audit.plant.case.flowsheet.pipes
        joined = {pipe.name for pipe in pipes for end in (pipe.source, pipe.destination) if end and end.unit == unit}
        return {tag.name for tag in self.audit.plant.tags if tag.point.item in joined or tag.point.item == unit}


def _hover(event: Event) -> str:
    words = {"shutdown": "Shutdown", "cleaning": f"{event.item} cleaned", "u_step": f"Step in the U of {event.item}"}
    return words.get(event.kind, f"{event.item} biased")


def _highest(span: Span, values: Array) -> float:
    return float(np.nan_to_num(span.means(values)).max(initial=0.0))


def _has_values(series: list[Series]) -> bool:
    return any(np.isfinite(one.values).any() for one in series)
