"""What the units that are given a loss or a leak come out as losing."""

import numpy as np
from scipy import sparse

from ...model.findings import Finding
from ...model.messages import Amount, Message, say
from .equations import Balances
from .linearisation import Solution


def loss_findings(balances: Balances, solution: Solution) -> list[Finding]:
    """One finding for each loss and each leak, with its value and sigma."""
    lost = [(name, index, "heat_loss", "loss of heat", "kW") for name, index in balances.loss.items()]
    lost += [
        (port.unit, index, "leak", f"leak on the {port.side} side" if port.side else "leak", "kg/s")
        for port, index in balances.leak.items()
    ]
    if not lost:
        return []
    places = (np.arange(len(lost)), [entry[1] for entry in lost])
    variances = solution.variances(sparse.csr_array((np.ones(len(lost)), places), shape=(len(lost), len(solution.x))))
    findings = []
    for (name, index, kind, what, unit), sigma in zip(lost, np.sqrt(variances), strict=True):
        value, known = solution.x[index], bool(solution.determined[index])
        message = say("{name}: its {what} is {size}.", name=name, what=what, size=_with_sigma(value, sigma, unit))
        gains = known and bool(value < -2 * sigma - 1e-6)
        if not known:
            message = f"{name}: the data do not fix its {what}. Give a value, or one more round it."
        elif gains:
            message += " That is a gain. Check the values round it."
        findings.append(Finding(kind, name, message, serious=gains or not known))
    return findings


def _with_sigma(value: float, sigma: float, unit: str) -> Message:
    """The value ends at the sigma's second figure."""
    if not 0 < sigma < np.inf:
        return Message.of(Amount(float(value), unit, ",.5g"))
    places = 1 - int(np.floor(np.log10(sigma)))
    rounded = Amount(float(round(value, places)) + 0.0, unit, ",.10g", labelled=False)
    return Message.of(rounded, " ± ", Amount(float(round(sigma, places)), unit, ",.10g"))
