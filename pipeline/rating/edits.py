"""What a changed copy says of a unit's surface and of a stream's films, set against today's."""

from dataclasses import replace
from math import isclose

import numpy as np

from ...model.flowsheet import Equipment
from ...model.readings import value_of
from ..capital.films import Films
from ..network.profile import film_u, unit_profiles
from ..streams.curve import SAME_TEMPERATURE
from ..streams.model import Exchanger, Network, Stream

_AS_WRITTEN = 1e-5
"""Two coefficients this close differ by the rounding of a written case."""
_EDGE = 1e-6
"""A range is widened by this, in K, to take in latent heat at its ends."""


def as_written(
    unit: Exchanger, was: Exchanger | None, row: Equipment, network: Network, today: Network, films: Films
) -> Exchanger:
    """The unit with what its row gives. A new flow pattern replaces the whole of today's."""
    written, u = row.pattern, value_of(row.u)
    if any(new is not None and new != old for new, old in zip(written, unit.pattern, strict=True)):
        unit = replace(unit, shells=written.shells, arrangement=written.arrangement, correction=written.stated)
    if u and was and _is_counter_current_u(u, was, today):
        u = None
    hot, cold = (old if new is None else new for new, old in zip(row.flow_exponents, unit.flow_exponents, strict=True))
    unit = replace(unit, area=value_of(row.area) or unit.area, u=u or unit.u, flow_exponents=(hot, cold))
    if row.max_duty is not None:
        unit = replace(unit, max_duty=row.max_duty)
    if row.film_u and u and (basis := unit.basis or films.basis(network, unit)):
        return replace(unit, basis=basis._replace(film_u=row.film_u))
    if was and was.u and not was.basis:
        return _following_the_copy(unit, was, network, today, films)
    return unit


def with_todays_films(stream: Stream, today: Network) -> Stream:
    """The stream with its flow over today's, unless it has a new h, which holds at its new flow.

    A copy that gives just today's mean h, as those of the first release do, keeps the h of each segment.
    """
    if (was := today.stream.get(stream.name)) is None:
        return stream
    if was.segment_h and not stream.segment_h and _same(stream.h, was.h):
        nodes = stream.curve.heat
        places = np.array([end for end, _ in was.segment_h]) * stream.curve.duty / was.curve.duty
        ends = nodes[np.abs(nodes - places[:, None]).argmin(axis=1)].tolist()
        stream = replace(stream, segment_h=tuple(zip(ends, (h for _, h in was.segment_h), strict=True)))
    return replace(stream, flow_ratio=_flow_ratio(stream, was)) if _same(stream.h_at(0.0), was.h_at(0.0)) else stream


def _following_the_copy(unit: Exchanger, was: Exchanger, network: Network, today: Network, films: Films) -> Exchanger:
    """Where only the copy has the films vary, today's U still holds at today's flows."""
    if (unit.hot, unit.cold) != (was.hot, was.cold) or not (basis := films.basis(network, unit)):
        return unit
    streams = tuple(replace(stream, flow_ratio=1.0) for stream in network.streams)
    profile = unit_profiles(today, [was])[was.name]
    return replace(unit, basis=basis._replace(film_u=film_u(replace(network, streams=streams), unit, basis, profile)))


def _is_counter_current_u(u: float, was: Exchanger, today: Network) -> bool:
    """Copies of the first release give a co-current or cross-flow unit the U of its counter-current equal."""
    if was.shells or was.correction or was.pattern.counter_current or not was.area:
        return False
    ua = unit_profiles(today, [replace(was, arrangement=None)])[was.name].ua
    return _same(u * was.area, ua)


def _flow_ratio(stream: Stream, was: Stream) -> float:
    """From the heat between the temperatures that both pass."""
    ranges = np.array([[one.curve.temperature.min(), one.curve.temperature.max()] for one in (stream, was)])
    low, high = ranges[:, 0].max(), ranges[:, 1].min()
    if high - low <= SAME_TEMPERATURE:
        return stream.curve.duty / was.curve.duty if (np.ptp(ranges, axis=1) <= SAME_TEMPERATURE).all() else 1.0
    heats = []
    rising = slice(None, None, -1 if stream.hot else 1)
    for curve in (stream.curve, was.curve):
        heats.append(np.ptp(np.interp([low - _EDGE, high + _EDGE], curve.temperature[rising], curve.heat[rising])))
    return float(heats[0] / heats[1])


def _same(first: float | None, second: float | None) -> bool:
    return isclose(first or 0.0, second or 0.0, rel_tol=_AS_WRITTEN)
