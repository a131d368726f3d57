"""Place the utilities on the grand composite curve at least cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.utilities import Utility
from ..streams.curve import HeatCurve
from ..streams.model import Network, Stream
from ..targets.cascade import problem_table
from ..targets.model import Pinch, ProblemTable
from ..targets.segments import as_segments, contribution, shift_of
from .merit_order import Offer, Sharing, share

Steps = tuple[tuple[float, float], ...]
"""Loads, each with its price."""


@dataclass(frozen=True)
class Tariff:
    """One side's least bill for a year, and how it moves while the same levels limit the loads.

    It gains `price` for each kW of the side's target, and each limit's price for each kW of flow at that level.
    """

    cost: float
    price: float
    limits: tuple[tuple[Pinch, float], ...] = ()


@dataclass(frozen=True)
class Placement:
    """The energy targets shared among the listed utilities, in kW."""

    loads: dict[str, float]
    """Every listed utility, loaded or not."""
    cost: float | None
    """Money a year, or None without prices. A utility with no price counts as free, and unmet heat takes
    the price of `unmet_as`."""
    balanced: tuple[Stream, ...]
    """The process streams, less what soft ones let go, and then each loaded utility as a stream."""
    unmet_heating: float = 0.0
    """Heat that no listed utility can give. `balanced` is out of balance by this and the next."""
    unmet_cooling: float = 0.0
    released: float = 0.0
    heating: Tariff | None = field(default=None, repr=False)
    """None unless the side has utilities and each has a price."""
    cooling: Tariff | None = field(default=None, repr=False)
    at_known_prices: tuple[Tariff, ...] = field(default=(), repr=False)
    """The bills for heating and for cooling, with any utility that has no price counted as free."""
    unmet_as: tuple[Utility | None, Utility | None] = field(default=(None, None), repr=False)
    """The utility whose price the unmet heating takes, and the unmet cooling. None where nothing is unmet."""
    steps: tuple[Steps, Steps] = field(default=((), ()), repr=False)
    """The heating and the cooling that is bought, in the order in which it was filled. Unmet heat comes last."""


def listed(network: Network, hot: bool) -> list[Utility]:
    """The real utilities of one side, the mildest first."""
    real = (u for u in network.utilities if u.hot == hot and not (u.assumed or u.free))
    return sorted(real, key=lambda u: (u.supply_temperature * (1 if hot else -1), u.name))


def shifted_ends(utility: Utility, dtmin: float) -> tuple[float, float]:
    """A utility's supply and target on the shifted scale."""
    shift = contribution(utility.dt_contribution, dtmin) * (-1 if utility.hot else 1)
    return utility.supply_temperature + shift, utility.target_temperature + shift


def place_utilities(
    network: Network,
    dtmin: float,
    table: ProblemTable | None = None,
    unmet_as: tuple[Utility | None, Utility | None] = (None, None),
    through_mains: bool = False,
) -> Placement:
    """The cheapest loads that meet the energy targets. The network has straight segments.

    The totals stay at the targets, so no price makes it pay to buy heat in order to raise steam. `table` is the
    problem table at this dTmin, if that is already to hand. `unmet_as` is that of a placement with which this one
    will be compared, so that both price unmet heat alike. `through_mains` makes a main's utilities run their
    whole range, since heat that stops short of the main's temperature is of no use to another zone.
    """
    table = table or problem_table(as_segments(network.streams), dtmin)
    hot, cold = listed(network, True), listed(network, False)
    soft = sorted((s for s in network.streams if s.soft), key=lambda s: (s.curve.target_temperature, s.name))
    free = [(-(s.curve.temperature + shift_of(s, dtmin))[::-1], s.curve.duty - s.curve.heat[::-1]) for s in soft]
    offers = _offer(hot, dtmin, 1.0, through_mains), _offer(cold, dtmin, -1.0, through_mains)
    heating = share(table.temperature, table.cascade, offers[0])
    cooling = share(-table.temperature[::-1], table.cascade[::-1], offers[1], free)

    spared = {stream.name: float(heat) for stream, heat in zip(soft, cooling.spared, strict=True)}
    balanced = [kept for stream in network.streams if (kept := _trimmed(stream, spared.get(stream.name, 0.0)))]
    loads: dict[str, float] = {}
    stand_ins, steps, tariffs = [], [], []
    for utilities, offer, sharing, given, sign in zip(
        (hot, cold), offers, (heating, cooling), unmet_as, (1, -1), strict=True
    ):
        for utility, load, short in zip(utilities, sharing.loads, sharing.outlets - offer.target, strict=True):
            loads[utility.name] = float(load)
            if load > 0:
                balanced.append(_as_stream(utility, float(load), sign * float(short)))
        stand_in = (given or _stand_in(network, utilities, offer, sharing)) if sharing.unmet and utilities else None
        bought = [(float(sharing.loads[index]), utilities[index].price or 0.0) for index, _, _ in sharing.filled]
        if stand_in:
            bought.append((sharing.unmet, max(stand_in.price or 0.0, 0.0)))
        stand_ins.append(stand_in)
        steps.append(tuple(bought))
        tariffs.append(_tariff(utilities, steps[-1], sharing, sign))
    priced = any(utility.price is not None for utility in hot + cold)
    return Placement(
        loads={utility.name: loads[utility.name] for utility in network.utilities if utility.name in loads},
        cost=tariffs[0].cost + tariffs[1].cost if priced else None,
        balanced=tuple(balanced),
        unmet_heating=heating.unmet,
        unmet_cooling=cooling.unmet,
        released=sum(spared.values(), 0.0),
        heating=tariffs[0] if all_priced(hot) else None,
        cooling=tariffs[1] if all_priced(cold) else None,
        at_known_prices=tuple(tariffs),
        unmet_as=(stand_ins[0], stand_ins[1]),
        steps=(steps[0], steps[1]),
    )


def all_priced(utilities: Sequence[Utility]) -> bool:
    return bool(utilities) and all(utility.price is not None for utility in utilities)


def _offer(utilities: Sequence[Utility], dtmin: float, sign: float, through_mains: bool) -> Offer:
    """The merit is the price. A utility with none comes straight after every milder one, and earns nothing."""
    ends = sign * np.array([shifted_ends(utility, dtmin) for utility in utilities]).reshape(-1, 2)
    merit: list[float] = []
    for utility in utilities:
        merit.append(max([0.0, *merit]) if utility.price is None else utility.price)
    whole_range = tuple(index for index, utility in enumerate(utilities) if through_mains and utility.main)
    return Offer(ends[:, 0], ends[:, 1], np.array(merit), whole_range)


def _stand_in(network: Network, utilities: Sequence[Utility], offer: Offer, sharing: Sharing) -> Utility:
    """The utility whose price unmet heat takes. Listing one that serves none of that heat cannot raise this price.

    A plant serves that heat today, with a closer approach, so it is the hottest or coldest utility in use.
    Otherwise it is the dearest that has a load, or the cheapest if none has.
    """
    used = {name for unit in network.exchangers if unit.duty > 0 for name in (unit.hot, unit.cold)}
    if today := [utility for utility in utilities if utility.name in used]:
        return today[-1]
    return utilities[sharing.filled[-1][0] if sharing.filled else int(offer.merit.argmin())]


def _tariff(utilities: Sequence[Utility], steps: Steps, sharing: Sharing, sign: float) -> Tariff:
    """A kW more of flow at the level that stops a utility moves a kW to it from the next in order."""
    prices = [price for _, price in steps] or [max(utilities[-1].price or 0.0, 0.0) if utilities else 0.0]
    limits = tuple(
        (Pinch(sign * level, past == (sign > 0)), own - following)
        for (_, level, past), own, following in zip(sharing.filled, prices, prices[1:], strict=False)
    )
    return Tariff(sum((load * price for load, price in steps), 0.0), prices[-1], limits)


def _as_stream(utility: Utility, load: float, short: float) -> Stream:
    supply, outlet = utility.supply_temperature, utility.target_temperature + short
    outlet = supply if abs(outlet - supply) < 1e-7 else outlet
    curve = HeatCurve(np.array([supply, outlet]), np.array([0.0, load]))
    return Stream(utility.name, utility.hot, curve, h=utility.h, dt_contribution=utility.dt_contribution)


def _trimmed(stream: Stream, released: float) -> Stream | None:
    """A soft stream without the heat that it lets go at its cold end. None if that is all of it."""
    if not released:
        return stream
    curve, rounding = stream.curve, 1e-9 * stream.curve.duty
    end = curve.duty - released
    if end <= rounding:
        return None
    kept = curve.heat < end - rounding
    nodes = np.append(curve.temperature[kept], curve.temperature_at([end]))
    return replace(stream, curve=HeatCurve(nodes, np.append(curve.heat[kept], end)), soft=False)
