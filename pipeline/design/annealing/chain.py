"""One chain of simulated annealing. A trial that adds dC to the cost is kept with the chance exp(-dC / T)."""

import math

from .compiled import entry, inner
from .costs import area_cost, lay_out, place
from .moves import vary
from .records import NEW_BRANCH, NONE, Records, as_int
from .routes import add_lack, note_unit, uniform

_EASED = 0.1
"""Where an approach may be broken for a fine, this share of it must still be kept."""
_GAIN = 1e-6
"""A smaller share of the temperature is no gain worth a copy of the network."""


@inner
def _rise(sides: Records, streams: Records, knots: Records, matches: Records, trial: Records, most: float) -> float:
    """What a trial adds to the cost. Infinite if it breaks a limit, or as soon as it must add more than `most`.

    Most trials fail on a temperature or on their utilities, so areas are worked out last.
    """
    index = as_int(trial.stream)
    while index != NONE:
        if not lay_out(sides, streams[index], knots, trial):
            return math.inf
        index = as_int(streams[index].next_noted)
    unit, rise = as_int(trial.unit), 0.0
    while unit != NONE:
        hot, cold = sides[unit], sides[unit + 1]
        rise, hot.cost = rise - hot.cost, 0.0
        if hot.duty > 0:
            match = matches[hot.stream, cold.stream]
            for side in range(unit, unit + 2):
                stream = streams[sides[side].stream]
                if stream.whole_range:
                    place(sides[side], stream, knots, 0.0, stream.duty, 1.0)
                elif sides[side].joint == NEW_BRANCH:
                    hot.cost += match.branch
            if not match.allowed:
                return math.inf
            closest = match.approach * (_EASED if trial.fine < math.inf else 1.0)
            if hot.t_in - cold.t_out < closest or hot.t_out - cold.t_in < closest:
                return math.inf
            hot.cost += match.price * hot.duty + match.fixed + (match.too_small if hot.duty < match.least_duty else 0.0)
            rise += hot.cost
        unit = as_int(hot.next_noted)
    unit = as_int(trial.unit)
    while unit != NONE and rise < most:
        hot, cold = sides[unit], sides[unit + 1]
        if hot.duty > 0:
            cost = area_cost(hot, cold, streams, knots, matches[hot.stream, cold.stream], trial.fine)
            hot.cost, rise = hot.cost + cost, rise + cost
        unit = as_int(hot.next_noted)
    return rise if rise < most else math.inf


@inner
def _close(sides: Records, streams: Records, kept: Records, kept_streams: Records, trial: Records, keep: bool) -> None:
    """Keep what a trial changed, or put it back."""
    while trial.unit != NONE:
        unit = as_int(trial.unit)
        trial.unit, sides[unit].noted, sides[unit].settled = sides[unit].next_noted, 0, 0
        for side in range(unit, unit + 2):
            if keep:
                kept[side] = sides[side]
            else:
                sides[side] = kept[side]
    while trial.stream != NONE:
        index = as_int(trial.stream)
        trial.stream, streams[index].noted = streams[index].next_noted, 0
        if keep:
            kept_streams[index] = streams[index]
        else:
            streams[index] = kept_streams[index]


@entry
def anneal(
    all_sides: Records,
    all_streams: Records,
    knots: Records,
    matches: Records,
    pool: Records,
    trials: Records,
    count: int,
    hottest: float,
    coldest: float,
) -> float:
    """Make `count` trials on the streams of the pool, as T falls geometrically, and return the least cost met.

    The first two rows of the records hold the start, and are left at the last network. The third gets the cheapest.
    The cost is infinite if the start breaks a limit.
    """
    sides, kept, best, trial = all_sides[0], all_sides[1], all_sides[2], trials[0]
    streams, kept_streams, best_streams = all_streams[0], all_streams[1], all_streams[2]
    for index in range(len(streams)):
        add_lack(streams, trial, index, 0.0)
    for side in range(len(sides)):
        sides[side].cost = 0.0
        note_unit(sides, trial, side)
    cost, least, temperature, cooling = 0.0, math.inf, hottest, (coldest / hottest) ** (1 / (count + 1))
    for number in range(count + 1):
        rise = math.inf
        if number == 0 or vary(sides, streams, matches, pool, trial):
            most = -temperature * math.log(1 - uniform(trial)) if number else math.inf
            rise = _rise(sides, streams, knots, matches, trial, most)
        _close(sides, streams, kept, kept_streams, trial, rise < math.inf)
        temperature *= cooling
        if rise < math.inf:
            cost += rise
            if cost < least - _GAIN * coldest:
                least = cost
                for side in range(len(sides)):
                    best[side] = sides[side]
                for index in range(len(streams)):
                    best_streams[index] = streams[index]
        elif number == 0:
            break
    return least
