"""Which of an export's guesses the user has since settled, in the settings or in the tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.alternatives import Alternative, OtherShape, Override, ruled_streams, ruled_units
from ...model.case import Case
from ...model.findings import Finding, doubted_unit
from ...model.flowsheet import Flowsheet

_QUESTIONS = ("block_type", "no_connectivity", "possible_exchanger", "unpaired_duty")
_AS_SAVED = 1e-4
"""A number that has been through a spreadsheet is the same to within this share."""


def tied_to_rows(findings: Iterable[Finding], tables: Mapping[str, Sequence[Sequence[Any]]]) -> list[Finding]:
    """The findings, each tied to the rows that the export gives it, so that a user's change to those is noticed."""
    curves, units, pipes = (tables.get(name, [[]])[1:] for name in ("curves", "equipment", "flowsheet"))
    piped = {row[2] for row in pipes}

    def tied(way: Alternative, item: str) -> Alternative:
        if isinstance(way, OtherShape):
            return replace(way, assumed=tuple(sorted((float(t), float(h)) for key, t, h in curves if key == way.key)))
        if isinstance(way, Override):
            return way
        own = (row for row in units if item in (row[0], row[0].rpartition(":")[0]) and row[0] not in piped)
        ends = [at for at, heading in enumerate(tables.get("equipment", [[]])[0]) if "temperature" in heading]
        bare = (row for row in own if row[2] and all(row[at] is None for at in ends))
        fitting = (row[0] for row in bare if way.duty is None or math.isclose(row[2], abs(way.duty)))
        return replace(way, row=next(fitting, ""))

    return [replace(one, otherwise=tuple(tied(way, one.item) for way in one.otherwise)) for one in findings]


def unsettled(findings: Iterable[Finding], case: Case) -> list[Finding]:
    """The findings, less the questions and guesses that the case answers."""
    answered = ruled_units(case.settings) | ({"pairs"} if case.settings.flowsheet.pairs else set())
    return [
        one
        for one in findings
        if not (one.kind in _QUESTIONS and one.item in answered)
        and not (doubted_unit(one) and {one.item, doubted_unit(one)} & ruled_streams(case.settings))
        and not any(_is_settled(way, one.item, case) for way in one.otherwise)
    ]


def _is_settled(way: Alternative, item: str, case: Case) -> bool:
    if isinstance(way, Override):
        return way.is_decided_in(case.settings)
    left_out = case.settings.streams.leave_out
    if not isinstance(way, OtherShape):
        ruled = {item, way.row} & {*left_out, *ruled_units(case.settings)}
        return bool(ruled or (way.row and not _is_unplaced(way.row, case.flowsheet)))
    curves = case.flowsheet.curves
    if way.unit in left_out or way.key in left_out or (way.unit != way.key and way.unit in curves):
        return True
    if way.key not in curves:
        return False
    rows = list(zip(curves[way.key].temperature, curves[way.key].value, strict=True))
    return len(rows) != len(way.assumed) or not np.allclose(rows, way.assumed, _AS_SAVED, _AS_SAVED)


def _is_unplaced(name: str, flowsheet: Flowsheet) -> bool:
    """A row that is given two temperatures has pipes, like one that is given streams."""
    piped = any(pipe.destination and pipe.destination.unit == name for pipe in flowsheet.pipes)
    return not piped and any(unit.name == name for unit in flowsheet.equipment)
