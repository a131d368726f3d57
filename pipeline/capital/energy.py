"""The energy targets at many values of dTmin at once, and the values at which they change their nature."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, Mask
from ..streams.curve import SAME_TEMPERATURE
from ..streams.model import Stream
from ..targets.cascade import NO_HEAT, Segments, find_pinches, problem_table
from .model import PinchJump

_NARROW = 1e-4
"""A segment narrower than this, in K, has a CP too large for a plain running sum."""
_MOST_CELLS = 200_000
_DECIMALS = 5
_LEAST_JUMP = 0.01
"""The least move of the pinch, in K, that is a jump. A pinch that leaves and returns within one step is missed."""


@dataclass(frozen=True, eq=False)
class EnergySweep:
    """One entry for each dTmin."""

    hot_utility: Array
    surplus: Array
    """The heat left at the foot of the cascade."""
    pinch: Array
    """The hottest pinch, shifted. NaN where there is none."""


def sweep_energy(segments: Segments, dtmins: Array) -> EnergySweep:
    """Cascade all values together, as the rows of one array. Curved or very narrow segments go one value at a time."""
    width = np.abs(segments.supply - segments.target)
    if segments.shapes is not None or ((width > SAME_TEMPERATURE) & (width < _NARROW)).any():
        rows = [_one_value(segments, float(dtmin)) for dtmin in dtmins]
        return EnergySweep(*np.array(rows).reshape(-1, 3).T)
    step = max(1, _MOST_CELLS // len(width))
    parts = [_many_values(segments, dtmins[start : start + step]) for start in range(0, max(len(dtmins), 1), step)]
    return EnergySweep(*np.concatenate(parts, axis=1))


def _one_value(segments: Segments, dtmin: float) -> tuple[float, float, float]:
    table = problem_table(segments, dtmin)
    pinches = find_pinches(table)
    return table.cascade[0], table.cascade[-1], pinches[0].shifted_temperature if pinches else np.nan


def _many_values(segments: Segments, dtmins: Array) -> Array:
    width = np.abs(segments.supply - segments.target)
    latent = width <= SAME_TEMPERATURE
    cp = np.divide(segments.duty, width, out=np.zeros(len(width)), where=~latent)
    steps = np.where(latent, np.where(segments.hot, segments.duty, -segments.duty), 0.0)
    ends = np.concatenate([segments.supply, segments.target])
    shifted = ends + np.tile(segments.shift(0.0), 2) + dtmins[:, None] * np.tile(_rate(segments), 2)
    order = np.argsort(-shifted, axis=1)
    levels = np.take_along_axis(shifted, order, axis=1)
    drop = levels[:, :-1] - levels[:, 1:]

    # Going down, net CP rises at every supply end and falls at every target end, hot or cold.
    gain = np.concatenate([steps, np.zeros(len(steps))])[order]
    step = gain.copy()
    gain[:, 1:] += np.cumsum(np.concatenate([cp, -cp])[order], axis=1)[:, :-1] * drop
    below = np.cumsum(gain, axis=1)
    # Latent heats at one level may exchange, so the flow counts only above the first and below the last of them.
    apart = drop > SAME_TEMPERATURE
    leaving = np.where(apart, below[:, :-1], np.inf)
    arriving = np.where(apart, (below - step)[:, 1:], np.inf)
    least = np.minimum(np.minimum(leaving, arriving).min(axis=1), np.minimum(below[:, -1], 0.0))
    rounding = NO_HEAT * np.sqrt(np.square(segments.duty).sum())
    utilities = np.array([-least, below[:, -1] - least])
    utilities[utilities <= rounding] = 0.0

    # The first and last levels are the ends of the problem, unless latent heat lies beyond them.
    passed = np.cumsum(step != 0, axis=1)
    group = np.cumsum(apart, axis=1)
    closed = (least + rounding)[:, None]
    leaves = (leaving <= closed) & ((group > 1) | (passed[:, :-1] > 0))
    arrives = (arriving <= closed) & ((group < group[:, -1:]) | (passed[:, :-1] < passed[:, -1:]))
    pinch = np.where(leaves, levels[:, :-1], np.where(arrives, levels[:, 1:], -np.inf)).max(axis=1)
    return np.vstack([utilities, np.where(np.isfinite(pinch), pinch, np.nan)])


def _rate(segments: Segments) -> Array:
    """How fast each segment moves on the shifted scale as dTmin grows."""
    return np.where(np.isnan(segments.dt_contribution), np.where(segments.hot, -0.5, 0.5), 0.0)


def last_dtmin(holds: Callable[[Array], Mask], low: float, high: float) -> float | None:
    """The dTmin at which a condition stops holding. None unless it holds at `low` and not at `high`."""
    if holds(np.array([low, high])).tolist() != [True, False]:
        return None
    while high - low > 1e-7 * max(1.0, high / 100):
        points = np.linspace(low, high, 17)
        failing = 1 + int(np.append(holds(points[1:-1]), False).argmin())
        low, high = float(points[failing - 1]), float(points[failing])
    nearest = round(low, 6)
    return nearest if holds(np.array([nearest]))[0] else round(nearest - 1e-6, 6)


def widest_dtmin(segments: Segments) -> float:
    """A dTmin beyond which no target changes."""
    ends = np.concatenate([segments.supply, segments.target]) + np.tile(segments.shift(0.0), 2)
    return 2 * float(np.ptp(ends)) + 1


def threshold_dtmin(segments: Segments) -> float | None:
    """The largest dTmin that needs only one utility, or none. None if both are always needed, or never."""

    def one_utility(dtmins: Array) -> Mask:
        found = sweep_energy(segments, dtmins)
        return np.minimum(found.hot_utility, found.surplus) == 0

    return last_dtmin(one_utility, 0.0, widest_dtmin(segments))


def pinch_jumps(
    segments: Segments, owners: Sequence[Stream], dtmins: Array, true_streams: dict[str, Stream]
) -> tuple[PinchJump, ...]:
    """Where the hottest pinch moves to another temperature. `owners` has the stream of each segment.

    A pinch that stays with one stream end moves at 0 or ±0.5 K for each K of dTmin. Every step in which it does
    anything else is cut up until the change is located.
    """
    # The offset keeps the search off round values, at which stream ends meet for an instant.
    points = dtmins[None, :] + np.pi * 1e-7
    parts = 8 if len(owners) < 300 else 2
    while True:
        pinch = sweep_energy(segments, points.ravel()).pinch.reshape(points.shape)
        moved, step = np.abs(np.diff(pinch)), np.diff(points)
        steady = (moved < 1e-8) | (np.abs(moved - step / 2) < 1e-8)
        vanishes = np.isnan(pinch[:, :-1]) != np.isnan(pinch[:, 1:])
        possible = (moved + step / 2 > _LEAST_JUMP) | (vanishes & (step > _LEAST_JUMP))
        rows, columns = np.nonzero(~steady & possible)
        low, high = points[rows, columns], points[rows, columns + 1]
        if not len(low) or (high - low).max() < 2e-6:
            break
        points = np.linspace(low, high, parts + 1, axis=1)

    def holders(temperature: float, dtmin: float) -> tuple[tuple[str, ...], float]:
        """The streams with a kink at the pinch. Where there are only chords' nodes, also the chords' length."""
        shift = segments.shift(dtmin)
        starting = np.flatnonzero(np.abs(segments.supply + shift - temperature) < 1e-7).tolist()
        if not starting:
            starting = np.flatnonzero(np.abs(segments.target + shift - temperature) < 1e-7).tolist()
        kinks = [i for i in starting if segments.supply[i] in true_streams[owners[i].name].curve.temperature]
        curved = [i for i in starting if true_streams[owners[i].name].curve.shapes and not kinks]
        chord = max((float(np.abs(np.diff(owners[i].curve.temperature)).max()) for i in curved), default=0.0)
        return tuple(sorted({owners[i].name for i in kinks or starting})), chord

    jumps = []
    for left, right, before, after in zip(low, high, pinch[rows, columns], pinch[rows, columns + 1], strict=True):
        (old, old_chord), (new, new_chord) = holders(before, left), holders(after, right)
        # A pinch that slides along a curve steps from chord to chord, and that is no jump.
        if abs(after - before) > max(old_chord, new_chord) + _LEAST_JUMP:
            temperatures = (round(float(value), _DECIMALS) for value in ((left + right) / 2, before, after))
            jumps.append(PinchJump(*temperatures, streams_before=old, streams_after=new))
    return tuple(jumps)
