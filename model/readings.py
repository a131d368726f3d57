"""What is known of one value: a reading with its uncertainty, or nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """A number and its standard deviation. A sigma of zero makes it exact."""

    value: float
    sigma: float = 0.0
    meter: str | None = None
    """The meter's name, where it has one of its own."""


@dataclass(frozen=True)
class Unknown:
    """A value to be found. Unknowns of one quantity that share a name share their value."""

    name: str | None = None


Cell = Reading | Unknown
UNKNOWN = Unknown()


def value_of(cell: Cell | None) -> float | None:
    return cell.value if isinstance(cell, Reading) else None
