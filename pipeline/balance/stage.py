"""Reconcile the readings and back-calculate the unknowns, in one solve."""

from dataclasses import replace

from ...model.case import Case
from ...model.findings import Finding, InputError
from ...model.readings import Cell, Reading
from ..threads import one_thread
from .case_fit import Fit
from .closure import check_closure
from .doubted_cp import without_contradicted
from .equations import Balances
from .estimates import Estimates
from .fluid_findings import fluid_findings
from .gross_errors import wild_reading, without_gross_errors
from .least_squares import NotConvergedError
from .linearisation import Solution
from .model import UNDETERMINED, Balance, Estimate, Leg, PipeState, UnitState
from .profiles import Profiles
from .suspects import named, suspect_findings
from .transfer import Film, Transfer
from .weighing import passes


@one_thread()
def reconcile(case: Case) -> Balance:
    """The values that close every balance and lie nearest the sound readings, each with its sigma and status."""
    case, fit, findings = without_contradicted(case, first_fit)
    balance = balance_from(case, fit)
    return replace(balance, findings=(*findings, *balance.findings))


def first_fit(case: Case) -> Fit:
    """The case solved with every reading kept."""
    try:
        return Fit(case)
    except NotConvergedError as failure:
        cure = "Check the values, units and connections there, or write ? for a value that you doubt."
        if wild := wild_reading(case):
            doubted = " or ".join(named(fault) for fault in (wild[1].fault, *wild[1].rivals[:3]))
            cure = f"They close without {doubted}. Correct that reading, or write ? for it."
        units = ", ".join(failure.units)
        raise InputError(f"{case.name}: the balances cannot be closed round {units}. {cure}") from None


def balance_from(case: Case, fit: Fit) -> Balance:
    """The balance that follows from the first fit, once its gross errors are dealt with."""
    as_given = case.settings.reconcile.as_given
    fit, quality = without_gross_errors(case, fit)
    balances, transfer, solution = fit.balances, fit.transfer, fit.solution
    findings = check_closure(solution, case.name, lenient=as_given) + transfer.review(solution)
    rounded = {finding.item for finding in case.findings if finding.kind == "rounded_enthalpy"}
    findings = [one for one in findings if not (one.kind == "imbalance" and one.item in rounded)]
    findings += _remarks(balances, solution) + fluid_findings(balances, solution)
    chi_square, freedom = solution.chi_square, solution.degrees_of_freedom
    passed = passes(chi_square, freedom)
    findings += suspect_findings(quality.suspects)
    if passed is False:
        message = (
            f"The readings disagree by more than their uncertainty allows (chi-square {chi_square:.1f} with "
            f"{freedom} degrees of freedom). The error bars are too narrow."
        )
        if not quality.suspects:
            message += " No one meter stands out: the sigmas may be too small, or the plant was not steady."
        findings.append(Finding("balance_failed", case.name, message, serious=True))
    pipes, equipment = _states(case, fit)
    return Balance(
        chi_square if freedom else 0.0,
        freedom,
        passed,
        pipes,
        equipment,
        tuple(findings),
        solution,
        _legs(balances, transfer, solution),
        balances.flow,
        balances.temperature,
        balances.duty,
        Profiles(balances, solution),
        quality,
    )


def _remarks(balances: Balances, solution: Solution) -> list[Finding]:
    findings = [
        Finding(
            "latent_heat",
            passage.unit.name,
            f"{passage.unit.name}: {passage.inlets[0].name} leaves at the temperature at which it enters, "
            f"so it is taken to {'condense' if passage.hot else 'boil'} there.",
        )
        for passage in balances.latent
        if passage.inlets[0].listed
    ]
    for pipe in (solution.system.variables[index].item for index in solution.held):
        message = (
            f"{pipe}: the balances would make its flow negative, so it is held at zero. "
            "Check its direction and the flows round it."
        )
        findings.append(Finding("flow_at_zero", pipe, message, serious=True))
    for index, (item, quantity) in enumerate(solution.system.variables):
        value = solution.x[index]
        if solution.determined[index] and (
            (quantity == "cp" and value < 0) or (quantity == "temperature" and value < -273.15)
        ):
            message = (
                f"{item}: its {quantity} comes out at {value:,.4g}, which is impossible. Check the values round it."
            )
            findings.append(Finding("impossible_value", item, message, serious=True))
    return findings


def _states(case: Case, fit: Fit) -> tuple[dict[str, PipeState], dict[str, UnitState]]:
    balances, transfer, estimates, listed = fit.balances, fit.transfer, fit.estimates, fit.listed
    capacity = {name: estimates.derived(place) for place, name in enumerate(fit.with_cp)}
    states = balances.real.states
    fractions = {name: estimates.derived(len(capacity) + place) for place, name in enumerate(fit.with_fraction)}

    def of(index: int | None) -> Estimate | None:
        return None if index is None else estimates.variable(index)

    pipes = {
        name: PipeState(
            estimates.variable(balances.flow[name]),
            of(balances.temperature.get(name)),
            capacity.get(name),
            _film_coefficient(transfer.film.get(name), estimates),
            of(balances.enthalpy.get(name)),
            _pressure(name, balances, estimates),
            fractions.get(name) or _vapour_fraction(name, balances, estimates),
            of(states[name].enthalpy if name in states else balances.figures.enthalpy.get(name)),
        )
        for name in listed
    }
    stand_ins = {segment for stream in case.flowsheet.declared for segment in stream.segments}
    equipment: dict[str, UnitState] = {}
    for unit in case.flowsheet.equipment:
        if unit.name in balances.duty and unit.name not in stand_ins:
            duty, surface = estimates.variable(balances.duty[unit.name]), transfer.surfaces.get(unit.name)
            if surface:
                state = UnitState(duty, of(surface.lmtd) or UNDETERMINED, of(surface.u), of(surface.area))
            else:
                state = UnitState(duty, None, _as_read(unit.u), _as_read(unit.area))
            equipment[unit.name] = state
    return pipes, equipment


def _as_read(cell: Cell | None) -> Estimate | None:
    """A cell that enters no equation."""
    if not isinstance(cell, Reading):
        return None
    return Estimate(cell.value, cell.sigma, "unchecked" if cell.sigma else "given")


def _pressure(pipe: str, balances: Balances, estimates: Estimates) -> Estimate | None:
    zone = balances.pressures.in_use(pipe)
    if zone is None or zone.variable is None:
        return _as_read(balances.layout.pipes[pipe].pressure)
    found = estimates.variable(zone.variable)
    carried = zone.first != pipe and found.value is not None and found.status != "given"
    return Estimate(found.value, found.sigma, "calculated") if carried else found


def _vapour_fraction(pipe: str, balances: Balances, estimates: Estimates) -> Estimate | None:
    """Of a fluid whose latent heat is known. Elsewhere a vapour fraction is only a label."""
    state, figures, stated = (
        balances.real.states.get(pipe),
        balances.figures,
        balances.layout.pipes[pipe].vapour_fraction,
    )
    if stated is not None and (state or pipe in figures.latent_heat):
        return Estimate(stated, 0.0, "given")
    if pipe in figures.open_fractions:
        return estimates.variable(figures.open_fractions[pipe])
    if state is None or (state.tangent and state.tangent.phase == "one phase"):
        return None
    if state.tangent is None or estimates.variable(state.enthalpy).value is None:
        return UNDETERMINED
    return Estimate(state.tangent.fraction, 0.0, "calculated")


def _film_coefficient(film: Film | None, estimates: Estimates) -> Estimate | None:
    if film is None:
        return None
    found = estimates.variable(film.variable)
    if film.known:
        return found
    if found.value is None or found.sigma is None or found.value <= 0:
        return UNDETERMINED if film.stated else None
    return Estimate(1 / found.value, found.sigma / found.value**2, found.status)


def _legs(balances: Balances, transfer: Transfer, solution: Solution) -> tuple[Leg, ...]:
    legs: list[Leg] = []
    for name, sides in balances.layout.sides.items() if balances.duty else ():
        for passage in sides:
            inlet, outlet = passage.inlets[0].name, passage.outlets[0].name
            film, h = transfer.film.get(inlet), None
            if film and solution.determined[film.variable] and solution.x[film.variable] > 0:
                h = float(solution.x[film.variable] ** -film.power)
            cp = () if passage.port in balances.without_cp else balances.cp[inlet].shape(solution.x)
            legs.append(Leg(name, passage.hot, inlet, outlet, cp, h))
    return tuple(legs)
