"""The utilities and the cost law that stand in for a case's own, in US dollars of 2016.

docs/methods/indicative-prices.md has the sources, and says which figures are this project's own estimates.
"""

from dataclasses import dataclass, replace

from ...model.quantities.unit_spellings import KELVIN
from ...model.settings.sections import CostLaw

YEAR = 2016
_GJ_PER_MWH = 3.6

_FUEL = 3.49672 / 0.8026 * _GJ_PER_MWH
"""BioSTEAM's natural gas in USD/kmol, over methane's lower heating value in GJ/kmol."""
_FURNACE_EFFICIENCY = 0.8
_BOILER_EFFICIENCY = 0.9
_HP_STEAM = _FUEL / _BOILER_EFFICIENCY
_FROM_FUEL = "BioSTEAM's default gas price, with an estimated efficiency"
_STEAM = "BioSTEAM's default gas price and steam levels, with an estimated boiler efficiency"
_BIOSTEAM = "BioSTEAM's default, after Seider et al. (2016)"


@dataclass(frozen=True)
class Rung:
    """One utility of the ladder. Temperatures are in °C, h in kW/(m2 K) and the price in USD/MWh of heat."""

    name: str
    hot: bool
    supply_temperature: float
    target_temperature: float
    h: float
    price: float
    source: str
    margin: float = 0.0
    """The least K between it and the process at which a plant would use it, where that is more than usual."""


FURNACE = Rung("Furnace", True, 1000.0, 1000.0, 0.1, _FUEL / _FURNACE_EFFICIENCY, _FROM_FUEL)
STEAM = (
    Rung("LP steam", True, 139.0, 139.0, 5.0, _HP_STEAM * 0.2378 / 0.3171, _STEAM),
    Rung("MP steam", True, 182.0, 182.0, 5.0, _HP_STEAM * 0.2756 / 0.3171, _STEAM),
    Rung("HP steam", True, 236.0, 236.0, 5.0, _HP_STEAM, _STEAM),
)
STEAM_RAISING = tuple(replace(one, name=f"{one.name} raising", hot=False, price=-one.price) for one in STEAM)
AIR = Rung("Air", False, 30.0, 45.0, 0.4, 0.68, "An estimate: fans take 1 % of the duty, at 68 USD/MWh", margin=35.0)
COOLING_WATER = Rung("Cooling water", False, 20.0, 30.0, 2.5, 0.333 * _GJ_PER_MWH, _BIOSTEAM)
REFRIGERANTS = (
    Rung("Chilled water", False, 7.0, 12.0, 2.5, 5.0 * _GJ_PER_MWH, _BIOSTEAM),
    Rung("Chilled brine", False, -18.0, -13.0, 1.5, 8.145 * _GJ_PER_MWH, _BIOSTEAM),
    Rung("Propane refrigerant", False, -34.0, -34.0, 1.5, 13.17 * _GJ_PER_MWH, _BIOSTEAM),
    Rung("Propylene refrigerant", False, -46.0, -46.0, 1.5, 16.54 * _GJ_PER_MWH, _BIOSTEAM),
    Rung("Ethylene refrigerant", False, -101.0, -101.0, 1.5, 33.2 * _GJ_PER_MWH, _BIOSTEAM),
)

COST_LAW = CostLaw(fixed=104_000.0, per_area=965.0)
"""The chord of 32,000 + 70 A^1.2 from 10 to 1,000 m2, times 3.5 to install it, times 541.7 / 550.8 from 2010."""
COST_SOURCE = "Towler and Sinnott's floating-head exchanger (2010), installed, and brought to 2016 by the CEPCI"
PIPEWORK = {"resequence": 50_000.0, "repipe": 50_000.0, "split": 25_000.0}
"""Estimates: a half and a quarter of a new unit's fixed cost."""
PER_USD = {
    **{"USD": 1.0, "$": 1.0, "EUR": 0.9, "GBP": 0.74, "CHF": 1.0, "CAD": 1.3, "AUD": 1.3, "NZD": 1.4, "SGD": 1.4},
    **{"SEK": 8.6, "NOK": 8.4, "DKK": 6.7, "JPY": 110.0, "CNY": 6.6, "INR": 67.0, "BRL": 3.5, "ZAR": 15.0},
}
"""Round rates for the ladder's year."""

LEAST_BOILING = 100.0
"""A cold utility that is this hot, in °C, is taken to raise steam."""
_HOTTEST_STEAM = 300.0
"""A hot utility above this, in °C, is taken to be fired."""
_COLDEST_WATER = 10.0
"""A cold utility below this, in °C, is taken to be refrigerated."""
_FLAME_MARGIN = 200.0
"""A furnace's gas is at least this many K above what it heats."""
_CRYOGEN_MARGIN = 10.0
"""A refrigerant below the ladder is this many K colder than what it cools, or half its kelvin if that is less."""
_HEAT_SINK = 303.0
"""In kelvin, where a refrigerator rejects its heat."""


def cheapest_rung(hot: bool, outlet: float, approach: float) -> Rung:
    """The cheapest rung that takes a stream to this temperature. It is never steam raising, which needs a boiler.

    >>> [cheapest_rung(True, 150, 5).name, cheapest_rung(False, 40, 5).name, cheapest_rung(False, -20, 5).name]
    ['MP steam', 'Cooling water', 'Propane refrigerant']
    """
    direction = 1.0 if hot else -1.0
    for rung in STEAM if hot else (AIR, COOLING_WATER, *REFRIGERANTS):
        if direction * (rung.supply_temperature - outlet) >= max(approach, rung.margin):
            return rung
    if hot:
        flame = max(FURNACE.supply_temperature, outlet + _FLAME_MARGIN)
        return replace(FURNACE, supply_temperature=flame, target_temperature=flame)
    return _cryogen(outlet - min(_CRYOGEN_MARGIN, (outlet + KELVIN) / 2))


def nearest_rung(hot: bool, supply: float, target: float) -> Rung:
    """The rung whose price suits a utility that the case lists with none.

    >>> [nearest_rung(True, 250, 249).name, nearest_rung(False, 25, 70).name, nearest_rung(False, 180, 180).name]
    ['HP steam', 'Cooling water', 'MP steam raising']
    """
    if hot and supply > _HOTTEST_STEAM:
        return FURNACE
    if not hot and _COLDEST_WATER <= supply < LEAST_BOILING:
        return COOLING_WATER
    if not hot and supply < REFRIGERANTS[-1].supply_temperature:
        return _cryogen(supply)
    raising = not hot and supply >= LEAST_BOILING
    rungs = STEAM if hot else STEAM_RAISING if raising else REFRIGERANTS
    return min(rungs, key=lambda rung: abs(rung.supply_temperature - (target if raising else supply)))


def _cryogen(temperature: float) -> Rung:
    """Below the ladder, the price goes as the Carnot work for a kW of cooling, T_sink / T - 1."""
    last = REFRIGERANTS[-1]
    work, last_work = (_HEAT_SINK / max(one + KELVIN, 1.0) - 1 for one in (temperature, last.supply_temperature))
    source = "BioSTEAM's default for ethylene, scaled by the Carnot work"
    return Rung("Cryogenic refrigerant", False, temperature, temperature, last.h, last.price * work / last_work, source)
