"""How long and how hot a search is."""

from dataclasses import dataclass

_SMALL = 20
"""Under this many streams there are far fewer structures, and the trials for each stream fall in proportion."""


@dataclass(frozen=True)
class Schedule:
    """Temperatures are multiples of what a unit costs. The chains of a round start evenly between the two given."""

    chains: int
    rounds: int
    trials: int
    """For each stream, in one chain and round."""
    first_heat: tuple[float, float]
    reheat: tuple[float, float]
    coldest: float

    def count(self, streams: int, effort: float) -> int:
        """The trials of one chain in one round."""
        return max(round(effort * self.trials * streams * min(streams / _SMALL, 1.0)), 1)
