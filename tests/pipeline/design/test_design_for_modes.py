"""One set of equipment for several modes, checked from the cases that are written."""

import numpy as np
import pandas as pd
import pytest
from feasibility import sliced

import pinchline
from pinchline.extract.loading.case_path import load_case
from pinchline.model.findings import InputError
from pinchline.pipeline.analysis import analyse
from pinchline.pipeline.design.modes import search
from pinchline.pipeline.rating.checks import shortfalls
from pinchline.pipeline.rating.solve import rate
from pinchline.pipeline.targets.stage import set_targets
from pinchline.runs.design import run_design

HEADINGS = "name,supply temperature [°C],target temperature [°C],CP [kW/K],h [kW/(m2 K)],mode"
UTILITIES = (
    "name,type,supply temperature [°C],target temperature [°C],h [kW/(m2 K)],price [USD/MWh]\n"
    "Steam,hot,250,250,2,30\nWater,cold,5,10,1,3\n"
)
COSTS = (
    "[economics]\nhours_per_year = 8000\nnew_exchanger = { fixed = 2000, per_area = 300, exponent = 0.8 }\n"
    "life_years = 1\ninterest = 0\n[design]\neffort = 0.05\n"
)
FOUR = ["C1,20,135,2,1,", "H1,170,60,3,1,", "C2,80,140,4,1,", "H2,150,30,1.5,1,"]
SEASONS = {"summer": 5000, "winter": 3000}


def write(folder, rows, modes=None, settings=COSTS, utilities=UTILITIES):
    folder.mkdir()
    (folder / "streams.csv").write_text("\n".join([HEADINGS, *rows]), encoding="utf-8")
    (folder / "case.toml").write_text(f'dtmin = "10 K"\n{settings}', encoding="utf-8")
    if utilities:
        (folder / "utilities.csv").write_text(utilities, encoding="utf-8")
    if modes:
        lines = ["name,hours", *(f"{name},{hours}" for name, hours in modes.items())]
        (folder / "modes.csv").write_text("\n".join(lines), encoding="utf-8")
    return folder


def checked(source, out, modes):
    """The networks, once each mode's case is seen to rate as stated on the same areas, and the year to add up."""
    results = pinchline.design(source, out).results
    wanted = {mode.name: analyse(mode.case, "streams").extraction.network for mode in load_case(source).modes}
    for one in results["design"]["networks"]:
        assert list(one["cases"]) == list(modes)
        areas, needs, bill = {}, {}, 0.0
        for mode, folder in one["cases"].items():
            network = analyse(load_case(out / folder), "streams").extraction.network
            duties = {name: stream.curve.duty for name, stream in wanted[mode].stream.items()}
            assert {name: stream.curve.duty for name, stream in network.stream.items()} == pytest.approx(duties)
            rated, slices = rate(network), sliced(network)
            assert not shortfalls(rated)
            assert rated.duties == pytest.approx(network.duties, abs=2e-3 * max(duties.values()))
            for unit in network.exchangers:
                assert slices[unit.name].approach > 10 - 2e-3
                if unit.area:
                    assert areas.setdefault(unit.name, (unit.hot, unit.cold, unit.area))[:2] == (unit.hot, unit.cold)
                    assert unit.area == pytest.approx(areas[unit.name][2])
                    needs[unit.name] = max(needs.get(unit.name, 0.0), slices[unit.name].ua / unit.u)
            heating, cooling = (
                sum(unit.duty for unit in network.exchangers if network.role(unit) == role)
                for role in ("heater", "cooler")
            )
            assert one["modes"][mode]["hot_utility_kW"] == pytest.approx(heating, abs=1e-3)
            bill += (30 * heating + 3 * cooling) * modes[mode] / 1000
            if one["kind"] == "maximum_recovery":
                assert heating == pytest.approx(set_targets(wanted[mode], 10).hot_utility, abs=0.02)
        assert needs == pytest.approx({name: area for name, (*_, area) in areas.items()}, rel=2e-3)
        if one["total_annual_cost"] is not None:
            capital = sum(2000 + 300 * area**0.8 for area in needs.values())
            assert (one["units"], one["total_annual_cost"]) == (len(needs), pytest.approx(bill + capital, rel=1e-3))
        main = next(iter(modes))
        assert (one["case"], one["hot_utility_kW"]) == (one["cases"][main], one["modes"][main]["hot_utility_kW"])
    return results["design"]["networks"]


def test_two_identical_modes_of_half_the_hours_cost_what_one_does(tmp_path):
    single = pinchline.design(write(tmp_path / "one", FOUR[:3])).results["design"]["networks"]
    halves = {"a": 4000, "b": 4000}
    double = checked(write(tmp_path / "two", FOUR[:3], halves), tmp_path / "out", halves)
    for alone, shared in zip((single[0], single[-1]), double, strict=True):
        for key in ("units", "hot_utility_kW", "area_m2", "total_annual_cost"):
            assert shared[key] == pytest.approx(alone[key], rel=1e-4)


def random_rows(seed):
    """Two streams that change with the season, and one more in each season alone."""
    random, rows = np.random.default_rng(seed), []
    for name, modes in (("H1", SEASONS), ("C1", SEASONS), ("H2", ["summer"]), ("C2", ["winter"])):
        for mode in modes:
            low, high = random.integers(25, 100), random.integers(110, 220)
            ends = (high, low) if name[0] == "H" else (low, high)
            rows.append(f"{name},{ends[0]},{ends[1]},{random.integers(2, 12)},{random.integers(3, 20) / 10},{mode}")
    return rows


@pytest.mark.parametrize("seed", range(2))
def test_every_network_rates_as_feasible_in_every_mode(seed, tmp_path):
    recovering, cheapest = checked(write(tmp_path / "case", random_rows(seed), SEASONS), tmp_path / "out", SEASONS)
    assert cheapest["total_annual_cost"] <= recovering["total_annual_cost"] * (1 + 1e-6)


def test_streams_that_never_run_together_are_not_matched(tmp_path):
    rows = ["H,170,60,3,1,summer", "C,20,135,2,1,winter"]
    for one in checked(write(tmp_path / "case", rows, SEASONS), tmp_path / "out", SEASONS):
        assert one["units"] == 2
        assert one["utility_cost_per_year"] == pytest.approx(330 * 5 * 3 + 230 * 3 * 30)
    assert "690 MWh/yr of heating, at dTmin 10.0 K" in pinchline.design(tmp_path / "case")._repr_html_()
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "How it runs in mode “summer”" in page
    assert "How it runs in mode “winter”" in page


def test_an_area_is_bought_for_what_it_saves_in_all_modes_together(tmp_path):
    # With equal CPs the exchanger has A = Q / (U (100 - Q / CP)), so the best area is found by a scan.
    rows = ["H,150,50,10,0.1,summer", "C,50,150,10,0.1,summer", "H,150,50,6,0.1,winter", "C,50,150,6,0.1,winter"]
    cheapest = checked(write(tmp_path / "case", rows, SEASONS), tmp_path / "out", SEASONS)[-1]
    area = np.linspace(100, 2000, 4000)
    cost, heater, cooler = 6000 + 300 * area**0.8, 0.0, 0.0
    for cp, hours in ((10, 5000), (6, 3000)):
        gap = np.maximum(100 / (1 + 0.05 * area / cp), 10)
        cost = cost + cp * gap * 33 * hours / 1000
        heater = np.maximum(heater, cp * np.log((100 + gap) / 100) * 10.5)
        cooler = np.maximum(cooler, cp * gap * np.log((40 + gap) / 45) / (gap - 5) * 11)
    assert cheapest["total_annual_cost"] == pytest.approx((cost + 300 * (heater**0.8 + cooler**0.8)).min(), rel=1e-4)


def test_a_forbidden_match_may_name_a_stream_that_a_mode_lacks(tmp_path):
    rows = [*FOUR[:3], FOUR[3] + "winter"]
    rule = '[matches]\nforbidden = ["H2 > C2"]\n'
    study = pinchline.design(write(tmp_path / "case", rows, SEASONS, rule, None), tmp_path / "out")
    units = pd.read_csv(tmp_path / "out" / "tables" / "design-units.csv")
    assert set(units[units["hot"] == "H2"]["mode"]) == {"winter"}
    assert "C2" not in set(units[units["hot"] == "H2"]["cold"])
    for folder in study.results["design"]["networks"][0]["cases"].values():
        assert pinchline.run(tmp_path / "out" / folder, until="network").results["network"]
    with pytest.raises(InputError, match='"H9" is not a process stream'):
        pinchline.design(write(tmp_path / "typo", rows, SEASONS, rule.replace("H2", "H9"), None))


def test_an_interruption_keeps_the_best_so_far(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(search.Pruner, "_prune", interrupt)
    results = run_design(write(tmp_path / "case", FOUR[:2], SEASONS), None, None).results
    assert results["design"]["interrupted"]
    assert [one["kind"] for one in results["design"]["networks"]] == ["maximum_recovery", "least_cost"]
    assert "search_interrupted" in {one["kind"] for one in results["findings"]}


def test_the_year_has_no_total_without_every_price(tmp_path):
    source = write(tmp_path / "case", FOUR[:2], SEASONS, utilities=UTILITIES.replace(",1,3\n", ",1,\n"))
    results = pinchline.design(source, tmp_path / "out").results
    assert "unpriced_utility" in {one["kind"] for one in results["findings"]}
    for one in results["design"]["networks"]:
        water = results["design"]["assumed_prices"][0]["price_per_MWh"]
        bill = (30 * one["hot_utility_kW"] + water * one["cold_utility_kW"]) * 8
        assert one["total_annual_cost"] is None
        assert one["indicative"]["total_annual_cost"] == pytest.approx(bill + one["capital"], rel=1e-4)
    assert "Indicative total" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_no_mode_gets_a_unit_too_small_to_build(tmp_path):
    # In winter H could pass 0.2 kW to C, and in summer none. A cost law with no fixed part would build for that.
    rows = ["H,100,40,100,1,summer", "H,100.002,40,100,1,winter", "C,90,190,200,1,"]
    source = write(tmp_path / "case", rows, SEASONS, COSTS.replace("fixed = 2000", "fixed = 0"))
    results = pinchline.design(source).results
    assert [one["units"] for one in results["design"]["networks"]] == [2, 2]
    assert "small_units_removed" in {one["kind"] for one in results["findings"]}
