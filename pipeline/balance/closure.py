"""Balances that cannot close, because exact inputs leave them no room."""

import numpy as np
from scipy import sparse

from ...model.findings import Finding, InputError
from ...model.messages import Amount, Text, say
from .linearisation import Solution, factorise, scaled_jacobian
from .system import Equation, System

PHASE_CHANGE_HINT = (
    "Vaporisation or condensation that the case does not describe has this effect too: if there is any, give the "
    "vapour fractions, with the fluid or its latent heat."
)
_UNSEEN = 5e-4
"""A gap between exact inputs of under this share is rounding, and is not mentioned."""
_ROUNDING = 5e-3
"""Up to this share it may come of figures typed with few digits, and is reported. Above it, it is refused."""
_SERIOUS = 0.02
"""A gap that is let stand is serious above this share."""
_WORDS = {
    "mass": ("mass balance", "kg/s"),
    "energy": ("energy balance", "kW"),
    "enthalpy": ("energy balance", "kW"),
    "stream": ("sum of the duties", "kW"),
    "user": ("equation", ""),
    "loss": ("share of heat lost", "kW"),
    "transfer": ("duty = U A LMTD", "kW"),
    "temperature": ("temperature, which cannot change here,", "K"),
    "state": ("state, as its fluid's properties fix it,", ""),
    "throttling": ("enthalpy, which cannot change here,", "kJ/kg"),
    "approach": ("temperature difference", "K"),
}


def check_closure(solution: Solution, source: str, lenient: bool = False) -> list[Finding]:
    """Refuse contradictory exact inputs, and report gaps that are small enough to be rounding.

    Enthalpy flows are copied from a simulator at a few digits, so their gaps are reported and never
    refused. `lenient` extends that to every balance.
    """
    system = solution.system
    gaps = system.expressions.values(solution.x)
    jacobian, peaks = scaled_jacobian(system, solution.x, solution.structure.scales)
    findings: list[Finding] = []
    faults: list[Text] = []
    for row in np.flatnonzero(np.abs(gaps) > 1e-9 * peaks).tolist():
        equation = system.equations[row]
        share = abs(gaps[row]) / _size(solution, equation, peaks[row])
        if share < _UNSEEN:
            continue
        what, unit = _WORDS.get(equation.kind, ("heat-transfer equation", ""))
        gap = Amount(float(abs(gaps[row])), unit, ",.4g") if unit else f"{abs(gaps[row]):,.4g}"
        text = say("{equation.unit}: the {what} is out by {gap}", equation=equation, what=what, gap=gap)
        if lenient or equation.kind == "enthalpy" or share < _ROUNDING:
            message = say(
                "{text} ({percent:.3g} %). The values are used as they are given.", text=text, percent=100 * share
            )
            slight = lenient and unit == "kW" and abs(gaps[row]) < _SERIOUS * _largest_duty(solution)
            findings.append(Finding("imbalance", equation.unit, message, serious=bool(share > _SERIOUS and not slight)))
        else:
            others = ", ".join(_involved(solution, jacobian, row))
            cure = (
                "Correct a duty, write ? for one of them, or add the heater or cooler that is missing."
                if equation.kind == "stream"
                else "Correct one of them, write ? for it, or give it a sigma."
            )
            if equation.kind == "energy":
                cure += f" {PHASE_CHANGE_HINT}"
            faults.append(
                say(
                    "{source}: {text}. The exact values at {others} contradict each other. {cure}",
                    source=source,
                    text=text,
                    others=others,
                    cure=cure,
                )
            )
    if faults:
        raise InputError(*faults)
    return findings


def _largest_duty(solution: Solution) -> float:
    """A simulator leaves small units unconverged. Their gaps matter only if they are large beside the plant."""
    return float(np.abs(solution.x[solution.system.of_quantity(("duty",))]).max(initial=0.0))


def _size(solution: Solution, equation: Equation, peak: float) -> float:
    """What a gap is measured against: the unit's duty where it has one, since enthalpy has no true zero."""
    variables = solution.system.variables
    duties = [abs(solution.x[i]) for i in equation.variables if variables[i].quantity == "duty"]
    return max(sum(duties) / (2 if equation.kind == "stream" else 1), 1e-6 * peak) if duties else peak


def _involved(solution: Solution, jacobian: sparse.csr_array, row: int) -> list[str]:
    """The units whose equations together contradict this one, and the items that they hold exact."""
    system, rows = solution.system, solution.structure.rows
    chain = [row]
    if len(rows):
        part = jacobian[:, np.flatnonzero(system.adjustable)]
        wanted = part[[row]].toarray().ravel()
        factors = factorise(sparse.eye_array(len(wanted)), part[rows], 1e-12)
        weights = factors.solve(np.concatenate([wanted, np.zeros(len(rows))]))[len(wanted) :]
        chain += rows[np.abs(weights) > 1e-6].tolist()
    names = [system.equations[index].unit for index in chain]
    names += [name for index in chain for name in _exact_items(system, system.equations[index])]
    return list(dict.fromkeys(names))[:12]


def _exact_items(system: System, equation: Equation) -> list[str]:
    taken = [term for term in equation.terms if equation.kind != "stream" or term.coefficient > 0]
    indices = sorted(equation._replace(terms=tuple(taken)).variables)
    return [system.variables[index].item for index in indices if index in system.exact]
