"""Where each calculated value comes from, as an appendix and a table."""

from ...pipeline.analysis import Analysis
from ..display import Display
from ..formats.tables import Table
from ..outline import APPENDICES, ReportTopic, Section
from .words import view


def applies(analysis: Analysis) -> bool:
    states = (*analysis.balance.pipes.values(), *analysis.balance.equipment.values())
    return any(
        getattr(estimate, "status", None) in ("calculated", "replaced")
        for state in states
        for name, estimate in vars(state).items()
        if name != "heat_capacity_flow"
    )


def worded_tables(analysis: Analysis, display: Display) -> dict[str, Table]:
    if not applies(analysis):
        return {}
    rows = view(analysis, display).rows
    ranked = {"readings by share of variance": [row.readings for row in rows]}
    return {
        "provenance": {
            "name": [row.item for row in rows],
            "quantity": [row.quantity for row in rows],
            "status": ["replaced" if row.replaced else "calculated" for row in rows],
            "found": [row.source for row in rows],
            **({} if analysis.case.simulated and not analysis.balance.quality.meters else ranked),
        }
    }


def tables(analysis: Analysis) -> dict[str, Table]:
    return worded_tables(analysis, Display())


PROVENANCE_TOPIC = ReportTopic(
    sections=(Section("provenance/provenance.html", "Where each value comes from", APPENDICES, 30, applies, view),),
    tables=tables,
    worded_tables=worded_tables,
)
