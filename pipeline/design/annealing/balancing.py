"""Make every stream balance again after a change.

A change leaves some streams with too much or too little duty. Each such lack then walks the network at random: a unit
on the stream takes it up, which hands it to the unit's other stream, until it meets a utility or the opposite lack. So
load shifts round loops and along paths, a unit that loses all its load goes, and a walk may build a unit as it goes.
"""

from .compiled import inner
from .records import LAST_RESORTS, NONE, Records, as_int
from .routes import add_lack, note_unit, put_on, take_off, uniform

_ROUNDING = 1e-10
"""A smaller share of a duty is only arithmetic."""
_LONGEST_WALK = 14
"""In units. A change that reaches further is hardly ever kept."""
DRAWS = 8
"""Draws spent on finding a suitable stream. About half of those drawn are."""
_TO_UTILITY, _TO_OPPOSITE = 3.0, 10.0
"""The odds on a step that ends the walk, at a utility or at the opposite lack, against 1 for one that goes on."""
_TO_DEAD_END = 0.3
"""The odds on a step to a stream with no other unit, where the walk must build one, over the chance of building."""
_JOINING = 0.8
"""The chance that a unit that is built joins two lacking streams, where there are two."""
_ON_UTILITY = 0.4
"""The chance that any other is a heater or cooler."""


@inner
def add_duty(sides: Records, streams: Records, trial: Records, side: int, heat: float) -> None:
    """A unit gives up no more than it has, and then goes. No walk of this trial passes it again."""
    note_unit(sides, trial, side)
    hot = side & ~1
    sides[hot].settled, duty = 1, sides[hot].duty + heat
    gone = duty <= _ROUNDING * sides[hot].duty
    for one in range(hot, hot + 2):
        if gone:
            take_off(sides, streams, trial, one)
        else:
            add_lack(streams, trial, as_int(sides[one].stream), -heat)
        sides[one].duty = 0.0 if gone else duty


@inner
def partner(matches: Records, pool: Records, trial: Records, index: int, on_utility: float) -> int:
    """A stream of the pool, or with this chance a utility, that may be matched with this stream. NONE if none is."""
    utilities = len(matches) - LAST_RESORTS - trial.processes if uniform(trial) < on_utility else 0
    for _ in range(DRAWS):
        draw = uniform(trial)
        other = trial.processes + int(draw * utilities) if utilities else pool[int(draw * len(pool))]
        if matches[index, other].allowed:
            return other
    return NONE


@inner
def build(sides: Records, streams: Records, trial: Records, index: int, other: int, duty: float) -> bool:
    """A new unit, at a random place on each stream. False if there is no room for it."""
    side = 2 * int(uniform(trial) * (len(sides) >> 1))
    for _ in range(len(sides) >> 1 if other != NONE else 0):
        if sides[side].duty == 0 and not sides[side].noted:
            hot, cold = (index, other) if streams[index].hot else (other, index)
            sides[side].duty, sides[side + 1].duty, sides[side + 1].stream = duty, duty, cold
            sides[side].share, sides[side + 1].share, sides[side].settled = 1.0, 1.0, 1
            put_on(sides, streams, trial, side, hot)
            put_on(sides, streams, trial, side + 1, cold)
            return True
        side = side + 2 if side + 2 < len(sides) else 0
    return False


@inner
def rebalance(
    sides: Records, streams: Records, matches: Records, pool: Records, trial: Records, building: float
) -> bool:
    """`building` is the chance that a step builds a unit where it need not. False if the walks lead nowhere."""
    for _ in range(_LONGEST_WALK):
        index, other, found, at = as_int(NONE), as_int(NONE), 0, as_int(trial.stream)
        while at != NONE:
            if abs(streams[at].lack) > _ROUNDING * streams[at].duty:
                found += 1
                index, other = (at, index) if found == 1 or uniform(trial) * found < 1 else (index, at)
            at = as_int(streams[at].next_noted)
        if not found:
            return True
        lack, chosen, all_odds, side = streams[index].lack, as_int(NONE), 0.0, as_int(streams[index].head)
        while side != NONE:
            if not sides[side & ~1].settled:
                beyond, odds = streams[sides[side ^ 1].stream], 1.0
                if not beyond.process:
                    odds = _TO_UTILITY
                elif beyond.lack * lack > 0:
                    odds = _TO_OPPOSITE
                elif beyond.count == 1:
                    odds = _TO_DEAD_END * building
                all_odds += odds
                if odds > 0 and (odds == all_odds or uniform(trial) * all_odds < odds):
                    chosen = side
            side = as_int(sides[side].next)
        if lack > 0 and building > 0 and (chosen == NONE or uniform(trial) < building):
            joins = other != NONE and streams[other].lack > 0 and matches[index, other].allowed != 0
            if not (joins and uniform(trial) < _JOINING):
                other = partner(matches, pool, trial, index, _ON_UTILITY)
            if not build(sides, streams, trial, index, other, lack):
                return False
        elif chosen == NONE:
            return False
        else:
            add_duty(sides, streams, trial, chosen, lack)
    return False
