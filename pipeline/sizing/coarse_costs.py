"""What area costs in a rough sizing: smooth, with counts of shells as real numbers.

    C = k [f p + b ((dA / k + r)^n - r^n)],   p = 1 - exp(-dA / w)

f + b dA^n is the unit's cost law, rounded off by r, and k its count of shells. p brings an existing unit's fixed cost
in over the area w, and is 1 for a new unit. Inserts and plates are left to the full sizing.
"""

import numpy as np

from ...model.arrays import Array
from .coarse_units import UnitTable
from .purchase_plan import LAW_ROUNDING

_UNITS_A_SHELL = 1.07
"""The transfer units at which a 1-2 shell's F falls to about 0.75, whatever the ratio of the CPs."""
_ONSET = 0.3
"""w ends at this share of the area that costs as much as the fixed sum. Less than that is cheap to do without."""
_ONSET_OF_UNIT = 0.1
"""But it is no more than this share of the unit's own area."""


class AreaCosts:
    """For the units of a stack."""

    def __init__(self, units: UnitTable) -> None:
        self._units, self.new = units, (units.may_grow > 0) & (units.installed == 0)
        with np.errstate(all="ignore"):
            even = np.nan_to_num((units.fixed / units.per_area) ** (1 / units.exponent))
        self.first_onset = np.maximum(np.minimum(even, units.installed), LAW_ROUNDING)
        self._last_onset = np.maximum(np.minimum(_ONSET * even, _ONSET_OF_UNIT * units.installed), LAW_ROUNDING / 10)

    def of(self, added: Array, transfer_units: Array, firmness: float = 1.0) -> tuple[Array, Array]:
        """What each unit costs, and what a m2 more would. w narrows as `firmness` goes from 0 to 1."""
        units, onset = self._units, self.first_onset + firmness * (self._last_onset - self.first_onset)
        for_cross = units.in_series * transfer_units / _UNITS_A_SHELL
        shells = np.maximum(np.maximum(added / units.shell_area, for_cross), 1.0)
        each, unpaid = added / shells + LAW_ROUNDING, np.exp(-added / onset) * ~self.new
        power = each**units.exponent
        cost = shells * (units.fixed * (1 - unpaid) + units.per_area * (power - LAW_ROUNDING**units.exponent))
        margin = units.per_area * units.exponent * power / each + units.fixed * unpaid / onset
        return cost, np.where(shells > 1, cost / (added + LAW_ROUNDING), margin)
