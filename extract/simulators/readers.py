"""Which reader knows a file, judged by its content alone."""

import inspect
import re
from dataclasses import replace
from datetime import date

from ...model.findings import InputError
from ...model.settings.sections import Settings
from ..files.grids import Grid
from ..files.source import Source
from .native_files import export_steps
from .simulation import CaseTables, Simulation
from .to_case import case_tables
from .untidy_sheets import without_untidy

_FORMATS = (
    "an Aspen Plus backup, report or stream summary, a DWSIM flowsheet, a HYSYS workbook, a CHEMCAD stream table, "
    "an Aspen Energy Analyzer or other exchanger table, an OpenPinch problem, a stream table as text, "
    "JSON or a workbook, and a case folder or workbook"
)
_TIME = re.compile(r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{2,4})([ T]+\d\d?:\d\d.*)?\s*")
_ROWS_SAMPLED = 60


def recognise(source: Source, settings: Settings) -> CaseTables | None:
    """The case that an export holds, or None if no reader knows the file."""
    if steps := export_steps(source.name, source.data):
        raise InputError(steps)
    try:
        found = _read(source, settings)
    except InputError:
        found, passed_over = without_untidy(source, lambda part: _read(part, settings))
        if found is None:
            raise
        found = replace(found, findings=(*passed_over, *found.findings))
    return case_tables(found, settings) if isinstance(found, Simulation) else found


def _read(source: Source, settings: Settings) -> Simulation | CaseTables | None:
    from .formats import READERS

    options = {"utilities": settings.streams.utilities, "process": settings.streams.process}
    for read in READERS:
        taken = inspect.signature(read).parameters
        found = read(source, **{key: value for key, value in options.items() if key in taken})
        if found is not None:
            return found
    return None


def not_recognised(source: Source) -> str:
    """What to tell the owner of a file that is neither an export nor a table of a case."""
    if is_log(source):
        return (
            f"{source.name} looks like a historian log, with a row for each time, and a log is not a case. "
            "A case describes the plant's streams and equipment: start one with pinchline init."
        )
    return (
        f"{source.name} was not recognised. Pinchline reads {_FORMATS}. "
        "For a starter case to fill in, use pinchline init."
    )


def is_log(source: Source) -> bool:
    """Whether a file has a row for each time."""
    return any(map(_is_timed, source.sheets.values()))


def _is_timed(grid: Grid) -> bool:
    rows = [row for row in grid.rows[:_ROWS_SAMPLED] if row]
    timed = sum(any(isinstance(cell, date) or _TIME.fullmatch(str(cell)) for cell in row[:3]) for row in rows)
    return timed > max(len(rows) / 2, 2)
