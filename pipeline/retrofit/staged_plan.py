"""A project in stages. Each builds some of the final equipment at its final size, so none is paid for twice.

The next stage is the one of least (C_k - C_(k-1)) / (E_(k-1) - E_k), its own payback. C_k is the capital spent up to
stage k, and E_k the yearly cost of utilities after it.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

from ..sizing.estimates import Estimate
from ..sizing.model import Sized, UnitSpec
from ..sizing.parts import sized_together
from ..sizing.structure_equations import Structure
from ..streams.model import Exchanger
from .candidates import Candidate, SizedCandidate
from .costs_and_constraints import Rules
from .full_sizing import best_running

_LEAST_STEP = 0.02
"""A stage that brings less than this share of the project's saving joins another."""


def stages(rules: Rules, project: SizedCandidate) -> list[SizedCandidate]:
    """The networks on the way to a project. Each stage is the one that then pays back soonest."""
    final, run = project.sized, _Running(rules, project.sized)
    # A change that is of no use until the next is built with it.
    lineage = [one for one in project.candidate.lineage if one.in_use or one is project.candidate]
    least = _LEAST_STEP * (rules.basis.utility_cost - final.utility_cost)
    found, built, cost, spent = list[SizedCandidate](), frozenset[str](), rules.basis.utility_cost, 0.0
    while True:
        steps = [
            (_capital(candidate, final, units), candidate, units, sized)
            for candidate, units, sized in _next_stages(run, lineage, built, bool(found))
            if final.utility_cost + least < sized.utility_cost < cost - least
        ]
        if not steps:
            return found
        spent, candidate, built, sized = min(steps, key=lambda step: (step[0] - spent) / (cost - step[3].utility_cost))
        added = {name: area for name, area in final.added_area.items() if name in built}
        bought = {name: one for name, one in final.purchases.items() if name in built}
        found.append(SizedCandidate(candidate, replace(sized, added_area=added, purchases=bought)))
        cost, lineage = sized.utility_cost, lineage[lineage.index(candidate) :]


def _next_stages(
    run: "_Running", lineage: list[Candidate], built: frozenset[str], begun: bool
) -> Iterator[tuple[Candidate, frozenset[str], Sized]]:
    """The present structure and the next, each as it stands and with the added area that then pays."""
    for candidate in lineage[:2]:
        units = built | {change.unit for change in candidate.changes if change.kind == "new_exchanger" and change.unit}
        choices = [units] if candidate is not lineage[0] else []
        if candidate is not lineage[-1] and (chosen := run(candidate, units, growing=True)):
            choices += [units.union(chosen.added_area)] if chosen.added_area or not begun else []
        for choice in dict.fromkeys(choices):
            if sized := run(candidate, choice, growing=False):
                yield candidate, choice, sized


def _capital(candidate: Candidate, final: Sized, built: Collection[str]) -> float:
    return candidate.structural_cost + sum(one.cost for name, one in final.purchases.items() if name in built)


class _Running:
    """The best running of structures on the way to one project. Each of their parts is solved once."""

    def __init__(self, rules: Rules, final: Sized) -> None:
        self._rules, self._final = rules, final
        self._parts: dict[tuple[Estimate, frozenset[str], bool], Sized | None] = {}

    def __call__(self, candidate: Candidate, built: frozenset[str], growing: bool) -> Sized | None:
        """With these units at their final size. With `growing`, others of the project may join them."""
        keys = [(part, built.intersection(part.structure.place), growing) for part in candidate.parts]
        self._parts |= {key: self._part(*key) for key in keys if key not in self._parts}
        return sized_together(self._rules.basis, (self._parts[key] for key in keys))

    def _part(self, part: Estimate, built: frozenset[str], growing: bool) -> Sized | None:
        rules, final = self._rules, self._final

        def spec(unit: Exchanger) -> UnitSpec:
            own = rules.spec(unit)
            area = own.installed + final.added_area.get(unit.name, 0.0)
            if unit.name in built:
                return own.built(final.purchases.get(unit.name))
            return replace(own, largest=area) if growing and unit.name in final.added_area else replace(own, law=None)

        structure = Structure(rules.basis.with_units(spec), part.structure.network, part.idle)
        # Today's duties are likelier to fit where less is bought than the estimate's are.
        starts = (part.x, structure.start) if growing or built else (structure.start, part.x)
        return best_running(rules, structure, starts)
