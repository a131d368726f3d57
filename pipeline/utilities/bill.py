"""What today's utilities cost, and what a kW recovered is worth at today's mix of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...model.findings import Finding
from ...model.messages import say
from ...model.utilities import Utility
from ..streams.model import Exchanger, Network
from ..targets.model import ProblemTable, Targets
from .placement import Placement, Tariff, place_utilities

_ROUNDING = 1e-8
_MUCH = 0.05
"""A missing price that could move the saving by more than this share belongs beside the answer."""
_AMBIENT_COOLING = 0.04
"""About what cooling water costs, as a share of the price of heating. It only sizes a doubt."""
_AMBIENT = (10.0, 100.0)
"""A cold utility supplied below this range, in °C, is refrigerated, and one that leaves above it can raise steam."""


@dataclass(frozen=True)
class Bill:
    """Today's loads in kW, and their cost in money a year. The costs are None without prices."""

    hot_utility: float
    cold_utility: float
    cost: float | None
    prices: tuple[float, float]
    """The mean price of today's heating, and of the cooling that is bought."""
    findings: tuple[Finding, ...]


def utility_bill(network: Network) -> Bill:
    """Add up each utility's load, and price it at that utility's own price."""
    hot: list[tuple[str, float]] = [(u.hot, u.duty) for u in network.exchangers if u.hot in network.utility]
    cold = [(u.cold, u.duty) for u in network.exchangers if u.cold in network.utility]
    loads = [float(sum(duty for _, duty in side)) for side in (hot, cold)]
    bought = [(name, duty) for name, duty in hot + cold if duty > 0 and not network.utility[name].free]
    cooling = float(sum(duty for name, duty in cold if not network.utility[name].free))
    prices = {name: network.utility[name].price for name, _ in bought}
    if all(price is None for price in prices.values()):
        return Bill(loads[0], cooling, None, (0.0, 0.0), ())
    costs = [sum(duty * (prices.get(name) or 0.0) for name, duty in side) for side in (hot, cold)]
    findings = tuple(
        Finding(
            "unpriced_utility",
            name,
            f"{name} has no price, so the costs and the saving count it as free. Give it a price in the "
            "utilities table.",
        )
        for name, price in prices.items()
        if price is None
    )
    means = (costs[0] / loads[0] if loads[0] > 0 else 0.0, costs[1] / cooling if cooling > 0 else 0.0)
    return Bill(loads[0], cooling, sum(costs), means, findings)


def recovery_saving(
    network: Network, bill: Bill, dtmin: float, recovered: float, table: ProblemTable | None = None
) -> float:
    """What it saves to recover this much more heat, and so reach the target at this dTmin.

    Each kW spares a kW of heating and one of cooling, at today's mix of utilities. Where there is a choice the heat
    spared may be the cheap kind, so the saving is no more than the placement's. What the placement saves beyond
    that comes from moving load between utilities, and not from recovery.
    """
    saving = recovered * sum(bill.prices)
    if recovered > 0 and any(sum(u.hot == hot for u in network.utilities) > 1 for hot in (True, False)):
        return min(saving, max(_placed_saving(network, bill, place_utilities(network, dtmin, table)), 0.0))
    return saving


def cross_pinch_prices(targets: Targets, bill: Bill) -> dict[str, float | None]:
    """By unit, the worth of a kW across the pinch, which is bought twice: as heating and as cooling.

    A unit's own utility has its own price. All are scaled down alike where the placement limits `recovery_saving`.
    """
    network, excess = targets.segmented, bill.hot_utility - targets.hot_utility
    if bill.cost is None:
        return dict.fromkeys(unit.name for unit in network.exchangers)
    at_mix = excess * sum(bill.prices)
    kept = 1.0
    if at_mix > 0 and excess > 1e-6 * bill.hot_utility:
        kept = recovery_saving(network, bill, targets.dtmin, excess, targets.table) / at_mix
    return {unit.name: kept * _both_sides(network, unit, bill) for unit in network.exchangers}


def _both_sides(network: Network, unit: Exchanger, bill: Bill) -> float:
    sides = zip((unit.hot, unit.cold), bill.prices, strict=True)
    return sum((network.utility[name].price or 0.0) if name in network.utility else mean for name, mean in sides)


def comparable_tariffs(network: Network, placement: Placement) -> tuple[Tariff | None, Tariff | None]:
    """The least bills for heating and cooling. None for a side that lacks a price, and so keeps today's mix.

    It cannot keep a mix that would cost less than the placement, as one does that earns from steam no longer raised.
    """
    used = {name for unit in network.exchangers if unit.duty > 0 for name in (unit.hot, unit.cold)}
    unpriced = {utility.hot for utility in network.utilities if utility.name in used and utility.price is None}
    whole = None if True in unpriced else placement.heating, None if False in unpriced else placement.cooling
    sides = zip(whole, placement.at_known_prices, utility_bill(network).prices, _bought(placement), strict=True)
    heating, cooling = (
        tariff or (least if least.cost > mean * load + _ROUNDING * abs(mean * load) else None)
        for tariff, least, mean, load in sides
    )
    return heating, cooling


def _bought(placement: Placement) -> tuple[float, float]:
    """The heating and the cooling at the target."""
    heating, cooling = (sum(load for load, _ in steps) for steps in placement.steps)
    return heating or placement.unmet_heating, cooling or placement.unmet_cooling


def saving_at_target(targets: Targets, bill: Bill) -> float | None:
    """Today's cost less that of the cheapest placement. A side that lacks a price keeps today's mix."""
    if bill.cost is None:
        return None
    network = targets.segmented
    return _placed_saving(network, bill, place_utilities(network, targets.dtmin, targets.table))


def _placed_saving(network: Network, bill: Bill, placement: Placement) -> float:
    sides = zip(comparable_tariffs(network, placement), bill.prices, _bought(placement), strict=True)
    costs = [tariff.cost if tariff else mean * load for tariff, mean, load in sides]
    saving = (bill.cost or 0.0) - sum(costs)
    return saving if abs(saving) > _ROUNDING * sum(map(abs, costs)) else 0.0


def unpriced_findings(targets: Targets, bill: Bill, saving: float | None) -> Iterator[Finding]:
    """The bill's findings, serious where a likely price on the load at stake would move the saving much.

    At stake is the utility's change of load at the target, or as much of its load as recovery could take away.
    """
    if not bill.findings:
        return
    network, excess = targets.segmented, bill.hot_utility - targets.hot_utility
    placed, today = place_utilities(network, targets.dtmin, targets.table).loads, network.utility_loads()
    for finding in bill.findings:
        utility = network.utility[finding.item]
        load = today.get(utility.name, 0.0)
        at_stake = max(abs(load - placed.get(utility.name, load)), min(load, excess))
        if at_stake <= 1e-6 * load or at_stake * _likely_price(utility, network) <= _MUCH * abs(saving or 0.0):
            yield finding
            continue
        more = say(
            " Up to {at_stake:,.0f kW} of its load may change, so its price could move the saving by over {much:g} %.",
            at_stake=at_stake,
            much=100 * _MUCH,
        )
        if not utility.hot and utility.target_temperature >= _AMBIENT[1]:
            more += " If it raises steam, give the credit as a negative price: steam no longer raised is a loss."
        yield Finding(finding.kind, finding.item, finding.message + more, serious=True)


def _likely_price(utility: Utility, network: Network) -> float:
    """Heating, raised steam and refrigeration are worth about as much as the case's heating, and other cooling less."""
    hot, cold = ([abs(u.price) for u in network.utilities if u.price and u.hot == side] for side in (True, False))
    heating = max(hot) if hot else min(cold, default=0.0) / _AMBIENT_COOLING
    if utility.hot or utility.supply_temperature < _AMBIENT[0] or utility.target_temperature >= _AMBIENT[1]:
        return heating
    return _AMBIENT_COOLING * heating
