"""Tables of results, and their form as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...model.messages import Message, Wording
from .json_values import NOISE

Table = dict[str, Any]
"""Columns of one length, each a list or an array, by heading. A heading carries its unit.

A cell may be a message, until `in_words`.
"""

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_ROWS_AT_A_TIME = 20_000
_LONG_TABLE_DIGITS = 7


def from_rows(rows: Iterable[Mapping[str, Any]]) -> Table:
    """The table whose rows these are. Every row has the same headings."""
    table: Table = {}
    for row in rows:
        for heading, cell in row.items():
            table.setdefault(heading, []).append(cell)
    return table


def in_words(table: Table, wording: Wording) -> Table:
    """The table with its messages as text."""
    return {
        heading: [wording.words(cell) if isinstance(cell, Message) else cell for cell in cells]
        if Message in map(type, cells)
        else cells
        for heading, cells in table.items()
    }


def csv_bytes(table: Table) -> bytes:
    """The table as CSV. Excel needs the byte order mark to read °C as UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in (table, *zip(*table.values(), strict=True)):
        writer.writerow(_as_cell(value) for value in row)
    return text.getvalue().encode("utf-8-sig")


def long_csv_bytes(table: Table) -> bytes:
    """A table of arrays as CSV for other programs to read: UTF-8 with no byte order mark, and NaN left blank.

    >>> long_csv_bytes({"unit": np.array(["=E1", "E,2"]), "U": np.array([1 / 3, np.nan])}).decode().split()
    ['unit,U', "'=E1,0.3333333", '"E,2",']
    """
    parts = [(",".join(map(_quoted, table)) + "\r\n").encode()]
    for first in range(0, max(map(len, table.values())), _ROWS_AT_A_TIME):
        columns = [_texts(column[first : first + _ROWS_AT_A_TIME]) for column in table.values()]
        parts.append(("\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n").encode(errors="replace"))
    return b"".join(parts)


def _texts(column: Any) -> list[str]:
    if column.dtype.kind != "f":
        quoted = {text: _quoted(text) for text in set(column.tolist())}
        return [quoted[text] for text in column.tolist()]
    numbers = np.where(np.isfinite(column), np.where(np.abs(column) < NOISE, 0.0, column), np.nan).tolist()
    return (f"%.{_LONG_TABLE_DIGITS}g," * len(numbers) % tuple(numbers)).replace("nan", "").split(",")[:-1]


def _quoted(text: str) -> str:
    text = _as_cell(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _as_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    >>> _as_cell("=1+1"), _as_cell(-5.0)
    ("'=1+1", -5.0)
    """
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value
    return value
