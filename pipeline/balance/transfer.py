"""The heat-transfer equations: duty = U A F LMTD, and 1/U = 1/h + 1/h.

F is 1 but where it is stated, for 1-2 shells and cross-flow, and where boiling or condensing bends a side's curve.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.findings import Finding
from ...model.flowsheet import Equipment
from ...model.messages import say
from ...model.readings import Cell, Reading
from ...model.utilities import Utility
from ..exchanger.correction import correction
from ..exchanger.mean_difference import log_mean, zone_weights
from .equations import Balances
from .linearisation import Solution
from .losses import loss_findings
from .profiles import Profile, Profiles
from .system import ONE, Equation, InletDifference, Term

_FILMS_DISAGREE = 0.2
"""The share by which the films' U may differ from the plant's own before that is reported."""
_SAME_FACTOR = 1e-5


class Film(NamedTuple):
    """A film resistance, x[variable] ** power. An unknown one is solved as such, since that is linear."""

    variable: int
    power: int
    stated: bool = True

    @property
    def known(self) -> bool:
        return self.power == -1


@dataclass
class Surface:
    """The variables of one unit that has an area or a U."""

    unit: Equipment
    ends: tuple[tuple[int, int], tuple[int, int]]
    """The hot and the cold temperature at each end."""
    films: tuple[Film, Film]
    u: int
    area: int
    lmtd: int | None = None
    passed: Equation | None = None
    """duty = U A F LMTD, once it is among the equations."""
    bend: float = 1.0
    """The part of F that the shapes of the two curves account for."""

    @property
    def terminals(self) -> tuple[int, int, int, int]:
        """The hot inlet and outlet, and the cold inlet and outlet."""
        (hot_in, first), (hot_out, last) = self.ends
        return (hot_in, hot_out, first, last) if self.unit.pattern.parallel else (hot_in, hot_out, last, first)

    @property
    def sized(self) -> bool:
        return isinstance(self.unit.u, Reading) and isinstance(self.unit.area, Reading)


def _bend(hot: Profile, cold: Profile, parallel: bool) -> float:
    """The mean temperature difference of the zones between kinks, over the log mean of the two ends.

    It is 1 where the curves cross, since no mean exists there.
    """
    along, temperature = (
        (cold.shares, cold.temperature) if parallel else (1 - cold.shares[::-1], cold.temperature[::-1])
    )
    shares = np.union1d(hot.shares, along)
    gaps = np.interp(shares, hot.shares, hot.temperature) - np.interp(shares, along, temperature)
    if gaps.min() <= 0:
        return 1.0
    return float(1 / sum(zone_weights(shares.tolist(), gaps.tolist())) / log_mean(gaps[:1], gaps[-1:])[0])


class Transfer:
    """Adds the heat-transfer equations to a balance, in two steps.

    A unit whose U and area are both given constrains the solve from the start. The others follow the
    first solve, so that one impossible exchanger is reported and does not stop the rest. In shells,
    cross-flow or co-current flow, a U and an area settle only what the readings leave open.
    """

    def __init__(self, balances: Balances, utilities: tuple[Utility, ...], as_given: bool) -> None:
        self.balances, self.draft, layout = balances, balances.draft, balances.layout
        self.utilities = {utility.name: utility for utility in utilities}
        self.as_given = as_given
        self.findings: list[Finding] = []
        given = {name: self._film(name, pipe.h) for name, pipe in layout.pipes.items() if pipe.h}
        self.film = {
            name: next(iter(found.values))
            for name, found in layout.carry(given, layout.unchanging).items()
            if not found.mixed_in
        }
        self.surfaces = {
            name: surface
            for name, unit in layout.units.items()
            if (unit.area or unit.u) and name in balances.duty and (surface := self._surface(unit))
        }
        # A simulator's U, area and duty agree by its own correction factor and zones, which are not known here.
        self.rated = {
            name
            for name, surface in self.surfaces.items()
            if surface.sized and not (as_given or surface.unit.pattern.curved or surface.unit.pattern.parallel)
        }
        for name, surface in self.surfaces.items():
            if name in self.rated:
                self._add_lmtd(surface)
                self._add_duty(surface, surface.unit.correction or 1.0)
                if not all(film.known for film in surface.films):
                    self._add_films(surface)

    def complete(self, first: Solution) -> bool:
        """Add the equations that had to wait for the temperatures. Say whether there were any."""
        count, x, determined = len(self.draft.equations), first.x, first.determined
        for name, surface in self.surfaces.items():
            if name in self.rated:
                continue
            duty = self.balances.duty[name]
            differences = [x[hot] - x[cold] for hot, cold in surface.ends if determined[[hot, cold]].all()]
            if min(differences, default=1.0) < 1e-6 or (determined[duty] and x[duty] < 1e-9):
                reason = "its temperatures meet or cross" if min(differences, default=1.0) < 1e-6 else "it has no duty"
                self.findings.append(Finding("no_lmtd", name, f"{name}: no U can be found, because {reason}."))
                continue
            factor, stated = self._correction(surface, first), all(film.stated for film in surface.films)
            if factor == 0 or (factor is None and not (surface.sized or stated)):
                way = "its shells" if surface.unit.shells else "cross-flow"
                reason = (
                    f"{way} cannot reach its temperatures" if factor == 0 else "F needs all four of its temperatures"
                )
                message = f"{name}: its U and area are not used, because {reason}."
                self.findings.append(Finding("no_lmtd", name, message))
                continue
            measured = len(differences) == 2 and bool(determined[duty])
            passes = not (measured or self.as_given) if surface.sized else measured or stated
            if len(differences) == 2 or stated or passes:
                self._add_lmtd(surface)
            if passes:
                self._add_duty(surface, factor)
            # Film coefficients describe a clean surface. They must not overrule the plant's own U.
            has_u = isinstance(surface.unit.u, Reading) or (measured and isinstance(surface.unit.area, Reading))
            if not all(film.known for film in surface.films) if has_u else stated:
                self._add_films(surface)
        return len(self.draft.equations) > count

    def revise(self, solution: Solution, profiles: Profiles, slack: float) -> bool:
        """Bring F into line with the curves of this solution. Say whether it changed."""
        changed, equations = False, self.draft.equations
        for name, surface in self.surfaces.items():
            sides = self.balances.layout.sides.get(name, ())
            curves = {side.hot: profiles.between(side.inlets[0].name, side.outlets[0].name) for side in sides}
            if not (surface.passed and any(curves.values())):
                continue
            hot_in, hot_out, cold_in, cold_out = solution.x[list(surface.terminals)]
            hot = curves.get(True) or Profile.straight(hot_in, hot_out)
            cold = curves.get(False) or Profile.straight(cold_in, cold_out)
            bend = _bend(hot, cold, surface.unit.pattern.parallel)
            if abs(bend / surface.bend - 1) > _SAME_FACTOR * slack:
                passed, duty = surface.passed.terms
                passed = passed._replace(coefficient=passed.coefficient * bend / surface.bend)
                place = equations.index(surface.passed)
                surface.passed = equations[place] = surface.passed._replace(terms=(passed, duty))
                surface.bend, changed = bend, True
        return changed

    def review(self, solution: Solution) -> list[Finding]:
        """What the solved U and film coefficients say against each other, and what the units lose."""
        findings, x = self.findings + loss_findings(self.balances, solution), solution.x
        for name, surface in self.surfaces.items():
            if not solution.determined[[surface.u, *(film.variable for film in surface.films)]].all():
                continue
            resistances = [x[film.variable] ** film.power for film in surface.films]
            if min(resistances) <= 0:
                message = say(
                    "{name}: its U of {u:.3g kW/(m2 K)} is above the film coefficient of one side, so the other "
                    "side has none. Check its area and that coefficient.",
                    name=name,
                    u=x[surface.u],
                )
                findings.append(Finding("film_coefficient", name, message))
            elif abs(x[surface.u] * sum(resistances) - 1) > _FILMS_DISAGREE:
                message = say(
                    "{name}: its U is {u:.3g kW/(m2 K)}, where its film coefficients give "
                    "{films:.3g (kW/(m2 K))}. The first is used. Fouling or a wrong area would explain the gap.",
                    name=name,
                    u=x[surface.u],
                    films=1 / sum(resistances),
                )
                findings.append(Finding("film_coefficient", name, message))
        return findings

    def _correction(self, surface: Surface, first: Solution) -> float | None:
        """F at the temperatures of the first solve. It is 0 where it does not exist, and None where they are open."""
        pattern = surface.unit.pattern
        if not pattern.curved:
            return pattern.stated or 1.0
        if not first.determined[list(surface.terminals)].all():
            return None
        return float(correction(pattern, *first.x[list(surface.terminals)]))

    def _film(self, item: str, cell: Cell | None) -> Film:
        if isinstance(cell, Reading):
            return Film(self.draft.variable(item, "h", cell), -1)
        return Film(self.draft.variable(item, "film resistance", cell), 1, stated=cell is not None)

    def _surface(self, unit: Equipment) -> Surface | None:
        temperature, draft = self.balances.temperature, self.draft
        sides: dict[bool, tuple[int, int, Film]] = {}
        for passage in self.balances.layout.sides.get(unit.name, ()):
            inlet, outlet = passage.inlets[0].name, passage.outlets[0].name
            if inlet not in self.film:
                self.film[inlet] = self._film(inlet, None)
            sides[passage.hot] = temperature[inlet], temperature[outlet], self.film[inlet]
        utility = self.utilities.get(unit.utility or "")
        if len(sides) == 1 and utility and utility.hot not in sides:
            sides[utility.hot] = (
                draft.variable(utility.name, "temperature", Reading(utility.supply_temperature)),
                draft.variable(utility.name, "temperature", Reading(utility.target_temperature)),
                self._film(utility.name, Reading(utility.h) if utility.h else None),
            )
        if len(sides) < 2:
            return None
        (hot_in, hot_out, hot_film), (cold_in, cold_out, cold_film) = sides[True], sides[False]
        u, area = draft.variable(unit.name, "U", unit.u), draft.variable(unit.name, "area", unit.area)
        if unit.pattern.parallel:
            cold_in, cold_out = cold_out, cold_in
        return Surface(unit, ((hot_in, cold_out), (hot_out, cold_in)), (hot_film, cold_film), u, area)

    def _add_lmtd(self, surface: Surface) -> None:
        name, draft = surface.unit.name, self.draft
        first, second = draft.variable(name, "approach"), draft.variable(name, "approach")
        for approach, (hot, cold) in zip((first, second), surface.ends, strict=True):
            draft.equation(name, "approach", Term(1.0, hot), Term(-1.0, cold), Term(-1.0, approach))
        surface.lmtd = draft.variable(name, "LMTD")
        draft.equations.append(Equation(name, "LMTD", (Term(-1.0, surface.lmtd),), (first, second)))

    def _add_duty(self, surface: Surface, factor: float | None) -> None:
        """With no factor, F is solved for together with the temperatures."""
        assert surface.lmtd is not None
        name, mean = surface.unit.name, surface.lmtd
        if factor is None:
            mean, (hot_in, _, cold_in, _) = self.draft.variable(name, "LMTD"), surface.terminals
            needed = InletDifference(surface.unit.pattern, (mean, *surface.terminals))
            self.draft.equations.append(Equation(name, "LMTD", (Term(1.0, cold_in), Term(-1.0, hot_in)), inlets=needed))
        passed = Term(factor or 1.0, surface.u, surface.area, mean)
        surface.passed = Equation(name, "transfer", (passed, Term(-1.0, self.balances.duty[name])))
        self.draft.equations.append(surface.passed)

    def _add_films(self, surface: Surface) -> None:
        resistances = [Term(1.0, surface.u, ONE, film.variable, film.power) for film in surface.films]
        self.draft.equation(surface.unit.name, "film", *resistances, Term(-1.0))
