"""Every place at which two versions of an output differ, and by how much."""

import json
import sys
from collections import Counter, defaultdict, deque
from collections.abc import Container, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeGuard

from .printed_numbers import beyond_last_digit, without_numbers
from .tolerances import EFFORT, NOTHING, SIZES, Key, from_a_search, tolerance, unit_of

ABSENT: Any = object()
PAGES = (".html", ".svg")
_LONGEST_SHOWN = 150
_WORDS_IN_A_NAME = 3
"""A longer text is a sentence, whose numbers may have moved."""


@dataclass(frozen=True)
class Gap:
    file: str
    place: str
    recorded: Any
    now: Any
    searched: bool
    size: float | None = None
    """Relative to the figure, or to its tolerance's floor. None where more has changed than a number."""
    allowed: float | None = None
    """The size that rounding can have. None in a sentence, where that follows from the figures behind it."""
    unit: str | None = None
    """The name in its row, if that is a table's."""

    @property
    def share(self) -> float:
        """The change as a share of the figure itself, if this is one and is not zero."""
        if not (_is_number(self.recorded) and _is_number(self.now)) or abs(self.recorded) < NOTHING:
            return 0.0
        return abs(self.now / self.recorded - 1)

    def __str__(self) -> str:
        old, new = (json.dumps(one, ensure_ascii=False, default=_unwritten) for one in (self.recorded, self.now))
        same = next((at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), 0)
        start = max(same - _LONGEST_SHOWN // 2, 0) if isinstance(self.recorded, str) else 0
        old, new = (
            "nothing" if value is ABSENT else _cut(text, start)
            for value, text in ((self.recorded, old), (self.now, new))
        )
        size = f" (by up to {_rough(100 * self.size)} %)" if self.size else ""
        if _is_number(self.recorded) and _is_number(self.now):
            change = f"{_rough(abs(self.now - self.recorded))} {'more' if self.now > self.recorded else 'less'}"
            size = f" ({change}, or {_rough(100 * self.share)} %)" if self.share else f" ({change})"
        return f"{self.place}: {old} recorded, {new} now{size}."


@dataclass(frozen=True)
class Comparison:
    """Of one table or document in a file."""

    file: str
    table: str
    recorded: Any
    now: Any
    names: Container[str] | None = None
    """If given, a key or column that only `now` has came with a later release, unless it is one of these names."""
    steps: Container[tuple[float, float]] = ()
    """The counts of a search's steps, as recorded and now."""

    def gaps(self) -> list[Gap]:
        return list(self._between(self.recorded, self.now, ()))

    def _between(self, old: Any, new: Any, path: tuple[Key, ...]) -> Iterator[Gap]:
        if old == new:
            return
        if isinstance(old, dict) and isinstance(new, dict):
            for key in old | new:
                if key in old or self.names is None or key in self.names:
                    yield from self._between(old.get(key, ABSENT), new.get(key, ABSENT), (*path, key))
        elif isinstance(old, list) and isinstance(new, list):
            for at, one, other in (self._passages if self.file.endswith(PAGES) else self._paired)(old, new):
                yield from self._between(one, other, (*path, at))
        else:
            place, searched = self._place(path, old is not ABSENT), from_a_search(self.table, path)
            row = self.recorded[path[0]] if len(path) == 2 and isinstance(path[0], int) else {}
            yield Gap(self.file, place, old, new, searched, *self._size(old, new, path), row.get("name"))

    def _size(self, old: Any, new: Any, path: tuple[Key, ...]) -> tuple[float | None, float | None]:
        if isinstance(old, str) and isinstance(new, str) and " " in old:
            allowed = SIZES.share if from_a_search(self.table, path) else None
            return beyond_last_digit(old, new, self.steps, self.file.endswith(PAGES)), allowed
        if from_a_search(self.table, path) and {repr(old), repr(new)} in ({"''", "0"}, {"''", "0.0"}):
            return 0.0, 0.0  # An idle unit has a limit of zero only if its duty is exactly that.
        if not (_is_number(old) and _is_number(new)):
            return None, None
        size, (share, floor) = max(abs(old), abs(new)), tolerance(self.table, path)
        if size < NOTHING or (path and path[-1] in EFFORT):
            return 0.0, share
        counted = isinstance(old, int) and isinstance(new, int)
        return abs(old - new) / max(size, floor * self._largest[unit_of(path)]), 0.0 if counted else share

    @cached_property
    def _largest(self) -> dict[str, float]:
        largest: dict[str, float] = defaultdict(float)
        for path, value in leaves(self.now):
            if _is_number(value):
                largest[unit_of(path)] = max(largest[unit_of(path)], abs(value))
        return largest

    def _passages(self, old: list[str], new: list[str]) -> Iterator[tuple[int, Any, Any]]:
        """Those of a page that the other lacks, each with the first that reads nearly the same, or else in order."""
        gone, come = (list((Counter(one) - Counter(other)).elements()) for one, other in ((old, new), (new, old)))
        alike: dict[str, list[str]] = defaultdict(list)
        for text in come:
            alike[_first_word(text)].append(text)
        alone = []
        for text in gone:
            sizes = ((beyond_last_digit(text, one, self.steps, True), one) for one in alike[_first_word(text)])
            if near := next((one for size, one in sizes if size is not None and size <= SIZES.share), None):
                alike[_first_word(text)].remove(near)
                come.remove(near)
                yield 0, text, near
            else:
                alone.append(text)
        yield from ((0, *pair) for pair in zip_longest(alone, come, fillvalue=ABSENT))

    def _paired(self, old: list[Any], new: list[Any]) -> Iterator[tuple[int, Any, Any]]:
        """Rows are paired by their names: those that tie in a sorted table come in either order."""
        if len(old) == len(new) and not any(self._differ(*pair) for pair in zip(old, new, strict=True)):
            yield from ((at, *pair) for at, pair in enumerate(zip(old, new, strict=True)))
            return
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for at, row in enumerate(new):
            waiting[self._name(row, old)].append(at)
        alone = []
        for at, row in enumerate(old):
            if alike := waiting[self._name(row, old)]:
                yield at, row, new[alike.popleft()]
            else:
                alone.append(at)
        for at, other in zip_longest(alone, sorted(at for alike in waiting.values() for at in alike)):
            yield (
                other if at is None else at,
                ABSENT if at is None else old[at],
                ABSENT if other is None else new[other],
            )

    def _differ(self, old: Any, new: Any) -> bool:
        return old != new and self._name(old, [old]) != self._name(new, [old])

    def _name(self, row: Any, recorded: list[Any]) -> Hashable:
        """The text in a row. Numbers, names in a list and ranked networks have none, so they are paired in order."""
        if not isinstance(row, dict) or "case" in row or not recorded or not isinstance(recorded[0], dict):
            return None
        texts = (row[key] for key in recorded[0] if isinstance(row.get(key), str))
        return tuple(without_numbers(text) if len(text.split()) > _WORDS_IN_A_NAME else text for text in texts)

    def _place(self, path: tuple[Key, ...], recorded: bool) -> str:
        if self.file.endswith(PAGES):
            return self.file
        if self.file.endswith((".csv", ".xlsx")) and path and isinstance(at := path[0], int):
            first = next(iter(self.recorded[at].values())) if recorded else None
            sheet = f", sheet {self.table}" if self.file.endswith(".xlsx") else ""
            row = f"{self.file}{sheet}, row {at + 2}" + (f" ({first})" if first and isinstance(first, str) else "")
            return "".join([row, *(f', "{heading}"' for heading in path[1:])])
        keys = "/".join(map(str, path))
        return keys if self.file.endswith(".json") else f"{self.file}, {keys}"


def leaves(node: Any, path: tuple[Key, ...] = ()) -> Iterator[tuple[tuple[Key, ...], Any]]:
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from leaves(child, (*path, key))
    else:
        yield path, node


def _first_word(text: str) -> str:
    return without_numbers(text.partition(" ")[0])


def _is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < sys.float_info.max


def _unwritten(value: Any) -> str:
    return "" if value is ABSENT else str(value)


def _cut(text: str, start: int) -> str:
    end = start + _LONGEST_SHOWN
    return ("..." if start else "") + text[start:end] + ("..." if text[end:] else "")


def _rough(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
