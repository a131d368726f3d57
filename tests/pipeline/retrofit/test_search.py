"""Retrofit options against published figures, and against a rating and a costing that are written here."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from feasibility import loads, sliced
from plants import random_network, stream
from reference import case_path

from pinchline import InputError
from pinchline.extract.case.settings_file import parse_settings
from pinchline.extract.case.settings_keys import overlay
from pinchline.extract.loading.case_path import load_case
from pinchline.model.settings.sections import Settings
from pinchline.model.utilities import Utility
from pinchline.pipeline import threads
from pinchline.pipeline.analysis import analyse
from pinchline.pipeline.sizing import estimates
from pinchline.pipeline.streams.model import Exchanger, Network
from pinchline.pipeline.targets.stage import set_targets
from pinchline.runs.cases.case_files import case_files
from pinchline.runs.cases.network_case import network_case
from pinchline.runs.output.user_files import write_case

COSTS = {
    "new_exchanger": {"fixed": 8000, "per_area": 600, "exponent": 0.85},
    "added_area": {"fixed": 3000, "per_area": 700, "exponent": 0.85},
    **{"resequence": 5000, "repipe": 9000, "split": 4000},
}


def changed(case, **settings):
    return replace(case, settings=overlay(case.settings, parse_settings(settings, "test")))


@cache
def reference(name, effort=1.0):
    return analyse(changed(load_case(case_path(name)), retrofit={"effort": effort}))


def studied(network, folder, **settings):
    write_case(folder / "case", case_files(network_case(network, Settings())))
    return analyse(changed(load_case(folder / "case"), **settings))


def assert_sound(analysis):
    """Each option and stage closes, keeps its approaches, has area enough, and is priced as the interface says."""
    retrofit, settings = analysis.retrofit, analysis.case.settings
    money, today = settings.economics, {unit.name: unit for unit in retrofit.today.exchangers}
    before, rate = sliced(retrofit.today), money.interest
    yearly = (
        rate * (1 + rate) ** money.life_years / ((1 + rate) ** money.life_years - 1) if rate else 1 / money.life_years
    )
    for option in (*retrofit.options, *(step.option for step in retrofit.plan)):
        network, after, capital = option.network, sliced(option.network), 0.0
        for unit in (unit for unit in network.exchangers if unit.duty > 0):
            allowed = min(retrofit.min_approach, before[unit.name].approach if unit.name in before else np.inf)
            assert after[unit.name].approach > allowed - 0.02, unit
            assert unit.area is None or after[unit.name].ua < 1.001 * unit.u * unit.area, unit
        for unit in network.exchangers:
            old = today.get(unit.name)
            assert old is None or unit.u == old.u
            added = (unit.area or 0.0) - ((old.area or 0.0) if old else 0.0)
            own = {"heater": money.new_heater, "cooler": money.new_cooler}.get(network.role(unit))
            if (added > 0 or not old) and (law := (money.added_area if old else own) or money.new_exchanger):
                capital += law.fixed + law.per_area * added**law.exponent
        new = [change.unit for change in option.changes if change.kind == "new_exchanger"]
        assert sorted(new) == sorted(network.duties.keys() - today.keys())
        assert len(option.changes) <= settings.retrofit.max_changes
        assert {change.kind for change in option.changes} <= set(settings.retrofit.changes)
        heating, bill = loads(network)
        assert option.diagnosis.hot_utility == pytest.approx(heating)
        least = max(0.0, min(one.approach for one in after.values()) - 0.02)
        even = replace(network, streams=tuple(replace(one, dt_contribution=None) for one in network.streams))
        assert heating > set_targets(even, least).hot_utility - 1e-4 * sum(network.duties.values())
        if option.net_per_year is not None:
            capital += sum(getattr(money, one.kind) for one in option.changes if one.kind != "new_exchanger")
            capital += sum(settings.matches.extra_cost.get(f"{c.hot} > {c.cold}", 0) for c in option.changes)
            assert option.capital == pytest.approx(capital)
            assert option.net_per_year == pytest.approx(loads(retrofit.today)[1] - bill - yearly * capital, abs=1.0)
    for option in retrofit.options:
        assert option.heat_saving < retrofit.bound.heat_saving + 1e-5 * sum(today[name].duty for name in today)
        assert retrofit.bound.share(option) < 1.0001
    if retrofit.recommended:
        assert retrofit.plan[-1].option is retrofit.recommended
        assert sum(step.heat_saving for step in retrofit.plan) == pytest.approx(retrofit.recommended.heat_saving)


def best(analysis, changes):
    options = [option for option in analysis.retrofit.options if len(option.changes) == changes]
    return max(one.net_per_year for one in options), min(one.diagnosis.hot_utility for one in options)


def test_the_preheat_train_beats_the_published_projects():
    analysis = reference("preheat-train", 0.3)
    assert_sound(analysis)
    assert round(best(analysis, 0)[1]) <= 12_448
    assert best(analysis, 1)[0] > 670_000
    assert best(analysis, 2)[0] > 770_000
    assert best(analysis, 2)[1] == pytest.approx(10_959.88, abs=0.05)
    assert analysis.retrofit.network_pinch.hot_utility == pytest.approx(12_448, abs=0.5)


def test_the_five_stream_network():
    analysis = reference("five-stream-network")
    assert_sound(analysis)
    assert best(analysis, 2)[0] > 1_950_000


@pytest.mark.parametrize("name", ["crude-unit", "crude-unit-streams"])
def test_the_crude_unit_reaches_its_target(name):
    analysis = reference(name)
    assert_sound(analysis)
    project, pinch = analysis.retrofit.recommended, analysis.retrofit.network_pinch
    assert project.diagnosis.hot_utility == pytest.approx(analysis.targets.hot_utility, abs=0.05)
    assert 0.5 < project.payback_years < 2
    assert len(project.changes) == 1
    assert analysis.retrofit.bound.heat_saving == pytest.approx(analysis.diagnosis.excess, abs=0.05)
    assert analysis.retrofit.bound.utility_saving == pytest.approx(analysis.diagnosis.excess * 5 * (12 + 1), rel=1e-4)
    assert "more_changes" not in [finding.kind for finding in analysis.findings]
    # C3 is on no path, so added area can win everything but its 1,030 kW.
    assert pinch.hot_utility == pytest.approx(analysis.targets.hot_utility + 1030, abs=0.05)
    assert ("C3", "", "F1") in [route.units for route in pinch.routes]


def test_the_saving_is_about_as_uncertain_as_the_scope():
    analysis = reference("crude-unit")
    assert analysis.retrofit.recommended.saving_sigma == pytest.approx(
        analysis.uncertainty.spreads["saving"].sigma, rel=0.35
    )


def test_the_refinery_gets_the_pair_of_changes_that_neither_would_start():
    analysis = analyse(changed(load_case(case_path("refinery")), retrofit={"max_changes": 2}))
    assert_sound(analysis)
    (one, heat), (two, less_heat) = best(analysis, 1), best(analysis, 2)
    assert one > 1_050_000
    assert two > 1_675_000
    assert analysis.diagnosis.hot_utility > heat > less_heat
    (hint,) = (str(finding.message) for finding in analysis.findings if finding.kind == "more_changes")
    assert f"added {100 * (two / one - 1):.0f} %" in hint
    assert "max_changes = 4 under [retrofit]" in hint
    # These coolers stand in series at one price, so it would cost nothing to shift load between them.
    duties = analysis.retrofit.recommended.network.duties
    assert [duties[name] for name in ("E15", "E01", "E17", "E14")] == pytest.approx([18760, 2100, 4550, 6250])


def test_the_options_are_the_same_on_any_number_of_cores(monkeypatch):
    case, found = changed(load_case(case_path("five-stream-network")), retrofit={"max_changes": 2, "effort": 0.3}), []
    monkeypatch.setattr(estimates, "_MOST_STACKED", 10)
    for cores in (1, 3):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        found.append([(one.changes, one.capital, one.network.duties) for one in analyse(case).retrofit.options])
    assert found[0] == found[1]


@pytest.mark.parametrize("seed", range(10))
def test_generated_networks(seed, tmp_path):
    network = random_network(seed, 4 + seed % 3, approach=3.0)
    economics = COSTS if seed % 4 else {}
    analysis = studied(network, tmp_path, economics=economics, retrofit={"effort": 0.15, "max_changes": 2})
    assert_sound(analysis)
    assert analysis.retrofit.options or analysis.diagnosis.excess < 1


@pytest.mark.parametrize(
    ("limits", "holds"),
    [
        ({"budget": 60_000}, lambda option: option.capital <= 60_000),
        ({"max_added_area": "1500 ft2"}, lambda option: sum(option.added_area.values()) <= 1500 * 0.3048**2),
        ({"max_payback_years": 0.7}, lambda option: option.payback_years <= 0.7),
        ({"untouchable": ["E1", "e2"]}, lambda option: not {"E1", "E2"} & {*option.added_area}),
    ],
)
def test_limits_hold_and_still_leave_a_project(limits, holds):
    case = changed(load_case(case_path("crude-unit-streams")), retrofit={"max_changes": 1, **limits})
    analysis = analyse(case)
    assert_sound(analysis)
    assert all(map(holds, analysis.retrofit.options))
    assert not holds(reference("crude-unit-streams").retrofit.recommended)
    assert analysis.retrofit.recommended.net_per_year > 40_000


@pytest.mark.parametrize("matches", [{"forbidden": ["crude feed > *"]}, {"extra_cost": {"Bottoms > Crude feed": 1e6}}])
def test_a_forbidden_or_dear_match_is_avoided(matches):
    case = changed(load_case(case_path("crude-unit-streams")), retrofit={"max_changes": 1}, matches=matches)
    analysis = analyse(case)
    assert_sound(analysis)
    assert [(one.hot, one.cold) for one in analysis.retrofit.recommended.changes] == [("Bottoms", "Dehydrate")]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"matches": {"forbidden": ["Botoms > Dehydrate"]}}, 'Did you mean "Bottoms"'),
        ({"matches": {"forbidden": ["Bottoms > Overheads"]}}, "hot side to a cold one"),
        ({"retrofit": {"untouchable": ["E9"]}}, "not an existing unit"),
    ],
)
def test_a_wrong_name_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        analyse(changed(load_case(case_path("crude-unit-streams")), **settings))


def unmatched(*utilities, price=100.0):
    """1,000 kW each way, with 30 K between the streams throughout, and no exchanger."""
    streams = stream("H", 180, 80, 10.0, ("C1",), h=1.0), stream("C", 50, 150, 10.0, ("H1",), h=1.0)
    listed = Utility("steam", True, 250, 250, 1.0, price), Utility("water", False, 20, 30, 1.0, 0.0), *utilities
    return Network(streams, listed, (Exchanger("C1", "H", "water", 1000), Exchanger("H1", "steam", "C", 1000)))


def test_one_new_exchanger_is_sized_where_its_last_square_metre_just_pays(tmp_path):
    economics = {"new_exchanger": {"per_area": 600}, "life_years": 1, "interest": 0}
    project = studied(unmatched(), tmp_path, economics=economics, retrofit={"max_changes": 1}).retrofit.recommended
    # Area is q / (0.5 (130 - q / 10)), whose slope times 600 equals the price of 100 at this duty.
    assert project.heat_saving == pytest.approx(1300 - 10 * np.sqrt(600 * 260 / 100), rel=1e-3)


def test_nothing_pays(tmp_path):
    analysis = studied(unmatched(price=1.0), tmp_path, economics=COSTS, retrofit={"max_changes": 1})
    assert analysis.retrofit.recommended is None
    assert "nothing_pays" in [finding.kind for finding in analysis.findings]


def test_a_cheaper_utility_is_used_where_it_is_hot_enough(tmp_path):
    network = unmatched(Utility("low steam", True, 120, 120, 1.0, 20.0))
    settings = {"economics": COSTS, "retrofit": {"max_changes": 1}, "matches": {"forbidden": ["H > C"]}}
    project = studied(network, tmp_path, **settings).retrofit.recommended
    assert project.network.duties == pytest.approx({"C1": 1000, "H1": 400, "N1": 600})


def test_a_soft_stream_gives_heat_below_its_present_outlet(tmp_path):
    network = unmatched()
    network = replace(network, streams=(stream("H", 180, 130, 20.0, ("C1",), h=1.0), network.streams[1]))
    network = replace(network, streams=(network.streams[0], stream("C", 50, 150, 15.0, ("H1",), h=1.0)))
    network = replace(network, exchangers=(network.exchangers[0], Exchanger("H1", "steam", "C", 1500)))
    analysis = studied(network, tmp_path, retrofit={"max_changes": 1}, streams={"soft": {"H": 90}})
    assert analysis.retrofit.recommended.heat_saving == pytest.approx(1500)
    assert analysis.retrofit.recommended.diagnosis.cold_utility == 0


def test_an_interruption_keeps_the_best_so_far():
    def progress(task, share):
        if task.startswith("Trying 2"):
            raise KeyboardInterrupt

    analysis = analyse(load_case(case_path("five-stream-network")), progress=progress)
    assert {len(option.changes) for option in analysis.retrofit.options} == {0, 1}
    assert best(analysis, 1) == best(reference("five-stream-network"), 1)
    assert "search_interrupted" in [finding.kind for finding in analysis.findings]


def test_a_unit_that_is_in_the_way_is_bypassed(tmp_path):
    """While E2 works, C must enter it 10 K below W's 100 °C. With E2 off, E1 can take C to 180 °C."""
    streams = (
        stream("H", 200, 60, 20.0, ("E1", "C1"), h=1.0),
        stream("W", 100, 90, 10.0, ("E2", "C2"), h=1.0),
        stream("C", 40, 180, 10.0, ("E1", "E2", "H1"), h=1.0),
    )
    units = [("E1", "H", "C", 200), ("E2", "W", "C", 50), ("H1", "steam", "C", 1150)]
    units += [("C1", "H", "water", 2600), ("C2", "W", "water", 50)]
    network = Network(streams, unmatched().utilities, tuple(Exchanger(*unit) for unit in units))
    analysis = studied(network, tmp_path, dtmin="10 K", economics=COSTS, retrofit={"max_changes": 0})
    assert analysis.retrofit.recommended.retired == ("E2",)
    assert analysis.retrofit.recommended.heat_saving == pytest.approx(1150, abs=0.1)


def test_the_bound_allows_for_a_unit_that_runs_closer_than_the_target_does(tmp_path):
    """E1 has 4 K at both ends today. At dTmin the target is 200 kW, which today's network beats already."""
    streams = stream("H", 150, 50, 10.0, ("E1", "C1"), h=1.0), stream("C", 50, 150, 10.0, ("E1", "H1"), h=1.0)
    units = Exchanger("E1", "H", "C", 960), Exchanger("C1", "H", "water", 40), Exchanger("H1", "steam", "C", 40)
    network = Network(streams, unmatched().utilities, units)
    analysis = studied(network, tmp_path, dtmin="20 K", retrofit={"max_changes": 0, "changes": ["new_exchanger"]})
    assert analysis.targets.hot_utility == pytest.approx(200)
    assert analysis.retrofit.bound.heat_saving == pytest.approx(0, abs=1e-3)
    more = (*streams, stream("W", 120, 100, 5.0, ("C2",), h=1.0), stream("D", 60, 80, 5.0, ("H2",), h=1.0))
    units += Exchanger("C2", "W", "water", 100), Exchanger("H2", "steam", "D", 100)
    settings = {"dtmin": "20 K", "economics": COSTS, "retrofit": {"max_changes": 1, "changes": ["new_exchanger"]}}
    analysis = studied(Network(more, network.utilities, units), tmp_path / "more", **settings)
    assert analysis.diagnosis.excess < 0
    assert analysis.retrofit.recommended.heat_saving == pytest.approx(100, abs=0.01)
    assert analysis.retrofit.bound.heat_saving == pytest.approx(100, abs=0.01)


def test_two_new_units_take_over_an_exchanger_whose_cold_side_has_no_heater(tmp_path):
    """E1 spends heat at 300 °C on a stream at 60 °C. W can do that instead, and H can then spare the steam."""
    streams = (
        stream("H", 300, 280, 50.0, ("E1",), h=1.0),
        stream("C", 50, 70, 50.0, ("E1",), h=1.0),
        stream("W", 140, 120, 50.0, ("C1",), h=1.0),
        stream("D", 180, 200, 50.0, ("H1",), h=1.0),
    )
    units = Exchanger("E1", "H", "C", 1000), Exchanger("C1", "W", "water", 1000), Exchanger("H1", "steam", "D", 1000)
    retrofit = {"max_changes": 2, "changes": ["new_exchanger"], "effort": 0.01}
    analysis = studied(Network(streams, unmatched().utilities, units), tmp_path, economics=COSTS, retrofit=retrofit)
    project = analysis.retrofit.recommended
    assert {(one.hot, one.cold) for one in project.changes} == {("W", "C"), ("H", "D")}
    assert project.heat_saving == pytest.approx(1000)
    assert len(analysis.retrofit.plan) == 1
    assert "brought all the gain" in next(str(one.message) for one in analysis.findings if one.kind == "more_changes")


def test_a_new_heater_on_the_plants_own_flue_gas_is_not_passed_as_an_exchanger(tmp_path):
    network = unmatched(Utility("flue gas", True, 980, 400, 0.1, 20.0))
    settings = {"economics": COSTS, "retrofit": {"max_changes": 1}, "matches": {"forbidden": ["H > C"]}}
    project = studied(network, tmp_path, **settings).retrofit.recommended
    assert [(one.kind, one.item) for one in project.findings] == [("fired_heater_cost", "N1")]
