"""A layered layout, left to right. Columns of units alternate with columns of pipe labels, so each has its own room."""

from dataclasses import dataclass, field
from itertools import pairwise

_SPACE = 10.0
_PORT_PITCH = 12.0
_SWEEPS = 6
_TRAIN_GAP = 26.0


@dataclass(eq=False)
class Box:
    """Room for a unit, a label or a passing pipe. Pipes run along `y`; the box reaches up and down from it."""

    up: float = 1.0
    down: float = 1.0
    width: float = 0.0
    column: int = 0
    y: float = 0.0
    left: float = 0.0
    right: float = 0.0
    before: list["Box"] = field(default_factory=list)
    after: list["Box"] = field(default_factory=list)

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    def port(self, neighbour: "Box") -> float:
        """Where the pipe to this neighbour meets the box."""
        side = self.before if neighbour.column < self.column else self.after
        return self.y + (side.index(neighbour) - (len(side) - 1) / 2) * _PORT_PITCH


@dataclass(eq=False)
class Link:
    """A pipe. `chain` is the boxes that it passes, in the order of its flow."""

    source: Box | None
    destination: Box | None
    label: Box
    feed: bool = False
    """It comes in from the left edge, however far on its unit stands."""
    recycle: bool = False
    """It leaves its unit to the right like any other pipe, turns, and enters an earlier unit from the left."""
    upstream: "Link | None" = None
    """The pipe that this one continues, if it leaves a side of an exchanger."""
    chain: list[Box] = field(default_factory=list)


def half_height(unit: Box) -> float:
    """Half the height of a symbol that has room for its pipes."""
    return max(16.0, max(len(unit.before), len(unit.after)) * _PORT_PITCH / 2 + 3)


def rank(units: list[Box], links: list[Link]) -> None:
    """Give each box its column and neighbours. `links` are in flow order.

    A pipe runs leftward where it goes back to an exchanger that has been placed for its other side. What it then flows
    on to stands to the right of where it came from, so that the products still come last.
    """
    after: dict[Box, list[Box]] = {unit: [] for unit in units}
    before: dict[Box, list[Box]] = {unit: [] for unit in units}
    turned_at: dict[Link | None, Box] = {}

    def put_in_order(first: Box, second: Box) -> bool:
        if possible := not _reaches(after, second, first):
            after[first].append(second)
            before[second].append(first)
        return possible

    for link in links:
        if not (link.source and link.destination):
            continue
        if link.recycle:
            put_in_order(link.destination, link.source)
        elif not put_in_order(link.source, link.destination):
            turned_at[link] = turned_at.get(link.upstream, link.source)
        elif link.upstream in turned_at and not put_in_order(turned_at[link.upstream], link.destination):
            turned_at[link] = turned_at[link.upstream]
    waiting = {unit: len(before[unit]) for unit in units}
    order = [unit for unit in units if not waiting[unit]]
    for unit in order:
        unit.column = max((other.column + 2 for other in before[unit]), default=1)
        for other in after[unit]:
            waiting[other] -= 1
            if not waiting[other]:
                order.append(other)
    fed = {link.destination for link in links if link.feed}
    for unit in reversed(order):
        if len(after[unit]) > len(before[unit]) and unit not in fed:
            unit.column = min(other.column for other in after[unit]) - 2
    for link in links:
        link.chain = _chain(link)
        for pair in pairwise(link.chain):
            one, other = sorted(pair, key=lambda box: box.column)
            one.after.append(other)
            other.before.append(one)


def _chain(link: Link) -> list[Box]:
    source, destination = link.source, link.destination
    if source is None or destination is None:
        last = source.column + 1 if source else destination.column - 1 if destination else 0
        columns = list(range(0 if link.feed else last, last + 1))
    elif link.recycle and destination.column < source.column:
        columns = list(range(source.column + 1, destination.column - 2, -1))
    else:
        step = 1 if source.column < destination.column else -1
        columns = list(range(source.column + step, destination.column, step))
    boxes = [Box(column=column) for column in columns]
    turns = bool(source and destination and len(columns) > 1 and columns[0] > source.column > destination.column)
    # A recycle's first and last boxes are where it turns, so its label takes the next one that is among labels.
    link.label.column, boxes[2 * turns] = columns[2 * turns], link.label
    return [box for box in (source, *boxes, destination) if box]


def place(links: list[Link], margin: float) -> tuple[float, float]:
    """Position every box, with trains that share no unit one under another. Returns the far corner."""
    seen: set[Box] = set()
    top, right = margin, 0.0
    for link in links:
        if link.label in seen:
            continue
        train, stack = [], [link.label]
        while stack:
            if (box := stack.pop()) not in seen:
                seen.add(box)
                train.append(box)
                stack += reversed(box.before + box.after)
        width, height = _arrange(train)
        for box in train:
            box.y, box.left, box.right = box.y + top, box.left + margin, box.right + margin
        right, top = max(right, margin + width), top + height + _TRAIN_GAP
    return right, top - _TRAIN_GAP


def _reaches(after: dict[Box, list[Box]], start: Box, goal: Box) -> bool:
    seen, stack = {start}, [start]
    while stack and goal not in seen:
        fresh = set(after[stack.pop()]) - seen
        seen |= fresh
        stack += fresh
    return goal in seen


def _arrange(train: list[Box]) -> tuple[float, float]:
    by_column: dict[int, list[Box]] = {}
    for box in train:
        by_column.setdefault(box.column, []).append(box)
    columns = [by_column[column] for column in sorted(by_column)]
    for column in columns:
        _pack(column, [0.0] * len(column))
    for sweep in range(2 * _SWEEPS):
        onward = sweep % 2 == 0
        for column in columns if onward else reversed(columns):
            wish = {}
            for box in column:
                near = (box.before if onward else box.after) or box.before + box.after
                wish[box] = sum(other.port(box) for other in near) / len(near) if near else box.y
            if sweep < 2 * _SWEEPS - 3:
                column.sort(key=wish.__getitem__)
            _pack(column, [wish[box] for box in column])
            _sort_ports(column)
    _sort_ports(train)
    top, x = min(box.y - box.up for box in train), 0.0
    for column in columns:
        right = x + max(box.width for box in column)
        for box in column:
            box.left, box.right = x, right
        rise = max((abs(box.port(other) - other.port(box)) for box in column for other in box.after), default=0.0)
        x = right + min(44.0, 2 + 1.8 * rise**0.5)
    for box in train:
        box.y -= top
    return x, max(box.y + box.down for box in train)


def _sort_ports(boxes: list[Box]) -> None:
    for box in boxes:
        box.before.sort(key=lambda other: other.y)
        box.after.sort(key=lambda other: other.y)


def _pack(column: list[Box], wishes: list[float]) -> None:
    """The positions nearest to the wishes that keep the order and leave no overlap: pool adjacent violators."""
    offsets = [0.0]
    for one, other in pairwise(column):
        offsets.append(offsets[-1] + one.down + _SPACE + other.up)
    pools: list[tuple[float, int]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        total, count = wish - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            more, others = pools.pop()
            total, count = total + more, count + others
        pools.append((total, count))
    shifts = [total / count for total, count in pools for _ in range(count)]
    for box, offset, shift in zip(column, offsets, shifts, strict=True):
        box.y = offset + shift
