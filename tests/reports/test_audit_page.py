"""The audit's page, on made-up results whose right reading is known."""

import re
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from reference import case_path

from pinchline.extract.loading.case_path import load_case
from pinchline.pipeline.audit import model
from pinchline.reports.audit.page import render_audit
from pinchline.reports.audit.run import AuditRun, Changes, State
from pinchline.reports.audit.summary import summary_of
from pinchline.reports.drawing.timeline import date_ticks

START, HOUR, DAY = np.datetime64("2025-01-01T00:00:00"), np.timedelta64(3600, "s"), np.timedelta64(86_400, "s")
CASE = load_case(case_path("crude-unit"))


def made_up(count, step=DAY, stopped=slice(0), events=(), zone=None, names=("E1", "E2")):
    random = np.random.default_rng(1)
    start = START + step * np.arange(count)
    state = np.zeros(count, np.int8)
    state[stopped] = model.SHUTDOWN
    one = np.where(state == model.RUNNING, 1.0, np.nan)
    u = one[:, None] * random.normal(0.2, 0.004, (count, len(names)))
    columns = {field.name: one for field in fields(model.Results)} | {
        "outcome": np.where(state == model.RUNNING, model.SOLVED, model.NOT_RUN).astype(float),
        "hot_utility": 12_000 * one,
        "hot_utility_sigma": 150 * one,
        "hot_target": 10_000 * one,
        "hot_target_sigma": 120 * one,
        "excess_sigma": 100 * one,
        "excess_cost": 800_000 * one,
        "u": u,
        "u_sigma": u / 50,
        "cross_pinch": u * 5000,
    }
    none = np.empty((count, 0))
    periods = model.Periods(start, start + step, zone, state, none, none, none, start[-1])
    plant = model.Plant(CASE, (), names, (True,) * len(names), (0.25,) * len(names))
    fouling = tuple(
        model.Fouling(name, 1 / u[:, at] - 4, one / 10, one, 1.0, 0.1, 2.0, 0.2, True, 0.25, True)
        for at, name in enumerate(names)
    )
    cleanings = (model.Cleaning(names[0], 0.2, 0.25, 500.0, 210.0, 84_000.0),) if np.isfinite(one).any() else ()
    audit = model.Audit(plant, periods, model.Results(**columns), none > 0, fouling, tuple(events), cleanings)
    return AuditRun(audit, (), Path("history"), count, 0, count, Changes(True, count, start[0], start[-1]))


def words(html):
    return " ".join(re.sub(r"<style.*?</style>|<svg.*?</svg>|<[^>]+>", "", html, flags=re.S).split())


def test_the_present_state_comes_first():
    breach = model.Breach("excess", "", "Too much heating.")
    text = words(render_audit(replace(made_up(30), breaches=(breach,))).html)
    assert "2025-01-30, the plant used 12,000 ± 150 kW" in text
    assert "2,000 ± 100 kW over its target, which costs 800,000 ± 40,000 USD a year" in text
    order = ["Too much heating.", "What to clean", "What changed", "Events", "Trends", "period HISTORY 2025-01-30"]
    assert sorted(order, key=text.rindex) == order


def test_having_no_limits_is_not_called_meeting_them():
    assert summary_of(made_up(2)).splitlines()[0].endswith("no limits are set")


def test_figures_from_before_a_shutdown_say_so():
    run = made_up(30, stopped=slice(20, None))
    for text in words(render_audit(run).html), summary_of(run):
        assert "These figures are for 2025-01-20" in text
        assert "2025-01-30, is marked “shutdown”" in text


def test_a_gap_breaks_the_line_and_the_shutdown_covers_it():
    shutdown = model.Event("shutdown", "", START + 10 * DAY, "Stopped.", START + 15 * DAY)
    svg = render_audit(made_up(30, stopped=slice(10, 15), events=[shutdown])).figures["utility"]
    line = re.search(r'<path d="([^"]*)" fill="none"', svg)[1]
    before, after = ([float(point.split(",")[0]) for point in run.split()] for run in line.split("M")[1:])
    left, width = map(float, re.search(r'x="([\d.]+)" y="[\d.]+" width="([\d.]+)"[^>]*><title>Shutdown', svg).groups())
    assert (len(before), len(after)) == (10, 15)
    assert before[-1] < left < left + width < after[0]
    assert width == pytest.approx(5 * (before[-1] - before[0]) / 9, rel=0.01)


@pytest.mark.parametrize(("count", "stopped"), [(1, slice(0)), (1, slice(None)), (9, slice(None))])
def test_one_period_or_none_usable(count, stopped):
    run = made_up(count, stopped=stopped)
    html = render_audit(run).html
    assert not re.search(r"\b(nan|None|inf)\b", html + summary_of(run))
    assert ("No period has an energy target" in html) == (stopped == slice(None)) == ("<svg" not in html)


def test_ten_years_of_hours_stay_small():
    events = [
        model.Event("shutdown", "", START + at * DAY, "Stopped.", START + at * DAY + HOUR) for at in range(0, 3650, 2)
    ]
    run = made_up(87_600, HOUR, slice(0, None, 48), events, "Europe/Paris", tuple(f"E{n}" for n in range(12)))
    assert len(render_audit(run).html.encode()) < 2_000_000


def test_the_page_depends_on_the_history_alone():
    run = made_up(30)
    assert render_audit(run) == render_audit(replace(run, folder=Path("elsewhere"), added=0, recalculated=0))


def test_changes_and_names_stay_text():
    name = "<script>alert(1)</script>"
    event = model.Event("cleaning", name, START + DAY, f"{name} was cleaned.")
    before, after = State(START, 11_000, 10_000, np.nan, {}), State(START + 4 * DAY, 12_000, 10_000, 8e5, {})
    changes = Changes(False, 4, START + DAY, START + 4 * DAY, 1, True, (event,), before=before, after=after)
    html = render_audit(replace(made_up(5, events=[event], names=(name,)), changes=changes)).html
    assert "<script>alert" not in html
    assert "added 4 periods, from 2025-01-02 to 2025-01-05" in words(html)
    assert "The case was changed" in html


def test_times_are_the_plants_own():
    assert "2025-01-01 09:00 to 10:00" in render_audit(made_up(1, HOUR, zone="Asia/Tokyo")).html


@pytest.mark.parametrize("length", [600, 3600, 86_400, 7 * 86_400, 4e6, 3.2e7, 3.2e8, 3e9])
def test_date_ticks_are_few_and_inside(length):
    times = [time for time, _ in date_ticks(1.7e9, 1.7e9 + length, 8)]
    assert 1 <= len(times) <= 9
    assert 1.7e9 <= times[0] <= times[-1] <= 1.7e9 + length


def with_results(run, **columns):
    return replace(run, audit=replace(run.audit, results=replace(run.audit.results, **columns)))


def test_a_plant_under_its_target_has_no_negative_excess_or_cost():
    run = with_results(made_up(5), hot_utility=np.full(5, 9000.0), excess_cost=np.full(5, -4e5))
    first_screen = words(render_audit(run).html).split("Contents")[0]
    assert "Under the target by1,000" in first_screen and "Excess         none" in summary_of(run)
    assert "−" not in first_screen + summary_of(run)


def test_a_plant_with_no_heating_is_told_what_it_recovers():
    duty = np.outer([1.0, 2.0, 3.0, 4.0, 1.0], [100.0, 50.0])
    run = with_results(made_up(5), hot_utility=np.zeros(5), duty=duty)
    report = render_audit(run)
    assert "the plant recovered 150 kW. Fouling was found in E1, E2" in words(report.html)
    assert "150 kW, usually 300 kW" in summary_of(run)
    assert "recovery" in report.figures and "excess" not in report.figures


def test_the_nightly_stop_of_a_part_time_plant_is_no_doubt():
    routine = model.Event("part_time", "plant", START, "Part of the time.")
    assert "Doubt" not in summary_of(made_up(30, HOUR, slice(20, None), [routine]))
