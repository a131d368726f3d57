"""A doubt in a sentence or two: what is supposed, both figures, and what settles it."""

import math
from collections.abc import Sequence

from ...model.alternatives import Alternative, OtherShape, Override, UncountedHeat
from ...model.messages import Amount, Message, Text, joined, say
from ...model.names import listed
from .moves import Move

_LABELS = {
    "heating": "today's heating",
    "cooling": "today's cooling",
    "saving": "the saving",
    "hot_target": "the heating target",
    "cold_target": "the cooling target",
}
_NAMES_SHOWN = 3
_NO_MOVE = 1e-9


def _power(value: float, fineness: float) -> Amount:
    """With enough places to show a difference of `fineness` to two figures."""
    places = min(max(1 - math.floor(math.log10(fineness)), 0), 4)
    return Amount(value, "kW", f"z,.{places}f")


def consequence(way: Alternative, moves: Sequence[Move]) -> Message:
    """The first move, and the saving's if that is serious too."""
    first = moves[0]
    if first.size <= _NO_MOVE * max(abs(move.as_read) for move in moves):
        return Message.of("no figure would move")
    shown = [first, *(move for move in moves[1:] if move.serious and move.figure == "saving")]
    exact = isinstance(way, Override) or (isinstance(way, UncountedHeat) and is_placed(way))
    return joined(
        (
            say(
                "{label}{verb} {otherwise}, not {as_read}",
                label=_LABELS[move.figure],
                verb="" if exact and move is not first else " would be" if exact else " could be",
                otherwise=_power(move.otherwise, move.size),
                as_read=_power(move.as_read, move.size),
            )
            for move in shown
        ),
        ", and ",
    )


def is_placed(heat: UncountedHeat) -> bool:
    return not heat.either_way and (heat.inlet_temperature, heat.outlet_temperature) != (None, None)


def supposition(way: Alternative) -> str:
    if isinstance(way, UncountedHeat):
        return "If it counts"
    if isinstance(way, OtherShape):
        return "At the extreme"
    clauses = [f"{unit} is {_a(kind)}" for unit, kind in way.types]
    clauses += [f"{unit} runs from {inlet} to {outlet}" for unit, (inlet, outlet) in way.pairs]
    for names, one, several in (
        (way.utilities, "is a utility, not a process stream", "are utilities, not process streams"),
        (way.process, "is a process stream, not a utility", "are process streams, not utilities"),
        (way.leave_out, "is left out", "are left out"),
    ):
        clauses += [f"{listed(names, _NAMES_SHOWN)} {several if names[1:] else one}"] if names else []
    return "If " + " and ".join(clauses)


def _a(kind: str) -> str:
    return "left unplaced" if kind == "energy" else f"{'an' if kind[:1] in 'aeiou' else 'a'} {kind}"


def cure(way: Alternative) -> Text:
    if isinstance(way, Override):
        return say("If so, write {way.advice}.", way=way)
    return way.cure if isinstance(way, UncountedHeat) else f'Add rows for "{way.key}" to curves.csv.'


def sized(way: Alternative, moves: Sequence[Move]) -> Message:
    """The sentence that follows a finding's own message."""
    return Message.of(supposition(way), ", ", consequence(way, moves), ".")


def confirmation(way: Alternative) -> Message:
    """How to say that a stream's role was guessed rightly, so that it is not raised again."""
    if not isinstance(way, Override) or way.units:
        return Message()
    same = Override(utilities=way.process, process=(*way.utilities, *way.leave_out))
    return say(" To confirm the guess, write {same.advice}.", same=same)


def brief(item: str, message: Message, way: Alternative, moves: Sequence[Move]) -> Message:
    """For the first screen. Heat that has no short cure keeps the whole of its message."""
    lead: Text = ""
    if isinstance(way, OtherShape):
        lead = f"The heating curve in {way.unit} is assumed."
    elif isinstance(way, Override) and way.leave_out:
        lead = f"The heat of {listed(way.leave_out, _NAMES_SHOWN)} is counted as utility, open to recovery."
    elif isinstance(way, UncountedHeat):
        duty = abs(way.duty or 0.0)
        lead = say("{item}: {duty} is left out.", item=item, duty=_power(duty, duty)) if way.cure else message
    return joined(filter(None, (lead, sized(way, moves), cure(way))), " ")
