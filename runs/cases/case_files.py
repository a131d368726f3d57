"""A case's tables and settings, as the files of a case folder."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...extract.case.notes import NOTES, notes_table
from ...extract.loading.table_kinds import GUARDED_FORMULA
from ...extract.simulators.simulation import CaseTables
from ...model.settings.sections import CASE_FORMAT
from ...reports.formats.tables import csv_bytes


def case_files(tables: CaseTables, guide: Mapping[str, Sequence[str]] | None = None) -> dict[str, bytes]:
    """Each file by its name. `guide` has comment lines for `case.toml`, by section, with "" for the top."""
    rows = dict(tables.tables) | ({NOTES: notes_table(tables.findings)} if tables.findings else {})
    files = {f"{name}.csv": _csv(table) for name, table in rows.items()}
    return {"case.toml": toml_text({"format": CASE_FORMAT, **tables.settings}, guide).encode("utf-8"), **files}


def toml_text(values: Mapping[str, Any], guide: Mapping[str, Sequence[str]] | None = None) -> str:
    """Nested keys and values as TOML, with each line of `guide` as a comment at the end of its section."""
    guide = guide or {}
    sections = {"": {key: value for key, value in values.items() if not isinstance(value, Mapping)}}
    sections |= {key: value for key, value in values.items() if isinstance(value, Mapping)}
    blocks = []
    for name in dict.fromkeys([*sections, *guide]):
        lines = [f"[{_key(name)}]"] if name else []
        lines += [f"{_key(key)} = {toml_value(value)}" for key, value in sections.get(name, {}).items()]
        lines += [f"# {_escaped(line)}".rstrip() for line in guide.get(name, ())]
        blocks.append("".join(f"{line}\n" for line in lines))
    return "\n".join(filter(None, blocks))


def toml_value(value: Any) -> str:
    """A value as TOML, on one line.

    >>> toml_value({"E1:hot": ["a", "b"], "fixed": 2.0})
    '{ "E1:hot" = ["a", "b"], fixed = 2 }'
    """
    if isinstance(value, Mapping):
        entries = ", ".join(f"{_key(key)} = {toml_value(entry)}" for key, entry in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _number(value)
    return '"' + _escaped(str(value).replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def _escaped(text: str) -> str:
    text = re.sub(r"[\ud800-\udfff]", "\ufffd", text)
    return re.sub(r"[\x00-\x1f\x7f]", lambda found: f"\\u{ord(found[0]):04x}", text)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _csv(rows: Sequence[Sequence[Any]]) -> bytes:
    headings, *body = rows
    return csv_bytes(
        {heading: [_cell(row[at]) if at < len(row) else None for row in body] for at, heading in enumerate(headings)}
    )


def _cell(value: Any) -> Any:
    """Reading takes one apostrophe off a guarded formula, so a name that really starts with one gets a second."""
    if isinstance(value, str):
        return "'" + value if GUARDED_FORMULA.match(value) else value
    if isinstance(value, float):
        return None if value != value else int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
    return value
