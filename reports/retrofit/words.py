"""What a retrofit pays, and what to check first, in plain words."""

from ...model.findings import Finding
from ...model.messages import say
from ...pipeline.analysis import Analysis
from ...pipeline.retrofit.model import CAPITAL_ERROR, PRICE_SWING, Option
from ..display import Display
from .places import listed

_ROUNDING = 1e-6


def warnings_in_brief(option: Option, display: Display) -> list[Finding]:
    """An option's own findings, with its temperature crosses as one, since its works say what each unit needs."""
    crosses = [one for one in option.findings if one.kind == "temperature_cross"]
    if not crosses or not all(option.construction[one.item].shells for one in crosses):
        return list(option.findings)
    dearer = option.dearer_as_shells
    message = say(
        "{units} would have a temperature cross, which takes more shells than were counted{dearer}. "
        "To size and cost those, write shells = true under [retrofit] in {settings}.",
        units=listed(dict.fromkeys(one.item for one in crosses)),
        dearer=f". In all, shells add about {display.text('share', dearer)} to the capital"
        if dearer and dearer > 0
        else "",
    )
    return [
        *(one for one in option.findings if one not in crosses),
        Finding("temperature_cross", crosses[0].item, message),
    ]


def payback_range(option: Option, display: Display) -> str:
    """With no full stop. Empty where there is no payback."""
    if (found := option.payback_range) is None:
        return ""
    capital, prices, both = (
        f"{display.number('years', low)} to {display.text('years', high)}"
        for low, high in (found.capital, found.prices, found.both)
    )
    less, more = (f"{100 * abs(error):.0f}" for error in CAPITAL_ERROR)
    swing = f"{100 * PRICE_SWING:.0f}"
    return (
        f"{capital} for capital at −{less} to +{more} %, {prices} for energy prices at ±{swing} %, and {both} for both"
    )


def money_in_brief(option: Option, display: Display) -> str:
    """A sentence on what a project pays, or nothing."""
    if option.utility_saving is None:
        return ""
    words = f"It is worth {display.text('money', option.utility_saving)} a year"
    if option.capital:
        words += f", for {display.text('money', option.capital)}"
    if option.payback_years:
        words += f", paid back in {display.text('years', option.payback_years)}"
    return words + " (indicative)" * bool(option.indicative) + "."


def beyond_target(analysis: Analysis) -> bool:
    """Whether the recommended project passes the study's target, by approaches that are allowed to be closer."""
    retrofit, targets = analysis.retrofit, analysis.targets
    if not (retrofit and targets and (best := retrofit.recommended)) or retrofit.min_approach >= targets.dtmin:
        return False
    return best.diagnosis.hot_utility < (1 - _ROUNDING) * targets.hot_utility
