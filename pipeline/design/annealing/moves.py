"""The random changes that are tried on a network.

The chances were set on published and simulated problems of 9 to 39 streams. Halving or doubling any one of them moves
the result by less than one seed differs from the next.
"""

from itertools import accumulate

from .balancing import DRAWS, add_duty, build, partner, rebalance
from .compiled import inner
from .records import NONE, Records
from .routes import add_lack, any_joint, any_side, note_unit, put_on, swap_routes, swap_sides, take_off, uniform

_SHIFT, _REMOVE, _ADD, _REMATCH, _SWAP_UNITS, _SWAP_STREAMS, _MOVE, _REJOIN = accumulate(
    (0.18, 0.09, 0.13, 0.13, 0.2, 0.05, 0.1, 0.03)
)
"""A draw under one of these, and over the one before, makes that change. Any higher draw changes a split's shares."""
_BUILDING = 0.25
"""The chance that a step of a walk builds a unit where it need not."""
_SHIFT_BUILDS = 0.15
"""The chance that the walk after a shift of load may build at all. The rest refine the duties of one structure."""
_HALVINGS = 8
"""A shift is a unit's duty halved up to this many times. No exponential is used, as processors round it differently."""
_ON_UTILITY = 0.15
"""The chance that a new partner is a utility."""
_SAME_DUTY = 0.3
"""The chance that a new unit takes the whole duty of one beside it, and not a part."""
_WEIGHT_STEP, _WEIGHT_RANGE = 2.0, 100.0
"""A weight changes by a factor of up to 1 more than the first, and stays within a factor of the second of 1."""


@inner
def vary(sides: Records, streams: Records, matches: Records, pool: Records, trial: Records) -> bool:
    """Make one change to a unit on a stream of the pool, and balance the streams. False if it cannot be done."""
    index = pool[int(uniform(trial) * len(pool))]
    stream = streams[index]
    side = any_side(sides, stream, trial)
    own, draw, building = sides[side], uniform(trial), _BUILDING
    if draw < _REMOVE:
        step = -own.duty
        if draw < _SHIFT:
            step *= (1 + uniform(trial)) / (2 << int(_HALVINGS * uniform(trial)))
            step = step if uniform(trial) < 0.5 else -step
            building = building if uniform(trial) < _SHIFT_BUILDS else 0.0
        add_duty(sides, streams, trial, side, step)
    elif draw < _REMATCH:
        other = partner(matches, pool, trial, index, _ON_UTILITY)
        if other == NONE:
            return False
        if draw < _ADD:
            duty = own.duty * (1.0 if uniform(trial) < _SAME_DUTY else 1 - uniform(trial))
            if streams[other].process and streams[other].duty < duty:
                duty = streams[other].duty
            if not build(sides, streams, trial, index, other, duty):
                return False
        else:
            take_off(sides, streams, trial, side ^ 1)
            put_on(sides, streams, trial, side ^ 1, other)
            sides[side & ~1].settled = uniform(trial) < 0.5
    elif draw < _SWAP_STREAMS:
        for _ in range(DRAWS):
            other = pool[int(uniform(trial) * len(pool))]
            if streams[other].hot == stream.hot and other != index:
                break
        else:
            return False
        if draw < _SWAP_UNITS:
            swap_sides(sides, streams, trial, side, any_side(sides, streams[other], trial))
        else:
            swap_routes(sides, streams, trial, index, other)
    elif stream.count == 1:
        return False
    elif draw < _MOVE:
        take_off(sides, streams, trial, side)
        put_on(sides, streams, trial, side, index)
    else:
        note_unit(sides, trial, side)
        add_lack(streams, trial, index, 0.0)
        if draw < _REJOIN:
            old, own.joint = own.joint, any_joint(trial)
            return side != stream.head and own.joint != old
        step = 1 + _WEIGHT_STEP * uniform(trial) ** 2
        own.weight = own.weight * step if uniform(trial) < 0.5 else own.weight / step
        return own.share < 1 and 1 / _WEIGHT_RANGE < own.weight < _WEIGHT_RANGE
    return rebalance(sides, streams, matches, pool, trial, building)
