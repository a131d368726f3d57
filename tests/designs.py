"""Design for a case or for streams, and check each network with none of the product's own rating."""

from dataclasses import replace

import pytest
from feasibility import loads, sliced
from reference import case_path

from pinchline.extract.case.settings_file import parse_settings
from pinchline.extract.case.settings_keys import overlay
from pinchline.extract.loading.case_path import load_case
from pinchline.model.case import Case
from pinchline.model.flowsheet import Flowsheet
from pinchline.pipeline.analysis import analyse
from pinchline.pipeline.design.stage import design


def designed(name, progress=None, **settings):
    case = load_case(case_path(name))
    case = replace(case, settings=overlay(case.settings, parse_settings(settings, "test")))
    return checked(case, analyse(case, "streams").extraction.network, progress)


def generated(network, **settings):
    return checked(Case("Simulated", Flowsheet((), ()), network.utilities, parse_settings(settings, "test")), network)


def checked(case, network, progress=None):
    """The design, once each network is seen to close, keep its approaches and have the area and cost that it says.

    No unit may be too small to build, unless a finding says so.
    """
    result, settings = design(case, network, progress), case.settings
    floor = min(1.0, sum(one.curve.duty for one in network.streams) / 10_000)
    flagged = {finding.item for finding in result.findings if finding.kind == "unit_too_small"}
    for one in result.networks:
        sides, slices, capital = one.network.stream | one.network.utility, sliced(one.network), 0.0
        assert set(one.network.stream) == set(network.stream)
        for unit in one.network.exchangers:
            parts = [sides[side].dt_contribution for side in (unit.hot, unit.cold)]
            least = sum(settings.dtmin / 2 if part is None else part for part in parts)
            if one.kind == "least_cost" and settings.design.min_approach is not None:
                least = settings.design.min_approach
            assert slices[unit.name].approach > least - 2e-3, unit
            if unit.area and slices[unit.name].approach > 0.5:
                assert unit.area * unit.u == pytest.approx(slices[unit.name].ua, rel=1e-3)
            if unit.name.endswith("(released)"):
                continue
            smaller = min(network.stream[side].curve.duty for side in (unit.hot, unit.cold) if side in network.stream)
            assert unit.duty > 0.99999 * min(max(floor, smaller / 1000), smaller / 50) or unit.name in flagged, unit
            economics = settings.economics
            own = {"heater": economics.new_heater, "cooler": economics.new_cooler}.get(one.network.role(unit))
            if law := own or economics.new_exchanger:
                capital += law.fixed + law.per_area * (unit.area or 0.0) ** law.exponent
        if one.total_annual_cost is not None and settings.economics.life_years == 1:
            assert one.total_annual_cost == pytest.approx(capital + loads(one.network)[1])
    first = result.networks[0].network
    explained = sorted(name for reason in result.reasons for name in reason.units)
    assert explained == sorted(name for name in first.duties if not name.endswith("(released)"))
    return result


def sizes(result):
    return [(len(one.network.exchangers), loads(one.network)[0]) for one in result.networks]
