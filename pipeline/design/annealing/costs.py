"""The temperatures along a stream, and what a unit costs between them.

    s_b = m_b + (1 - sum m) w_b Q_b / sum w Q,   m_b = Q_b / (D - q)
    A = Q sum over zones z of x_z (r_hot s_hot^-n + r_cold s_cold^-n) / LMTD_z
    C = p Q + f + b A^e + v Q d / (d + the greater change in temperature)

s_b is the share of branch b, which has the duty Q_b and the weight w_b, in a stage that starts at the heat q on a
stream of duty D. It is never under m_b, so no branch passes the stream's target. Equal weights mix at one temperature,
however the duties change. A zone lies between knots and has the share x_z of the unit's duty, and r is 1/h there.
The last term is a fine v on about the heat that the unit would have to give up to regain the d K of approach it lacks.
"""

import math

from .compiled import inner
from .records import NEW_STAGE, NONE, SAME_BRANCH, Records, as_int
from .routes import note_unit

_NEARLY_EQUAL = 0.1
"""Up to this (a - b) / (a + b), four terms of a series give the log mean to a part in 10^9."""


@inner
def _segment(knots: Records, stream: Records, heat: float) -> int:
    low, high = as_int(stream.first_knot), as_int(stream.last_knot)
    while high - low > 1:
        middle = (low + high) >> 1
        if knots[middle].heat <= heat:
            low = middle
        else:
            high = middle
    return low


@inner
def _temperature(knot: Records, heat: float) -> float:
    return knot.temperature + knot.slope * (heat - knot.heat)


@inner
def place(side: Records, stream: Records, knots: Records, inlet: float, outlet: float, share: float) -> None:
    first, last = _segment(knots, stream, inlet), _segment(knots, stream, outlet)
    side.inlet, side.outlet, side.share, side.knot = inlet, outlet, share, first if stream.hot else last
    side.t_in, side.t_out = _temperature(knots[first], inlet), _temperature(knots[last], outlet)


@inner
def lay_out(sides: Records, stream: Records, knots: Records, trial: Records) -> bool:
    """Place each side on a stream, and note the units that moved. False if a branch has become too narrow."""
    side, start = as_int(NONE if stream.whole_range else stream.head), 0.0
    while side != NONE:
        end, duty, weighted = side, 0.0, 0.0
        while end == side or (end != NONE and sides[end].joint != NEW_STAGE):
            duty += sides[end].duty
            weighted += sides[end].duty * sides[end].weight
            end = as_int(sides[end].next)
        while side != end:
            stop, own, own_weighted = side, 0.0, 0.0
            while stop == side or (stop != end and sides[stop].joint == SAME_BRANCH):
                own += sides[stop].duty
                own_weighted += sides[stop].duty * sides[stop].weight
                stop = as_int(sides[stop].next)
            share, inlet = 1.0, start
            if own < duty:
                left = stream.duty - start
                share = own / left + (1 - duty / left) * own_weighted / weighted
            while side != stop:
                one = sides[side]
                if share < stream.least_share and share < one.share:
                    return False
                outlet = inlet + one.duty / share
                if one.inlet != inlet or one.outlet != outlet or one.share != share or sides[side & ~1].noted:
                    note_unit(sides, trial, side)
                    place(one, stream, knots, inlet, outlet, share)
                side, inlet = as_int(one.next), outlet
        start += duty
    return True


@inner
def _per_log_mean(first: float, second: float) -> float:
    per_sum = 1 / (first + second)
    gap = (first - second) * per_sum
    if -_NEARLY_EQUAL < gap < _NEARLY_EQUAL:
        square = gap * gap
        return 2 * per_sum * (1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7))))
    return math.log(first / second) / (first - second)


@inner
def area_cost(hot: Records, cold: Records, streams: Records, knots: Records, match: Records, fine: float) -> float:
    """The yearly b A^e, and any fine."""
    source, sink = streams[hot.stream], streams[cold.stream]
    hot_film = hot.share**-source.flow_exponent if source.flow_exponent else 1.0
    cold_film = cold.share**-sink.flow_exponent if sink.flow_exponent else 1.0
    hot_span, cold_span = hot.outlet - hot.inlet, cold.outlet - cold.inlet
    i, j, done, difference, per_duty = as_int(hot.knot), as_int(cold.knot), 0.0, hot.t_in - cold.t_out, 0.0
    closest = difference
    while done < 1:
        hot_end = (knots[i + 1].heat - hot.inlet) / hot_span if i + 1 < source.last_knot else 1.0
        cold_end = (cold.outlet - knots[j].heat) / cold_span if j > sink.first_knot else 1.0
        end = hot_end if hot_end < cold_end else cold_end
        end = end if end < 1 else 1.0
        there = _temperature(knots[i], hot.inlet + end * hot_span)
        there -= _temperature(knots[j], cold.outlet - end * cold_span)
        if there <= 0:
            return math.inf
        closest = there if there < closest else closest
        resistance = knots[i].resistance * hot_film + knots[j].resistance * cold_film
        per_duty += (end - done) * resistance * _per_log_mean(difference, there)
        done, difference = end, there
        if hot_end <= cold_end:
            i += 1
        else:
            j -= 1
    area = hot.duty * per_duty
    cost = match.per_area * (area if match.exponent == 1 else area**match.exponent)
    if closest < match.approach:
        short, hot_change, cold_change = match.approach - closest, hot.t_in - hot.t_out, cold.t_out - cold.t_in
        cost += fine * hot.duty * short / (short + (hot_change if hot_change > cold_change else cold_change))
    return cost
