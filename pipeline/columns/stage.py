"""Study each distillation column of a case."""

from ...model.case import Case
from ...model.findings import Finding
from ...model.messages import say
from ..targets.model import Targets
from ..targets.segments import shift_of
from .members import Members, find_members
from .model import Column, ColumnCurve, ColumnStudy, Load
from .placement import place
from .pressure import Dial, drives, sweep, sweep_findings
from .stage_curve import column_curve

_SAME_DUTY = 0.05
"""The share by which the stages' condenser and reboiler duties may differ from the streams' unremarked."""


def study_columns(case: Case, targets: Targets) -> ColumnStudy | None:
    """Each column's place, pressure sweep and grand composite curve, as far as the case has the data."""
    columns, findings = find_members(targets.segmented.streams, case.columns)
    if not (columns or case.columns or findings):
        return None
    dials = [Dial(members, targets) for members in columns]
    findings += [finding for dial in dials for finding in sweep_findings(dial)]
    curves = []
    for data in case.columns:
        if data.stages:
            curve, doubts = column_curve(data)
            curves.append(curve)
            findings += doubts + [f for one in columns if one.data is data for f in _other_duties(one, curve)]
    studied = tuple(
        Column(dial.members.data.name, _loads(dial.members, targets.dtmin), place(dial.members, targets), sweep(dial))
        for dial in dials
    )
    return ColumnStudy(studied, drives(dials), tuple(curves), tuple(findings))


def _loads(members: Members, dtmin: float) -> tuple[Load, ...]:
    loads = []
    for stream, role in members.streams:
        shifted = stream.curve.temperature + shift_of(stream, dtmin)
        loads.append(
            Load(stream.name, role, stream.hot, stream.curve.duty, (float(shifted.min()), float(shifted.max())))
        )
    return tuple(loads)


def _other_duties(members: Members, curve: ColumnCurve) -> list[Finding]:
    """Where the stages and the streams disagree."""
    findings = []
    for role, end in zip(("condenser", "reboiler"), (curve.points[0], curve.points[-1]), strict=True):
        duty = sum(stream.curve.duty for stream, own in members.streams if own == role)
        if duty and abs(end.heat - duty) > _SAME_DUTY * duty:
            message = say(
                "The stages of {curve.name} give a {role} duty of {end.heat:,.0f kW}, but its streams give "
                "{duty:,.0f kW}. Check the stages' flows, enthalpies and units.",
                curve=curve,
                role=role,
                end=end,
                duty=duty,
            )
            findings.append(Finding("stage_duty_mismatch", curve.name, message, serious=True))
    return findings
