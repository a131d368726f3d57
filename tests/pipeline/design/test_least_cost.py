"""The search for least cost, and the money of a network whose case lacks a price."""

import subprocess
import sys
from dataclasses import replace
from itertools import cycle

import numba
import pytest
from designs import designed, generated
from feasibility import loads
from plants import UTILITIES, random_streams, stream
from reference import case_path

from pinchline.model.utilities import Utility
from pinchline.pipeline.design import evolution, least_cost
from pinchline.pipeline.design.annealing import compiled, population
from pinchline.pipeline.streams.model import Network
from pinchline.pipeline.streams.soft import soften

LAW = {"life_years": 1, "interest": 0, "new_exchanger": {"fixed": 2000, "per_area": 300, "exponent": 0.8}}
QUICK = {"effort": 0.1}
FOUR = (
    stream("C1", 20, 135, 20.0, h=1.0),
    stream("H1", 170, 60, 30.0, h=1.0),
    stream("C2", 80, 140, 40.0, h=1.0),
    stream("H2", 150, 30, 15.0, h=1.0),
)
STEAM, WATER = Utility("steam", True, 200, 200, 5.0, 120.0), Utility("water", False, 10, 15, 1.0, 10.0)


@pytest.fixture(autouse=True)
def no_evolution(monkeypatch):
    monkeypatch.setattr(evolution, "_MOST_UNITS", 0)


@pytest.mark.parametrize(
    ("name", "effort", "most"),
    [("four-stream", 1, 154_854), ("aromatics", 0.3, 2_905_807), ("twenty-stream", 0.1, 1_731_000)],
)
def test_published_costs_are_reached(name, effort, most):
    best = designed(f"design-{name}", design={"effort": effort}).networks[-1]
    assert best.kind == "least_cost"
    assert best.total_annual_cost < most


def test_any_number_of_cores_gives_one_network(monkeypatch):
    found = []
    for cores in (1, 5):
        monkeypatch.setattr(population, "cores", lambda count=cores: count)
        network = Network(random_streams(3, 7), UTILITIES)
        found.append(generated(network, economics=LAW, design=QUICK).networks[-1].network)
    assert found[0].duties == found[1].duties
    assert [one.route for one in found[0].streams] == [one.route for one in found[1].streams]


def test_an_interruption_keeps_the_best_so_far():
    def progress(task, share):
        if task.startswith("Searching") and 0.35 < share < 1:
            raise KeyboardInterrupt

    whole = designed("design-four-stream").sizings
    result = designed("design-four-stream", progress)
    assert result.interrupted and result.sizings < whole / 2
    assert result.networks[-1].kind == "least_cost"


def with_stepped_film(one):
    steps = tuple(zip(one.curve.heat[1:].tolist(), cycle((3.0, 0.3))))
    return replace(one, segment_h=steps) if steps[1:] else one


@pytest.mark.parametrize("seed", range(6))
def test_the_annealing_costs_a_network_as_the_rating_does(seed, monkeypatch):
    """With curved and boiling streams, films that follow the flow, several utilities and laws, and forbidden pairs."""
    streams = tuple(with_stepped_film(replace(one, flow_exponent=0.8 * (seed % 2))) for one in random_streams(seed, 6))
    levels = (Utility("oil", True, 220, 180, 1.0, 70.0), Utility("raising", False, 120, 120, 4.0, -30.0))
    laws = LAW | {"new_heater": {"fixed": 9000, "per_area": 500, "exponent": 1}}
    annealed = []

    def as_annealed(search, network):
        annealed.append(search.population.ranked()[0].cost)
        structure = least_cost.Structure(search.basis, network)
        yield least_cost.Sizer(structure).sized(structure.start)

    monkeypatch.setattr(least_cost.LeastCostSearch, "_sized", as_annealed)
    settings = {"economics": laws, "design": QUICK, "matches": {"forbidden": ["H1 > C2"] * (seed == 0)}}
    first, best = generated(Network(streams, (*UTILITIES, *levels)), **settings).networks
    assert best.total_annual_cost == pytest.approx(annealed[0], rel=1e-4)
    assert best.total_annual_cost <= first.total_annual_cost + 1
    assert seed or ("H1", "C2") not in {(unit.hot, unit.cold) for unit in best.network.exchangers}


def test_a_stream_that_no_utility_can_serve_is_served_by_the_process():
    streams = stream("H", 400, 100, 10.0, h=1.0), stream("C", 250, 350, 10.0, h=1.0), stream("D", 20, 150, 30.0, h=1.0)
    best = generated(Network(streams, (STEAM, WATER)), economics=LAW, design=QUICK).networks[-1]
    assert best.kind == "least_cost"
    assert {unit.hot for unit in best.network.exchangers if unit.cold == "C"} == {"H"}


def test_a_soft_stream_lets_heat_go_at_its_end_for_nothing():
    network = soften(Network(FOUR, (STEAM, WATER)), {"H2": None})
    best = generated(network, economics=LAW, design=QUICK).networks[-1]
    assert best.network.stream["H2"].route[-1] == "H2 (released)"
    assert ("H2", "water") not in {(unit.hot, unit.cold) for unit in best.network.exchangers}


def test_a_total_never_leaves_out_an_unpriced_utility():
    result = generated(Network(FOUR, (STEAM, replace(WATER, price=None))), economics=LAW, design=QUICK)
    assert {one.kind: one.serious for one in result.findings} == {"unpriced_utility": True}
    for one in result.networks:
        assert one.utility_cost is one.total_annual_cost is None
        # Cooling water is taken at 0.333 a GJ, for 8,000 hours.
        water = one.diagnosis.cold_utility * 0.333 * 3.6 * 8
        assert one.indicative.total_annual_cost == pytest.approx(loads(one.network)[1] + water + one.capital)


def test_a_price_of_zero_is_a_price():
    result = generated(Network(FOUR, (STEAM, replace(WATER, price=0.0))), economics=LAW, design=QUICK)
    assert not result.findings
    assert all(one.total_annual_cost and not one.indicative for one in result.networks)


def test_a_stand_in_is_neither_left_out_of_the_total_nor_used_beyond_need():
    # Steam at 140 °C takes C to 130 °C. Only the last 50 K need something hotter.
    streams = stream("C", 20, 180, 100.0, h=1.0), stream("H", 90, 40, 30.0, h=1.0)
    low = replace(STEAM, supply_temperature=140, target_temperature=140)
    result = generated(Network(streams, (low, WATER)), economics=LAW, design=QUICK)
    assert {"assumed_utility", "unpriced_utility"} <= {one.kind for one in result.findings}
    for one in result.networks:
        assert one.utility_cost is one.capital is one.total_annual_cost is None
        assert one.network.utility_loads()["Heating"] == pytest.approx(5000, rel=1e-4)
        assumed = 5000 * result.assumed["Heating"].price * 8
        assert one.indicative.utility_cost == pytest.approx(loads(one.network)[1] + assumed, rel=1e-4)
        assert min(one.indicative.unit_costs.values()) > LAW["new_exchanger"]["fixed"]


def test_it_compiles_where_nothing_can_be_kept(monkeypatch):
    def nowhere(_):
        raise RuntimeError("cannot cache function: no locator available")

    def double(x):
        return 2 * x

    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", nowhere)
    assert compiled.entry(double)(2) == 4


def test_a_design_with_nothing_to_anneal_does_not_load_numba():
    code = (
        f"import sys, pinchline; pinchline.design({str(case_path('four-stream'))!r}); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
