"""An option's money, parted into what the case's own data give and what rests on assumptions.

    break-even price = p a C / S

p is the price of the utility that brings most of the saving S, a the capital recovery factor and C the capital. It is
where the net saving is zero if all utility prices move together.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..economics import annuity, payback_years
from ..indicative.model import Indicative
from ..indicative.pricing import Pricing
from ..streams.model import Network
from ..utilities.bill import utility_bill
from .model import Option


def restated(pricing: Pricing, option: Option, opportunity: bool = False) -> Option:
    """An option that was sized on the ladder, with None for each of its own figures that the case has no data for."""
    figures = _figures(pricing, option.network, option.capital or 0.0)
    network = pricing.with_own_prices(option.network)
    known = pricing.priced and not (opportunity and _rests_on_a_price(pricing, network))
    saving = (utility_bill(pricing.own).cost or 0.0) - (utility_bill(network).cost or 0.0) if known else None
    if known and pricing.costed:
        return replace(option, network=network)
    option = replace(option, network=network, indicative=figures, net_per_year=None, payback_years=None, npv=None)
    if pricing.costed:
        return replace(option, utility_saving=saving)
    changes = tuple(replace(change, cost=0.0) for change in option.changes)
    return replace(option, utility_saving=saving, capital=None, area_cost={}, changes=changes)


def with_unpriced_utilities(pricing: Pricing, option: Option) -> Option:
    """An option that was sized on the case's own data. It gains indicative figures if it moves an unpriced load."""
    if not pricing.per_usd or all(one.price is not None for one in option.network.utilities):
        return option
    network = Pricing(option.network, pricing.own_settings).network
    if not _rests_on_a_price(pricing, network):
        return option
    return replace(option, indicative=_figures(pricing, network, option.capital or 0.0))


def of_stage(pricing: Pricing, after: Indicative | None, before: Indicative | None) -> Indicative | None:
    """What one stage of a plan adds to those before it."""
    if after is None or before is None:
        return after
    capital, saving = after.capital - before.capital, after.saving_per_year - before.saving_per_year
    return Indicative(
        capital, saving, saving - capital * annuity(pricing.settings.economics), payback_years(capital, saving)
    )


def for_the_year(pricings: Sequence[Pricing], networks: Sequence[Network], capital: float) -> Indicative:
    """The modes' savings add up. The break-even price is that of the utility which saves most in the best mode."""
    each = [_figures(pricing, network, capital) for pricing, network in zip(pricings, networks, strict=True)]
    saving, best = sum(one.saving_per_year for one in each), max(each, key=lambda one: one.saving_per_year)
    yearly = capital * annuity(pricings[0].settings.economics)
    figures = Indicative(capital, saving, saving - yearly, payback_years(capital, saving))
    if saving <= 0 or best.price is None:
        return figures
    even = best.price * yearly / saving
    return replace(figures, break_even_utility=best.break_even_utility, price=best.price, break_even_price=even)


def _savings(pricing: Pricing, network: Network) -> dict[str, float]:
    """The kW less of each utility."""
    before, after = pricing.network.utility_loads(), network.utility_loads()
    return {name: before.get(name, 0.0) - after.get(name, 0.0) for name in sorted({*before, *after})}


def _rests_on_a_price(pricing: Pricing, network: Network) -> bool:
    rounding = 1e-6 * sum(network.duties.values())
    own = {one.name for one in pricing.own.utilities if one.price is not None}
    return any(abs(less) > rounding and name not in own for name, less in _savings(pricing, network).items())


def _figures(pricing: Pricing, network: Network, capital: float) -> Indicative:
    prices = {name: one.price or 0.0 for name, one in (pricing.network.utility | network.utility).items()}
    worth = {name: less * prices[name] for name, less in _savings(pricing, network).items()}
    saving, yearly = sum(worth.values()), capital * annuity(pricing.settings.economics)
    figures = Indicative(capital, saving, saving - yearly, payback_years(capital, saving))
    if saving <= 0:
        return figures
    main = max(worth, key=worth.__getitem__)
    price = abs(prices[main]) / pricing.mwh_a_year
    return replace(figures, break_even_utility=main, price=price, break_even_price=price * yearly / saving)
