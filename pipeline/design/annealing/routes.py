"""Edits of the chains of units on streams. Each notes what it changes, so that a trial can be costed and undone."""

import numpy as np

from .compiled import inner
from .records import NEW_BRANCH, NEW_STAGE, NONE, SAME_BRANCH, Records, as_int

_IN_SERIES, _IN_PARALLEL = 0.55, 0.35
"""The chances that a unit is put in as a stage or as a branch of its own. Otherwise it joins a branch."""
_AT_THE_END = 0.7
"""The chance that a heater or cooler is put last, where most belong."""
_SHIFTS = np.uint64(13), np.uint64(7), np.uint64(17), np.uint64(11)


@inner
def uniform(trial: Records) -> float:
    """From 0 up to 1, by Marsaglia's 64-bit xorshift, which is the same on every machine."""
    x = trial.random
    x ^= x << _SHIFTS[0]
    x ^= x >> _SHIFTS[1]
    x ^= x << _SHIFTS[2]
    trial.random = x
    return as_int(x >> _SHIFTS[3]) * 2.0**-53


@inner
def note_unit(sides: Records, trial: Records, side: int) -> None:
    hot = sides[side & ~1]
    if not hot.noted:
        hot.noted, hot.next_noted, trial.unit = 1, trial.unit, side & ~1


@inner
def add_lack(streams: Records, trial: Records, index: int, heat: float) -> None:
    """Note a stream as changed. A utility gives or takes whatever is asked of it."""
    stream = streams[index]
    if stream.process:
        stream.lack += heat
        if not stream.noted:
            stream.noted, stream.next_noted, trial.stream = 1, trial.stream, index


@inner
def any_side(sides: Records, stream: Records, trial: Records) -> int:
    side = as_int(stream.head)
    for _ in range(int(uniform(trial) * stream.count)):
        side = as_int(sides[side].next)
    return side


@inner
def any_joint(trial: Records) -> int:
    draw = uniform(trial)
    return NEW_STAGE if draw < _IN_SERIES else NEW_BRANCH if draw < _IN_SERIES + _IN_PARALLEL else SAME_BRANCH


@inner
def _lead_to(sides: Records, stream: Records, trial: Records, side: int, other: int) -> None:
    """Whatever led to a side on this stream leads to another."""
    if stream.head == side:
        stream.head = other
    else:
        before = as_int(stream.head)
        while sides[before].next != side:
            before = as_int(sides[before].next)
        note_unit(sides, trial, before)
        sides[before].next = other


@inner
def take_off(sides: Records, streams: Records, trial: Records, side: int) -> None:
    """Take a side off its stream. A branch or stage that it started then starts with the next."""
    own = sides[side]
    stream, after = streams[own.stream], as_int(own.next)
    note_unit(sides, trial, side)
    if stream.process:
        add_lack(streams, trial, as_int(own.stream), own.duty)
        stream.count -= 1
        _lead_to(sides, stream, trial, side, after)
        if after != NONE and sides[after].joint > own.joint:
            note_unit(sides, trial, after)
            sides[after].joint = own.joint


@inner
def put_on(sides: Records, streams: Records, trial: Records, side: int, index: int) -> None:
    """Put a side on a stream, at a place drawn at random."""
    own, stream = sides[side], streams[index]
    note_unit(sides, trial, side)
    own.stream, own.weight = index, 1.0
    if not stream.process:
        return
    add_lack(streams, trial, index, -own.duty)
    place, own.joint = int(uniform(trial) * (stream.count + 1)), any_joint(trial)
    if streams[sides[side ^ 1].stream].whole_range and uniform(trial) < _AT_THE_END:
        place, own.joint = as_int(stream.count), NEW_STAGE
    stream.count += 1
    if place == 0:
        own.next, stream.head = stream.head, side
    else:
        before = as_int(stream.head)
        for _ in range(place - 1):
            before = as_int(sides[before].next)
        note_unit(sides, trial, before)
        own.next, sides[before].next = sides[before].next, side
    if own.next != NONE and (place == 0 or uniform(trial) < 0.5):
        note_unit(sides, trial, as_int(own.next))
        own.joint, sides[own.next].joint = sides[own.next].joint, own.joint
    sides[stream.head].joint = NEW_STAGE


@inner
def swap_sides(sides: Records, streams: Records, trial: Records, first: int, second: int) -> None:
    """Two sides on different streams take each other's place."""
    for side, other in ((first, second), (second, first)):
        note_unit(sides, trial, side)
        add_lack(streams, trial, as_int(sides[side].stream), sides[side].duty - sides[other].duty)
        _lead_to(sides, streams[sides[side].stream], trial, side, other)
    one, two = sides[first], sides[second]
    one.stream, one.next, one.joint, two.stream, two.next, two.joint = (
        two.stream, two.next, two.joint, one.stream, one.next, one.joint,
    )  # fmt: skip
    one.weight, two.weight = two.weight, one.weight


@inner
def swap_routes(sides: Records, streams: Records, trial: Records, first: int, second: int) -> None:
    """Two streams take all each other's units."""
    one, two = streams[first], streams[second]
    one.head, one.count, two.head, two.count = two.head, two.count, one.head, one.count
    for index, other in ((first, second), (second, first)):
        add_lack(streams, trial, index, streams[index].duty - streams[other].duty)
        side = as_int(streams[index].head)
        while side != NONE:
            note_unit(sides, trial, side)
            sides[side].stream, side = index, as_int(sides[side].next)
