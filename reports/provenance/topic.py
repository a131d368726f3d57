"""Where each calculated value comes from, as an appendix and a table."""

from ...pipeline.analysis import Analysis
from ..display import Display
from ..formats.tables import Table
from ..outline import APPENDICES, ReportTopic, Section
from .words import view

_RANKED = "readings by share of variance"


def applies(analysis: Analysis) -> bool:
    states = (*analysis.balance.pipes.values(), *analysis.balance.equipment.values())
    return any(
        getattr(estimate, "status", None) in ("calculated", "replaced")
        for state in states
        for name, estimate in vars(state).items()
        if name != "heat_capacity_flow"
    )


def _table(analysis: Analysis, display: Display) -> Table:
    rows = view(analysis, display).rows
    return {
        "name": [row.item for row in rows],
        "quantity": [row.quantity for row in rows],
        "status": ["replaced" if row.replaced else "calculated" for row in rows],
        "found": [row.source for row in rows],
        _RANKED: [row.readings for row in rows],
    }


def worded_tables(analysis: Analysis, display: Display) -> dict[str, Table]:
    """Where nothing was read, the workbook has no column of readings."""
    if not applies(analysis):
        return {}
    table, read = _table(analysis, display), analysis.balance.quality.meters
    return {"provenance": {heading: cells for heading, cells in table.items() if read or heading != _RANKED}}


def tables(analysis: Analysis) -> dict[str, Table]:
    return {"provenance": _table(analysis, Display())} if applies(analysis) else {}


PROVENANCE_TOPIC = ReportTopic(
    sections=(Section("provenance/provenance.html", "Where each value comes from", APPENDICES, 30, applies, view),),
    tables=tables,
    worded_tables=worded_tables,
)
