"""A candidate sized in full, part by part, for least cost or for least utility. Candidates share most parts."""

from collections.abc import Callable, Iterable

import numpy as np

from ...model.arrays import Array
from ..sizing.estimates import Estimate
from ..sizing.least_cost_nlp import Objective, Sizer
from ..sizing.least_utility_lp import best_operation, least_utility
from ..sizing.model import PRECISE_STEPS, PRECISE_TOLERANCE, DesignBasis, Sized
from ..sizing.parts import sized_together
from ..sizing.structure_equations import Structure
from .candidates import Candidate
from .costs_and_constraints import Rules

UTILITY_EMPHASIS = 30.0
"""To find the most that can be saved within the limits, utility is priced this many times higher against area."""
_SHORT = 0.05
"""A sizing falls short if it loses more than this share of what its estimate promised."""


class FullSizing:
    """Remembers each part that it has sized."""

    def __init__(self, basis: DesignBasis) -> None:
        self.basis = basis
        self._parts: dict[tuple[Estimate, str], Sized | None] = {}

    def least_cost(self, candidate: Candidate) -> Sized | None:
        return self._whole(candidate, "cost", _least_cost)

    def least_utility(self, candidate: Candidate, heating: bool) -> Sized | None:
        """The cheapest utilities or least heating that the limits allow, and at that the least cost."""
        goal = "heating" if heating else "utilities"
        return self._whole(candidate, goal, lambda part, cost: _least_utility(part, cost, heating))

    def _whole(self, candidate: Candidate, goal: str, size: Callable[[Estimate, float], Sized | None]) -> Sized | None:
        """Under limits on the project there is one part, and it must know what the changes cost."""
        inside = candidate.structural_cost * self.basis.limited
        for part in candidate.parts:
            if (part, goal) not in self._parts:
                self._parts[part, goal] = size(part, inside)
        parts = (self._parts[part, goal] for part in candidate.parts)
        return sized_together(self.basis, parts, candidate.structural_cost - inside)


def least_cost_sizer(structure: Structure, structural_cost: float) -> Sizer:
    basis = structure.basis
    ceiling = (
        (structure.weights(basis.heat_ceiling), basis.ceiling_for(structure.network)) if basis.heat_ceiling else None
    )
    return Sizer(structure, structural_cost, Objective(structure.prices, ceiling))


def best_running(rules: Rules, structure: Structure, starts: Iterable[Array] = ()) -> Sized | None:
    """Of equipment that is chosen: from the first of the `starts` that serves, or else from the least utility."""
    objective = Objective(structure.prices if rules.economic else UTILITY_EMPHASIS * structure.prices)
    for start in starts:
        if sized := Sizer(structure, objective=objective).best(start):
            return sized
    bound = least_utility(structure)
    return bound and Sizer(bound.structure, objective=objective).best(bound.x)


def _least_cost(part: Estimate, structural_cost: float) -> Sized | None:
    """From the estimate. Where that fails or falls short with units bypassed, also from the least utility."""
    today = part.structure
    structure = Structure(today.basis, today.network, part.idle)
    # An interior point moves duties that cost nothing to move. The programme takes those back to today's.
    x = Sizer(structure).balanced(part.x)
    near = _from(structure, x if (nearer := best_operation(structure, x)) is None else nearer)
    found = [sized := least_cost_sizer(near, structural_cost).best(near.start)]
    promised = part.cost + today.basis.annuity * structural_cost
    short = sized and part.idle and sized.annual_cost - promised > _SHORT * abs(today.prices @ today.start - promised)
    if (short or not sized) and (bound := least_utility(today)):
        found.append(least_cost_sizer(bound.structure, structural_cost).best(bound.x))
    if today.network.duties.keys() <= today.basis.network.duties.keys():
        found.append(least_cost_sizer(today, structural_cost).sized(today.start))
    return min(filter(None, found), key=lambda one: one.annual_cost, default=None)


def _least_utility(part: Estimate, structural_cost: float, heating: bool) -> Sized | None:
    basis, today = part.structure.basis, part.structure
    shares = today.network_at(np.where(today.is_heat, today.start, part.x))
    for network in (shares, part.network):
        bound = least_utility(Structure(basis, network, part.idle), heating, PRECISE_STEPS, PRECISE_TOLERANCE)
        if bound:
            break
    else:
        return None
    structure = _from(bound.structure, bound.x)
    weights = structure.heating if heating else structure.prices
    sizer = Sizer(structure, structural_cost, Objective(structure.prices, (weights, bound.value)))
    sized = sizer.best(structure.start)
    if sized is None and (basis.limited or sizer.rigid):
        emphasis = UTILITY_EMPHASIS * float(np.abs(structure.prices).max()) / (float(np.abs(weights).max()) or 1.0)
        sizer = Sizer(structure, structural_cost, Objective(structure.prices + emphasis * weights))
        sized = sizer.best(part.x) or sizer.best(bound.x)
    return sized


def _from(structure: Structure, x: Array) -> Structure:
    """With this point as its start, where sizing then leaves every duty that it need not move."""
    return Structure(structure.basis, structure.network_at(x), structure.idle)
