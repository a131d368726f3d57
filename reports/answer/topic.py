"""The opening: today against the target, and the units to blame."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ...model.case import Case
from ...model.findings import Finding
from ...model.messages import SettingsPlace
from ...pipeline.analysis import Analysis
from ...pipeline.doubts.model import in_doubt
from ...pipeline.modes.model import ModeAnalysis, Year
from ...pipeline.network.model import Diagnosis, UnitDiagnosis
from ...pipeline.retrofit.model import Opportunity, Retrofit
from ..display import Display
from ..outline import OPENING, ReportTopic, Section
from ..retrofit.indicative import as_shown, assumed, break_even
from ..retrofit.pricing_advice import how_to_price, where_settings_go
from ..retrofit.words import (
    beyond_target,
    money_in_brief,
    payback_range,
    warnings_in_brief,
)
from ..retrofit.works import in_brief
from .first_screen import Briefly, briefly

_AIM_LINES = 3


@dataclass(frozen=True)
class Offender:
    """A unit, or the mixing of a stream's branches (`unit` None), that sends heat across the pinch."""

    name: str
    heat: float
    unit: UnitDiagnosis | None = None
    puts_to_use: bool = False
    """A cooler whose utility takes the heat to some use, as raised steam does."""


@dataclass(frozen=True)
class Answer:
    """What the opening says. `credits` pass heat up across the pinch, which offsets the offenders."""

    statuses: Counter[str]
    where_settings_go: str
    findings: tuple[Finding, ...]
    """All but those that stand with the recommended project."""
    standing: Literal["over", "meets", "beats"] | None = None
    offenders: tuple[Offender, ...] = ()
    credits: tuple[Offender, ...] = ()
    by_level: bool = False
    """The saving counts a change in the mix of utilities, as well as in their total."""
    mostly_by_level: bool = False
    """The heat saved is under half of that saving."""
    brief: Briefly = field(default_factory=Briefly)
    """What the recommended project builds."""
    aim_lines: int = 0
    """The lines for its purpose, where it is a project on utilities."""
    beyond_target: bool = False
    how_to_price: str = ""
    in_doubt: bool = False
    """A guess or missing heat could change the answer, so nothing may be called final."""
    hinge: Finding | None = None
    """The doubt that would take away the most of the saving, if that is over half."""
    payback_range: str = ""
    retrofit: Retrofit | None = None
    """With indicative money where the case has none of its own."""
    warnings: tuple[Finding, ...] = ()
    """Those of the recommended project."""
    assumed: str = ""
    break_even: str = ""
    units_advice: str = ""
    further: tuple[tuple[Opportunity, str], ...] = ()
    """Each opportunity that is not the recommended project, with what it pays."""


def view(analysis: Analysis, display: Display) -> Answer:
    statuses = Counter[str](pipe.mass_flow.status for pipe in analysis.balance.pipes.values())
    diagnosis, year, levels = analysis.diagnosis, analysis.year, analysis.levels
    findings = apart_from_project(analysis)
    doubted = in_doubt(findings)
    settings = where_settings_go(analysis.case) if speak_of_settings(analysis.findings) else ""
    if year and year.excess is not None:
        excess, terms = year.excess, yearly_crossings(year, analysis.modes)
    elif diagnosis and not year:
        excess = diagnosis.excess if abs(diagnosis.excess) > _rounding(diagnosis) else 0.0
        terms = crossings(diagnosis, levels.useful_sinks if levels else ())
    else:
        return Answer(statuses, settings, findings, in_doubt=doubted, units_advice=units_advice(analysis.case))
    standing = "over" if excess > 0 else "beats" if excess else "meets"
    offenders = tuple(term for term in terms if term.heat > 0)
    credits = tuple(term for term in terms if term.heat < 0)
    retrofit = analysis.retrofit and as_shown(analysis.retrofit)
    opportunities = retrofit.opportunities if retrofit else ()
    best = retrofit and retrofit.recommended
    aim_lines = _AIM_LINES * any(one.project is best for one in opportunities)
    return Answer(
        statuses,
        settings,
        findings,
        standing,
        offenders,
        credits,
        by_level=bool(levels and levels.by_price),
        mostly_by_level=bool(levels and levels.by_price and diagnosis and _mostly_by_level(diagnosis)),
        brief=briefly(in_brief(retrofit.today, best, display) if retrofit and best else (), aim_lines),
        aim_lines=aim_lines,
        beyond_target=not year and beyond_target(analysis),
        how_to_price=how_to_price(analysis.case),
        in_doubt=doubted,
        hinge=hinge(findings),
        payback_range=payback_range(best, display) if best else "",
        retrofit=retrofit,
        warnings=tuple(warnings_in_brief(best, display)) if best else (),
        assumed=assumed(retrofit) if retrofit else "",
        break_even=break_even(best and best.indicative, display),
        units_advice=units_advice(analysis.case),
        further=tuple((one, money_in_brief(one.project, display)) for one in opportunities if one.project is not best),
    )


def units_advice(case: Case) -> str:
    """For one who wrote in °F and is answered in °C."""
    if not case.in_fahrenheit or case.settings.report.units != "si":
        return ""
    return "The case is written in °F. For results in °F and MMBtu/h, run again with --units us."


def speak_of_settings(findings: Sequence[Finding]) -> bool:
    return any(one.serious and SettingsPlace() in one.message.parts for one in findings)


def hinge(findings: Sequence[Finding]) -> Finding | None:
    left = {
        one: one.effect.otherwise.saving or 0.0
        for one in findings
        if one.serious and one.effect and one.effect.otherwise.saving is not None
        if one.effect.otherwise.saving < (one.effect.as_read.saving or 0.0) / 2
    }
    return min(left, key=left.__getitem__, default=None)


def apart_from_project(analysis: Analysis) -> tuple[Finding, ...]:
    """The findings, less the warnings that the recommended project carries itself, so that each is said once."""
    if not ((retrofit := analysis.retrofit) and retrofit.recommended):
        return analysis.findings
    about = {(one.kind, one.item) for one in retrofit.recommended.findings}
    own = [one for one in retrofit.findings if one.serious and (one.kind, one.item) in about]
    return tuple(one for one in analysis.findings if one not in own)


def crossings(diagnosis: Diagnosis, useful_sinks: Container[str] = ()) -> list[Offender]:
    """All heat across the pinch that is more than rounding, the worst first."""
    terms = [Offender(unit.name, unit.cross_pinch, unit, unit.cold in useful_sinks) for unit in diagnosis.units]
    terms += [Offender(stream, heat) for stream, heat in diagnosis.mixing.items()]
    real = [term for term in terms if abs(term.heat) > _rounding(diagnosis)]
    return sorted(real, key=lambda term: (-term.heat, term.name))


def yearly_crossings(year: Year, modes: Sequence[ModeAnalysis] = ()) -> list[Offender]:
    """As `crossings`, in MWh a year."""
    rounding = 1e-6 * (year.target.heating + year.target.cooling + year.target.recovery)
    units = {unit.name: unit for mode in modes[::-1] if mode.diagnosis for unit in mode.diagnosis.units}
    real = [Offender(name, heat, units.get(name)) for name, heat in year.cross_pinch.items() if abs(heat) > rounding]
    return sorted(real, key=lambda term: (-term.heat, term.name))


def _mostly_by_level(diagnosis: Diagnosis) -> bool:
    prices = [unit.cost / unit.cross_pinch for unit in diagnosis.units if unit.cost and unit.cross_pinch]
    return bool(prices and diagnosis.saving) and max(prices) * diagnosis.excess < (diagnosis.saving or 0.0) / 2


def _rounding(diagnosis: Diagnosis) -> float:
    return 1e-6 * (diagnosis.hot_utility + diagnosis.cold_utility + diagnosis.heat_recovery)


ANSWER_TOPIC = ReportTopic(
    sections=(
        Section("answer/answer.html", "Summary", OPENING, 10, lambda analysis: not analysis.year, view),
        Section("answer/year/answer.html", "Summary", OPENING, 10, lambda analysis: analysis.year, view),
    ),
)
