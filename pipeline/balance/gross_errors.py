"""Replace the readings that the balances show to be wrong."""

from contextlib import suppress
from dataclasses import replace
from math import exp, inf

import numpy as np

from ...model.case import Case
from .case_fit import Fit
from .equations import Balances
from .feasible_point import feasible_point
from .least_squares import NotConvergedError
from .model import Fault, Quality, Suspect
from .suspects import find_suspects, meter_checks
from .system import Meter, System
from .weighing import critical_value, passes

MOST_ROUNDS = 8
"""Of replacing readings and solving again."""
_WILD = 500.0
"""A chi-square above this may come from a reading that is far outside the linear range."""
_MOST_LEFT_OUT = 80
"""A wild reading is sought among no more meters than this, as each costs a solve. An audit's stack seeks none."""
_MOST_SOLVED = 6


def without_gross_errors(case: Case, first: Fit) -> tuple[Fit, Quality]:
    """The fit once the readings that are most probably wrong have been replaced, and the tests that led there."""
    fit, quality = _replace_suspects(case, first, first, None)
    leaking = any(suspect.meter is None for suspect in quality.suspects)
    closed = passes(fit.solution.chi_square, fit.solution.degrees_of_freedom) is not False and len(fit.rejected) < 2
    doubtful = first.solution.held or not (closed or leaking)
    if first.solution.chi_square > _WILD and doubtful and (wild := wild_reading(case, first.solution.chi_square)):
        if not case.settings.reconcile.drop_suspects:
            return fit, replace(quality, suspects=(wild[1],), explanations=_alone(wild[1]))
        return _replace_suspects(case, first, *wild)
    return fit, quality


def wild_reading(case: Case, chi_square: float = inf) -> tuple[Fit, Suspect] | None:
    """The one reading without which nearly all of the misfit goes, found by solving again without each in turn.

    A slipped decimal point or a dead meter drags the fit so far that its linearisation blames the wrong meter.
    """
    system, fits = Balances(case.flowsheet).draft.system(), list[Fit]()
    if len(system.meters) > _MOST_LEFT_OUT:
        return None
    rough = {meter: _rough_misfit(system, meter) for meter in system.meters}
    for meter in sorted((meter for meter in rough if rough[meter] < 2 * _WILD), key=rough.__getitem__)[:_MOST_SOLVED]:
        with suppress(NotConvergedError):
            fit = Fit(case, [meter])
            if not (fit.solution.held or fit.agrees_with(meter)):
                fits.append(fit)
    fits.sort(key=lambda fit: fit.solution.chi_square)
    if not fits or fits[0].solution.chi_square > min(_WILD, 0.05 * chi_square):
        return None
    odds = [exp((fits[0].solution.chi_square - fit.solution.chi_square) / 2) for fit in fits]
    faults = []
    for fit, own in zip(fits, odds, strict=True):
        (meter,) = fit.rejected
        size = meter.value - float(fit.solution.x[meter.variable])
        faults.append(Fault("bias", meter.name, system.variables[meter.variable].quantity, size, own / sum(odds)))
    rivals = tuple(fault for fault in faults[1:] if fault.probability > 0.01)
    return fits[0], Suspect(faults[0], fits[0].rejected[0], rivals, ())


def _rough_misfit(system: System, left_out: Meter) -> float:
    """Chi-square where the solve would start. Solving in full can take a hundred times as long to fail."""
    rest = replace(system, meters=tuple(meter for meter in system.meters if meter != left_out))
    with np.errstate(all="ignore"), suppress(RuntimeError):  # SuperLU's word for a singular matrix
        return rest.chi_square(feasible_point(rest, {}, flows_first=True))
    return inf


def _alone(suspect: Suspect) -> tuple[tuple[float, tuple[Fault, ...]], ...]:
    return tuple((fault.probability, (fault,)) for fault in (suspect.fault, *suspect.rivals))


def _replace_suspects(case: Case, whole: Fit, fit: Fit, wild: Suspect | None) -> tuple[Fit, Quality]:
    """Replace the readings of the most probable explanation and solve again, until no more are blamed."""
    first = whole.solution
    latest, explanations = find_suspects(fit.evidence, insist=wild is None)
    suspects, explanations = ([wild], _alone(wild)) if wild else ([], explanations)
    for _ in range(MOST_ROUNDS if case.settings.reconcile.drop_suspects else 0):
        blamed = [suspect.meter for suspect in latest if suspect.meter]
        if not blamed:
            break
        try:
            trial = Fit(case, [*fit.rejected, *blamed])
            # A very large error bends the linearisation, which can then blame sound readings beside it.
            guilty = [meter for meter in trial.rejected if not trial.agrees_with(meter)]
            if set(guilty) <= set(fit.rejected):
                break
            fit = trial if len(guilty) == len(trial.rejected) else Fit(case, guilty)
        except NotConvergedError:
            break
        suspects = [suspect for suspect in suspects + latest if suspect.meter in fit.rejected]
        latest, _ = find_suspects(fit.evidence, insist=False)
    for place, suspect in enumerate(suspects):
        if suspect.meter and (value := fit.estimates.variable(suspect.meter.variable).value) is not None:
            suspects[place] = replace(suspect, fault=replace(suspect.fault, size=suspect.meter.value - value))
    return fit, Quality(
        first.chi_square if first.degrees_of_freedom else 0.0,
        first.degrees_of_freedom,
        critical_value(fit.evidence.tests) if fit.evidence.tests else None,
        meter_checks(fit.evidence, fit.rejected),
        (*(replace(suspect, replaced=True) for suspect in suspects), *latest),
        explanations,
    )
