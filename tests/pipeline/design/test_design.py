"""New networks against published figures, and against a slice-by-slice check that is written here."""

import numpy as np
import pandas as pd
import pytest
from designs import designed, generated, sizes
from plants import UTILITIES, random_streams, stream
from reference import case_path

from pinchline.model.utilities import Utility
from pinchline.pipeline.design import evolution
from pinchline.pipeline.streams.model import Network
from pinchline.pipeline.targets.stage import set_targets

KCAL_PER_HOUR = 4.1868 / 3600
TABLES = pd.read_csv(case_path("stream-tables") / "expected.csv").to_numpy().tolist()


@pytest.fixture
def no_evolution(monkeypatch):
    monkeypatch.setattr(evolution, "_MOST_UNITS", 0)


def test_four_streams_evolve_to_five_units():
    result = designed("four-stream")
    assert sizes(result)[0] == (7, pytest.approx(70_000 * KCAL_PER_HOUR))
    assert dict(sizes(result))[5] < 130_000.1 * KCAL_PER_HOUR
    penalties = [one.relaxation.penalty for one in result.networks[1:]]
    assert penalties == pytest.approx(np.diff([heating for _, heating in sizes(result)]), abs=1e-6)
    assert [reason.rule for reason in result.reasons].count("pinch") == 3


def test_the_crude_unit_beside_its_existing_network():
    result = designed("crude-unit-streams", design={"effort": 0.1})
    assert sizes(result)[0] == (7, pytest.approx(4794.775, abs=0.01))
    assert result.networks[-1].total_annual_cost < result.networks[0].total_annual_cost + 1
    assert result.existing.total_annual_cost > result.networks[0].total_annual_cost


@pytest.mark.parametrize(("name", "heating", "cooling"), TABLES)
def test_stream_tables_reach_their_targets(name, heating, cooling, no_evolution):
    first = designed(f"stream-tables/{name}", design={"effort": 0.15}).networks[0]
    assert (first.diagnosis.hot_utility, first.diagnosis.cold_utility) == pytest.approx((heating, cooling), abs=0.1)


@pytest.mark.parametrize("seed", range(40))
def test_generated_problems_reach_their_targets(seed, request):
    if seed % 8:
        request.getfixturevalue("no_evolution")
    network = Network(random_streams(seed), UTILITIES if seed % 2 else ())
    heating = [heat for _, heat in sizes(generated(network, design={"effort": 0.1}))]
    target = set_targets(network, 10.0).hot_utility
    assert heating[0] == pytest.approx(target, abs=0.01)
    assert min(heating) > target - 0.01


def test_a_split_is_made_for_the_count_rule():
    streams = (
        stream("A", 200, 100, 2.0),
        stream("B", 220, 100, 3.0),
        stream("C", 90, 220, 6.0),
        stream("D", 100, 40, 1.0),
    )
    first = generated(Network(streams)).reasons[0]
    assert (first.rule, first.split, first.split_for) == ("split", ("C",), "count")


@pytest.mark.parametrize("seed", range(12))
def test_forbidden_matches_are_never_made(seed, no_evolution):
    streams = random_streams(seed, 6, curved=False)
    pairs = [("H1", "C2"), ("H3", "C4"), ("H5", "C2")][: 1 + seed % 3]
    forbidden = [" > ".join(pair) for pair in pairs]
    result = generated(Network(streams, UTILITIES), matches={"forbidden": forbidden}, design={"effort": 0.1})
    assert not {(unit.hot, unit.cold) for unit in result.networks[0].network.exchangers} & set(pairs)
    over = result.networks[0].diagnosis.excess > 0.01
    assert over == ("forbidden_penalty" in [finding.kind for finding in result.findings])


def test_a_forbidden_match_costs_just_the_heat_that_only_it_could_pass():
    streams = stream("A", 200, 100, 1.0), stream("B", 120, 60, 5.0), stream("C", 50, 190, 1.0)
    result = generated(Network(streams, UTILITIES), matches={"forbidden": ["A > C"]})
    assert sizes(result)[0][1] == pytest.approx(80)  # B can take C to 110 °C


def test_each_utility_level_gets_its_least_cost_load():
    streams = stream("H", 100, 40, 1.0), stream("C", 50, 250, 2.0)
    levels = (
        Utility("high", True, 300, 300, 5.0, 100.0),
        Utility("oil", True, 200, 150, 1.0, 50.0),
        Utility("water", False, 20, 30, 1.0, 5.0),
    )
    first = generated(Network(streams, levels)).networks[0]
    assert first.utility_cost == pytest.approx(first.diagnosis.target_cost)
    assert {"high", "oil"} <= {unit.hot for unit in first.network.exchangers}
