"""The flowsheet, from its feeds at the left to its products, with each value marked with its status."""

from math import copysign
from textwrap import wrap
from typing import NamedTuple

from ...model.flowsheet import Equipment, Flowsheet, Pipe
from ...pipeline.balance.model import Balance, Estimate
from ..display import Display
from ..drawing.svg import COLD, FLAG, HOT, INK, MUTED, SHADE, Figure, element, figure, shortened, text, text_width
from .flow_order import flow_order
from .flowsheet_layout import Box, Link, half_height, place, rank

STATUSES = {
    "reconciled": ("R", "read and checked"),
    "unchecked": ("U", "read, unchecked"),
    "replaced": ("X", "reading rejected"),
    "calculated": ("C", "calculated"),
    "given": ("G", "given as exact"),
    "undetermined": ("?", "undetermined"),
}
_MARK = 15.0
_LINE = 14.0
_MARGIN = 14.0
_HALF_SYMBOL = 16.0
_ARROW = 8.0
_LETTERS = 30
_LETTERS_A_LINE = 11
"""A name is wrapped at about the width of a value, since a long train is as wide as all its labels."""


class Line(NamedTuple):
    words: str
    status: str = ""
    marked: bool = False
    """Its status is shown as a letter."""


class Label(NamedTuple):
    """The name stands above a pipe or symbol, and the values below."""

    name: list[Line]
    values: list[Line]

    @property
    def width(self) -> float:
        return _width(self.name + self.values)


def flowsheet_figure(flowsheet: Flowsheet, balance: Balance, display: Display) -> Figure:
    """Every listed pipe, and each unit that one touches."""
    flows = {name: state.mass_flow.value for name, state in balance.pipes.items()}
    order = flow_order(
        [pipe for pipe in flowsheet.pipes if pipe.name in flows],
        {name: 1.0 if flow is None else flow for name, flow in flows.items()},
        {unit.name: unit.type for unit in flowsheet.equipment},
    )
    touched = {port.unit for pipe in order.pipes for port in (pipe.source, pipe.destination) if port}
    units = [unit for unit in flowsheet.equipment if unit.name in touched]
    boxes = {unit.name: Box() for unit in units}

    def values(*estimates: tuple[str, Estimate | None]) -> list[Line]:
        return [_value(display, kind, one, bool(balance.quality.meters)) for kind, one in estimates if one]

    links: dict[str, Link] = {}
    labels = []
    for pipe in order.pipes:
        state = balance.pipes[pipe.name]
        label = Label(_name(pipe.name), values(("mass_flow", state.mass_flow), ("temperature", state.temperature)))
        source, destination = (boxes.get(port.unit) if port else None for port in (pipe.source, pipe.destination))
        if pipe.source and source is destination:
            destination = None
            label.values.extend(_name(f"back to {pipe.source.unit}"))
        labels.append(label)
        room = Box(_LINE * len(label.name) + 3, _LINE * len(label.values) + 3, label.width + 4)
        links[pipe.name] = Link(source, destination, room, pipe.name in order.feeds, pipe.name in order.recycles)
    into_side = {
        pipe.destination: links[pipe.name] for pipe in order.pipes if pipe.destination and pipe.destination.side
    }
    for pipe in order.pipes:
        links[pipe.name].upstream = pipe.source and into_side.get(pipe.source)
    rank(list(boxes.values()), list(links.values()))
    captions = {}
    for unit in units:
        box, state = boxes[unit.name], balance.equipment.get(unit.name)
        caption = captions[unit.name] = Label(_name(unit.name), values(("power", state and state.duty)))
        box.up, box.down = (half_height(box) + 2 + _LINE * len(lines) for lines in caption)
        box.width = max(caption.width, 2 * (_HALF_SYMBOL + _ARROW))
    right, bottom = place(list(links.values()), _MARGIN)
    parts = [_pipe(pipe, links[pipe.name], label) for pipe, label in zip(order.pipes, labels, strict=True)]
    parts += [_unit(unit, boxes[unit.name], captions[unit.name]) for unit in units]
    used = {line.status for label in (*labels, *captions.values()) for line in label.values if line.marked}
    x = _MARGIN
    for status, (_, meaning) in STATUSES.items():
        if status in used:
            key = [Line(meaning, status, True)]
            parts.append(_lines(x + _width(key) / 2, bottom + 14, key))
            x += _width(key) + 10
    return figure("flowsheet", "Flowsheet", max(right, x) + _MARGIN, bottom + 28 * bool(used) + _MARGIN, parts)


def _name(name: str) -> list[Line]:
    lines = wrap(shortened(name, _LETTERS), _LETTERS_A_LINE, break_long_words=False, break_on_hyphens=False)
    return [Line(line) for line in lines or [name]]


def _value(display: Display, kind: str, estimate: Estimate, any_read: bool) -> Line:
    """Where nothing was read, to say of each value that it is given would say nothing."""
    if estimate.value is None:
        return Line(display.unit(kind), "undetermined", True)
    return Line(display.text(kind, estimate.value), estimate.status, any_read or estimate.status != "given")


def _width(lines: list[Line]) -> float:
    return max((text_width(line.words) + _MARK * line.marked for line in lines), default=0.0)


def _lines(middle: float, top: float, lines: list[Line]) -> str:
    """Names are centred. Values with marks start together, so that the marks stand in a column."""
    parts, x = [], middle - _width(lines) / 2
    for index, (words, status, marked) in enumerate(lines):
        y = top + index * _LINE
        style = {"font_weight": "bold"} if status in ("", "reconciled", "unchecked") else {}
        style |= {"font_style": "italic"} if status in ("calculated", "replaced") else {}
        if status == "replaced":
            parts.append(element("rect", x=x - 1, y=y, width=_MARK + text_width(words), height=_LINE, fill=FLAG))
        if marked:
            parts.append(element("rect", x=x, y=y + 1, width=12, height=12, rx=3, fill=MUTED))
            parts.append(text(x + 6, y + 10.3, STATUSES[status][0], "middle", "#fff", font_size=9, font_weight="bold"))
        parts.append(text(x + _MARK if marked else middle, y + 11, words, "start" if marked else "middle", **style))
    return "".join(parts)


def _labelled(box: Box, label: Label) -> str:
    below = box.y + box.down - _LINE * len(label.values)
    return _lines(box.x, box.y - box.up, label.name) + _lines(box.x, below, label.values)


def _pipe(pipe: Pipe, link: Link, label: Label) -> str:
    sides = {port.side for port in (pipe.source, pipe.destination) if port and port.side}
    colour = HOT if sides == {"hot"} else COLD if sides == {"cold"} else MUTED
    first, last = link.chain[0], link.chain[-1]
    y, rightward = first.port(link.chain[1]) if link.chain[1:] else first.y, True
    path = f"M{first.x if link.source else first.left:.1f} {y:.1f}"
    steps = zip(link.chain, link.chain[1:], [*link.chain[2:], None], strict=False)
    for one, other, beyond in steps:
        rightward = other.column > one.column
        start, end = (one.right, other.left) if rightward else (one.left, other.right)
        if beyond and beyond.column == one.column:
            path += _turn(start, y, beyond.port(other), rightward)
            y, rightward = beyond.port(other), not rightward
            next(steps)
        else:
            middle, level = (start + end) / 2, other.port(one)
            path += f"H{start:.1f}C{middle:.1f} {y:.1f} {middle:.1f} {level:.1f} {end:.1f} {level:.1f}"
            y = level
    way = 1 if rightward else -1
    tip = last.x - way * _HALF_SYMBOL if link.destination else last.right
    path += f"H{last.x if link.destination else tip - _ARROW:.1f}"
    dashes = {"stroke_dasharray": "6 3"} if link.recycle else {}
    drawn = element("path", d=path, fill="none", stroke=colour, stroke_width=1.5, **dashes)
    drawn += element("path", d=f"M{tip:.1f} {y:.1f}l{-way * _ARROW:g} -4v8z", fill=colour)
    return element("g", drawn + _labelled(link.label, label), pipe.name, data_pipe=pipe.name)


def _turn(x: float, start: float, end: float, rightward: bool) -> str:
    """The U by which a recycle turns round, in the gap beside its unit."""
    radius = min(_ARROW, abs(end - start) / 2)
    out, down = radius if rightward else -radius, copysign(radius, end - start)
    return f"H{x:.1f}q{out:.1f} 0 {out:.1f} {down:.1f}V{end - down:.1f}q0 {down:.1f} {-out:.1f} {down:.1f}"


def _unit(unit: Equipment, box: Box, label: Label) -> str:
    outline, detail = _symbol("turbine" if unit.is_turbine else unit.type, half_height(box))
    fill = {"heater": "#fbe3d2", "cooler": "#d9ecf8", "exchanger": "#fff"}.get(unit.type, SHADE)
    shape = element("path", d=outline, fill=fill) + (element("path", d=detail, fill="none") if detail else "")
    symbol = element("g", shape, transform=f"translate({box.x:.1f} {box.y:.1f})", stroke=INK, stroke_width=1.4)
    return element("g", symbol + _labelled(box, label), f"{unit.name}: {unit.type}", data_unit=unit.name)


def _symbol(kind: str, half: float) -> tuple[str, str]:
    """The outline and the inner lines, about the origin."""
    h = round(half)
    circle = f"M-16 0a16 {h} 0 1 0 32 0a16 {h} 0 1 0 -32 0z"
    box = f"M-15 {-h}H15V{h}H-15z"
    vessel = f"M-15 {6 - h}Q-15 {-h} 0 {-h}T15 {6 - h}V{h - 6}Q15 {h} 0 {h}T-15 {h - 6}z"
    return {
        "exchanger": (circle, "M-16 0H-9l5 -8l8 16l5 -8H16"),
        "heater": (circle, "M-5 -7v14M5 -7v14M-5 0h10"),
        "cooler": (circle, "M5 -5a7 7 0 1 0 0 10"),
        "mixer": (f"M-15 {-h}V{h}H1L16 0L1 {-h}z", ""),
        "splitter": (f"M15 {-h}V{h}H-1L-16 0L-1 {-h}z", ""),
        "separator": (vessel, "M-15 4H15"),
        "column": (vessel, "M-15 -8H6M-6 -3H15M-15 3H6M-6 8H15"),
        "reactor": (vessel, "M-15 -9H15L-15 9H15z"),
        "pump": (circle, "M-7 -10v20L13 0z"),
        "compressor": (f"M-15 {-h}V{h}L15 {h - 9}V{9 - h}z", ""),
        "turbine": (f"M15 {-h}V{h}L-15 {h - 9}V{9 - h}z", ""),
        "valve": ("M-15 -10v20L15 -10v20z", ""),
        "energy": (box, "M4 -10l-9 11h10l-9 10"),
    }.get(kind, (box, ""))
