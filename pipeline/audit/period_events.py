"""Stops, frozen tags, missing tags and unsteady running, told from the periods and with no need of their samples.

A row of `Periods.spells` is a tag's column (or PLANT), the second at which the spell began, that at which it ended
(infinite while it lasts), and the number at which the tag was frozen.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Array, Mask
from ...model.historian import Tag
from ...model.names import listed
from ...model.quantities.durations import DAY, HOUR, duration_text
from ...model.quantities.unit_spellings import FLOWS
from .model import ABSENT, IDLE, RESTLESS, RUNNING, SHUTDOWN, UNCONVERTED, UNSTEADY, Event, Periods
from .usable_samples import runs

PLANT = -1
_STOPPABLE = (*FLOWS, "duty")
_WEEKEND = 4 * DAY
_ROUTINE = 5
"""So many stops or upsets in a row, no longer than a long weekend nor further apart, are a way of running."""


def with_events(periods: Periods, tags: Sequence[Tag]) -> Periods:
    of_plant = periods.spells[:, 0] == PLANT
    stops = _stops(periods.spells[of_plant, 1], periods.spells[of_plant, 2], periods.last_sample)
    events = _unsteady(periods, tags) + stops
    events += [_frozen(tags[int(column)], *spell) for column, *spell in periods.spells[~of_plant].tolist()]
    for tag, flags in zip(tags, periods.flags.T, strict=True):
        # A gap is worth telling of once it has lasted a day of running.
        message = f"{tag.name} had no good reading, so its {tag.quantity} was left to the other meters."
        events += _while_running(periods, flags & ABSENT > 0, "missing_tag", tag.name, message, DAY - HOUR)
        message = (
            f"{tag.name} could not be put as a mass, for want of a good density, temperature or pressure, "
            "so its flow was left to the other meters."
        )
        events += _while_running(periods, flags & UNCONVERTED > 0, "missing_tag", tag.name, message)
        if tag.quantity in FLOWS:
            message = (
                f"{tag.point.item} was stopped ({tag.name}) while the rest of the plant ran. The readings along it "
                "were left out, and the rest was solved."
            )
            events += _folded(_while_running(periods, flags & IDLE > 0, "part_stopped", tag.point.item, message))
    return replace(periods, events=tuple(sorted(events, key=lambda event: (event.since, event.kind, event.item))))


def instant(second: float | np.integer) -> np.datetime64:
    return np.datetime64(int(second), "s")


def _frozen(tag: Tag, since: float, until: float, number: float) -> Event:
    doubt = " Either the meter has failed or its line is shut." if not number and tag.quantity in _STOPPABLE else ""
    written = (number - tag.offset) / tag.scale
    message = f"{tag.name} was frozen at {written:.6g} while the plant ran, so its readings were left out.{doubt}"
    return Event("frozen_tag", tag.name, instant(since), message, instant(until) if until < np.inf else None)


def _routines(since: Array, until: Array) -> list[tuple[int, int]]:
    """The first and the last of each row of spells that is routine. Told one by one, they would bury other events."""
    short = until - since <= _WEEKEND
    linked = short[:-1] & short[1:] & (since[1:] - until[:-1] <= _WEEKEND)
    return [(first, last) for first, last in runs(linked) if last - first + 1 >= _ROUTINE]


def _folded(events: list[Event]) -> list[Event]:
    """Each routine row of like events as one."""
    since = np.array([event.since.astype(np.int64) for event in events], dtype=float)
    until = np.array([np.inf if event.until is None else event.until.astype(np.int64) for event in events], dtype=float)
    for first, last in reversed(_routines(since, until)):
        message = f"{events[first].message} This happened again and again."
        events[first : last + 1] = [replace(events[first], message=message, until=events[last].until)]
    return events


def _stops(since: Array, until: Array, last_sample: np.datetime64) -> list[Event]:
    events, told = [], np.zeros(len(since), dtype=bool)
    for first, last in _routines(since, until):
        told[first : last + 1] = True
        message = "The plant ran only part of the time, with routine stops. It was solved for the time that it ran."
        ended = None if np.isinf(until[last + 1 : last + 2]).all() else instant(until[last])
        if ended is None and last + 1 < len(since):
            # Tonight's stop is no news until it has outlasted the others.
            so_far = (last_sample - instant(since[last + 1])) / np.timedelta64(1, "s")
            told[last + 1] = so_far <= (until - since)[first : last + 1].max() + HOUR
        events.append(Event("part_time", "plant", instant(since[first]), message, ended))
    return events + [event for stop in zip(since[~told], until[~told], strict=True) for event in _shutdown(*stop)]


def _shutdown(since: float, until: float) -> list[Event]:
    if until == np.inf:
        message = "The plant is shut down: its flows have stopped, or pass no heat."
        return [Event("shutdown", "plant", instant(since), message)]
    if (length := until - since) < HOUR:
        return []
    lasted = duration_text(round(length / DAY) * DAY if length > 3 * DAY else round(length / HOUR) * HOUR)
    message = f"The plant was shut down for about {lasted}. Those readings were left out."
    return [Event("shutdown", "plant", instant(since), message, instant(until))]


def _unsteady(periods: Periods, tags: Sequence[Tag]) -> list[Event]:
    """A start or a stop is expected to be unsteady, and is told of as the shutdown. It still carries on a routine."""
    state, edges = periods.state, np.r_[periods.start, periods.end[-1:]].astype(np.int64).astype(float)
    spells = np.array(list(runs(state == UNSTEADY)), dtype=int).reshape(-1, 2)
    upsets = {
        at
        for at, (start, end) in enumerate(spells.tolist())
        if edges[end] - edges[start] >= DAY - HOUR or not (state[max(start - 1, 0) : end + 1] == SHUTDOWN).any()
    }
    often = [row for row in _routines(*edges[spells].T) if len(upsets & {*range(row[0], row[1] + 1)}) >= _ROUTINE]
    often = _joined_over_stops(often, spells, state, edges)
    alone = upsets.difference(*(range(first, last + 1) for first, last in often))
    events = []
    for first, last in [*often, *((at, at) for at in alone)]:
        start, end = int(spells[first, 0]), int(spells[last, 1])
        lost = state[start:end] == UNSTEADY
        counts = (periods.flags[start:end][lost] & RESTLESS > 0).sum(axis=0)
        names = listed([tags[column].name for column in np.argsort(-counts, kind="stable") if counts[column]], 3)
        message = f"The plant was not steady ({names}), so no balance was made for that time."
        if last > first:
            ran = int(np.isin(state[start:end], (RUNNING, UNSTEADY)).sum())
            message = (
                f"The plant was often not steady ({names}). No balance was made for {lost.sum():,} of the {ran:,} "
                "periods in which it ran. To solve more of them, shorten the period, or raise steady_flow and "
                "steady_temperature under [audit]."
            )
        until = periods.start[end] if end < len(state) else None
        events.append(Event("unsteady", "plant", periods.start[start], message, until))
    return events


def _joined_over_stops(
    routines: list[tuple[int, int]], spells: NDArray[np.int_], state: NDArray[np.int8], edges: Array
) -> list[tuple[int, int]]:
    """Two routines are one unless the plant ran steadily between them for longer than a long weekend."""
    joined = routines[:1]
    for first, last in routines[1:]:
        between = slice(spells[joined[-1][1], 1], spells[first, 0])
        if np.diff(edges)[between][state[between] == RUNNING].sum() <= _WEEKEND:
            joined[-1] = (joined[-1][0], last)
        else:
            joined.append((first, last))
    return joined


def _while_running(periods: Periods, mask: Mask, kind: str, item: str, message: str, shortest: int = 0) -> list[Event]:
    running = np.flatnonzero(periods.state == RUNNING)
    starts, lengths = periods.start[running], (periods.end - periods.start)[running].astype(np.int64)
    return [
        Event(kind, item, starts[first], message, starts[end] if end < len(running) else None)
        for first, end in runs(mask[running])
        if lengths[first:end].sum() >= shortest or end - first == len(running)
    ]
