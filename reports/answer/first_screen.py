"""How much of a project the first screen has room for. `report.css` holds each item to the lines that it is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

from ..retrofit.works import Work

_LINES = 9
"""For the works, on a screen 768 pixels high, under the longest answer and above three more lines."""
_LETTERS = 70
"""In a line of the project's box: fewer than fit, so that bold capitals do too."""
_MOST_WORKS = 5
_LONGEST_WORK = 3


@dataclass(frozen=True)
class Briefly:
    """The first works, each with its lines, and how many more there are."""

    works: tuple[tuple[Work, int], ...] = ()
    more: int = 0


def briefly(works: Sequence[Work], lines_taken: int = 0) -> Briefly:
    """The works in full if they fit, then without their shells, and then without their places, as many as fit."""
    room = _LINES - lines_taken
    for told in (works, [replace(work, needs="") for work in works]):
        if sum(map(_lines, told)) <= room and len(works) <= _MOST_WORKS:
            return Briefly(tuple((work, _lines(work)) for work in told))
    bare = [(one := Work(work.what), min(_lines(one), _LONGEST_WORK)) for work in works[:_MOST_WORKS]]
    while sum(lines for _, lines in bare) + (len(bare) < len(works)) > room:
        bare.pop()
    return Briefly(tuple(bare), len(works) - len(bare))


def _lines(work: Work) -> int:
    return ceil((len(work.what) + len(work.where) + len(work.needs) + 2) / _LETTERS)
