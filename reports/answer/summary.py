"""The summary of a study, with the digits that its report has."""

from collections.abc import Iterator
from dataclasses import replace

from ...model.findings import Topic, with_item
from ...model.messages import Text
from ...pipeline.analysis import Analysis
from ...pipeline.modes.model import Year
from ..display import Display
from ..formats.summary import Line, Summary, summarise
from ..retrofit.indicative import as_shown, assumed, break_even
from ..retrofit.pricing_advice import how_to_price, where_settings_go
from ..retrofit.results import folder_of, name_of
from ..retrofit.words import (
    beyond_target,
    money_in_brief,
    payback_range,
    warnings_in_brief,
)
from ..retrofit.works import in_brief
from .topic import apart_from_project, speak_of_settings, units_advice, yearly_crossings

OFFENDERS_SHOWN = 5
_ROUNDING = 1e-5
"""Less than this share of all the duties is no heat."""


def study_summary(analysis: Analysis) -> Summary:
    display, extraction = Display.of(analysis.case), analysis.extraction
    own = extraction.findings if extraction and not extraction.network.streams and not analysis.modes else ()
    reasons = [finding for finding in own if finding.kind in ("undetermined", "nothing_to_audit")]
    standing = _modes(analysis, display) if analysis.modes else [*_balance(analysis), *_targets(analysis, display)]
    lines = [*standing, *_project(analysis, display)]
    lines += _opportunities(analysis, display)
    findings = [
        replace(finding, item=Topic(finding.item), message=finding.effect.brief) if finding.effect else finding
        for finding in apart_from_project(analysis)
        if finding not in reasons
    ]
    remarks: list[Text] = [finding.message for finding in reasons]
    advice = how_to_price(analysis.case) if analysis.diagnosis else ""
    if not advice and speak_of_settings(analysis.findings):
        advice = where_settings_go(analysis.case)
    remarks += filter(None, (advice, units_advice(analysis.case)))
    return summarise(analysis.case.name, lines, remarks, findings, analysis.case.wording)


def _balance(analysis: Analysis) -> Iterator[Line]:
    balance = analysis.balance
    if balance.passed is not None:
        verdict = "the readings agree" if balance.passed else "the readings DISAGREE"
        test = f"chi-square {balance.chi_square:.2f}, degrees of freedom {balance.degrees_of_freedom}"
        yield "Balance", f"{verdict} ({test})"
    elif balance.pipes and analysis.case.simulated:
        yield "Balance", "taken as the simulator gave it"
    elif balance.pipes:
        yield "Balance", "solved, with no spare reading to check it"
    if analysis.extraction and analysis.extraction.network.streams:
        yield "Process streams", str(len(analysis.extraction.network.streams))


def _targets(analysis: Analysis, display: Display) -> Iterator[Line]:
    targets, diagnosis, text = analysis.targets, analysis.diagnosis, display.text
    if targets is None:
        return
    spreads = analysis.uncertainty.spreads if analysis.uncertainty else {}

    def spread(kind: str, value: float, name: str) -> str:
        return display.plus_minus(kind, value, spreads[name].sigma if name in spreads else 0.0)

    hot_now = f"{text('power', diagnosis.hot_utility)} now, " if diagnosis else ""
    cold_now = f"{text('power', diagnosis.cold_utility)} now, " if diagnosis else ""
    yield "Hot utility", f"{hot_now}target {spread('power', targets.hot_utility, 'hot_target')}"
    yield "Cold utility", f"{cold_now}target {spread('power', targets.cold_utility, 'cold_target')}"
    if site := analysis.site:
        heating, cooling = (text("power", load) for load in (site.target.hot_utility, site.target.cold_utility))
        yield "Site target", f"{heating} of heating and {cooling} of cooling, through the mains"
        if site.saving is not None:
            yield "", f"which would save the site {text('money', site.saving)} a year"
    pinches = ", ".join(
        dict.fromkeys(display.number("temperature", one.shifted_temperature) for one in targets.pinches)
    )
    where = f"{pinches} {display.unit('temperature')} shifted" if pinches else "none (a threshold problem)"
    yield "Pinch", f"{where}, at dTmin {text('temperature_difference', targets.dtmin)}"
    if diagnosis is None:
        return
    terms = [(display.names.unit(unit.name), unit.cross_pinch) for unit in diagnosis.units]
    terms += [(f"mixing in {display.names.stream(stream)}", heat) for stream, heat in diagnosis.mixing.items()]
    worst = sorted((term for term in terms if term[1] > 1e-6), key=lambda term: -term[1])[:OFFENDERS_SHOWN]
    yield "Across the pinch" if pinches else "Over the target", spread("power", diagnosis.excess, "excess")
    if worst:
        yield "Worst offenders", ", ".join(f"{name} ({text('power', heat)})" for name, heat in worst)
    if diagnosis.saving is not None:
        basis = ", at the listed prices and whatever the mains' balance" if site else ""
        yield "Saving at target", f"{spread('money', diagnosis.saving, 'saving')} a year{basis}"


def _modes(analysis: Analysis, display: Display) -> Iterator[Line]:
    """Each mode in heat alone, so that the only money in a summary is the year's."""
    for at, mode in enumerate(analysis.modes):
        own = dict(_balance(alone := Analysis.of_mode(mode))) | dict(_targets(alone, display))
        heating = f"heating {own['Hot utility']}" if mode.targets else "no targets" if mode.extraction else ""
        heating = "nothing is heated or cooled" if mode.idle else heating
        checked = own["Balance"] if mode.balance.passed is not None or (not heating and "Balance" in own) else ""
        facts = "; ".join(filter(None, (display.text("hours", mode.hours), heating, checked)))
        yield "" if at else "Modes", f"{mode.name}: {facts}"
    if analysis.year:
        yield from _year(analysis.year, display)
    elif any(mode.targets for mode in analysis.modes):
        yield "The year", "no totals, as not every mode could be targeted"


def _year(year: Year, display: Display) -> Iterator[Line]:
    text, now, sigmas = display.text, year.now, year.sigmas
    hot_now = f"{text('energy', now.heating)} now, " if now else ""
    cold_now = f"{text('energy', now.cooling)} now, " if now else ""
    yield "Hot utility", f"{hot_now}target {display.plus_minus('energy', year.target.heating, sigmas['hot_target'])}"
    yield "Cold utility", f"{cold_now}target {display.plus_minus('energy', year.target.cooling, sigmas['cold_target'])}"
    if worst := [term for term in yearly_crossings(year) if term.heat > 0][:OFFENDERS_SHOWN]:
        yield (
            "Worst offenders",
            ", ".join(f"{display.names.unit(term.name)} ({text('energy', term.heat)})" for term in worst),
        )
    if year.saving is not None:
        saving = display.plus_minus("money", year.saving, sigmas["saving"])
        yield "Saving at target", f"{saving} a year, over all {text('hours', year.hours)}"
    if year.storage_heating:
        yield "With storage", f"at most {text('energy', year.storage_heating)} less heating than the target"


def _project(analysis: Analysis, display: Display) -> Iterator[Line]:
    if analysis.retrofit is None:
        return
    retrofit = as_shown(analysis.retrofit)
    if (best := retrofit.recommended) is None:
        for finding in retrofit.findings:
            if finding.kind in ("nothing_pays", "retrofit_skipped", "project_withheld"):
                opening = "Nothing yet. " * (finding.kind == "project_withheld")
                yield "Recommended", opening + display.words(finding.message)
        return
    aims = [display.words(one.message) for one in retrofit.opportunities if one.project is best]
    built = [". ".join(filter(None, (work.what, work.needs))) for work in in_brief(retrofit.today, best, display)]
    for at, what in enumerate(aims + (built or ["Shift load between the existing units"])):
        yield "" if at else "Recommended", what
    mark, saves = " (indicative)" * bool(best.indicative), []
    mean = " on average" if analysis.modes else ""
    rounding = _ROUNDING * sum(retrofit.today.duties.values())
    if best.utility_saving is None or best.heat_saving > rounding:
        saves.append(f"{display.plus_minus('power', best.heat_saving, best.heat_saving_sigma)} of heating{mean}")
    if best.utility_saving is not None:
        saves.append(f"{display.plus_minus('money', best.utility_saving, best.saving_sigma or 0.0)} a year{mark}")
    if best.heat_saving < -rounding:
        saves.append(f"but uses {display.plus_minus('power', -best.heat_saving, best.heat_saving_sigma)} MORE heating")
    yield "It saves", ", ".join(saves)
    if not analysis.modes and beyond_target(analysis):
        closest = display.text("temperature_difference", retrofit.min_approach)
        yield "", f"That is more than at the target, as it may use approaches down to {closest}"
    if retrofit.bound and (share := retrofit.bound.share(best)) is not None:
        yield "", f"That is {display.text('share', share)} of the most that any retrofit could save"
    if best.capital is not None:
        payback = "" if best.payback_years is None else f", paid back in {display.text('years', best.payback_years)}"
        yield "It costs", display.text("money", best.capital) + payback + mark
    if spread := payback_range(best, display):
        yield "Payback range", spread
    if best.net_per_year is not None:
        yield "Net saving", f"{display.plus_minus('money', best.net_per_year, best.saving_sigma or 0.0)} a year{mark}"
    if best.indicative:
        basis = f"On {assumed(retrofit)}, which the report lists with how to give your own."
        yield "Indicative", f"{basis} {break_even(best.indicative, display)}".rstrip()
    for at, finding in enumerate(warnings_in_brief(best, display)):
        yield "" if at else "Check first", display.words(with_item(finding.item, finding.message))
    folder = f"options/{name_of(retrofit, best)}" if best.modes else folder_of(retrofit, best)
    yield "Options", f"{len(retrofit.options)}; the recommended one is {folder}"
    yield from (("", display.words(one.message)) for one in retrofit.findings if one.kind == "more_changes")


def _opportunities(analysis: Analysis, display: Display) -> Iterator[Line]:
    """Those that are not the recommended project."""
    if analysis.retrofit is None:
        return
    retrofit = as_shown(analysis.retrofit)
    for one in retrofit.opportunities:
        if one.project is not retrofit.recommended:
            pays, folder = money_in_brief(one.project, display), folder_of(retrofit, one.project)
            label = "Steam raising" if one.kind == "steam_raising" else "Cheaper utility"
            yield label, " ".join(filter(None, (display.words(one.message), pays, f"See {folder}")))
