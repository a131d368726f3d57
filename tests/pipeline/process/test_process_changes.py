import math
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from reference import case_path

import pinchline
from pinchline.model.case import Case
from pinchline.model.flowsheet import Flowsheet
from pinchline.model.settings.sections import Power, Settings
from pinchline.model.utilities import Machine, Utility
from pinchline.pipeline.process.kinks import find_kinks
from pinchline.pipeline.process.machines import best_heat_pump, place
from pinchline.pipeline.process.plus_minus import sensitivities
from pinchline.pipeline.process.stage import study_process
from pinchline.pipeline.streams.curve import HeatCurve
from pinchline.pipeline.streams.model import Network, Stream
from pinchline.pipeline.targets.cascade import problem_table
from pinchline.pipeline.targets.segments import as_segments
from pinchline.pipeline.targets.stage import set_targets
from pinchline.reports.display import Display
from pinchline.reports.drawing.svg import text_width
from pinchline.reports.process.figures import kink_figure


def stream(name, hot, temperatures, duties, **more):
    return Stream(name, hot, HeatCurve.through(temperatures, duties), **more)


def targets_of(*streams, utilities=()):
    return set_targets(Network(streams, tuple(utilities)), 10.0)


def case_of(utilities=(), machines=(), **power):
    return Case("test", Flowsheet((), ()), tuple(utilities), Settings(power=Power(**power)), machines=tuple(machines))


def utilities_of(streams):
    return problem_table(as_segments(streams), 10.0).cascade[[0, -1]]


def random_streams(seed):
    """Round numbers, so that latent heat, shared temperatures, several pinches and thresholds are common."""
    rng = np.random.default_rng(seed)
    streams = []
    for index in range(rng.integers(1, 6)):
        hot = bool(rng.integers(2))
        nodes = np.sort(rng.integers(5, 13, rng.integers(2, 5)) * 10.0)[:: -1 if hot else 1]
        duties = np.maximum(np.abs(np.diff(nodes)), 10) * rng.integers(1, 4, len(nodes) - 1)
        own = rng.uniform(0, 9) if seed % 4 == 0 else None
        streams.append(stream(f"S{index}", hot, nodes, duties, dt_contribution=own))
    return streams


def changed(old, variable, amount):
    nodes, duties = old.curve.temperature.copy(), np.diff(old.curve.heat)
    if variable == "duty":
        duties *= 1 + amount / duties.sum()
    elif variable == "temperature":
        nodes += amount
    else:
        order = 1 if variable == "supply temperature" else -1
        nodes, duties = list(nodes[::order]), list(duties[::order])
        last = nodes.count(nodes[0]) - 1
        cp = duties[last] / abs(nodes[last + 1] - nodes[last])
        inward = np.sign(nodes[last + 1] - nodes[last])
        while inward * (nodes[0] + amount - nodes[last + 1]) > 0:
            assert duties[last + 1] == pytest.approx(cp * abs(nodes[last + 2] - nodes[last + 1]))
            del nodes[last + 1], duties[last + 1]
        nodes[: last + 1] = [nodes[0] + amount] * (last + 1)
        duties[last] = cp * abs(nodes[last + 1] - nodes[last])
        nodes, duties = nodes[::order], duties[::order]
    return replace(old, curve=HeatCurve.through(nodes, duties))


@pytest.mark.parametrize("seed", [*range(40), 116, 208])
def test_predictions_equal_a_recalculation_within_their_range_and_not_past_it(seed):
    streams = random_streams(seed)
    targets = targets_of(*streams)
    before = utilities_of(streams)
    for row in sensitivities(targets)[0]:
        own = targets.segmented.stream[row.stream]
        for sign, response in ((1, row.up), (-1, row.down)):

            def error(size, row=row, sign=sign, response=response, own=own):
                after = [changed(s, row.variable, sign * size) if s.name == own.name else s for s in streams]
                predicted = before + response.step + size * np.array([response.hot, response.cold])
                return np.abs(utilities_of(after) - predicted).max()

            assert response.range > 1e-6
            for share in (0.13, 0.999):
                assert error(share * min(response.range, 1000)) < 1e-6, row
            size = response.range + 0.01
            ends_of_data = [own.curve.duty] if row.variable == "duty" else np.abs(own.curve.temperature - row.value)
            if size < 300 and not np.isclose(ends_of_data, response.range).any():
                assert error(size) > 1e-7, row


def test_rates_differ_each_way_at_the_pinch():
    streams = stream("H", True, [200, 50], [300]), stream("C", False, [100, 190], [450])
    row = next(
        r for r in sensitivities(targets_of(*streams))[0] if (r.stream, r.variable) == ("C", "supply temperature")
    )
    assert (row.up.hot, row.up.cold) == pytest.approx((-3, 2))
    assert (row.down.hot, row.down.cold, row.down.range) == pytest.approx((3, -2, 60))


def test_kinks_name_their_streams_and_skip_chords_and_even_joints():
    curved = Stream("C", False, HeatCurve.through([20, 180], [4000], [(20, 0.5)]))
    hot = stream("H", True, [200, 150, 100, 100, 60], [100, 100, 500, 40])
    found = [(kink.temperature, *kink.causes) for kink in find_kinks(targets_of(curved, hot))]
    assert found == [
        (60, ("H", "ends")),
        (100, ("H", "condenses")),
        (200, ("H", "starts")),
        (20, ("C", "starts")),
        (180, ("C", "ends")),
    ]


@pytest.mark.parametrize("seed", range(40))
def test_a_heat_pump_on_one_side_saves_no_more_than_its_work(seed):
    streams, rng = random_streams(seed), np.random.default_rng(seed)
    targets = targets_of(*streams)
    closed = targets.table.temperature[targets.table.cascade == 0]
    for _ in range(10):
        source, lift, duty, work = rng.integers(3, 13) * 10.0, rng.integers(1, 6) * 10.0, *rng.uniform(1, 40, 2)
        placed = place(Machine("P", "heat pump", source, source + lift, duty), work, case_of(), targets)
        ends = stream("in", False, [source] * 2, [duty]), stream("out", True, [source + lift] * 2, [duty + work])
        saved = utilities_of(streams) - utilities_of([*streams, *ends])
        assert (placed.heating_saved, placed.cooling_saved) == pytest.approx(saved, abs=1e-6)
        if placed.position != "across" or source + 5 > closed[-1] or source + lift - 5 < closed[0]:
            assert placed.heating_saved <= work + 1e-9
            assert placed.verdict == "wrong"


COLUMN = stream("condenser", True, [80, 80], [1000]), stream("reboiler", False, [100, 100], [900])


@pytest.mark.parametrize(
    ("source", "sink", "verdict", "saved"),
    [(300, 110, "right", (-50, 0)), (70, 30, "right", (0, 50)), (300, 30, "wrong", (-500, -450))],
)
def test_engines(source, sink, verdict, saved):
    case = case_of(machines=[Machine("E", "heat engine", source, sink, 500, 50)])
    (placed,) = study_process(case, targets_of(*COLUMN)).machines
    assert (placed.verdict, placed.heating_saved, placed.cooling_saved) == (verdict, *saved)


def test_best_heat_pump_spans_a_column_and_pays_only_with_cheap_power():
    steam = [Utility("steam", True, 150, 150, price=240.0)]
    best = best_heat_pump(case_of(steam, price_per_mwh=60), targets_of(*COLUMN, utilities=steam))
    work = 900 * 40 / (0.5 * 383.15)
    assert (best.machine.source_temperature, best.machine.sink_temperature) == pytest.approx((70, 110))
    assert (best.work, best.saving_per_year) == pytest.approx((work, 900 * 240 - work * 480))
    assert best_heat_pump(case_of(steam, price_per_mwh=150), targets_of(*COLUMN, utilities=steam)) is None


def test_a_colder_source_earns_only_the_price_of_the_utility_that_it_displaces():
    prices = [("steam", True, 150, 240.0), ("water", False, 70, 10.0), ("brine", False, -20, 900.0)]
    utilities = [Utility(name, hot, level, level, price=price) for name, hot, level, price in prices]
    case = case_of(utilities, price_per_mwh=60)
    placed = place(Machine("P", "heat pump", 60, 110, 400), 100, case, targets_of(*COLUMN, utilities=utilities))
    assert placed.saving_per_year == pytest.approx(500 * 240 + 400 * 10 - 100 * 480)
    assert best_heat_pump(case, targets_of(*COLUMN, utilities=utilities)).machine.source_temperature == pytest.approx(
        70
    )


@pytest.mark.parametrize("seed", range(20))
def test_no_heat_pump_tried_at_random_beats_the_best(seed):
    rng = np.random.default_rng(seed)
    prices = [("HP", True, 200, 300.0), ("LP", True, 100, 200.0), ("air", False, 70, 5.0), ("water", False, 0, 40.0)]
    case = case_of([Utility(name, hot, at, at, price=price) for name, hot, at, price in prices], price_per_mwh=60)
    targets = targets_of(*random_streams(seed), utilities=case.utilities)
    best = best_heat_pump(case, targets)
    for _ in range(25):
        source, lift, duty = rng.uniform(40, 110), rng.uniform(10, 50), rng.uniform(1, 40)
        work = duty / (0.5 * (source + lift + 273.15) / lift - 1)
        placed = place(Machine("P", "heat pump", source, source + lift, duty), work, case, targets)
        if placed.verdict == "right":
            assert placed.saving_per_year <= (best.saving_per_year if best else 0) + 1e-6


@pytest.mark.parametrize("count", [4, 8, 60])
def test_kink_labels_do_not_overlap(count):
    rng = np.random.default_rng(count)
    ends = rng.uniform(20, 300, (count, 2))
    targets = targets_of(*(stream(f"Process stream {n}", a > b, [a, b], [100]) for n, (a, b) in enumerate(ends)))
    drawing = ElementTree.fromstring(kink_figure(targets, find_kinks(targets), Display()).svg)
    labels = [(float(t.get("x")), float(t.get("y")), text_width(t.text)) for t in drawing if t.get("font-weight")]
    assert len(labels) >= min(2 * count, 16)
    assert all(abs(a[0] - b[0]) >= (a[2] + b[2]) / 2 or abs(a[1] - b[1]) >= 12 for a, b in combinations(labels, 2))


def test_guessed_work_and_an_impossible_lift_are_findings():
    machines = [Machine("A", "heat pump", 70, 110, 500), Machine("B", "heat pump", -150, 200, 500)]
    study = study_process(case_of(machines=machines), targets_of(*COLUMN))
    assert [finding.kind for finding in study.findings] == ["assumed_work", "machine_left_out"]


def test_shaft_work_is_the_exergy_of_the_load():
    gas = stream("gas", True, [50, -40], [900])
    levels = [Utility("warm", False, -20, -20), Utility("cold", False, -50, -50)]
    cooled = targets_of(gas, utilities=[*levels, Utility("water", False, 20, 20)])
    cold = study_process(case_of(ambient_temperature=20), cooled).refrigeration
    ideal = 10 * (293.15 * math.log(293.15 / 223.15) - 70)
    assert (cold.load, cold.coldest, cold.ideal_work, cold.work) == pytest.approx((700, -50, ideal, 2 * ideal))
    assert cold.level_ideal_work == pytest.approx(400 * 40 / 253.15 + 300 * 70 / 223.15)
    alone = study_process(case_of(ambient_temperature=20), targets_of(gas, utilities=levels))
    assert [level.load for level in alone.refrigeration.levels] == pytest.approx([600, 300])
    assert [finding.kind for finding in alone.findings] == ["no_ambient_cooling"]
    short = study_process(case_of(), targets_of(gas, utilities=levels[:1])).refrigeration
    assert (short.unmet, short.level_work) == (pytest.approx(300), None)
    assert study_process(case_of(), targets_of(replace(gas, soft=True))).refrigeration.work == 0


def test_low_temperature_distillation_reaches_the_report(tmp_path):
    results = pinchline.run(case_path("low-temperature-distillation"), out=tmp_path / "out").results
    assert results["process"]["refrigeration"]["load_kW"] == pytest.approx(1840)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for stem in ("composite-kinks", "best-heat-pump", "exergy-composite-curves", "exergy-grand-composite-curve"):
        assert f'id="figure-{stem}"' in page


@pytest.mark.parametrize(("supply", "target", "chilled"), [(15, 28, False), (7, 12, True), (-10, 25, True)])
def test_cooling_water_a_little_below_ambient_is_no_refrigerant(supply, target, chilled):
    utilities = [Utility("Coolant", False, supply, target)]
    targets = targets_of(stream("Product", True, [80, 20], [600]), utilities=utilities)
    assert bool(study_process(case_of(utilities), targets).refrigeration.levels) is chilled


def test_no_one_is_told_to_save_a_reboilers_duty_by_feeding_it_at_its_outlet_temperature(tmp_path):
    heading = "name,supply temperature [°C],target temperature [°C],duty [kW]"
    (path := tmp_path / "streams.csv").write_text(
        f"{heading}\nReboiler,176,180,8000\nOil,150,50,900\n", encoding="utf-8"
    )
    changes = pinchline.run(path, until="targets").analysis.process.best_changes
    assert [(one.variable, one.heating_saved) for one in changes if one.stream == "Reboiler"] == [("duty", 800)]
