"""Name the faults that explain a failed balance, and say what each meter is worth."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...model.findings import Finding
from ...model.messages import Amount, Message, joined, say
from .closure import PHASE_CHANGE_HINT
from .evidence import Evidence
from .model import Fault, MeterCheck, Suspect
from .system import Meter
from .weighing import critical_value, decide, likeness, passes, smallest_seen

MOST_CANDIDATES = 160
"""The readings that stand out most, which one weighing takes with half as many leaks and losses."""
_PER_OUTLIER = 32
_LISTED = 8
_WORTH_NAMING = 0.01
_RELATED = 0.3
_IDENTICAL = 0.9999
_SURE = 0.9
UNITS = {
    "mass flow": "kg/s", "temperature": "K", "duty": "kW", "enthalpy flow": "kW", "cp": "kJ/(kg K)",
    "U": "kW/(m2 K)", "h": "kW/(m2 K)", "area": "m2", "pressure": "kPa", "specific enthalpy": "kJ/kg",
    "latent heat": "kJ/kg",
}  # fmt: skip
"""The unit of a bias in each quantity."""


def candidate_count(failed: bool, outliers: int) -> int:
    return MOST_CANDIDATES if failed else min(MOST_CANDIDATES, _PER_OUTLIER * outliers)


def find_suspects(
    evidence: Evidence, insist: bool
) -> tuple[list[Suspect], tuple[tuple[float, tuple[Fault, ...]], ...]]:
    """The faults of the most probable explanation, and the leading explanations. Both are empty if all tests pass."""
    solution, system, count = evidence.solution, evidence.solution.system, len(evidence.scores)
    failed = passes(solution.chi_square, solution.degrees_of_freedom) is False
    outliers = int(np.sum(np.abs(evidence.scores) > critical_value(evidence.tests)))
    if not evidence.tests or not (failed or outliers):
        return [], ()
    faults = evidence.candidates(candidate_count(failed, outliers))
    gram = evidence.gram(faults)
    explanations = decide(evidence.statistic[faults], gram, faults >= count, evidence.tests, failed, insist)
    if not explanations:
        return [], ()
    chances = np.zeros(len(faults))
    for explanation in explanations:
        chances[list(explanation.faults)] += explanation.probability

    def fault(place: int, size: float) -> Fault:
        index, chance = faults[place], min(1.0, float(chances[place]))
        if index >= count:
            leak = evidence.leaks[index - count]
            quantity = "mass flow" if leak.kind == "leak" else "duty"
            return Fault(leak.kind, leak.unit, quantity, float(size * leak.step), chance, leak.side)
        meter = system.meters[index]
        return Fault("bias", meter.name, system.variables[meter.variable].quantity, size * meter.sigma, chance)

    best, suspects = explanations[0], []
    for place, size in zip(best.faults, best.sizes, strict=True):
        alike = likeness(gram, place, [other for other in best.faults if other != place])
        sizes: dict[int, float] = {}
        for explanation in explanations:
            if place not in explanation.faults:
                sizes = dict(zip(explanation.faults, explanation.sizes, strict=True)) | sizes
        rivals = {
            other: fault(other, sizes[other])
            for other in sorted(sizes, key=lambda other: -chances[other])
            if alike[other] > _IDENTICAL or (alike[other] > _RELATED and chances[other] >= _WORTH_NAMING)
        }
        group = tuple(rival for other, rival in rivals.items() if alike[other] > _IDENTICAL)
        meter = system.meters[faults[place]] if faults[place] < count else None
        suspects.append(Suspect(fault(place, size), meter, tuple(rivals.values()), group))
    return suspects, tuple(
        (one.probability, tuple(map(fault, one.faults, one.sizes)))
        for one in explanations[:_LISTED]
        if one is best or one.probability >= _WORTH_NAMING
    )


def meter_checks(evidence: Evidence, rejected: Sequence[Meter]) -> tuple[MeterCheck, ...]:
    system = evidence.solution.system
    biases = (smallest_seen(evidence.diagonal, evidence.tests) * system.sigmas).tolist()
    checks = [MeterCheck(m, system.variables[m.variable].quantity, "replaced", None, None) for m in rejected]
    for meter, checked, score, bias in zip(
        system.meters, evidence.checked.tolist(), evidence.scores.tolist(), biases, strict=True
    ):
        quantity = system.variables[meter.variable].quantity
        if checked:
            checks.append(MeterCheck(meter, quantity, "reconciled", score, bias))
        elif not meter.anchor:
            checks.append(MeterCheck(meter, quantity, "unchecked", None, None))
    return tuple(checks)


def named(fault: Fault) -> str:
    if fault.kind == "bias":
        return f"the {fault.item} {fault.quantity}"
    return f"a {fault.kind} at {fault.item}{f':{fault.side}' if fault.side else ''}"


def suspect_findings(suspects: Iterable[Suspect]) -> list[Finding]:
    findings: list[Finding] = []
    for suspect in suspects:
        fault, replaced = suspect.fault, suspect.replaced
        if suspect.meter:
            kind = "gross_error" if replaced else "suspect_reading"
            outcome = "The balances' value replaces it." if replaced else "It is kept, and distorts the results."
            message = say(
                "{fault.item}: its {fault.quantity} probably reads {size} ({chance}). {outcome}",
                fault=fault,
                size=_size(fault),
                chance=_chance(fault),
                outcome=outcome,
            )
        else:
            kind, column = ("suspected_leak", "leak") if fault.kind == "leak" else ("suspected_heat_loss", "loss")
            column = f"{fault.side} {column}".strip()
            message = say(
                "{fault.item}: a {fault.kind} of {size} best explains the readings ({chance}). The results do "
                'not allow for it. If it is real, write ? or its size for {fault.item} in a column "{column} '
                '[{unit}]" of equipment.csv.',
                fault=fault,
                size=_size(fault),
                chance=_chance(fault),
                column=column,
                unit=UNITS[fault.quantity],
            )
        if suspect.rivals:
            message += say(" It could instead be {others}.", others=_listed(suspect.rivals))
        doubtful = fault.probability < _SURE and not suspect.group
        if doubtful and replaced and suspect.rivals:
            message += " The results would then differ, so check these on the plant."
        if any(one.quantity == "duty" for one in (fault, *suspect.rivals)):
            message += f" {PHASE_CHANGE_HINT}"
        findings.append(Finding(kind, fault.item, message, serious=True))
        if suspect.group:
            subject = f"a fault in {named(fault)}" if fault.kind == "bias" else named(fault)
            message = say(
                "The balances cannot tell {subject} from {others}. Each fits the readings equally well and gives "
                "different results; only the likelier size and kind of fault decided. Check them all on the "
                "plant.",
                subject=subject,
                others=_listed(suspect.group),
            )
            findings.append(Finding("indistinguishable", fault.item, message, serious=True))
    return findings


def _size(fault: Fault) -> Message:
    size = abs(fault.size)
    digits, unit = ",.0f" if size >= 100 else ".3g", UNITS.get(fault.quantity)
    amount = Message.of(Amount(float(size), unit, digits) if unit else format(size, digits))
    if fault.kind == "bias":
        return amount + (" high" if fault.size > 0 else " low")
    return amount if fault.size > 0 else amount + " inwards"


def _chance(fault: Fault) -> str:
    percent = round(100 * fault.probability)
    return f"probability {'under 1' if percent < 1 else 'over 99' if percent > 99 else percent} %"


def _listed(faults: Sequence[Fault]) -> Message:
    names = [
        say("{fault} ({size}, {chance})", fault=named(fault), size=_size(fault), chance=_chance(fault))
        for fault in faults[:_LISTED]
    ]
    return joined(names + [f"{len(faults) - _LISTED} more"] * (len(faults) > _LISTED), " or ")
