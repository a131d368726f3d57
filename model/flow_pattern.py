"""How the two sides of an exchanger flow past each other."""

from typing import Any, Literal, NamedTuple

Arrangement = Literal["counter-current", "co-current", "cross-flow"]


class FlowPattern(NamedTuple):
    """A stated F overrules the shells, and the shells overrule the arrangement. With none, flow is counter-current."""

    shells: int | None = None
    """1-2 shells in series."""
    arrangement: Arrangement | None = None
    stated: float | None = None
    """F, as a share of the counter-current mean difference."""

    @property
    def parallel(self) -> bool:
        """Both sides enter at the same end."""
        return self.arrangement == "co-current" and not (self.shells or self.stated)

    @property
    def curved(self) -> bool:
        """F depends on the temperatures."""
        return not self.stated and (bool(self.shells) or self.arrangement == "cross-flow")

    @property
    def counter_current(self) -> bool:
        return not (self.stated or self.curved or self.parallel)


class Arranged:
    """A unit whose `shells`, `arrangement` and `correction` make up its flow pattern."""

    @property
    def pattern(self: Any) -> FlowPattern:
        return FlowPattern(self.shells, self.arrangement, self.correction)
