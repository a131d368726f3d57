"""Mappings for the user to confirm: of a table as it was recognised, or from the values of one that was not."""

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise, permutations
from math import isclose
from statistics import median

from ...model.names import as_toml
from ...model.quantities.unit_spellings import Dimension, fits
from ...model.quantities.written_numbers import clean
from ...model.settings.sections import TableMapping
from ..files.grids import Grid
from ..files.sheet_marks import cell_name, column_name
from .blocks import ENDS, Block
from .candidates import plain_number
from .heading_lines import is_figure
from .headings import Heading, bracketed_unit
from .mapping import IGNORE, column_label
from .row_kinds import row_kind

_FEWEST_FIGURES = 3  # two temperatures and a size
_MOST_FIGURES = 8
"""A line with more is some other table. It also bounds the search for a CP and a duty that agree."""
_TEMPERATURES = (-273.15, 3000.0)
_LIKELY_DUTY = 500.0
"""A lone column of sizes whose median is over this is more often kW than kW/K."""
_LEAST_CP = 0.8
"""kJ/(kg K). Few fluids have less, so a column of smaller figures is more likely of film coefficients."""
_MOST_HEADING_LINES = 3
_LONGEST_UNIT = 20
_SIZES: tuple[dict[str, Dimension], ...] = ({"CP": "CP"}, {"duty": "heat flow"}, {"mass flow": "mass flow", "cp": "cp"})
_ROUNDED = 0.02
"""The share by which rounding may part a duty from its CP times its change of temperature."""


def mapping_toml(mapping: TableMapping) -> str:
    """The lines of `case.toml` that read back as this mapping."""

    stated = mapping.model_dump(exclude_defaults=True, exclude={"columns"})
    lines = ["[[mapping]]", *(f"{key} = {as_toml(value)}" for key, value in stated.items())]
    for key, meaning in mapping.columns.items():
        lines.append(f"columns.{key if key.isascii() and key.isalnum() else as_toml(key)} = {as_toml(meaning)}")
    return "\n".join(lines)


def recognised_mapping(block: Block, read: Mapping[str, Heading]) -> TableMapping:
    """A block as a mapping. `read` has the table's headings by their text, with any units that were assumed."""
    used = sorted(block.columns.values())
    stop = max(at for at, text in enumerate(block.headings) if text) + block.left
    start = min(at for at, text in enumerate(block.headings) if text) + block.left
    written = {text.casefold() for line in range(block.top, block.first) for text in block.texts(line)}
    columns = {}
    for at in used:
        heading = read.get(block.headings[at], block.meanings[at])
        key, label = heading.column.key, column_label(block.left + at, block.across)
        plain = f"{key} [{heading.unit}]" if heading.unit and heading.column.dimension else key
        # The words of a volume flow's heading hold its conditions.
        columns[f"${label}" if label.casefold() in written else label] = heading.text if key == "volume flow" else plain
    last = max((block.first, *block.rows, *block.utility_rows))
    cells = block.cell_range
    if not any(any(block.texts(line)) for line in range(last + 1, len(block.lines))):  # so that added streams count
        corner = (start, block.top) if block.across else (block.top, start)
        cells = f"{cell_name(corner)}:{column_label(stop, block.across)}"
    side = block.side if "type" not in block.columns else ""
    return TableMapping(
        range=cells,
        across=block.across,
        heading_rows=block.first - block.top,
        type="hot" if side == "hot" else "cold" if side == "cold" else None,
        columns=columns,
    )


def headless_mapping(grid: Grid) -> TableMapping | None:
    """The likely mapping of a grid that is rows of figures under no headings or unknown ones, or else None."""
    lines = [(at, texts) for at, row in enumerate(grid.rows) if any(texts := [clean(cell) for cell in row])]
    runs = [
        list(run)
        for figures, run in groupby(lines, key=lambda line: [at for at, text in enumerate(line[1]) if is_figure(text)])
        if _FEWEST_FIGURES <= len(figures) <= _MOST_FIGURES
    ]
    run = max(runs, key=len, default=[])
    if len(run) < 2:
        return None
    above = [(at, texts) for at, texts in lines if at < run[0][0] and sum(map(bool, texts)) >= _FEWEST_FIGURES]
    if len(above) > _MOST_HEADING_LINES or any(is_figure(text) for _, texts in above for text in texts):
        return None
    top = above[0][0] if above else run[0][0]
    width = max(len(texts) for _, texts in run)
    columns = {at: [texts[at] if at < len(texts) else "" for _, texts in run] for at in range(width)}
    columns = {at: texts for at, texts in columns.items() if any(texts)}
    headings = {at: [texts[at] for _, texts in above if at < len(texts) and texts[at]] for at in columns}
    units = {at: bracketed_unit(parts[-1]) or parts[-1] for at, parts in headings.items() if parts}
    if not (meanings := _likely_meanings(columns, units)):
        return None
    end = column_name(max(columns)) + ("" if run[-1] is lines[-1] else str(run[-1][0] + 1))
    return TableMapping(
        range=f"{cell_name((top, min(columns)))}:{end}",
        heading_rows=run[0][0] - top,
        columns={column_name(at): meanings.get(at, IGNORE) for at in columns},
    )


def _likely_meanings(columns: Mapping[int, Sequence[str]], units: Mapping[int, str]) -> dict[int, str]:
    """`units` has what may be the unit of each column that has a heading. A unit outweighs the figures."""

    def unit_of(at: int, dimension: Dimension) -> str | None:
        return units[at] if at in units and len(units[at]) < _LONGEST_UNIT and fits(units[at], dimension) else None

    meanings: dict[int, str] = {}
    figures: dict[int, list[float]] = {}
    for at, texts in columns.items():
        values = [value for text in texts if is_figure(text) and (value := plain_number(text)) is not None]
        counts = at == min(columns) and values == list(range(1, len(texts) + 1)) and len(columns) > _FEWEST_FIGURES
        if all(row_kind(text) in ("hot", "cold") for text in set(texts)) and "type" not in meanings.values():
            meanings[at] = "type"
        elif (counts or not values) and "name" not in meanings.values():
            meanings[at] = "name"
        elif len(values) == len(texts) and set(values) not in ({0, 1}, {-1, 1}):  # those are flags for hot and cold
            figures[at] = values

    def changes(pair: tuple[int, int]) -> list[float]:
        return [supply - target for supply, target in zip(figures[pair[0]], figures[pair[1]], strict=True)]

    def agreeing(pair: tuple[int, int]) -> list[int]:
        """Each column that is a CP, as shown by another that is its duty."""
        return [
            flow
            for flow, duty in permutations(figures.keys() - set(pair), 2)
            if all(
                cp > 0 and isclose(abs(cp * change), abs(heat), rel_tol=_ROUNDED)
                for cp, change, heat in zip(figures[flow], changes(pair), figures[duty], strict=True)
            )
        ]

    def likelihood(pair: tuple[int, int]) -> tuple[bool, bool, bool, float]:
        both_sides = min(changes(pair)) < 0 < max(changes(pair))
        in_degrees = all(unit_of(at, "temperature") for at in pair)
        return in_degrees, bool(agreeing(pair)), both_sides, min(median(map(abs, figures[at])) for at in pair)

    low, high = _TEMPERATURES
    pairs = [pair for pair in pairwise(figures) if all(low < value < high for at in pair for value in figures[at])]
    if not pairs or len(figures) < _FEWEST_FIGURES:
        return {}
    ends = max(pairs, key=likelihood)
    if units and not likelihood(ends)[2]:
        return {}  # under headings, only streams that go both ways show that it is a table of streams at all
    for at, end in zip(ends, ENDS, strict=True):
        meanings[at] = f"{end} [{unit_of(at, 'temperature') or '°C'}]"
    others = [at for at in figures if at not in ends]
    for keys in _SIZES:
        stated = {at: f"{key} [{unit}]" for key, kind in keys.items() for at in others if (unit := unit_of(at, kind))}
        if len(stated) == len(keys):
            return meanings | stated
    rest = agreeing(ends)[:1] or others
    paired = len(rest) > 1 and rest[1] == rest[0] + 1 and min(figures[rest[0]] + figures[rest[1]]) > 0
    if paired and median(figures[rest[1]]) >= _LEAST_CP:
        return meanings | {rest[0]: "mass flow [kg/s]", rest[1]: "cp [kJ/(kg K)]"}
    sizes = figures[rest[0]]
    is_duty = not agreeing(ends) and (min(sizes) < 0 or median(sizes) > _LIKELY_DUTY)
    return meanings | {rest[0]: "duty [kW]" if is_duty else "CP [kW/K]"}
