"""Steam raising and refrigerant loops that are drawn as streams. The plants here are simulated, with round figures."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from reference import EXPORTS, needs_exports

import pinchline
from pinchline.extract.simulators import formats
from pinchline.extract.simulators.drawn_utilities import find_utilities
from pinchline.extract.simulators.simulation import Block, Component, Load, MaterialStream, Simulation

STEAM_RAISING = Path(__file__).parent / "steam-raising.dwxml"


def pipe(fluid, flow):
    def made(name, source, destination, temperature, enthalpy, vapour=0.0, pressure=None):
        holds = fluid if isinstance(fluid, dict) else {fluid: 1.0}
        return MaterialStream(name, source, destination, flow, temperature, enthalpy, pressure, vapour, holds)

    return made


oil, water, propane = pipe("Oil", 10.0), pipe("Water", 0.5), pipe("Propane", 1.0)


def exchanger(name, duty, hot, cold):
    return Block(name, "exchanger", duty, hot_side=hot, cold_side=cold)


def plant(*parts):
    """Later parts replace earlier ones of the same name."""
    named = {(type(part), part.name): part for part in parts}.values()
    streams, blocks = (tuple(part for part in named if isinstance(part, kind)) for kind in (MaterialStream, Block))
    return Simulation("simulated plant", streams, blocks)


BOILER = (
    oil("hot", None, "B", 300, 1200),
    oil("cooled", "B", None, 200, 0),
    water("w1", None, "B", 90, 190),
    water("w2", "B", None, 160, 1390, 1.0),
    exchanger("B", 1200, ("hot", "cooled"), ("w1", "w2")),
)
CHILLER = (
    oil("warm", None, "EV", 20, 300),
    oil("chilled", "EV", None, -10, 0),
    propane("r1", "V", "EV", -20, 100, 0.3),
    propane("r2", "EV", "K", -20, 400, 1.0),
    propane("r3", "K", "C", 60, 500, 1.0),
    propane("r4", "C", "V", 35, 100),
    exchanger("EV", 300, ("warm", "chilled"), ("r1", "r2")),
    Block("K", "compressor"),
    Block("C", "cooler", -400),
    Block("V", "valve"),
)
HALVES = (
    oil("warm", None, "X", 20, 300),
    oil("chilled", "X", None, -10, 0),
    Block("X", "cooler", -300),
    Block("EV", "heater", 300),
)


def found(*parts, process=()):
    return set(find_utilities(plant(*parts), process)[0])


@pytest.fixture
def run(monkeypatch, tmp_path):
    def results(*parts, settings=""):
        monkeypatch.setattr(formats, "READERS", (lambda source: plant(*parts),))
        (tmp_path / "plant.dwxml").write_bytes(STEAM_RAISING.read_bytes())
        (tmp_path / "plant.toml").write_text(settings, encoding="utf-8")
        return pinchline.run(tmp_path / "plant.dwxml", until="network").results

    return results


def today(results):
    return pytest.approx([results["network"][f"{side}_utility_kW"] for side in ("hot", "cold")], abs=1e-6)


def test_steam_raising_is_a_cold_utility_and_the_advice_undoes_that(tmp_path):
    results = pinchline.run(STEAM_RAISING, until="network").results
    assert [results["targets"][f"{side}_utility_kW"] for side in ("hot", "cold")] == pytest.approx([0, 0], abs=1e-6)
    assert today(results) == [1500, 1500]
    (finding,) = (one for one in results["findings"] if one["kind"] == "drawn_utility")
    assert 'process = ["W-7"]' in finding["message"]
    (tmp_path / "plant.dwxml").write_bytes(STEAM_RAISING.read_bytes())
    (tmp_path / "plant.toml").write_text('[streams]\nprocess = ["W-7"]\n', encoding="utf-8")
    other = pinchline.run(tmp_path / "plant.dwxml", until="targets").results
    assert other["targets"]["hot_utility_kW"] == pytest.approx(1500)


@pytest.mark.parametrize(
    "changes",
    [
        (),
        (water("w1", None, "B", 90, 190, None), water("w2", "B", None, 160, 1390, None)),
        (
            water("feed", None, "D", 90, 190),
            water("steam", "D", None, 160, 1390, 1.0),
            pipe("Water", 5.0)("w1", "D", "B", 160, 3380),
            pipe("Water", 5.0)("w2", "B", "D", 160, 4580, 0.12),
            Block("D", "separator"),
        ),
        (
            pipe("Water", 2.0)("w1", None, "B", 60, 500),
            pipe("Water", 2.0)("w2", "B", "D", 199, 1700),
            pipe("Water", 0.25)("steam", "D", None, 135, 690, 1.0),
            pipe("Water", 1.75)("blowdown", "D", None, 135, 1010),
            Block("D", "separator"),
        ),
        (water("w0", None, "H", 20, 40), water("w1", "H", "B", 90, 190), Block("H", "heater", 150)),
    ],
    ids=["once through", "no vapour fractions", "thermosiphon", "flashed", "after a preheater"],
)
def test_steam_is_raised(changes):
    assert found(*BOILER, *changes) == {"w1"}
    assert not found(*BOILER, *changes, process=["w2"])


def test_water_is_known_by_what_the_file_says_of_its_label():
    labelled = plant(*BOILER, *(replace(stream, composition={"A": 1.0}) for stream in BOILER[2:4]))
    assert not find_utilities(labelled, ())[0]
    assert set(find_utilities(replace(labelled, components={"A": Component(("H2O",))}), ())[0]) == {"w1"}


@pytest.mark.parametrize(
    "changes",
    [
        (water("w2", "B", "R", 160, 1390, 1.0), water("gas", "R", None, 500, 0, 1.0), Block("R", "reactor")),
        (water("again", None, "R", 160, 1390, 1.0), oil("gas", "R", None, 500, 0, 1.0), Block("R", "reactor")),
        tuple(replace(stream, composition={"Water": 0.995, "Salt": 0.005}) for stream in BOILER[2:4]),
        (water("w1", None, "B", 70, 190), water("w2", "B", None, 80, 1390, 1.0)),
        (water("w1", None, "B", 160, 190, 1.0), water("w2", "B", None, 280, 1390, 1.0)),
        tuple(replace(stream, composition={"Air": 1.0}) for stream in BOILER[:2]),
        (
            water("w2", "B", "E", 160, 1390, 1.0),
            water("w3", "E", None, 160, 340),
            oil("cold", None, "E", 30, 0),
            oil("heated", "E", None, 120, 1050),
            exchanger("E", 1050, ("w2", "w3"), ("cold", "heated")),
        ),
    ],
    ids=["to a reactor", "torn", "brine", "under vacuum", "only superheated", "the whole plant", "carries heat"],
)
def test_water_that_is_process_stays(changes):
    assert find_utilities(plant(*BOILER, *changes), ()) == ({}, [])


@pytest.mark.parametrize("after", [Block("T", "compressor"), Block("T", "heater", 100)])
def test_steam_for_a_turbine_or_a_fired_superheater_stays_with_a_doubt(after):
    onward = water("w2", "B", "T", 160, 1390, 1.0), water("w3", "T", None, 250, 1490, 1.0), after
    assert find_utilities(plant(*BOILER, *onward), ()) == ({}, []), "nothing else could use the heat"
    furnace = oil("in", None, "F", 20, 0), oil("out", "F", None, 90, 700), Block("F", "heater", 700)
    utilities, (finding,) = find_utilities(plant(*BOILER, *onward, *furnace), ())
    assert not utilities
    assert 'utilities = ["w1"]' in str(finding.message)


def test_a_loops_condenser_is_not_counted_beside_its_evaporator(run):
    results = run(*CHILLER)
    assert today(results) == [0, 300]
    assert results["targets"]["cold_utility_kW"] == pytest.approx(300)
    assert today(run(*CHILLER, settings='[streams]\nprocess = ["r1", "r3"]\n')) == [0, 400]


@pytest.mark.parametrize(
    "changes",
    [
        (propane("r4", "C", None, 35, 100), propane("r5", None, "V", 36, 102)),
        HALVES,
        (*HALVES, Block("X", "cooler", -300, link="Q"), Block("EV", "heater", 300, link="Q")),
        (
            pipe("Water", 10.0)("a", None, "C", 20, 0),
            pipe("Water", 10.0)("b", "C", None, 30, 400),
            exchanger("C", 400, ("r3", "r4"), ("a", "b")),
        ),
        (
            propane("r3", "K", "C", 60, 450, 1.0),
            Block("K", "compressor", loads=(Load("K:cooler", -50, 60, 35),)),
            Block("C", "cooler", -350),
        ),
    ],
    ids=["torn", "heater and cooler", "energy stream", "water-cooled", "intercooled"],
)
def test_a_loop_is_one_utility_however_it_is_drawn(run, changes):
    assert today(run(*CHILLER, *changes)) == [0, 300]


@pytest.mark.parametrize(
    "changes",
    [
        (*HALVES, Block("X", "cooler", -30)),
        tuple(replace(stream, composition={"Water": 1.0}) for stream in CHILLER[:2]),
        (oil("a", None, "C", 10, 0), oil("b", "C", None, 30, 400), exchanger("C", 400, ("r3", "r4"), ("a", "b"))),
        (propane("r4", "C", None, 35, 100), propane("r5", None, "V", 5, 20)),
        (Block("C", "cooler", -200),),
    ],
    ids=["cools nothing", "the whole plant", "heat pump", "propane is the product", "an engine"],
)
def test_a_loop_that_is_process_stays(changes):
    assert not found(*CHILLER, *changes)


def test_the_order_of_the_file_does_not_matter():
    parts, chance = [*BOILER, *CHILLER], random.Random(1)
    for _ in range(20):
        chance.shuffle(parts)
        assert found(*parts) == {"w1", "r1", "r3"}


@needs_exports
def test_real_flowsheets():
    allyl = pinchline.run(EXPORTS / "dwsim" / "allyl_chloride.dwxmz", until="targets").results
    assert "Boiler Feed Water" in {one["item"] for one in allyl["findings"] if one["kind"] == "drawn_utility"}
    rankine = pinchline.run(EXPORTS / "dwsim" / "organic_rankine.dwxmz", until="targets").results
    assert rankine["targets"]["hot_utility_kW"] == pytest.approx(217.6, rel=0.01)


def test_cooling_water_is_one_guess_unless_its_name_says_so():
    def cooler(inlet):
        unit, hot = f"E {inlet}", (f"{inlet} hot", f"{inlet} cooled")
        sides = oil(hot[0], None, unit, 90, 21), oil(hot[1], unit, None, 40, 0), water(inlet, None, unit, 20, 0)
        return *sides, water(f"{inlet} out", unit, None, 55, 21), exchanger(unit, 21, hot, (inlet, f"{inlet} out"))

    utilities, (guessed, stated) = find_utilities(plant(*cooler("a"), *cooler("b"), *cooler("CW")), ())
    assert set(utilities) == {"a", "b", "CW"}
    assert [other.process for other in guessed.otherwise] == [("a", "b")]
    assert (stated.item, stated.otherwise) == ("CW", ())


def test_confirming_a_guess_changes_no_figure(run):
    guessed, confirmed = run(*CHILLER, *BOILER), run(*CHILLER, *BOILER, settings='[streams]\nutilities = ["r1", "w1"]')
    assert (confirmed["targets"], confirmed["network"]) == (guessed["targets"], guessed["network"])


def test_a_cooling_water_loop_is_counted_once(run):
    loop = (
        oil("hot", None, "E", 90, 21),
        oil("cooled", "E", None, 40, 0),
        water("supply", "tower", "E", 20, 0),
        water("return", "E", "tower", 30, 21),
        exchanger("E", 21, ("hot", "cooled"), ("supply", "return")),
        Block("tower", "cooler", -21),
    )
    results = run(*loop)
    assert today(results) == [0, 21]
    assert results["network"]["heat_recovery_kW"] == 0
    air = pipe("Air", 1.0)
    wet = air("air", None, "tower", 15, 0, 1.0), air("plume", "tower", None, 25, 21, 1.0), Block("tower", "separator")
    assert found(*loop, *wet) == {"supply"}
