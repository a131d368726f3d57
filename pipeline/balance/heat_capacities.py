"""The heat capacity in each pipe: given, unknown, carried downstream or blended in a mixer."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...model.arrays import Array
from ...model.flowsheet import HeatCapacity, Pipe
from ...model.fluids.petroleum import Petroleum
from ...model.readings import Reading, Unknown
from .layout import Layout
from .system import ONE, Draft, Term


@dataclass(frozen=True)
class Cp:
    """cp = the sum of coefficient * x[variable] * T ** degree. With no parts, enthalpy flows stand in."""

    parts: tuple[tuple[float, int, int], ...] = ()

    def heat(self, flow: int, start: int, end: int, sign: float = 1.0) -> list[Term]:
        """Flow times the integral of cp from one temperature to another."""
        return [
            Term(side * sign * coefficient / (degree + 1), flow, variable, temperature, degree + 1)
            for coefficient, variable, degree in self.parts
            for side, temperature in ((1, end), (-1, start))
        ]

    def capacity(self, flow: int, temperature: int) -> list[Term]:
        return [
            Term(coefficient, flow, variable, temperature if degree else ONE, degree or 1)
            for coefficient, variable, degree in self.parts
        ]

    def shape(self, x: Array) -> tuple[float, ...]:
        """The coefficients of cp at a solution, constant term first."""
        coefficients = [0.0] * (1 + max((degree for _, _, degree in self.parts), default=-1))
        for coefficient, variable, degree in self.parts:
            coefficients[degree] += coefficient * float(x[variable])
        return tuple(coefficients)


BY_ENTHALPY = Cp()


def assign_cp(layout: Layout, draft: Draft, flows: dict[str, int], named: Mapping[str, Cp]) -> dict[str, Cp]:
    """Each pipe's cp. Unlike fluids blend by mass, which adds equations to the draft.

    `named` stands in for the cp of each pipe whose fluid is known by name.

    A fluid with no cp has one unknown constant cp, for as far as a cp would carry on.
    """
    pipes, through = layout.pipes.values(), layout.unchanging
    enthalpies_only = any(pipe.enthalpy_flow for pipe in pipes) and not any(pipe.cp for pipe in pipes if pipe.listed)
    oils = _petroleum_cp(layout, draft)

    def own(pipe: Pipe) -> Cp:
        if pipe.name in named or pipe.name in oils:
            return named.get(pipe.name) or oils[pipe.name]
        if isinstance(pipe.cp, HeatCapacity):
            return _polynomial(pipe.name, pipe.cp, draft)
        if pipe.cp is None and pipe.listed and (pipe.enthalpy_flow or enthalpies_only):
            return BY_ENTHALPY
        return Cp(((1.0, draft.variable(pipe.name, "cp", pipe.cp or Unknown()), 0),))

    given = {
        pipe.name: own(pipe)
        for pipe in pipes
        if pipe.cp or pipe.enthalpy_flow or pipe.name in named or pipe.name in oils or not layout.before(pipe, through)
    }
    while True:
        carried = layout.carry(given, through)
        # A pump or a drum balances no energy, so enthalpies tell nothing of what leaves it.
        fresh = [
            pipe
            for pipe in pipes
            if pipe.name in carried and pipe.name not in given and not layout.before(pipe)
            if BY_ENTHALPY in carried[pipe.name].values
        ]
        in_loops = [pipe for pipe in pipes if pipe.name not in carried]
        if not (fresh or in_loops):
            break
        given |= {pipe.name: own(pipe) for pipe in fresh or in_loops[:1]}

    blends: dict[str, Cp] = {}
    for name in layout.pipes:
        if carried[name].mixed_in == name:
            sources = carried[name].values
            degrees = sorted({degree for fluid in sources for _, _, degree in fluid.parts})
            parts = () if BY_ENTHALPY in sources else degrees
            # Each part is taken at 100 °C, so that all are of one size to the solver.
            blends[name] = Cp(tuple((0.01**k, draft.variable(name, "blend"), k) for k in parts))
    fluids = {
        name: blends[found.mixed_in] if found.mixed_in else next(iter(found.values)) for name, found in carried.items()
    }
    for name, blend in blends.items():
        mixer = layout.before(layout.pipes[name], through)
        assert mixer is not None
        for size, variable, degree in blend.parts:
            terms = [
                Term(coefficient, flows[inlet.name], part)
                for inlet in mixer.inlets
                for coefficient, part, power in fluids[inlet.name].parts
                if power == degree
            ]
            whole = mixer.inlets if mixer.unit.leaks else mixer.outlets
            draft.equation(mixer.unit.name, "blend", *(Term(-size, flows[p.name], variable) for p in whole), *terms)
    return fluids


def _polynomial(item: str, cp: HeatCapacity, draft: Draft) -> Cp:
    factor = draft.variable(item, "cp factor", Reading(1.0, cp.relative_sigma)) if cp.relative_sigma else ONE
    return Cp(tuple((value, factor, degree) for degree, value in enumerate(cp.coefficients)))


def _petroleum_cp(layout: Layout, draft: Draft) -> dict[str, Cp]:
    """The correlation's cp in each pipe that states a gravity, unless the user's own cp reaches it.

    Pipes of one oil share the correlation's error.
    """
    oils = {name: pipe.fluid for name, pipe in layout.pipes.items() if isinstance(pipe.fluid, Petroleum)}
    if not oils:
        return {}
    sources = {
        name: pipe.cp is not None
        for name, pipe in layout.pipes.items()
        if pipe.cp or not layout.before(pipe, layout.unchanging)
    }
    overridden = {name for name, found in layout.carry(sources, layout.unchanging).items() if all(found.values)}
    made: dict[Petroleum, Cp] = {}
    for name, oil in oils.items():
        if name not in overridden and oil not in made:
            made[oil] = _polynomial(name, HeatCapacity(oil.cp, oil.relative_sigma), draft)
    return {name: made[oil] for name, oil in oils.items() if name not in overridden}
