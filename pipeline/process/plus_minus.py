"""How the targets answer a change in each stream, and how far each answer holds.

A change moves the flow past every boundary of the cascade along a straight line, and the utilities follow
the lowest of these lines. So the rate is that line's slope, and the range ends where another takes over.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ...model.arrays import Array
from ...model.quantities.unit_spellings import ABSOLUTE_ZERO
from ..streams.curve import SAME_TEMPERATURE
from ..streams.model import Stream
from ..targets.cascade import NO_HEAT
from ..targets.model import ProblemTable, Targets
from ..targets.segments import shift_of
from .model import Change, Response, Sensitivity, Variable

MODEST_KELVINS = 10.0
MODEST_SHARE = 0.1
_NARROW = 2.0
"""A piece no wider than this, in K, is how a stream table usually writes a change of phase."""
_PAST_CHORD = 0.2
"""Carried on for this share of its length, a chord is still as close to a parabola as at its middle."""
_MOST_WORK = 600_000
"""Streams times boundaries."""
_SAME_RATE = 1e-7


def sensitivities(targets: Targets) -> tuple[tuple[Sensitivity, ...], int]:
    """Each stream's responses, and the number of small streams left out of a very large problem."""
    streams, table = targets.segmented.streams, targets.table
    most = max(20, _MOST_WORK // len(table.cascade))
    chosen = sorted(sorted(range(len(streams)), key=lambda index: -streams[index].curve.duty)[:most])
    rounding = NO_HEAT * float(np.linalg.norm([stream.curve.duty for stream in streams]))
    found = (row for index in chosen for row in _of_stream(streams[index], targets, rounding))
    return tuple(found), len(streams) - len(chosen)


def best_changes(rows: Sequence[Sensitivity], targets: Targets) -> tuple[Change, ...]:
    """The modest moves that save most: four for heating and two for cooling, at most one a stream."""
    moves = []
    for row, sign in product(rows, (1, -1)):
        response = row.up if sign > 0 else row.down
        # A stream with so short a range is boiling or condensing, and to move one end would do away with its duty.
        short = np.ptp(targets.segmented.stream[row.stream].curve.temperature) <= MODEST_KELVINS
        if (row.phase_change and row.variable != "temperature") or (short and row.variable.endswith(" temperature")):
            continue
        size = min(response.range, MODEST_SHARE * row.value if row.variable == "duty" else MODEST_KELVINS)
        heating, cooling = (0.0 - response.step - rate * size for rate in (response.hot, response.cold))
        hot = targets.segmented.stream[row.stream].hot
        moves.append(Change(row.stream, hot, row.variable, row.value, row.value + sign * size, heating, cooling))
    best: dict[str, Change] = {}
    # Where soft streams let heat go, a smaller surplus need not be less cooling.
    cooling_target = 0.0 if targets.released else targets.cold_utility
    for saved, target, places in (("heating_saved", targets.hot_utility, 4), ("cooling_saved", cooling_target, 2)):
        room = len(best) + (places if targets.hot_utility else 5)
        for move in sorted(moves, key=lambda move: -getattr(move, saved)):
            if len(best) < room and move.heating_saved >= 0 and getattr(move, saved) > 1e-4 * target > 0:
                best.setdefault(move.stream, move)
    return tuple(best.values())


def _of_stream(stream: Stream, targets: Targets, rounding: float) -> Iterator[Sensitivity]:
    table, curve, true = targets.table, stream.curve, targets.unsegmented.stream[stream.name].curve
    shift, sign = shift_of(stream, targets.dtmin), 1 if stream.hot else -1
    rising = table.temperature[::-1]
    shifted = rising[np.searchsorted(rising, curve.temperature + shift - SAME_TEMPERATURE / 2)]
    duties, widths = np.diff(curve.heat), np.abs(np.diff(shifted))
    ends: list[tuple[Variable, int]] = [("supply temperature", 1), ("target temperature", -1)]
    if not widths.any():
        ends = [("temperature", 1)]
    for variable, order in ends:
        end = 0 if order > 0 else -1
        latent, cp, length = _end_piece(duties[::order], widths[::order])
        curved = bool(true.shapes and true.shapes[end])
        value, responses = float(curve.temperature[end]), []
        for direction in (1, -1):
            outward = direction == sign * order
            limit = length if not outward else _PAST_CHORD * length if curved else np.inf
            limit = limit if direction > 0 else min(limit, value - ABSOLUTE_ZERO)
            surplus = sign * cp * (1 if outward else -1)
            responses.append(_move_end(table, shifted[end], direction, surplus, sign * latent, limit, rounding))
        narrow = abs(np.diff(true.temperature)[end]) <= _NARROW + SAME_TEMPERATURE
        yield Sensitivity(stream.name, variable, value, responses[0], responses[1], bool(narrow))
    above = sign * _share_above(table, shifted, duties)
    up, down = (_scale(table, way * above, most, rounding) for way, most in ((1, np.inf), (-1, curve.duty)))
    yield Sensitivity(stream.name, "duty", curve.duty, up, down)


def _end_piece(duties: Array, widths: Array) -> tuple[float, float, float]:
    """From one end inwards: the latent heat at the end, the CP next to it, and how far that CP goes on."""
    if not widths.any():
        return float(duties.sum()), 0.0, np.inf
    first = int(np.argmax(widths > 0))
    cp = duties[first] / widths[first]
    same = np.abs(duties[first:] - cp * widths[first:]) <= 1e-9 * duties[first:]
    return float(duties[:first].sum()), float(cp), float(widths[first:][np.logical_and.accumulate(same)].sum())


def _move_end(
    table: ProblemTable, end: float, direction: int, surplus: float, latent: float, limit: float, rounding: float
) -> Response:
    """Move an end that adds `surplus` kW for each K, and carries `latent` kW of surplus with it.

    Flows are counted with the utility behind the move held fixed, so those behind it do not change.
    """
    distance = (direction * (table.temperature - end))[::-direction]
    flow = table.cascade[::-direction]
    start = int(np.searchsorted(distance, 0.0))
    behind, distance, flow = flow[: start + 1].min(), distance[start:], flow[start:]
    if len(distance) > 1 and distance[1] == 0:
        distance, flow = distance[1:], flow[1:]
    gain, carried = -direction * surplus, direction * latent
    widths = np.append(np.diff(distance), np.inf)
    slope = np.append(np.diff(flow), 0.0) / np.where(widths > 0, widths, 1.0) + gain
    moved = flow + gain * distance
    values = np.array(
        [
            np.minimum(behind, np.minimum.accumulate(moved) + carried),  # boundaries behind the moving end
            moved + min(carried, 0.0),  # the end itself
            np.minimum.accumulate(np.append(flow[1:], flow[-1])[::-1])[::-1] + gain * distance,  # those ahead
        ]
    )
    slopes = np.array([np.zeros(len(flow)), slope, np.full(len(flow), gain)])
    real = (widths > 0) & (distance <= limit)
    least, rate, reach = _lowest_line(values[:, real], slopes[:, real], distance[real], widths[real], rounding)
    held, other = 0.0 - rate, _clean(gain - rate, gain)
    hot, cold = (other, held) if direction > 0 else (held, other)
    return Response(hot, cold, min(reach, limit), -least if abs(least) > rounding else 0.0)


def _share_above(table: ProblemTable, shifted: Array, duties: Array) -> Array:
    """The share of a stream's duty that lies above each boundary."""
    if shifted[0] < shifted[-1]:
        shifted, duties = shifted[::-1], duties[::-1]
    flat = np.diff(shifted) == 0
    above = np.interp(-table.temperature, -shifted, np.concatenate([[0.0], np.cumsum(duties * ~flat)]))
    for level, duty in zip(shifted[1:][flat], duties[flat], strict=True):
        above[np.searchsorted(-table.temperature, -level, "right") - 1 :] += duty
    return above / above[-1]


def _scale(table: ProblemTable, slopes: Array, limit: float, rounding: float) -> Response:
    _, rate, reach = _lowest_line(table.cascade[:, None], slopes[:, None], np.zeros(1), np.full(1, np.inf), rounding)
    return Response(_clean(-rate, 1.0), _clean(float(slopes[-1]) - rate, 1.0), min(reach, limit))


def _lowest_line(
    values: Array, slopes: Array, starts: Array, widths: Array, rounding: float
) -> tuple[float, float, float]:
    """The first value and slope of the least of several lines, and how far it stays straight.

    Each column is a stretch, with each line's value at the start of it.
    """
    least = float(values[:, 0].min())
    rate = float(slopes[values[:, 0] <= least + rounding, 0].min())
    gaps, closing = values - (least + rate * starts), rate - slopes
    parallel = np.abs(closing) <= _SAME_RATE * abs(rate) + 1e-3 * rounding / max(1.0, float(np.abs(values).max()))
    near = rounding + _SAME_RATE * abs(rate) * starts
    kept = ((np.abs(gaps) <= near) & parallel).any(axis=0) & (gaps >= -near).all(axis=0)
    meetings = np.divide(np.maximum(gaps, 0), closing, out=np.full(gaps.shape, np.inf), where=(closing > 0) & ~parallel)
    within = np.where(kept, meetings.min(axis=0), 0.0)
    # Lines that meet just where a stretch ends are judged by the next stretch.
    return least, rate, float(np.where(within < widths * (1 - 1e-9), starts + within, np.inf).min())


def _clean(rate: float, scale: float) -> float:
    return rate if abs(rate) > 1e-12 * abs(scale) else 0.0
