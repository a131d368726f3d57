"""Plants that run part of the time, or in part. All the readings are simulated."""

from dataclasses import fields, replace

import numpy as np
import pytest

from pinchline.extract.case.settings_file import parse_settings
from pinchline.extract.case.settings_keys import settings_values
from pinchline.extract.historian.tags import load_tagged_case
from pinchline.model.findings import InputError
from pinchline.model.historian import Readings
from pinchline.pipeline.audit.continuing import continued_periods
from pinchline.pipeline.audit.mass_flows import plant_periods
from pinchline.pipeline.audit.model import RUNNING, SHUTDOWN
from pinchline.pipeline.audit.one_period import solve_period
from pinchline.pipeline.audit.plant import describe_plant
from pinchline.pipeline.audit.solving import solve_together
from pinchline.pipeline.audit.stage import audit

START = np.datetime64("2025-03-01T00:00:00")
FH, THI, THO, FC, TCI, TCO = range(6)
DUTY = 10 * 4 * 40
"""kW: 10 kg/s of cp 4, from 80 to 40 °C, against 10 kg/s from 20 to 60 °C."""


def plant_of(folder, names):
    pipes = ["stream,from,to,mass flow [kg/s],temperature [°C],cp [kJ/(kg K)]"]
    tags = ["tag,item,quantity,unit,sigma"]
    for unit in names:
        for side in ("hot", "cold"):
            pipes += [f"{unit} {side} in,,{unit}:{side},?,?,4", f"{unit} {side} out,{unit}:{side},,?,?,"]
            tags += [f"F{side}{unit},{unit} {side} in,mass flow,kg/s,2 %"]
            tags += [f"T{side}{end}{unit},{unit} {side} {end},temperature,°C,0.3 K" for end in ("in", "out")]
    units = ["name,type,area [m2]", *(f"{unit},exchanger,100" for unit in names)]
    for name, lines in (("flowsheet", pipes), ("tags", tags), ("equipment", units)):
        (folder / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    (folder / "case.toml").write_text('dtmin = "5 K"\n[audit]\nperiod = "1 h"\n', encoding="utf-8")
    return describe_plant(*load_tagged_case(folder))


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    return plant_of(tmp_path_factory.mktemp("one"), "A")


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    return plant_of(tmp_path_factory.mktemp("three"), "ABC")


def hours(days, per_hour=2):
    return np.arange(days * 24 * per_hour) / per_hour


def exchanger(on, seed=0):
    """At rest the flow meters read just off zero, and the thermometers stay apart."""
    noise = np.random.default_rng(seed).normal(size=(len(on), 6))
    running = [10, 80, 40, 10, 20, 60] + noise * [0.05, 0.1, 0.1, 0.05, 0.1, 0.1]
    return np.round(
        np.where(on[:, None], running, [0.02, 45, 22, 0.03, 20, 41] + noise * [0, 0.1, 0.1, 0.004, 0, 0]), 2
    )


def readings_of(plant, time, values):
    names = tuple(tag.name for tag in plant.tags)
    return Readings(START + np.round(time * 3600).astype(int), names, values, ~np.isnan(values))


def setting(plant, **keys):
    return replace(plant, case=replace(plant.case, settings=parse_settings({"dtmin": 5, "audit": keys}, "case.toml")))


def periods_of(plant, time, values):
    return plant_periods(plant, readings_of(plant, time, values))


def kinds(found):
    return {event.kind for event in found.events}


@pytest.mark.parametrize("length", [2, 9, 16])
def test_a_day_shift_is_solved_and_its_nights_are_not(one, length):
    time = hours(30)
    on = (time % 24 >= 6) & (time % 24 < 6 + length)
    result = audit(one, periods := periods_of(one, time, exchanger(on)))
    assert (periods.state == np.where(on[::2], RUNNING, SHUTDOWN)).all()
    assert (periods.evidence == (on & (time % 24 >= 7))[::2]).all()
    assert result.results.duty[on[::2], 0] == pytest.approx(DUTY, rel=0.02)
    assert [event.kind for event in result.events] == ["part_time"]


def test_a_stop_that_outlasts_the_nights_is_a_shutdown(one):
    time = hours(12)
    periods = periods_of(one, time, exchanger((time % 24 >= 6) & (time % 24 < 15) & (time < 240)))
    assert [(event.kind, event.until) for event in periods.events] == [("part_time", None), ("shutdown", None)]


def test_upsets_between_unsteady_starts_are_one_event_that_counts_them(one):
    time = hours(60, 6)
    day, clock = time // 24, time % 24
    values = exchanger((clock >= 6) & (clock < 18))
    upset = (clock // 1 == 6) | ((clock // 1 == 12) & (day % 6 == 0))
    values[np.ix_(upset & (np.arange(len(time)) % 6 < 3), [FH, FC])] *= 0.6
    periods = periods_of(one, time, values)
    [event] = [event for event in periods.events if event.kind == "unsteady"]
    assert "for 70 of the 709 periods in which it ran" in event.message


def test_daily_periods_of_a_day_shift_are_means_of_its_running_hours(one):
    time = hours(10)
    periods = periods_of(setting(one), time, exchanger((time % 24 >= 8) & (time % 24 < 14)))
    assert periods.evidence.all() and periods.value[:, FH] == pytest.approx(10, rel=0.01)


def test_a_plant_that_runs_one_day_in_twenty(one):
    time = hours(100)
    periods = periods_of(one, time, exchanger(on := (time < 72) | (time // 24 % 20 == 0)))
    assert ((periods.state == RUNNING) == on[::2]).all()


def test_start_ups_and_thin_periods_are_no_evidence(one):
    time = hours(30, 6)
    values, clock = exchanger(time >= 0), time % 24
    lone = np.isin(clock, (5, 7, 19, 21))
    values[lone, FC] *= 0.7
    values[(clock >= 10) & (clock < 10.4), TCO] -= 4
    kept = (time > 9) & (lone | ((clock >= 10) & (clock < 14)))
    result = audit(one, periods := periods_of(one, time[kept], values[kept]))
    assert set((periods.start[periods.evidence][1:] - START).astype(int) // 3600 % 24) <= {11, 12, 13}
    assert periods.evidence.sum() >= 90 and "meter_bias" not in kinds(result)


@pytest.mark.parametrize("stopped", ["B", "AB"])
def test_a_part_stops_and_the_rest_is_solved(three, stopped):
    time = hours(6)
    on = (time < 50) | (time >= 100)
    values = np.hstack([exchanger(on | (unit not in stopped), seed) for seed, unit in enumerate("ABC")])
    result = audit(three, periods := periods_of(three, time, values))
    assert (periods.state == RUNNING).all() and kinds(result) == {"part_stopped"}
    assert {event.item[0] for event in result.events} == set(stopped)
    assert result.results.duty[:, 2] == pytest.approx(DUTY, rel=0.02)
    assert (np.isnan(result.results.u[:, 1]) == ~on[::2]).all()


@pytest.mark.parametrize("parts", ["one", "three"])
def test_crossed_and_stopped_exchangers_are_solved_in_a_stack_as_they_are_alone(request, parts):
    plant = request.getfixturevalue(parts)
    states = [10.0, 80, 40, 16, 20, 45, 10, 150, 90, 20, 52, 82, 6, 120, 70, 10, 33, 63]
    value = np.tile(states[: len(plant.tags)], (7, 1))
    for row, cross in enumerate([0.3, 0.6, 3, 5], 1):
        value[row, :6] = [10, 80, 20 - cross, 15, 20, 60 + cross / 1.5]
    value[5:, :6] = np.nan if parts == "three" else value[0, :6]
    sigma = np.tile([0.2, 0.3, 0.3], (7, 2 * len(plant.units)))
    together, done = solve_together(plant, value, sigma, sigma / 3)
    assert done.all()
    for row in (2, 4, 6):
        for name, alone in vars(solve_period(plant, value[row], sigma[row], sigma[row] / 3)).items():
            np.testing.assert_allclose(getattr(together, name)[row], alone[0], rtol=1e-3, atol=1e-3, err_msg=name)


def test_one_pump_alone_passes_no_heat(one):
    time = hours(4)
    values = exchanger(time >= 0)
    values[100:140, [THO, FC, TCO]] = values[100:140, [THI, TCI, TCI]] * [1, 0, 1]
    periods = periods_of(one, time, values)
    assert np.flatnonzero(periods.state == SHUTDOWN).tolist() == list(range(50, 70)) and kinds(periods) == {"shutdown"}


@pytest.mark.parametrize(("until", "expected"), [(104, set()), (160, {"frozen_tag"}), (None, {"frozen_tag"})])
def test_a_meter_that_fails_to_zero_does_not_stop_the_plant(one, until, expected):
    time = hours(4)
    values = exchanger(time >= 0)
    values[100:until, FC] = 0
    periods = periods_of(one, time, values)
    assert (periods.state == RUNNING).all() and kinds(periods) == expected


def test_a_dead_meter_that_wavers_about_zero_is_left_out(one):
    time = hours(4)
    values = exchanger(time >= 0)
    values[100:, FC] = exchanger(time < 0)[100:, FC]
    result = audit(one, periods_of(one, time, values))
    assert result.results.duty[:, 0] == pytest.approx(DUTY, rel=0.02) and kinds(result) == {"missing_tag"}


def test_tags_logged_in_turn_once_a_shift_are_evidence(one):
    time = (np.arange(30)[:, None] * 8 + np.arange(6) / 60).ravel()
    values = np.where(np.tile(np.eye(6, dtype=bool), (30, 1)), exchanger(time >= 0), np.nan)
    assert periods_of(setting(one), time, values).evidence.all()


@pytest.mark.parametrize("limit", ["14.4 t/h", "40 %", {"fhota": "4 kg/s", "A cold in": 0.4}])
def test_the_limit_can_be_stated(one, limit):
    time = hours(4)
    values = exchanger(time >= 0)
    values[100:140, [FH, FC]] *= 0.3
    assert (periods_of(one, time, values).state == RUNNING).all()
    plant = setting(one, period="1 h", shutdown_below=limit)
    assert np.flatnonzero(periods_of(plant, time, values).state == SHUTDOWN).tolist() == list(range(50, 70))
    assert parse_settings(settings_values(plant.case.settings), "case.toml") == plant.case.settings


@pytest.mark.parametrize(
    ("limit", "fault"),
    [("2 m3/h", "a volume flow"), ({"F9": 0.1}, "F9"), (5, "no limit"), ("2 K", "not a unit of flow"), ("x", "number")],
)
def test_a_limit_that_fits_nothing_is_refused(one, limit, fault):
    with pytest.raises(InputError, match=fault):
        periods_of(setting(one, shutdown_below=limit), hours(1), exchanger(hours(1) >= 0))


def test_deep_turndown_is_running_once_rest_has_been_seen(one):
    time = hours(5)
    values = exchanger(on := (time < 30) | (time >= 40))
    values[150:190, [FH, FC]] *= 0.15
    assert ((periods_of(one, time, values).state == SHUTDOWN) == ~on[::2]).all()


def test_a_set_point_is_not_frozen_but_a_stuck_thermometer_is(one):
    time = hours(20)
    values = exchanger((time % 24 >= 6) & (time % 24 < 18))
    values[(time % 24 >= 8) & (time % 24 < 17), FH] = 10.0
    values[(time >= 200) & (time < 300), THO] = 40.07
    events = [event for event in periods_of(one, time, values).events if event.kind == "frozen_tag"]
    assert [(event.item, event.since, event.until) for event in events] == [
        ("ThotoutA", START + 200 * 3600, START + 300 * 3600)
    ]


@pytest.mark.parametrize(("seed", "period"), [(0, "1 h"), (1, "1 day"), (2, "8 h"), (3, "1 week")])
def test_a_history_continued_in_steps_equals_one_run(three, seed, period):
    plant, time, rng = setting(three, period=period), hours(160, 1), np.random.default_rng(seed)

    def spell(longest):
        since = rng.uniform(0, 24 * 140)
        return (time >= since) & (time < since + rng.uniform(10, 24 * longest))

    on = ~spell(40) & ~(spell(40) & (time % 24 < 12))
    values = np.hstack([exchanger(on & ~spell(30), part) for part in range(3)])
    values[spell(70), THI], values[spell(5), 6 + FC], values[spell(10), TCO] = 80.03, 0, np.nan
    values[rng.random(values.shape) < 0.01] = np.nan
    periods, windows = None, []
    for first in range(0, 160, 11):

        def load(since, end=24 * (first + 11)):
            start = 0 if since is None else (since - START).astype(int) // 3600
            windows.append(end - start)
            return readings_of(plant, time[start:end], values[start:end])

        periods = continued_periods(plant, load, periods, START + first * 86400)
    whole = periods_of(plant, time, values)
    for field in fields(whole):
        np.testing.assert_array_equal(getattr(periods, field.name), getattr(whole, field.name), field.name)
    assert sum(window > 24 * 45 for window in windows) <= 1
