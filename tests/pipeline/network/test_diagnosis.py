from dataclasses import replace
from math import log

import pytest
from plants import UTILITIES, random_network, stream
from pytest import approx

import pinchline
from pinchline.model.route import Branch, Split
from pinchline.model.utilities import Utility
from pinchline.pipeline.network.stage import diagnose
from pinchline.pipeline.streams.curve import HeatCurve
from pinchline.pipeline.streams.model import Exchanger, Network, Stream
from pinchline.pipeline.targets.stage import set_targets

# The pinch is at 150 °C hot and 140 °C cold, and the targets are 110 and 50 kW.
PLANT = Network(
    (
        stream("H", 150, 50, 2, ("E", "cooler")),
        stream("C", 20, 140, 1.25, ("E", "heater")),
        stream("D", 140, 195, 2, ("fired",)),
    ),
    UTILITIES,
    (
        Exchanger("E", "H", "C", 100, area=10),
        Exchanger("cooler", "H", "coolant", 100),
        Exchanger("heater", "steam", "C", 50),
        Exchanger("fired", "steam", "D", 110),
    ),
)


def diagnosed(network, dtmin=10):
    return diagnose(set_targets(network, dtmin))


def lone_exchanger(hot, cold):
    streams = (Stream("H", True, hot, ("E",)), Stream("C", False, cold, ("E",)))
    return diagnosed(Network(streams, (), (Exchanger("E", "H", "C", hot.duty),)))


def kinds(diagnosis):
    return [(finding.kind, finding.item) for finding in diagnosis.findings]


def test_heating_below_the_pinch_is_found_and_priced():
    diagnosis = diagnosed(PLANT)
    assert [unit.cross_pinch for unit in diagnosis.units] == approx([0, 0, 50, 0])
    assert (diagnosis.cost, diagnosis.saving, diagnosis.target_cost) == approx((20200, 6500, 13700))
    assert diagnosis.units[2].cost == approx(6500)
    assert not diagnosis.findings


def test_temperatures_and_u_of_an_exchanger():
    unit = diagnosed(PLANT).units[0]
    assert (unit.hot_in, unit.hot_out, unit.cold_in, unit.cold_out) == approx((150, 100, 20, 100))
    assert (unit.approach, unit.lmtd, unit.u) == approx((50, 30 / log(1.6), log(1.6) / 3))


def test_assumed_and_unpriced_utilities():
    assumed = Utility("coolant", False, 500, 500, assumed=True)
    diagnosis = diagnosed(replace(PLANT, utilities=(UTILITIES[0], assumed)))
    assert (diagnosis.units[1].approach, diagnosis.units[1].lmtd) == (None, None)
    assert diagnosis.saving == approx(6000)
    assert kinds(diagnosis) == [("unpriced_utility", "coolant")]
    free = diagnosed(replace(PLANT, utilities=tuple(replace(u, price=None) for u in UTILITIES)))
    assert (free.cost, free.saving, free.units[2].cost) == (None, None, None)


def test_a_bypass_carries_heat_across_by_mixing():
    # Half of C is heated from 100 to 180 °C, and mixes back to the pinch at 140 °C.
    bypass = Split((Branch(0.5, ("heater",)), Branch(0.5, ())))
    streams = (PLANT.streams[0], replace(PLANT.streams[1], route=("E", bypass)), PLANT.streams[2])
    diagnosis = diagnosed(replace(PLANT, streams=streams))
    assert diagnosis.mixing == approx({"C": 25})
    assert diagnosis.units[2].cross_pinch == approx(25)


def test_a_cross_inside_a_condenser_whose_ends_look_sound():
    diagnosis = lone_exchanger(HeatCurve.through([150, 100, 100], [10, 90]), HeatCurve.through([40, 120], [100]))
    assert (diagnosis.units[0].approach, diagnosis.units[0].lmtd) == (approx(-12), None)
    assert kinds(diagnosis) == [("temperature_cross", "E"), ("below_target", "network")]
    assert "inside" in diagnosis.findings[0].message
    assert diagnosis.excess == approx(diagnosis.units[0].cross_pinch)


def test_a_kinked_unit_needs_the_ua_of_its_zones():
    diagnosis = lone_exchanger(HeatCurve.through([150, 100, 100], [50, 50]), HeatCurve.through([75, 115], [100]))
    assert diagnosis.units[0].lmtd == approx(100 / (50 * log(7) / 30 + 50 * log(5) / 20))
    assert kinds(diagnosis)[0] == ("approach", "E")


def test_the_approach_inside_a_curved_unit_is_that_of_the_true_curve():
    # The cold side has taken 2,250 of its 5,000 kW at 100 °C, where the two slopes are equal.
    diagnosis = lone_exchanger(HeatCurve.through([220, 20], [5000]), stream("C", 0, 200, (20, 0.05)).curve)
    assert diagnosis.units[0].approach == approx(10, abs=0.002)
    assert not diagnosis.findings


def test_loops_paths_and_subnetworks():
    hot, cold, apart = PLANT.streams
    streams = (replace(hot, route=("E", "F", "cooler")), replace(cold, route=("F", "E", "heater")), apart)
    halves = tuple(Exchanger(name, "H", "C", 50) for name in "EF")
    diagnosis = diagnosed(Network(streams, UTILITIES, halves + PLANT.exchangers[1:]))
    assert diagnosis.loops == (("E", "F"),)
    assert diagnosis.paths == (("heater", "E", "cooler"),)
    assert diagnosis.subnetworks == (("H", "C"), ("D",))


def test_a_wrong_target_fails_the_check():
    targets = set_targets(PLANT, 10)
    with pytest.raises(RuntimeError, match="cross-pinch terms"):
        diagnose(replace(targets, hot_utility=targets.hot_utility + 0.01))


def test_a_stream_that_its_units_do_not_close_is_reported():
    short = (*PLANT.exchangers[:3], replace(PLANT.exchangers[3], duty=100))
    assert kinds(diagnosed(replace(PLANT, exchangers=short))) == [("open_stream", "D")]


@pytest.mark.parametrize("seed", range(60))
def test_cross_pinch_terms_add_up_on_generated_plants(seed):
    network, dtmin = random_network(seed), [0, 10, 30][seed % 3]
    targets = set_targets(network, dtmin)
    diagnosis = diagnose(targets)
    total = sum(unit.cross_pinch for unit in diagnosis.units) + sum(diagnosis.mixing.values())
    assert total == approx(diagnosis.hot_utility - targets.hot_utility, abs=1e-5)
    assert total == approx(diagnosis.cold_utility - targets.cold_utility, abs=1e-5)
    assert all(heat > 0 for heat in diagnosis.mixing.values())
    assert all(unit.cross_pinch > -0.5 or unit.tight for unit in diagnosis.units)
    assert all(unit.approach > 0.99 for unit in diagnosis.units)

    turned = diagnosed(Network(network.streams[::-1], network.utilities, network.exchangers[::-1]), dtmin)
    assert [u.cross_pinch for u in turned.units[::-1]] == approx([u.cross_pinch for u in diagnosis.units])
    assert len(turned.loops) == len(diagnosis.loops)
    sides = {unit.name: (unit.hot, unit.cold) for unit in network.exchangers}
    for loop in diagnosis.loops:
        visited = [side for name in loop for side in sides[name]]
        assert all(visited.count(side) == 2 for side in visited)


def test_a_branch_that_overshoots_its_target_short_of_the_pinch_crosses_nothing():
    # The branch reaches 70 °C and mixes back to 45 °C, all far below the pinch at 140 °C.
    bypass = Split((Branch(0.5, ("E",)), Branch(0.5, ())))
    streams = (PLANT.streams[0], stream("C", 20, 45, 4, (bypass,)), PLANT.streams[2])
    units = tuple(unit for unit in PLANT.exchangers if unit.name != "heater")
    diagnosis = diagnosed(Network(streams, UTILITIES, units))
    assert (diagnosis.units[0].cold_out, diagnosis.units[0].cross_pinch) == approx((70, 0))
    assert not diagnosis.mixing


def test_a_missing_price_does_not_keep_the_credit_for_steam_that_is_no_longer_raised(tmp_path):
    # At the target all 1,000 kW of the oil heat the feed, so 100,000 of heating is saved and 40,000 of credit lost.
    files = {
        "streams": "name,supply temperature [°C],target temperature [°C],duty [kW],path\n"
        "Oil,300,200,1000,B1\nFeed,100,150,1000,H1\nVapour,60,50,3000,C1\n",
        "exchangers": "name,hot,cold\nB1,Oil,Boiler\nH1,Steam,Feed\nC1,Vapour,Water\n",
        "utilities": "name,type,supply temperature [°C],target temperature [°C],price [USD/(kW yr)]\n"
        "Steam,hot,250,250,100\nBoiler,cold,150,150,-40\nWater,cold,20,30,\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    analysis = pinchline.run(tmp_path, until="network").analysis
    assert analysis.diagnosis.saving == approx(60_000)
    assert analysis.diagnosis.target_cost == approx(analysis.levels.placement.cost, abs=1e-6)
