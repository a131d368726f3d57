"""Heat streams that end at the plant's boundary, but are one and the same heat.

A furnace is often drawn as a burner and a heater, each with a loose heat stream, and a design specification that
varies the fuel until the two cancel.
"""

import math
from dataclasses import replace
from itertools import pairwise

from .....model.findings import Finding
from .....model.messages import Text, say
from ...simulation import Block
from ..report_streams import HeatStream
from .plant import Plant

_CANCELS = 1e-4
"""Closer than two unrelated duties come by chance."""
_LEAST_SHARE = 0.75
"""Of a typed heat of reaction, that its reactor takes. The rest is a margin, or was typed for an earlier run."""


def joined_at_boundary(heat: list[HeatStream], blocks: list[Block], plant: Plant) -> list[HeatStream]:
    """The heat streams, with each pair of loose ones that cancel led to one place."""
    loose = sorted((s for s in heat if s.heat and s.source and not s.destination), key=lambda s: abs(s.heat or 0))
    fed = {stream.destination: stream for stream in heat if stream.heat and not stream.source}
    meetings: dict[str, str] = {}
    sources: dict[str, str] = {}
    for first, second in pairwise(loose):
        if first.name in meetings or not math.isclose(first.heat or 0, -(second.heat or 0), rel_tol=_CANCELS):
            continue
        meetings |= dict.fromkeys((first.name, second.name), f"{first.name} and {second.name}")
        message = say(
            "Heat streams {first.name} and {second.name} both leave the flowsheet, and cancel at {heat:,.0f kW}. "
            "They are taken for one heat, passed inside the plant.",
            first=first,
            second=second,
            heat=abs(first.heat or 0),
        )
        plant.findings.append(Finding("heat_link", first.name, message))
        for typed in filter(None, (fed.get(first.source), fed.get(second.source))):
            other = second if typed.destination == first.source else first
            reactor = _reactor_meant(typed, heat, blocks, plant)
            sources |= {typed.name: reactor.name} if reactor else {}
            plant.findings.append(_typed_finding(typed, other.name, reactor))
    return [
        replace(one, source=sources.get(one.name, one.source), destination=meetings.get(one.name, one.destination))
        for one in heat
    ]


def _reactor_meant(typed: HeatStream, heat: list[HeatStream], blocks: list[Block], plant: Plant) -> Block | None:
    """The one reactor whose duty a typed heat stands for.

    It has no heat stream of its own, its duty is most of that heat, and it is fed by a block whose heat is added to
    the typed one, as a furnace's coil feeds its reactor.
    """
    served = {end for stream in heat for end in (stream.source, stream.destination)}
    coils = {stream.source for stream in heat if stream.destination == typed.destination} - {None}
    found = [
        block
        for block in blocks
        if block.type == "reactor" and block.name not in served and block.duty and typed.heat
        if _LEAST_SHARE <= -block.duty / typed.heat <= 1 + _CANCELS
        if any(stream.source in coils for stream in plant.inlets(block.name))
    ]
    return found[0] if len(found) == 1 else None


def _typed_finding(typed: HeatStream, other: str, reactor: Block | None) -> Finding:
    meaning: Text = (
        "If it stands for a reactor's duty, that heat is counted as utility though the plant passes it. Give the "
        "reactor the same link"
    )
    if reactor:
        meaning = say(
            "It is taken to stand for the {duty:,.0f kW} of the reactor {reactor.name}, which are then not utility. If "
            "they are, clear its link and give its temperatures",
            duty=abs(reactor.duty or 0),
            reactor=reactor,
        )
    message = say(
        "Heat stream {typed.name}, {heat:,.0f kW}, starts at no block, and is part of the heat that {other} balances. "
        "{meaning} in the equipment table that `pinchline import` writes.",
        typed=typed,
        heat=abs(typed.heat or 0),
        other=other,
        meaning=meaning,
    )
    return Finding("unplaced_heat", typed.name, message, serious=True)
