"""No network has a unit too small to build, or far more units than it needs. `designs.checked` holds the rule."""

import numpy as np
import pytest
from designs import designed, generated, sizes
from plants import UTILITIES, stream

from pinchline.pipeline.design import evolution, maximum_recovery, stage
from pinchline.pipeline.streams.model import Network


def kinds(result):
    return {finding.kind: str(finding.message) for finding in result.findings}


def test_a_sliver_between_two_pinches_is_given_up_for_heating():
    # S could pass 0.2 kW to C before it falls to 100 °C. All else that it has goes to the cooler.
    streams = stream("S", 100.02, 40, 10.0), stream("C", 90, 190, 20.0)
    result = generated(Network(streams, UTILITIES))
    assert sizes(result) == [(2, pytest.approx(2000))]
    assert "for 0.2 kW more heating" in kinds(result)["small_units_removed"]


def test_a_heater_that_cannot_go_is_made_large_enough():
    # The target is 0.3 kW of heating and no cooling. A heater of 2 kW leaves 1.7 kW over, and a cooler needs 2 kW too.
    streams = stream("H", 200, 100, 20.0), stream("C", 50, 150, 20.003)
    result = generated(Network(streams, UTILITIES))
    assert sizes(result)[0] == (3, pytest.approx(2.3, abs=1e-3))
    assert "unit_too_small" not in kinds(result)


def test_a_small_unit_that_nothing_can_replace_is_pointed_out():
    streams = stream("H", 200, 100, 20.0), stream("C", 50, 150, 20.003)
    result = generated(Network(streams, UTILITIES), matches={"forbidden": ["H > coolant"]})
    assert "HU1 passes only 0.3 kW" in kinds(result)["unit_too_small"]


def test_a_plant_of_a_few_watts_is_still_designed():
    streams = stream("H", 200, 60, 1e-4), stream("C", 50, 190, 2e-4)
    result = generated(Network(streams, UTILITIES))
    assert sizes(result)[0] == (2, pytest.approx(0.014))


def test_a_large_problem_comes_near_its_target_for_units(monkeypatch):
    monkeypatch.setattr(evolution, "_MOST_UNITS", 0)
    monkeypatch.setattr(stage, "LeastCostSearch", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
    first = designed("design-thirty-nine-stream", design={"effort": 0.2}).networks[0]
    assert first.diagnosis.excess == pytest.approx(0, abs=0.01)
    assert len(first.network.exchangers) <= 1.15 * first.targets.min_units_mer


def test_branches_that_end_apart_save_units_at_a_crowded_pinch(monkeypatch):
    monkeypatch.setattr(evolution, "_MOST_UNITS", 0)
    rng, streams = np.random.default_rng(2), []
    for number in range(60):
        low = round(rng.uniform(40, 250), 1)
        ends = low, round(low + rng.uniform(15, 120), 1)
        streams.append(stream(f"S{number}", *ends[:: -1 if number % 2 else 1], rng.uniform(5, 80)))
    network = Network(tuple(streams), ())
    first = generated(network, dtmin="10 K").networks[0]
    monkeypatch.setattr(maximum_recovery, "_FANNED", [])
    without = generated(network, dtmin="10 K").networks[0]
    assert first.diagnosis.excess == pytest.approx(0, abs=0.01)
    assert len(first.network.exchangers) < len(without.network.exchangers)


def test_an_interruption_while_units_are_taken_out_keeps_the_rules_network():
    def progress(task, share):
        if task == "Taking out units":
            raise KeyboardInterrupt

    result = designed("design-twenty-stream", progress)
    assert result.interrupted and [one.kind for one in result.networks] == ["maximum_recovery"]
    assert "search" not in {reason.rule for reason in result.reasons}
