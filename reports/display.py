"""How numbers are shown: the one place that knows the units and digits of pages and figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..model.case import Case
from ..model.messages import SETTINGS_FILE, Text, Wording
from ..model.plant_names import PlantNames
from ..model.quantities.unit_systems import SI, Unit

MISSING = "–"


@dataclass(frozen=True)
class Display:
    """Converts and writes a value, given its kind of quantity.

    >>> Display().text("power", 4789.8)
    '4,790 kW'
    >>> Display().number("mass_flow", 12.3456, sigma=0.25)
    '12.35'
    >>> Display().text("money", 130586.0)
    '131,000 USD'
    """

    currency: str = "USD"
    units: Mapping[str, Unit] = field(default_factory=lambda: SI)
    settings_place: str = SETTINGS_FILE
    names: PlantNames = field(default_factory=PlantNames, compare=False)

    @classmethod
    def of(cls, case: Case) -> "Display":
        """In the case's currency and chosen units."""
        return cls(case.settings.economics.currency, case.wording.units, case.settings_place, case.names)

    @property
    def wording(self) -> Wording:
        return Wording(self.units, self.settings_place, self.names)

    def words(self, message: Text) -> str:
        return self.wording.words(message)

    def unit(self, kind: str) -> str:
        return self.units[kind].label.replace("{currency}", self.currency)

    def heading(self, title: str, kind: str) -> str:
        return f"{title} [{self.unit(kind)}]" if self.unit(kind) else title

    def value(self, kind: str, value: float) -> float:
        return value * self.units[kind].scale + self.units[kind].offset

    def number(self, kind: str, value: float | None, sigma: float | None = None) -> str:
        """The converted value without its unit. A sigma ends it at the sigma's second figure."""
        if value is None or not math.isfinite(value):
            return MISSING
        shown = self.value(kind, value)
        return self._written(kind, shown, sigma)

    def sigma(self, kind: str, sigma: float) -> str:
        """A standard deviation, to the same place as the value that it goes with."""
        shown = sigma * self.units[kind].scale
        return self._written(kind, shown, sigma)

    def text(self, kind: str, value: float | None, sigma: float | None = None) -> str:
        number = self.number(kind, value, sigma)
        return number if number == MISSING else f"{number} {self.unit(kind)}".rstrip()

    def plus_minus(self, kind: str, value: float, sigma: float) -> str:
        """A value and its sigma, both rounded at the sigma's second figure, even left of the point.

        >>> Display().plus_minus("money", 412345.0, 13579.0)
        '412,000 ± 14,000 USD'
        """
        if not sigma:
            return self.text(kind, value)
        shown = sigma * self.units[kind].scale
        return f"{_as_sure(self.value(kind, value), shown)} ± {_as_sure(shown, shown)} {self.unit(kind)}".rstrip()

    def roughly(self, kind: str, value: float | None) -> str:
        """An estimate that has no sigma, to three figures even left of the point, and without its unit.

        >>> Display().roughly("money", 218413.0)
        '218,000'
        """
        if value is None or not math.isfinite(value):
            return MISSING
        shown = float(f"{self.value(kind, value):.3g}")
        return written(shown, self._decimals(kind, shown, None))

    def interval(self, kind: str, low: float, high: float, sigma: float) -> str:
        """A range, rounded as `plus_minus` rounds."""
        if not sigma:
            return MISSING
        ends = (_as_sure(self.value(kind, end), sigma * self.units[kind].scale) for end in (low, high))
        return f"{' to '.join(ends)} {self.unit(kind)}".rstrip()

    def _written(self, kind: str, shown: float, sigma: float | None) -> str:
        unit, decimals = self.units[kind], self._decimals(kind, shown, sigma)
        if unit.rough and not decimals and math.isfinite(shown):
            if sigma and math.isfinite(sigma) and sigma * unit.scale >= 1e-6:
                return _as_sure(shown, sigma * unit.scale)
            shown = float(f"{shown:.{unit.figures}g}")
        return written(shown, decimals)

    def _decimals(self, kind: str, shown: float, sigma: float | None) -> int:
        unit = self.units[kind]
        if sigma and math.isfinite(sigma) and sigma * unit.scale >= 1e-6:
            return _places(sigma * unit.scale, 2)
        if unit.figures is None:
            return unit.decimals
        if round(shown, unit.decimals) == 0:
            return 0
        return min(unit.decimals, _places(shown, unit.figures))


def written(value: float, decimals: int) -> str:
    """A number with thousands marked, a true minus sign, and no negative zero."""
    return f"{value:z,.{decimals}f}".replace("-", "−")


def _as_sure(value: float, sigma: float) -> str:
    places = 1 - int(f"{sigma:.1e}".partition("e")[2])
    return written(round(value, places), max(places, 0))


def _places(value: float, figures: int) -> int:
    exponent = int(f"{value:.{figures - 1}e}".partition("e")[2])
    return max(0, figures - 1 - exponent)
