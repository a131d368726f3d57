"""An audit's report. It holds no clock time and no path, so the same history gives the same bytes."""

from collections.abc import Sequence
from itertools import accumulate
from math import ceil

import numpy as np

from ...model.messages import Text
from ...model.names import listed
from ...pipeline.audit.model import Audit
from ..cleaning.page import schedule_context
from ..display import Display
from ..page.rendering import Report, render_page
from .figures import MARKS, UNITS_DRAWN, draw_trends
from .run import AuditRun
from .standing import Standing

EVENTS_SHOWN = 200
_ROOM, _LETTERS_A_LINE = 7, 130
"""The lines that the first screen has left for breaches and doubts, and what a line of the whole width holds."""


def render_audit(run: AuditRun) -> Report:
    """The present state, what changed, what to clean, the events and the trends."""
    audit = run.audit
    display = Display.of(audit.plant.case)
    standing = Standing(audit)
    return render_page(
        "audit/page.html",
        display,
        run=run,
        audit=audit,
        standing=standing,
        clock=standing.clock,
        now=standing.present,
        crossing=_crossing(audit, standing.present.row) if standing.present else [],
        events=audit.events[::-1][:EVENTS_SHOWN],
        trends=draw_trends(standing, display),
        fouling={one.exchanger: one for one in audit.fouling},
        marks={kind: colour for kind, colour in MARKS.items() if kind in {event.kind for event in audit.events}},
        listed=listed,
        fitting=_fitting,
        plan=run.schedule and schedule_context(run.schedule),
        known=lambda value: value is not None and bool(np.isfinite(value)),
    )


def _fitting(messages: Sequence[Text], columns: int) -> int:
    """How many of the messages stay on the first screen. The first always does."""
    lines = accumulate(ceil(len(str(message)) * columns / _LETTERS_A_LINE) for message in messages[:3])
    return max(sum(used <= _ROOM for used in lines), 1)


def _crossing(audit: Audit, row: int) -> list[tuple[str, float]]:
    terms = zip(audit.plant.units, audit.results.cross_pinch[row].tolist(), strict=True)
    return sorted((term for term in terms if term[1] > 1e-6), key=lambda term: -term[1])[:UNITS_DRAWN]
