"""The reader of each format. They are many, so a case of plain tables does not wait for them to load."""

from collections.abc import Callable

from ..pinch_tools import benchmark, json_lists, openpinch
from .aspen import report as aspen_report
from .aspen import stream_summary as aspen_summary
from .aspen.backup import flowsheet as aspen_backup
from .chemcad import stream_report as chemcad
from .dwsim import flowsheet as dwsim
from .energy_analyzer import exchanger_table
from .hysys import workbook as hysys
from .simulation import CaseTables, Simulation

Reader = Callable[..., Simulation | CaseTables | None]

READERS: tuple[Reader, ...] = (
    json_lists.read,
    aspen_backup.read,
    dwsim.read,
    aspen_report.read,
    benchmark.read,
    openpinch.read_workbook,
    aspen_summary.read,
    chemcad.read,
    hysys.read,
    exchanger_table.read,
)
"""Every format, in the order in which they are asked.

A reader takes a `Source` and returns a `Simulation` or `CaseTables`. It returns None, quickly, for content that is
not its own, and raises `InputError` for content that is its own but cannot be used.
"""
