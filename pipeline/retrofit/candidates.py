"""A structure in the search: its changes, and a rough sizing of each of its independent parts."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from ..sizing.estimates import Estimate
from ..sizing.model import Sized
from ..sizing.parts import merged
from ..streams.model import Network
from .model import Change

_IN_USE = 2e-3
"""A rough sizing leaves an idle unit a little heat, but less than this share of its greatest duty."""


@dataclass(frozen=True)
class MoveName:
    """A move, by what it is known on any structure: `kind` is its match, and `key` its locations too."""

    kind: int
    key: int


@dataclass(frozen=True, eq=False)
class Candidate:
    """Each part's structure starts from today's duties. `shapes` tells apart the parts that differ from today's."""

    changes: tuple[Change, ...]
    parent: "Candidate | None" = None
    move: MoveName | None = None
    parts: tuple[Estimate, ...] = ()
    shapes: tuple[Hashable, ...] = ()
    value: float = 0.0
    """The estimated annual cost."""

    @property
    def structural_cost(self) -> float:
        return sum(change.cost for change in self.changes)

    @cached_property
    def changed_units(self) -> list[str]:
        return [name for change in self.changes for name in (change.units or (change.unit,)) if name]

    @cached_property
    def network(self) -> Network:
        """At the estimated duties."""
        return merged([part.network for part in self.parts])

    @cached_property
    def idle(self) -> frozenset[str]:
        return frozenset(name for part in self.parts for name in part.idle)

    @cached_property
    def hot_utility(self) -> float:
        return sum(float(part.structure.heating @ part.x) for part in self.parts)

    @cached_property
    def in_use(self) -> bool:
        """A change to a unit that then takes no heat is no change."""
        return all(
            part.x[at] > _IN_USE * part.structure.scale[at]
            for part in self.parts
            for name in self.changed_units
            if (at := part.structure.place.get(name)) is not None
        )

    @property
    def lineage(self) -> list["Candidate"]:
        """From today's structure to this one."""
        return [*self.parent.lineage, self] if self.parent else [self]


@dataclass(frozen=True, eq=False)
class SizedCandidate:
    """A candidate, sized in full."""

    candidate: Candidate
    sized: Sized
