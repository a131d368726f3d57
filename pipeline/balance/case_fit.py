"""One solve of a case, with some of its readings left out."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot

from ...model.case import Case
from .equations import Balances
from .estimates import Estimates
from .evidence import Evidence
from .heat_capacities import BY_ENTHALPY
from .least_squares import NotConvergedError, solve
from .linearisation import Solution
from .profiles import Profiles
from .system import Meter, System
from .transfer import Transfer

_MOST_TURNS = 40
_AT_A_KINK = 100.0
"""An answer that lies on a kink of a fluid's curve steps to and fro, and is accepted at this times the tolerance."""


class Fit:
    """The case solved without the rejected readings."""

    def __init__(self, case: Case, rejected: Sequence[Meter] = ()) -> None:
        self.balances = balances = Balances(case.flowsheet)
        self.transfer = Transfer(balances, case.utilities, case.settings.reconcile.as_given)
        self.rejected = tuple(rejected)
        solution = self._settled(solve(self._system(), balances.real.starting_values()))
        if self.transfer.complete(solution):
            solution = self._settled(self._again(solution))
        self.solution = solution
        self.listed = [pipe.name for pipe in case.flowsheet.pipes if pipe.listed]
        self.with_cp = [name for name in self.listed if balances.cp.get(name, BY_ENTHALPY) != BY_ENTHALPY]
        self.with_cp = [name for name in self.with_cp if name not in balances.real.states]
        fractions = balances.real.solved_fractions()
        self.with_fraction = list(fractions)
        capacities = [balances.cp[n].capacity(balances.flow[n], balances.temperature[n]) for n in self.with_cp]
        self.estimates = Estimates(solution, [*capacities, *fractions.values()], rejected)
        self.evidence = Evidence(solution, self.estimates.variances, balances)

    def _again(self, last: Solution) -> Solution:
        settled = {i: value for i, value in enumerate(last.x.tolist()) if last.determined[i]}
        return solve(self._system(), settled | self.balances.real.starting_values())

    def _settled(self, solution: Solution) -> Solution:
        """Solve again, with the fluids' properties taken afresh at each answer, until the answer stays put."""
        for turn in range(_MOST_TURNS):
            slack = 1.0 if turn < _MOST_TURNS // 2 else _AT_A_KINK
            moved = self.balances.real.revise(solution, slack)
            if not (moved or self.transfer.revise(solution, Profiles(self.balances, solution), slack)):
                return solution
            solution = self._again(solution)
        raise NotConvergedError(self._system(), solution.x)

    def _system(self) -> System:
        system = self.balances.draft.system()
        if not self.rejected:
            return system
        return replace(system, meters=tuple(meter for meter in system.meters if meter not in self.rejected))

    def agrees_with(self, meter: Meter) -> bool:
        """Whether a reading that was left out lies within two sigmas of the solution, and so can be taken back."""
        found = self.estimates.variable(meter.variable)
        if found.value is None or found.sigma is None:
            return True
        return abs(meter.value - found.value) < 2 * hypot(meter.sigma, found.sigma)
