"""Whether a search that was allowed more changes would find a better project."""

from dataclasses import replace

from ...model.findings import Finding, Topic
from ...model.messages import say
from ...model.settings.sections import MOST_CHANGES
from .model import Option, Retrofit

_STILL_RISING = 0.05
"""Where the last change allowed added more than this share, the next is likely to pay too."""


def gain_of(option: Option, on_assumptions: bool) -> float:
    """What a finished option is ranked by: its net saving, or else its saving, or else the heating that it saves."""
    assumed = option.indicative.net_per_year if option.indicative and on_assumptions else None
    gains = assumed, option.net_per_year, option.utility_saving
    return next((gain for gain in gains if gain is not None), option.heat_saving)


def with_more_changes(retrofit: Retrofit, most_changes: int) -> Retrofit:
    """With a finding that more changes would pay, where the last one allowed still added much."""
    gains = {True: 0.0, False: 0.0}
    for option in retrofit.options:
        last = len(option.changes) == most_changes
        gains[last] = max(gains[last], gain_of(option, retrofit.ranked_on_assumptions))
    if retrofit.interrupted or not most_changes or gains[True] <= (1 + _STILL_RISING) * gains[False]:
        return retrofit
    message = say(
        "More changes would probably pay: the last of the {most} allowed {added}. "
        "To search further, write max_changes = {more} under [retrofit] in {settings}.",
        most=most_changes,
        added=f"added {100 * (gains[True] / gains[False] - 1):,.0f} %" if gains[False] else "brought all the gain",
        more=min(2 * most_changes, MOST_CHANGES),
    )
    if most_changes == MOST_CHANGES:
        message = say("More changes would probably pay. To search further, run the recommended option's own case.")
    return replace(retrofit, findings=(*retrofit.findings, Finding("more_changes", Topic("retrofit"), message)))
