"""The table in which an imported case keeps what was guessed when its export was read.

A note's `message` is whole, in SI, for people to read and edit. The optional column `values` lets a report put it
into other units. It is a JSON list: "topic" if the item is a part of the study, and `[start, kind, *fields]` for
each quantity or place, where `start` counts the message's characters.
The values hold only while the message still has their words at those places.
The optional column `otherwise` holds the alternatives of a guess, as a JSON list of objects.
The optional column `modes` names those for which the note holds, parted by `|`. A blank is every mode.
"""

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from dataclasses import astuple
from typing import Any

from ...model.alternatives import Alternative, OtherShape, Override, UncountedHeat
from ...model.findings import Finding, InputError, Topic
from ...model.messages import Amount, Message, Named, Part, Place, SettingsPlace, Text, located
from ...model.quantities.written_numbers import LARGEST_NUMBER, clean
from ..files.grids import Grid

NOTES = "notes"
_HEADINGS = ["kind", "item", "message", "serious"]
_VALUES, _OTHERWISE, _MODES, _TOPIC = "values", "otherwise", "modes", "topic"
_KINDS = {"amount": Amount, "place": Place, "settings": SettingsPlace}
_DIGITS = re.compile(r"\+?z?,?(\.\d\d?)?[efg]?")
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False, "": False}


def notes_table(findings: Iterable[Finding]) -> list[list[Any]]:
    """The rows that read back as these findings."""
    rows = [
        [
            one.kind,
            str(one.item),
            str(one.message),
            "yes" if one.serious else "no",
            _cell([_TOPIC] * isinstance(one.item, Topic) + _values(one.message)),
            _cell([_record(way) for way in one.otherwise]),
            " | ".join(one.modes),
        ]
        for one in findings
    ]
    width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=len(_HEADINGS))
    return [row[:width] for row in ([*_HEADINGS, _VALUES, _OTHERWISE, _MODES], *rows)]


def _cell(values: list[Any]) -> str:
    return json.dumps(values, ensure_ascii=False) if values else ""


def _values(message: Message) -> list[Any]:
    values: list[Any] = []
    start = 0
    for part in message.parts:
        if not isinstance(part, str | Named):
            kind = next(kind for kind, form in _KINDS.items() if type(part) is form)
            values.append([start, kind, *astuple(part)])
        start += len(str(Message.of(part)))
    return values


def _record(way: Alternative) -> dict[str, Any]:
    if isinstance(way, Override):
        return {"override": {key: value for key, value in vars(way).items() if value}}
    if isinstance(way, OtherShape):
        return {"curve": vars(way)}
    return {"heat": vars(way) | {"cure": [str(way.cure), _values(Message.of(way.cure))]}}


def _alternative(record: Any) -> Alternative:
    ((kind, fields),) = record.items()
    if kind == "override":
        return Override(
            types={_name(unit): _name(to) for unit, to in fields.get("types", ())},
            pairs={_name(unit): (_name(start), _name(end)) for unit, (start, end) in fields.get("pairs", ())},
            **{key: map(_name, names) for key, names in fields.items() if key not in ("types", "pairs")},
        )
    if kind == "curve":
        rows = tuple((_number(temperature), _number(heat)) for temperature, heat in fields["assumed"])
        return OtherShape(_name(fields["unit"]), _name(fields["key"]), rows)
    duty, inlet, outlet = (
        None if fields[key] is None else _number(fields[key])
        for key in ("duty", "inlet_temperature", "outlet_temperature")
    )
    text, values = fields["cure"]
    cure = _with_values("", _name(text), _cell(values))[1]
    return UncountedHeat(duty, inlet, outlet, bool(fields["either_way"]), cure, _name(fields["row"]))


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    return value


def _number(value: Any) -> float:
    if not (math.isfinite(value) and abs(value) <= LARGEST_NUMBER):
        raise ValueError(value)
    return float(value)


def _alternatives(cell: str, place: Place) -> list[Alternative]:
    try:
        return [_alternative(record) for record in json.loads(cell)] if clean(cell) else []
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        fault = "this is not as pinchline import wrote it. Empty the cell, or import the export again."
        raise InputError(located(place, fault)) from None


def _with_values(item: str, text: str, cell: str) -> tuple[str, Text]:
    """A note's item and message. Where the values do not fit the text, it has been edited, and it stands as it is."""
    pieces: list[Part] = []
    end = 0
    try:
        values = json.loads(cell)
        item = Topic(item) if _TOPIC in values else item
        for start, kind, *fields in (value for value in values if value != _TOPIC):
            part = _KINDS[kind](*fields)
            hash(part)  # a list in place of a field raises here, and not where findings are compared
            if isinstance(part, Amount) and not (_DIGITS.fullmatch(part.digits) and abs(part.value) <= LARGEST_NUMBER):
                return item, text
            words = str(Message.of(part))
            if start < end or not text.startswith(words, start):
                return item, text
            pieces += [text[end:start], part]
            end = start + len(words)
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return item, text
    return item, Message.of(*pieces, text[end:])


def notes_grid(text: str, place: str) -> Grid:
    """The cells of `notes.csv`. Its headings give the delimiter, which prose full of punctuation would hide."""
    heading = re.match(r'\s*"?kind"? *([,;\t])', text, re.IGNORECASE)
    try:
        return Grid(
            place, list(csv.reader(io.StringIO(text.lstrip(), newline=""), delimiter=heading[1])) if heading else []
        )
    except csv.Error as error:
        raise InputError(f"{place}: cannot be read as CSV ({error}). Look for an unclosed quote.") from None


def holds_notes(grid: Grid) -> bool:
    """Whether this is such a table, and not the user's own jottings under the same name."""
    return bool(grid.rows) and [clean(cell).lower() for cell in grid.rows[0][:3]] == _HEADINGS[:3]


def read_notes(grid: Grid) -> list[Finding]:
    """The findings in a table of notes."""
    findings = []
    has_alternatives = [clean(cell).lower() for row in grid.rows[:1] for cell in row[5:6]] == [_OTHERWISE]
    has_modes = [clean(cell).lower() for row in grid.rows[:1] for cell in row[6:7]] == [_MODES]
    for number, row in enumerate(grid.rows[1:], 2):
        texts = [cell if isinstance(cell, str) else clean(cell) for cell in row]
        kind, item, message, serious, values, otherwise, modes = [*texts, *[""] * 7][:7]
        if clean(serious).lower() not in _ANSWERS:
            raise InputError(
                located(
                    Place(grid.place, f"row {number}", "serious"), f'"{serious[:60]}" is not clear. Write yes or no.'
                )
            )
        if clean(message):
            ways = _alternatives(otherwise, Place(grid.place, f"row {number}", _OTHERWISE)) if has_alternatives else ()
            about = _with_values(item, message, values)
            names = filter(None, map(clean, modes.split("|"))) if has_modes else ()
            findings.append(Finding(kind or "note", *about, _ANSWERS[clean(serious).lower()], ways, modes=names))
    return findings
