"""The data-quality section: which readings are doubted, and what each meter is worth."""

from collections import Counter
from typing import Any

from ...pipeline.analysis import Analysis
from ...pipeline.balance.model import Fault, MeterCheck
from ...pipeline.balance.suspects import UNITS, named
from ...pipeline.balance.weighing import POWER
from ..display import Display
from ..outline import DATA, ReportTopic, Section
from .results import results, tables

_KINDS = {
    "mass flow": "mass_flow", "temperature": "temperature_difference", "duty": "power", "enthalpy flow": "power",
    "U": "u", "h": "u", "area": "area", "pressure": "pressure", "specific enthalpy": "enthalpy",
    "latent heat": "enthalpy",
}  # fmt: skip


def applies(analysis: Analysis) -> bool:
    return bool(analysis.balance.quality.meters)


def view(analysis: Analysis, display: Display) -> dict[str, Any]:
    quality = analysis.balance.quality

    def amount(quantity: str, value: float, sigma: float | None = None) -> str:
        if quantity in _KINDS:
            return display.text(_KINDS[quantity], value, sigma)
        return f"{display.number('ratio', value, sigma)} {UNITS.get(quantity, '')}".rstrip()

    def reading(check: MeterCheck) -> str:
        if check.quantity == "temperature":
            return display.text("temperature", check.meter.value, check.meter.sigma)
        return amount(check.quantity, check.meter.value, check.meter.sigma)

    def describe(fault: Fault) -> str:
        size, name = amount(fault.quantity, abs(fault.size)), named(fault)
        if fault.kind == "bias":
            return f"{name} reads {size} {'high' if fault.size > 0 else 'low'}"
        return f"{name} of {size}{'' if fault.size > 0 else ' inwards'}"

    return {
        "counts": Counter(check.status for check in quality.meters),
        "meters": sorted(
            quality.meters, key=lambda c: (c.status != "replaced", c.score is None, -round(abs(c.score or 0), 6))
        ),
        "power": POWER,
        "amount": amount,
        "reading": reading,
        "describe": describe,
    }


QUALITY_TOPIC = ReportTopic(
    sections=(Section("quality/quality.html", "Data quality", DATA, 10, applies, view),),
    results=results,
    tables=tables,
)
