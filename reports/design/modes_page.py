"""The report and the summary of a design for several modes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...model.findings import Finding
from ...pipeline.analysis import Analysis
from ...pipeline.design.modes.model import DesignForModes, Equipment
from ..display import Display
from ..drawing import svg
from ..drawing.grid import Mark, grid_diagram
from ..formats.summary import Summary, summarise
from ..page.rendering import Report, render_page
from .modes_results import folders, name_of, running_rows, shut_off
from .money import assumptions, in_all, total_of
from .words import wanted_for_cost


@dataclass(frozen=True)
class _ModeView:
    name: str
    folder: str
    rows: list[dict[str, Any]]
    shut: list[str]
    grid: svg.Figure


def render(analysis: Analysis, design: DesignForModes, findings: Sequence[Finding]) -> Report:
    display = Display.of(analysis.case)
    return render_page(
        "design/modes.html",
        display,
        analysis=analysis,
        design=design,
        found={"findings": findings},
        best=design.networks[-1],
        total=total_of(design.networks[-1]),
        assumptions=assumptions(design.assumed, display),
        heading=_title,
        anchor=name_of,
        views={one.kind: _views(one, display) for one in design.networks},
        wanted=wanted_for_cost(design.networks[0].main, analysis.case.settings.economics, display),
    )


def summary(analysis: Analysis, design: DesignForModes, findings: Sequence[Finding]) -> Summary:
    display, year = Display.of(analysis.case), analysis.year
    assert year is not None
    text = display.text
    dtmin = text("temperature_difference", analysis.case.settings.dtmin)
    lines = [
        ("Modes", "; ".join(f"{mode.name} ({text('hours', mode.hours)})" for mode in design.modes)),
        ("Target", f"{text('energy', year.target.heating)} of heating, at dTmin {dtmin}"),
    ]
    for one in (*design.networks, *filter(None, [design.existing])):
        cost = in_all(one, display)
        count = len(one.units)
        lines.append((_title(one), f"{text('energy', one.heating)} of heating, {count} unit{'s' * (count != 1)}{cost}"))
    wanted = wanted_for_cost(design.networks[0].main, analysis.case.settings.economics, display)
    return summarise(analysis.case.name, lines, [wanted] if wanted else [], findings, analysis.case.wording)


def _title(one: Equipment) -> str:
    return one.kind.replace("_", " ").capitalize()


def _views(one: Equipment, display: Display) -> list[_ModeView]:
    views = []
    for number, (mode, folder) in enumerate(folders(one).items(), 1):
        running = one.modes[mode]
        grid = grid_diagram(
            running.designed.network,
            display,
            marks={unit: Mark(note="Has area to spare in this mode") for unit in running.bypasses},
            stem=f"grid-{name_of(one)}-{number}",
            title=f"{_title(one)}, {mode}: grid diagram",
        )
        views.append(_ModeView(mode, folder, running_rows(one, running), shut_off(one, running), grid))
    return views
