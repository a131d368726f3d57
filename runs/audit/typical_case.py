"""A history's typical modes as one case, with notes on how well they stand for the year."""

from collections import defaultdict
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np

from ...model.findings import Finding, InputError, Topic
from ...model.messages import Message, Wording, say
from ...model.names import claim, listed
from ...pipeline.audit.model import Audit
from ...pipeline.audit.typical_modes import CLOSE_ENOUGH, MOST_MODES, WHOLE_YEAR, TypicalYear, typical_year
from ..cases.case_files import case_files
from ..output.user_files import write_case
from .period_case import history_and_case_folders, metered_case, period_meters, period_name
from .stored_audit import stored_audit

_TOPIC = Topic("modes")
_MOSTLY_TRUSTED = 0.8
"""With less of the running time than this, the trusted periods may not be a fair sample of it."""


@dataclass(frozen=True)
class TypicalCase:
    """What `pinchline period HISTORY typical` has to say."""

    modes: tuple[Message, ...]
    """A line for each."""
    notes: tuple[Finding, ...]
    wording: Wording


def export_typical(history: str | PathLike[str], out: str | PathLike[str], count: int | None = None) -> TypicalCase:
    """Write the last year's typical modes as a case in `out`. Nothing is changed or overwritten."""
    if count is not None and not 1 <= count <= MOST_MODES:
        raise InputError(f"--modes {count}: give a number from 1 to {MOST_MODES}, or leave it out.")
    folder, out = history_and_case_folders(history, out)
    with stored_audit(folder) as stored:
        found, tables = stored.audit(), stored.tables()
    year, taken = typical_year(found, count), set[str]()
    # A bare date would be rewritten by a spreadsheet.
    names = [claim(f"Like {period_name(found.periods, mode.row)}", taken) for mode in year.modes]
    meters, left_out = [], defaultdict[Finding, list[str]](list)
    for name, mode in zip(names, year.modes, strict=True):
        own, notes = period_meters(found, mode.row)
        meters += [{"mode": name, **meter} for meter in own]
        for note in notes:
            left_out[note].append(name)
    gaps = [replace(note, modes=modes if modes != names else ()) for note, modes in left_out.items()]
    notes = [*_coverage(found, year), _fit(year), *_range(found, year), *_fouling(found)]
    case = metered_case(tables, found, f"{found.plant.case.name}, typical modes", meters, notes, gaps)
    modes = [["name", "hours"], *([name, mode.hours] for name, mode in zip(names, year.modes, strict=True))]
    # A price by the kW and year stays that of a year's running, as in the audit.
    economics = {**case.settings.get("economics", {}), "hours_per_year": year.hours}
    case = replace(case, tables={**case.tables, "modes": modes}, settings={**case.settings, "economics": economics})
    guide = [f"Each mode's rows in meters.csv are the means of one period, with case version {stored.version}."]
    write_case(out, case_files(case, {"": guide}))
    lines = (_line(found, name, mode.row, mode.hours) for name, mode in zip(names, year.modes, strict=True))
    return TypicalCase(tuple(lines), tuple(notes), found.plant.case.wording)


def _line(found: Audit, name: str, row: int, hours: float) -> Message:
    heating = float(found.results.hot_utility[row])
    return say(
        "{name}: {hours} hours a year, {today}target {target:,.0f kW}",
        name=name,
        hours=f"{hours:,.0f}",
        today=say("heating {heating:,.0f kW}, ", heating=heating) if np.isfinite(heating) else "",
        target=float(found.results.hot_target[row]),
    )


def _coverage(found: Audit, year: TypicalYear) -> list[Finding]:
    first, last = (period_name(found.periods, row) for row in year.rows[[0, -1]])
    basis = (
        "the case's hours_per_year"
        if year.hours_stated
        else f"as the plant ran for {year.running_hours / year.observed_hours:.1%} of the time that has readings"
    )
    message = (
        f"Each mode is a real period. Together they stand for the trusted periods from {first} to {last}, "
        f"{len(year.rows):,} in all, and for {year.hours:,.0f} hours a year, {basis}."
    )
    notes = [Finding("typical_modes", _TOPIC, message)]
    if year.observed_hours < WHOLE_YEAR:
        message = (
            f"The readings cover only {year.observed_hours:,.0f} hours, so the modes may lack a season, a feed or a "
            "stop. Check the hours in modes.csv against the plant's year."
        )
        notes.append(Finding("short_history", _TOPIC, message, serious=True))
    if (share := year.trusted_hours / year.running_hours) < _MOSTLY_TRUSTED:
        message = (
            f"Only {share:.0%} of the running time was steady, with balances that close and a target. Each other "
            "period is taken to be like the one with the nearest flows. The audit's report says why."
        )
        notes.append(Finding("few_trusted_periods", _TOPIC, message, serious=True))
    return notes


def _fit(year: TypicalYear) -> Finding:
    parts = [
        say(
            "The mean {what} is {modes:,.0f kW} by the modes and {periods:,.0f kW} by all those periods ({error}). ",
            what=what,
            modes=one.modes,
            periods=one.periods,
            error=f"{one.error:+z.1%}",
        )
        for what, one in (("heating", year.heating), ("target", year.target))
        if one
    ]
    poor = year.error > CLOSE_ENOUGH
    spread = f"The modes account for {year.explained:.0%} of the variance between periods."
    return Finding("typical_fit", _TOPIC, Message.of(*parts, spread, " Ask for more with --modes." * poor), poor)


def _range(found: Audit, year: TypicalYear) -> list[Finding]:
    heating, rows = found.results.hot_utility, [mode.row for mode in year.modes]
    if year.heating is None or len(year.rows) == len(rows):
        return []
    peak = year.rows[heating[year.rows].argmax()]
    if heating[peak] <= heating[rows].max():
        return []
    message = say(
        "The modes are not the extremes: their heating is at most {most:,.0f kW}, and the plant's reached "
        "{peak:,.0f kW} on {when}. Check a project against such a period too.",
        most=float(heating[rows].max()),
        peak=float(heating[peak]),
        when=period_name(found.periods, peak),
    )
    return [Finding("typical_range", _TOPIC, message)]


def _fouling(found: Audit) -> list[Finding]:
    fouled = sorted({event.item for event in found.events if event.kind == "fouling"})
    if not fouled:
        return []
    message = (
        f"The audit found fouling in {listed(fouled)}. The modes share each exchanger's area, and each has the U of "
        "its own period, so savings are for a year as dirty as this one. See what cleaning would save first, with "
        "pinchline clean."
    )
    return [Finding("typical_fouling", _TOPIC, message)]
