"""The guesses of a study, once they have been weighed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...model.findings import Finding

_HEAT_MISSING = (
    "left_out", "missing_duty", "missing_results", "no_connectivity", "not_calculated", "possible_exchanger",
    "row_left_out", "temperature_cross", "unknown_latent_heat", "unpaired_duty", "condensed_gas", "possible_loss",
    "possible_customer",
)  # fmt: skip


@dataclass(frozen=True)
class Doubts:
    """What becomes of each finding that has an alternative."""

    weighed: Mapping[Finding, Finding | None]
    """The same finding with its size, or None where the case has settled it."""
    findings: tuple[Finding, ...] = ()

    def applied_to(self, findings: Iterable[Finding]) -> tuple[Finding, ...]:
        kept = (new for old in findings if (new := self.weighed.get(old, old)))
        return tuple(sorted(kept, key=lambda one: -one.effect.shift if one.effect else 0.0))


def in_doubt(findings: Iterable[Finding]) -> bool:
    """Whether a guess, or heat that is missing, forbids saying that there is nothing to save."""
    return any(one.serious and (one.otherwise or one.kind in _HEAT_MISSING) for one in findings)
