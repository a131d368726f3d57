"""What each kind of output holds, as plain lists and dicts that can be compared."""

import csv
import io
import json
import re
import tomllib
from collections.abc import Iterable, Sequence
from html.parser import HTMLParser
from pathlib import PurePosixPath
from typing import Any

_WHOLE = re.compile(r"-?\d{1,18}")
_DECIMAL = re.compile(r"-?\d+(\.\d*)?(e[-+]?\d+)?")
_BLOCKS = {"p", "li", "tr", "div", "h1", "h2", "h3", "h4", "caption", "figcaption", "summary", "dd", "text", "title"}
_NOT_READ = ("script", "style")


def contents(name: str, content: bytes) -> dict[str, Any] | None:
    """By table: the stem of a CSV table or a sheet, or else the file's own name. None if it cannot be read."""
    path = PurePosixPath(name)
    try:
        if path.suffix == ".xlsx":
            return _sheets(content)
        text = content.decode("utf-8-sig")
        if path.suffix == ".csv":
            lines = csv.reader(io.StringIO(text, newline=""))
            rows = ([_cell(cell, at) for at, cell in enumerate(row)] for row in lines)
            return {path.stem if name.startswith("tables/") else name: _records(rows)}
        return {name: {".json": json.loads, ".toml": tomllib.loads}.get(path.suffix, _passages)(text)}
    except (ValueError, RecursionError, csv.Error):
        return None


def _cell(text: str, column: int) -> str | int | float:
    """A whole number that starts a row is a name."""
    if _WHOLE.fullmatch(text):
        return int(text) if column else text
    return float(text) if _DECIMAL.fullmatch(text) else text


def _records(rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    headings, *body = rows
    return [dict(zip(map(str, headings), row, strict=True)) for row in body]


def _sheets(content: bytes) -> dict[str, Any] | None:
    """The first sheet only lists the others."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        rows = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names[1:]}
    except CalamineError:
        return None
    return {name.lower().replace(" ", "-"): _records(sheet) for name, sheet in rows.items()}


def _passages(markup: str) -> list[str]:
    """The words and numbers that a page or a figure shows: a paragraph, a table's row or a label at a time.

    Where a figure puts its points is not compared, nor the numbers along its axes. It is drawn from the tables.

    >>> _passages("<p>Saves <b>20</b> kW</p><svg><text>150</text><text>Pinch</text></svg>")
    ['Saves 20 kW', 'Pinch']
    """
    reader = _Reader()
    reader.feed(markup)
    reader.close()
    passages = (" ".join(" ".join(pieces).split()) for pieces in reader.passages)
    return [text for text in passages if text]


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.passages: list[list[str]] = [[]]
        self.inside = ""

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self.inside = tag
        if tag in _BLOCKS:
            self.passages.append([])

    def handle_endtag(self, tag: str) -> None:
        self.inside = ""

    def handle_data(self, data: str) -> None:
        if self.inside not in _NOT_READ and (self.inside != "text" or any(map(str.isalpha, data))):
            self.passages[-1].append(data)
