"""A run in a few lines of plain text, fit for an email."""

import math
from collections.abc import Iterator, Sequence

from ...model.names import listed
from ..display import Display
from ..formats.file_names import REPORT
from .run import AuditRun
from .standing import Standing

LINES_SHOWN = 5
TEXT_STARTS = 17
"""The column at which a figure follows its label."""


def summary_of(run: AuditRun) -> str:
    """The first line can serve as a subject."""
    audit, standing = run.audit, Standing(run.audit)
    verdict = "no limit breached" if standing.has_limits else "no limits are set"
    if run.breaches:
        verdict = f"{counted(len(run.breaches), 'limit')} breached"
    words = Display.of(audit.plant.case).words
    lines = [f"{audit.plant.case.name}: {verdict}{'' if standing.present else '; no period has a target'}"]
    lines += _some("Breach", [words(breach.message) for breach in run.breaches])
    lines += [f"  {label}".ljust(TEXT_STARTS) + text for label, text in _figures(run, standing)]
    lines += _some("Doubt", [words(doubt) for doubt in standing.doubts])
    if run.added or run.corrected or run.recalculated:
        new = standing.dated(run.changes.new_events[::-1])
        lines += _some("New", [words(event) for event in new if event not in standing.doubts])
    lines += [f"An earlier output had been edited. It is kept as {path}" for path in run.set_aside]
    return "\n".join([*lines, f"Report: {run.folder / REPORT}"])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _some(label: str, messages: Sequence[str]) -> list[str]:
    lines = [f"{label}: {message}" for message in messages[:LINES_SHOWN]]
    more = len(messages) - LINES_SHOWN
    return [*lines, f"{label}: {more} more, in the report"] if more > 0 else lines


def _figures(run: AuditRun, standing: Standing) -> Iterator[tuple[str, str]]:
    display = Display.of(run.audit.plant.case)
    if now := standing.present:
        yield "Period", standing.clock.period(now.row)
    if now and standing.unheated:
        heat, sigma = (float(one[now.row]) for one in standing.recovery)
        recovered = display.plus_minus("power", heat, sigma if math.isfinite(sigma) else 0.0)
        yield "Recovered", f"{recovered}, usually {display.text('power', standing.usual_recovery)}; no heating is used"
        if run.audit.fouling:
            yield "Fouling", listed(standing.fouling, LINES_SHOWN) or "none found"
    elif now:
        used = display.plus_minus("power", now.hot_utility, now.hot_utility_sigma)
        yield "Hot utility", f"{used}, target {display.plus_minus('power', now.hot_target, now.hot_target_sigma)}"
        excess = display.plus_minus("power", now.excess, now.excess_sigma)
        if now.under_target:
            excess = "none: some exchangers work closer than dTmin"
        elif math.isfinite(now.cost):
            excess += f", costing {display.plus_minus('money', now.cost, now.cost_sigma)} a year"
        yield "Excess", excess
    if best := standing.best_cleaning:
        saves = f"{display.roughly('power', best.hot_utility_saving)} {display.unit('power')}"
        if best.saving_per_year is not None:
            saves += f", {display.roughly('money', best.saving_per_year)} {display.currency} a year"
        yield "Clean first", f"{best.exchanger}, to save about {saves}"
    if standing.left_out:
        yield "Left out", ", ".join(standing.left_out)
    yield "Periods", f"{run.added:,} added, {run.corrected:,} corrected, {run.recalculated:,} calculated"
    yield "In the history", ", ".join(f"{count:,} {name}" for name, count in standing.counts.items())
