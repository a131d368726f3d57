"""The summary of a design, with the digits that its report has."""

from collections.abc import Sequence

from ...model.findings import Finding
from ...pipeline.analysis import Analysis
from ...pipeline.design.model import Design
from ..display import Display
from ..formats.summary import Summary, summarise
from .money import in_all
from .results import leading, named, simplest
from .words import built_units, wanted_for_cost


def design_summary(analysis: Analysis, design: Design, findings: Sequence[Finding]) -> Summary:
    display, targets, best = Display.of(analysis.case), analysis.targets, leading(design)
    assert targets is not None
    text = display.text
    shown = {name: one for name, one in named(design).items() if name in ("maximum-recovery", *simplest(design), best)}
    dtmin = text("temperature_difference", targets.dtmin)
    lines = [("Target", f"{text('power', targets.hot_utility)} of heating, at dTmin {dtmin}")]
    for name, one in (shown | ({"existing": design.existing} if design.existing else {})).items():
        cost = in_all(one, display)
        count = len(built_units(one))
        line = f"{text('power', one.diagnosis.hot_utility)} of heating, {count} unit{'s' * (count != 1)}{cost}"
        lines.append((name.replace("-", " ").capitalize(), line))
    wanted = wanted_for_cost(design.networks[0], analysis.case.settings.economics, display)
    return summarise(analysis.case.name, lines, [wanted] if wanted else [], findings, analysis.case.wording)
