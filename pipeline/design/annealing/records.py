"""A network as plain records, which compiled code can change and restore without allocating.

Unit k has the sides 2k (hot) and 2k + 1 (cold). The sides on a process stream form a chain in the order of flow. A
stream is a series of stages, a stage has one or more parallel branches, and a branch has one or more units in series.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

Records = Any
"""An array of one of the types below, or one record of it. Compiled code reads their fields as attributes."""
as_int = cast(Callable[[Any], int], np.int64)
"""Fields are narrow, to copy fast. Indices are made wide, or a function would be compiled for each width."""

NONE = -1
LAST_RESORTS = 2
"""Process streams come first, then the utilities, and last an imaginary hot and cold one that no change builds on."""
NEW_STAGE, NEW_BRANCH, SAME_BRANCH = 0, 1, 2
"""How a side is joined to the one before it in the chain."""


def _record(whole: str, real: str) -> np.dtype:
    fields = [(name, np.float64) for name in real.split()] + [(name, np.int32) for name in whole.split()]
    return np.dtype(fields, align=True)


SIDE = _record(
    "stream next joint knot noted next_noted settled",
    "duty cost weight share inlet outlet t_in t_out",
)
"""`duty` is zero for a unit that does not exist. `inlet` and `outlet` are heats on the stream's curve, and `knot`
starts the segment at the unit's hot end. `weight` draws flow to its branch. The hot side alone holds the unit's `cost`
a year, whether a trial has `noted` it as changed, and whether that trial has `settled` its duty."""

STREAM = _record(
    "hot process whole_range first_knot last_knot head count noted next_noted",
    "duty flow_exponent least_share lack",
)
"""A `process` stream must balance, and `lack` is the heat that its units do not yet cover. A utility runs over its
`whole_range` in each unit. It has a duty of 1, unless it is held at a load and so must balance too."""

KNOT = _record("", "heat temperature slope resistance")
"""The start of a straight segment of a curve, with its film's 1/h."""

MATCH = _record("allowed", "approach least_duty too_small branch price fixed per_area exponent")
"""The terms for a unit between two streams. Money is for a year: `too_small` is the fine under `least_duty`, and
`branch` the cost of starting a branch on either stream."""

TRIAL = np.dtype([("random", np.uint64), ("fine", float), ("processes", int), ("unit", np.int32), ("stream", np.int32)])
"""The random generator's state, the v of `costs`, the count of streams that must balance, and the heads of the chains
of the units and the streams that a trial has changed."""
