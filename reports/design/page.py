"""The report of a design."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ...model.findings import Finding
from ...pipeline.analysis import Analysis
from ...pipeline.design.model import Design, Designed
from ..display import Display
from ..drawing import svg
from ..drawing.chart import Axis, Chart
from ..drawing.grid import Mark, grid_diagram
from ..page.rendering import Report, render_page
from . import words
from .money import assumptions, total_of
from .results import folder_of, known_area, leading, named, simplest, unit_rows

_UNITS_DRAWN = 500
"""The steps of the evolution that are drawn hold about this many units in all."""


@dataclass(frozen=True)
class _View:
    title: str
    one: Designed
    folder: str
    rows: list[dict[str, Any]]
    area: float | None
    story: str
    grid: svg.Figure | None


def render_design(analysis: Analysis, design: Design, findings: Sequence[Finding]) -> Report:
    display, first, best = Display.of(analysis.case), design.networks[0], leading(design)
    networks = named(design)
    steps = [name for name, one in networks.items() if one.kind == "evolved"]
    stride = max(1, -(-len(steps) // max(2, _UNITS_DRAWN // max(1, len(first.network.exchangers)))))
    drawn = {*steps[::-stride], best, "maximum-recovery"}
    views = {name: _view(name, one, name in drawn, display) for name, one in networks.items()}
    regions = [list(reasons) for _, reasons in groupby(design.reasons, lambda reason: reason.region)]
    return render_page(
        "design/page.html",
        display,
        analysis=analysis,
        design=design,
        found={"findings": findings},
        views=views,
        best=views[best],
        total=total_of(views[best].one),
        assumptions=assumptions(design.assumed, display),
        compared=[views[name] for name in dict.fromkeys(["maximum-recovery", *simplest(design), best])],
        area_target=_area_target(analysis, first),
        steps=[views[name] for name in steps],
        existing=design.existing and _view("existing", design.existing, True, display),
        regions=[
            (words.region_title(own[0], first, display), [words.explain(reason, first, display) for reason in own])
            for own in regions
        ],
        charts=_charts(design, display) if steps else [],
        wanted=words.wanted_for_cost(first, analysis.case.settings.economics, display),
    )


def _area_target(analysis: Analysis, first: Designed) -> float | None:
    """The target for the same units that the network's area counts."""
    assert analysis.capital is not None
    served = any(unit.area for unit in first.diagnosis.units if unit.role != "exchanger")
    return analysis.capital.plant.area if served else analysis.capital.process_area or None


def _view(name: str, one: Designed, drawn: bool, display: Display) -> _View:
    title, targets, grid = name.replace("-", " ").capitalize(), one.targets, None
    if drawn:
        path = one.relaxation.path if one.relaxation else ()
        grid = grid_diagram(
            one.network,
            display,
            marks={unit: Mark(note="Takes more load in this step") for unit in path},
            pinch=targets.divide if targets.pinches and one.kind in ("maximum_recovery", "existing") else None,
            dtmin=targets.dtmin,
            stem=f"grid-{name}",
            title=f"{title}: grid diagram",
        )
    return _View(title, one, folder_of(name), unit_rows(one), known_area(one), words.relaxation(one, display), grid)


def _charts(design: Design, display: Display) -> list[svg.Figure]:
    everything = [*design.networks, *filter(None, [design.existing])]
    heating = [(one, one.diagnosis.hot_utility) for one in everything]
    costs = [(one, total) for one in everything if (total := total_of(one)) is not None]
    title = "Indicative cost" if any(one.indicative for one in everything) else "Total cost"
    charts = [_against_units(heating, "Heating", "power", display)]
    return charts + ([_against_units(costs, title, "money_per_year", display)] if costs else [])


def _against_units(values: list[tuple[Designed, float]], title: str, kind: str, display: Display) -> svg.Figure:
    points = [(one.kind, len(words.built_units(one)), value) for one, value in values]
    _, counts, heights = zip(*points, strict=True)
    margin = 0.12 * (max(heights) - min(heights)) or 0.1 * abs(max(heights))
    low = min(heights) - margin if min(heights) < 0 else max(min(heights) - margin, 0.0)
    # A span of five keeps the ticks on whole numbers.
    fewest = max(min(counts) - 2, 0)
    units = Axis("Units", "count", fewest, max(max(counts) + 1, fewest + 5))
    chart = Chart(display, units, Axis(title, kind, low, max(heights) + margin), height=320)
    line = [(count, value) for which, count, value in points if which in ("maximum_recovery", "evolved")]
    chart.line([count for count, _ in line], [value for _, value in line], svg.PURPLE, "Evolution")
    for number, (which, count, value) in enumerate(points):
        name = f"Step {number}" if which == "evolved" else which.replace("_", " ").capitalize()
        colour = {"least_cost": svg.GREEN, "existing": svg.INK}.get(which, svg.PURPLE)
        chart.point(count, value, colour, name)
        if which != "evolved" or len(line) <= 8 or number == len(line) - 1:
            chart.label(count, value, name, colour)
    return chart.figure(f"{title.lower().replace(' ', '-')}-against-units", f"{title} against units")
