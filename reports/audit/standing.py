"""Where a plant stands, for the report, the summary and the index alike."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...model.findings import with_item
from ...model.historian import Times
from ...model.messages import Message, Text
from ...model.quantities.unit_systems import SI
from ...pipeline.audit.model import (
    FAILED_TEST,
    OUTCOMES,
    RUNNING,
    SHUTDOWN,
    STATES,
    UNSTEADY,
    Array,
    Audit,
    Cleaning,
    Event,
    Periods,
)

DOUBTFUL = ("meter_bias", "feed_change", "frozen_tag", "missing_tag", "u_step")
"""Kinds of event that cast doubt on the readings while they last."""
_NO_HEAT = 1e-6
"""kW."""


@dataclass(frozen=True, eq=False)
class Clock:
    """Times as the plant's clocks show them."""

    periods: Periods

    def local(self, times: Times) -> Times:
        if self.periods.zone is not None:
            times = pd.DatetimeIndex(times, tz="UTC").tz_convert(self.periods.zone).tz_localize(None).to_numpy()
        return times.astype("M8[s]")

    def seconds(self, times: Times) -> Array:
        return self.local(times).astype("int64").astype(float)

    def text(self, time: np.datetime64) -> str:
        """The date, and the time of day unless it is midnight."""
        return str(self.local(np.array([time]))[0].astype("M8[m]")).replace("T", " ").removesuffix(" 00:00")

    def period(self, row: int) -> str:
        start, end = self.periods.start[row], self.periods.end[row]
        first, last = self.local(np.array([start, end]))
        if last - first == np.timedelta64(1, "D") and first == first.astype("M8[D]"):
            return self.text(start)
        first, last = (str(time.astype("M8[m]")).replace("T", " ") for time in (first, last))
        if first.endswith("00:00") and last.endswith("00:00"):
            return f"{first[:10]} up to {last[:10]}"
        return f"{first} to {last.removeprefix(first[:11])}"


@dataclass(frozen=True)
class Present:
    """The latest period that has a target. NaN is not known."""

    row: int
    hot_utility: float
    hot_utility_sigma: float
    hot_target: float
    hot_target_sigma: float
    excess: float
    excess_sigma: float
    cost: float
    cost_sigma: float

    @property
    def over_target(self) -> bool:
        return self.excess > 2 * self.excess_sigma + _NO_HEAT

    @property
    def under_target(self) -> bool:
        """As it can be where an exchanger works closer than dTmin. There is then no excess, and no cost of one."""
        return self.excess < -2 * self.excess_sigma - _NO_HEAT


@dataclass(frozen=True, eq=False)
class Standing:
    audit: Audit

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.audit.periods)

    @cached_property
    def present(self) -> Present | None:
        results = self.audit.results
        rows = np.flatnonzero(np.isfinite(results.hot_utility) & np.isfinite(results.hot_target))
        if not len(rows):
            return None
        # A start-up whose readings disagree says little of where the plant stands.
        sound = rows[self.audit.periods.evidence[rows] | (results.outcome[rows] != FAILED_TEST)]
        row = int(sound[-1] if len(sound) else rows[-1])
        used, target, cost = (float(a[row]) for a in (results.hot_utility, results.hot_target, results.excess_cost))
        used_sigma, target_sigma, sigma = (
            float(np.nan_to_num(a[row]))
            for a in (results.hot_utility_sigma, results.hot_target_sigma, results.excess_sigma)
        )
        excess = used - target
        cost_sigma = abs(cost / excess) * sigma if excess and np.isfinite(cost) else 0.0
        return Present(row, used, used_sigma, target, target_sigma, excess, sigma, cost, cost_sigma)

    @cached_property
    def unheated(self) -> bool:
        """No period used any heating, so the audit is about what the exchangers recover."""
        heated = bool((self.audit.results.hot_utility > _NO_HEAT).any())
        return self.present is not None and any(self.audit.plant.exchangers) and not heated

    @cached_property
    def recovery(self) -> tuple[Array, Array]:
        """By period, the heat that the exchangers pass. Its sigma is NaN for several, whose errors are correlated."""
        results, units = self.audit.results, np.flatnonzero(self.audit.plant.exchangers)
        sigma = results.duty_sigma[:, units[0]] if len(units) == 1 else np.full(len(results.duty), np.nan)
        return results.duty[:, units].sum(axis=1), sigma

    @cached_property
    def usual_recovery(self) -> float:
        return float(np.nanmedian(self.recovery[0]))

    @cached_property
    def fouling(self) -> list[str]:
        return [one.exchanger for one in self.audit.fouling if one.fouling]

    @cached_property
    def dirty(self) -> list[str]:
        return [one.exchanger for one in self.audit.fouling if one.now > 2 * one.now_sigma]

    @cached_property
    def counts(self) -> dict[str, int]:
        """The number of periods in each state, with the running ones by their outcome."""
        state = self.audit.periods.state
        outcome = self.audit.results.outcome[state == RUNNING]
        counts = {name: int((outcome == at).sum()) for at, name in enumerate(OUTCOMES)}
        counts |= {name: int((state == at).sum()) for at, name in enumerate(STATES) if at != RUNNING}
        return {name: count for name, count in counts.items() if count}

    @cached_property
    def doubts(self) -> list[Text]:
        """What the reader must know before relying on the present figures."""
        periods, results, now = self.audit.periods, self.audit.results, self.present
        doubts: list[Text] = []
        if now and now.row < len(periods.start) - 1 and not self._in_routine_stop(now):
            state = periods.state[-1]
            why = OUTCOMES[int(results.outcome[-1])] if state == RUNNING else STATES[state]
            sound = "sound " if np.isfinite(results.hot_target + results.hot_utility)[now.row + 1 :].any() else ""
            doubts.append(
                f"These figures are for {self.clock.period(now.row)}. No later period has a {sound}target; "
                f"the last, {self.clock.period(-1)}, is marked “{why}”."
            )
        if now and results.outcome[now.row] == FAILED_TEST:
            doubts.append(f"The readings of {self.clock.period(now.row)} disagree by more than their sigmas allow.")
        since = periods.start[now.row] if now else periods.last_sample
        lasting = (event for event in self.audit.events if event.until is None or event.until > since)
        doubts += [self.dated_message(event) for event in lasting if event.kind in DOUBTFUL]
        return doubts + [with_item(item.item, item.message) for item in self.audit.findings if item.serious]

    def _in_routine_stop(self, now: Present) -> bool:
        """The plant runs part of the time, and the present figures are of its latest run. That is no doubt."""
        periods = self.audit.periods
        lasting = {event.kind for event in self.audit.events if event.until is None}
        routine = "part_time" in lasting and "shutdown" not in lasting and periods.state[-1] == SHUTDOWN
        ran = np.flatnonzero(np.isin(periods.state, (RUNNING, UNSTEADY)))
        return bool(routine and (periods.state[now.row : ran[-1]] != SHUTDOWN).all())

    @cached_property
    def left_out(self) -> list[str]:
        """The tags that the latest period of running does without, each with the reason."""
        audit = self.audit
        rows = np.flatnonzero(audit.periods.state == RUNNING)
        if not len(rows):
            return []
        row = rows[-1]
        start, end = audit.periods.start[row], audit.periods.end[row]
        kinds = {
            event.item: event.kind
            for event in audit.events
            if event.kind in DOUBTFUL and event.since < end and (event.until is None or event.until > start)
        }
        found = []
        for at, tag in enumerate(audit.plant.tags):
            if audit.periods.idle[row, at]:
                continue
            if audit.excluded[row, at]:
                found.append(f"{tag.name} ({'biased' if kinds.get(tag.name) == 'meter_bias' else 'feed or meter'})")
            elif np.isnan(audit.periods.value[row, at]):
                found.append(f"{tag.name} ({'frozen' if kinds.get(tag.name) == 'frozen_tag' else 'no reading'})")
            elif audit.results.replaced[row, at] == 1:
                found.append(f"{tag.name} (this period only)")
        return found

    @cached_property
    def best_cleaning(self) -> Cleaning | None:
        return next((one for one in self.audit.cleanings if one.hot_utility_saving > 0), None)

    @cached_property
    def has_limits(self) -> bool:
        limits = self.audit.plant.case.settings.audit.limits
        return any(one is not None for one in (limits.excess, limits.fouling, limits.failed_balances, limits.stale))

    def dated_message(self, event: Event) -> Message:
        """An event's message, with its item and its date where it lacks them."""
        text, since = with_item(event.item, event.message), self.clock.text(event.since)
        return text if since[:10] in text else Message.of(f"{since}: ", text)

    def dated(self, events: Iterable[Event]) -> list[Message]:
        return [self.dated_message(event) for event in events]

    def withdrawn(self, events: Iterable[Event]) -> list[Message]:
        """The history keeps only the SI text of these, so a reader of other units is given their kind instead."""
        if self.audit.plant.case.wording.units is not SI:
            events = (replace(one, message=Message.of(f"{one.kind.replace('_', ' ')}.")) for one in events)
        return self.dated(events)
