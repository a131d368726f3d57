"""A message is data until it is shown: its quantities and places stay values, and a `Wording` puts it into words."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from string import Formatter
from typing import Any, Literal, LiteralString

from .quantities.unit_systems import SI, Unit, kind_of

SETTINGS_FILE = "case.toml"
_MOST_FIGURES = 5
"""A converted number never claims more than this, however finely it was written in SI."""


@dataclass(frozen=True)
class Amount:
    """A quantity in one of the working units of `unit_systems.KINDS`."""

    value: float
    unit: str
    digits: str = "g"
    """How it is written in SI, as for `format`. In another unit it is as fine as that, and no finer."""
    labelled: bool = True
    """False leaves the unit unsaid, as at the start of a range."""

    def __post_init__(self) -> None:
        if kind_of(self.unit) is None:
            raise ValueError(f"{self.unit!r} is not a working unit")


@dataclass(frozen=True)
class Place:
    """Where something stands in a user's file or sheet."""

    file: str
    line: str | None = None
    """Such as "row 7", or "column C" in a table that runs across."""
    heading: str | None = None

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.file, self.line, self.heading and f'"{self.heading}"')))


@dataclass(frozen=True)
class SettingsPlace:
    """Wherever the reader keeps the case's settings: `case.toml`, or a workbook's sheet."""


@dataclass(frozen=True)
class Named:
    """A stream, utility or unit. People are told what it is where its name says nothing, and programs get the name."""

    name: str
    role: Literal["stream", "unit"] = "stream"
    opens: bool = False
    """It begins a sentence."""

    def __str__(self) -> str:
        return self.name


Part = str | Amount | Place | SettingsPlace | Named


@dataclass(frozen=True)
class Message:
    """Text with values in it. `str` gives it in SI, for the files that programs read."""

    parts: tuple[Part, ...] = ()

    @classmethod
    def of(cls, *pieces: "Message | Part") -> "Message":
        """The pieces, one after another. Text stays as it is."""
        parts: list[Part] = []
        for piece in pieces:
            for part in piece.parts if isinstance(piece, Message) else (piece,):
                if isinstance(part, str) and parts and isinstance(parts[-1], str):
                    parts[-1] += part
                elif part != "":
                    parts.append(part)
        return cls(tuple(parts))

    def __add__(self, other: "Message | str") -> "Message":
        return Message.of(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message.of(other, self)

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __contains__(self, text: str) -> bool:
        return text in str(self)

    def __str__(self) -> str:
        return Wording().words(self)

    def __format__(self, spec: str) -> str:
        raise TypeError("an f-string would fix a message in SI: pass it to say(), or to a Wording")


Text = Message | str
"""Plain text is a message with no values in it."""
Where = Text | Place | SettingsPlace


def say(template: LiteralString, /, **values: Any) -> Message:
    """A message from a template in the style of `str.format`.

    A working unit after a number's format makes it a quantity, and brackets round the unit leave it unsaid.
    `{settings}` is the place of the settings. A value may be a message, an amount or a place. The format `stream` or
    `unit` marks a name, and `Stream` or `Unit` one that begins a sentence.

    >>> gap = say("{name} runs from {low:.0f (°C)} to {high:.0f °C}. See {settings}.", name="E1", low=20, high=60)
    >>> str(gap)
    'E1 runs from 20 to 60 °C. See case.toml.'
    >>> from pinchline.model.quantities.unit_systems import US
    >>> Wording(US, "sheet case").words(gap)
    'E1 runs from 68 to 140 °F. See sheet case.'
    """
    return Message.of(*_pieces(template, {"settings": SettingsPlace(), **values}))


def located(place: Where, text: Text) -> Message:
    """A message that opens with the place that it is about.

    >>> str(located(Place("streams.csv", "row 7", "CP"), "the cell is blank."))
    'streams.csv, row 7, "CP": the cell is blank.'
    """
    return Message.of(place, ": ", text)


def joined(pieces: Iterable[Text], separator: str = ", ") -> Message:
    """As `str.join`."""
    return Message.of(*[part for piece in pieces for part in (separator, piece)][1:])


def listed_names(names: Iterable[str], role: Literal["stream", "unit"] = "stream", most: int = 6) -> Message:
    """A few streams or units, and how many more there are.

    >>> str(listed_names(["S1", "S2", "S3"], most=2))
    'S1, S2 and 1 more'
    """
    each = [Message.of(Named(name, role)) for name in names]
    return joined(each[:most]) + (f" and {len(each) - most:,} more" if each[most:] else "")


def _pieces(template: str, values: Mapping[str, Any]) -> Iterator[Message | Part]:
    formatter = Formatter()
    for literal, name, spec, _ in formatter.parse(template):
        yield literal
        if name is None:
            continue
        value = formatter.get_field(name, (), values)[0]
        digits, _, unit = (spec or "").partition(" ")
        if digits.lower() in ("stream", "unit"):
            yield Named(value, "unit" if digits.lower() == "unit" else "stream", digits.istitle())
        elif unit:
            labelled = not unit.startswith("(")
            yield Amount(float(value), unit if labelled else unit[1:-1], digits, labelled)
        else:
            yield value if isinstance(value, Message | Amount | Place | SettingsPlace) else format(value, digits)


@dataclass(frozen=True)
class Wording:
    """One reader's units, the place of that reader's settings, and the words for the plant's names."""

    units: Mapping[str, Unit] = field(default_factory=lambda: SI)
    settings_place: str = SETTINGS_FILE
    names: Callable[[Named], str] = field(default=str, compare=False)

    def words(self, message: Text) -> str:
        return message if isinstance(message, str) else "".join(map(self._part, message.parts))

    def _part(self, part: Part) -> str:
        if isinstance(part, Amount):
            return self._amount(part)
        if isinstance(part, Named):
            return self.names(part)
        return self.settings_place if isinstance(part, SettingsPlace) else str(part)

    def _amount(self, amount: Amount) -> str:
        kind = kind_of(amount.unit) or ""
        number, label, unit = format(amount.value, amount.digits), amount.unit, self.units[kind]
        if unit != SI[kind]:
            number, label = _converted(amount.value, number, unit), unit.label
        return f"{number} {label}" if amount.labelled else number


def _converted(value: float, in_si: str, unit: Unit) -> str:
    if not math.isfinite(value):
        return in_si
    shown = value * unit.scale + unit.offset
    if shown == 0:
        return "0"
    last_place = int(Decimal(in_si.replace(",", "")).as_tuple().exponent)
    places = math.ceil(-last_place - math.log10(unit.scale))
    places = min(places, _MOST_FIGURES - 1 - math.floor(math.log10(abs(shown))))
    sign = "+" if in_si.startswith("+") else ""
    return f"{shown:{sign}z,.{max(places, 0)}f}".replace("-", "−")
