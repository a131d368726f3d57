"""The other way that a guess could have gone, as data, so that the answer can be worked out that way too."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .messages import Message, Text, joined, say
from .names import as_toml

if TYPE_CHECKING:
    from .settings.sections import Settings

_STREAM_LISTS = ("utilities", "process", "leave_out")


def _units(keys: Iterable[str]) -> set[str]:
    return {re.sub(r":(hot|cold)$", "", key) for key in keys}


def ruled_units(settings: Settings) -> set[str]:
    """The units to which the settings give a type or streams."""
    return _units((*settings.flowsheet.types, *settings.flowsheet.pairs))


def ruled_streams(settings: Settings) -> set[str]:
    """The names to which the settings give a role."""
    return {name for key in _STREAM_LISTS for name in getattr(settings.streams, key)}


@dataclass(frozen=True, init=False)
class Override:
    """Lines of the settings that overrule a guess. A message quotes `advice`, so it says just what is tried.

    >>> str(Override(types={"B1": "heater"}).advice)
    'types."B1" = "heater" under [flowsheet] in case.toml'
    """

    types: tuple[tuple[str, str], ...]
    pairs: tuple[tuple[str, tuple[str, str]], ...]
    utilities: tuple[str, ...]
    process: tuple[str, ...]
    leave_out: tuple[str, ...]

    def __init__(
        self,
        *,
        types: Mapping[str, str] | None = None,
        pairs: Mapping[str, tuple[str, str]] | None = None,
        utilities: Iterable[str] = (),
        process: Iterable[str] = (),
        leave_out: Iterable[str] = (),
    ) -> None:
        vars(self).update(
            types=tuple((types or {}).items()),
            pairs=tuple((unit, (inlet, outlet)) for unit, (inlet, outlet) in (pairs or {}).items()),
            utilities=tuple(utilities),
            process=tuple(process),
            leave_out=tuple(leave_out),
        )

    @property
    def lines(self) -> dict[str, list[str]]:
        """The lines of TOML, by their table."""
        tables = {
            "flowsheet": [
                f"{key}.{as_toml(unit)} = {as_toml(value)}"
                for key in ("types", "pairs")
                for unit, value in getattr(self, key)
            ],
            "streams": [f"{key} = {as_toml(names)}" for key in _STREAM_LISTS if (names := getattr(self, key))],
        }
        return {table: lines for table, lines in tables.items() if lines}

    @property
    def advice(self) -> Message:
        """The words that follow "write"."""
        tables = (f"{' and '.join(lines)} under [{table}]" for table, lines in self.lines.items())
        return say("{tables} in {settings}", tables=joined(tables, ", and "))

    @property
    def toml(self) -> str:
        return "".join(f"[{table}]\n" + "".join(f"{line}\n" for line in lines) for table, lines in self.lines.items())

    @property
    def units(self) -> set[str]:
        """The units whose type or streams it changes."""
        return _units((*dict(self.types), *dict(self.pairs)))

    @property
    def streams(self) -> set[str]:
        """The streams and units whose role it changes."""
        return {*self.utilities, *self.process, *self.leave_out}

    def is_decided_in(self, settings: Settings) -> bool:
        """Whether the settings already rule on this, one way or the other."""
        closed = ruled_units(settings) | set(settings.streams.leave_out)
        return bool(self.units & closed or self.streams & ruled_streams(settings))

    def applied_to(self, settings: Settings) -> Settings:
        """The settings with these lines added."""
        old = settings.flowsheet
        flowsheet = old.model_copy(
            update={"types": old.types | dict(self.types), "pairs": old.pairs | dict(self.pairs)}
        )
        lists = {key: (*getattr(settings.streams, key), *getattr(self, key)) for key in _STREAM_LISTS}
        streams = settings.streams.model_copy(update=lists)
        return settings.model_copy(update={"flowsheet": flowsheet, "streams": streams})


@dataclass(frozen=True)
class UncountedHeat:
    """Heat that is left out. The other way, it is a process stream that a utility serves today."""

    duty: float | None = None
    """kW, positive into the process. None where its size is not known."""
    inlet_temperature: float | None = None
    outlet_temperature: float | None = None
    """°C. Without them, the heat is tried both above and below every stream."""
    either_way: bool = False
    """It is not known whether the heat goes in or out, so both are tried."""
    cure: Text = ""
    """One short sentence that says how to have it counted."""
    row: str = ""
    """The row of an export's `equipment` table that holds it with no streams. Placing that row settles it."""

    def __post_init__(self) -> None:
        vars(self).update(cure=Message.of(self.cure))


@dataclass(frozen=True)
class OtherShape:
    """A heating curve whose shape is assumed. The other way, it bends as far as it plausibly can, to either side."""

    unit: str
    key: str
    """The name under which `curves.csv` would give it: the side's inlet pipe, or the unit where it has no pipes."""
    assumed: tuple[tuple[float, float], ...] = ()
    """The rows that an export's own `curves` table has under that name. Any others are the user's."""


Alternative = Override | UncountedHeat | OtherShape
