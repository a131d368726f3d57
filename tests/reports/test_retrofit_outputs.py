import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from reference import case_path
from simulated_backup import Backup

import pinchline
from pinchline.cli.summary import print_summary
from pinchline.extract.case.settings_file import parse_toml
from pinchline.extract.case.settings_keys import settings_values, sheet_settings
from pinchline.extract.files.grids import Grid
from pinchline.model.findings import InputError
from pinchline.reports.display import Display
from pinchline.reports.retrofit.indicative import as_shown
from pinchline.reports.retrofit.topic import view as retrofit_view
from pinchline.reports.study_page import render_report
from pinchline.runs.cases.case_files import toml_text
from pinchline.runs.cases.option_cases import option_files
from pinchline.runs.study import run_study
from pinchline.runs.verify import verify_folder

STREAMS = """name,supply temperature [°C],target temperature [°C],CP [kW/K],h [kW/(m2 K)],path
<b>Oil,200,100,10,1,C1
Feed,50,190,10,1,H1
"""
UNITS = "name,hot,cold,duty [kW]\nC1,<b>Oil,Water,1000\nH1,Steam,Feed,1400\n"
UTILITIES = """name,type,supply temperature [°C],target temperature [°C],h [kW/(m2 K)],price [USD/(kW yr)]
Steam,hot,250,250,1,{}
Water,cold,20,30,1,{}
"""
LAW = "[economics]\ninterest = 0\nlife_years = 5\nnew_exchanger = {{ fixed = {}, per_area = 100 }}\n"


def small_case(folder, settings="", prices=(100, 10), changes=1):
    """One new exchanger takes all 1,000 kW at 50 K throughout, so it needs 1000 / (0.5 * 50) = 40 m2."""
    folder.mkdir(exist_ok=True)
    files = {"streams.csv": STREAMS, "exchangers.csv": UNITS, "utilities.csv": UTILITIES.format(*prices)}
    files["case.toml"] = f"{settings}\n[retrofit]\nmax_changes = {changes}\nuntouchable = ['h1']\n"
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def words(html):
    return " ".join(re.sub(r"<svg.*?</svg>|<style.*?</style>|<[^>]+>", "", html, flags=re.S).split())


def test_results_report_and_terminal_give_the_project_worked_by_hand(tmp_path, capsys):
    study = pinchline.run(small_case(tmp_path / "case", LAW.format(6000)), out=tmp_path / "out")
    (option,) = study.results["retrofit"]["options"]
    assert option["changes"] == [{"kind": "new_exchanger", "unit": "N1", "hot": "<b>Oil", "cold": "Feed"}]
    found = [option[key] for key in ("hot_utility_kW", "capital", "net_per_year", "payback_years", "npv")]
    assert found == pytest.approx([400, 10_000, 108_000, 1 / 11, 540_000], rel=1e-4)
    html = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    opening = words(html.partition("Where the heat is wasted")[0])
    assert "Add exchanger N1 of 40.0 m², to heat Feed with &lt;b&gt;Oil" in opening
    assert "On Feed it goes first, before H1" in opening
    assert "No structural change: no worthwhile option was found" in words(html)
    assert "<b>Oil" not in html and "optimal" not in words(html)
    for when, units in (("before", {"C1", "H1"}), ("after", {"C1", "H1", "N1"})):
        drawing = ElementTree.parse(tmp_path / "out" / "figures" / f"option-1-{when}.svg")
        assert {part.get("data-unit") for part in drawing.iter()} - {None} == units
    print_summary(study)
    assert "10,000 USD, paid back in 0.09 yr" in capsys.readouterr().out


def test_a_project_that_does_not_pay_is_not_recommended(tmp_path):
    study = pinchline.run(small_case(tmp_path, LAW.format(10_000_000)))
    assert not any(option["recommended"] for option in study.results["retrofit"]["options"])
    assert "No project is recommended" in render_report(study.analysis).html


def test_where_no_price_can_be_assumed_the_report_plots_heat_and_says_what_to_add(tmp_path):
    case = small_case(tmp_path, '[economics]\ncurrency = "doubloons"', prices=("", ""))
    (case / "utilities.csv").write_text(re.sub(",[^,\n]*$", "", UTILITIES, flags=re.M), encoding="utf-8")
    report = render_report(pinchline.run(case).analysis)
    assert "heat saved against added area" in report.figures["retrofit-options"]
    assert "Add a price for each utility to see the saving, a new_exchanger cost law" in words(report.html)


@pytest.mark.parametrize("name", ["crude-unit", "soft"])
def test_every_option_and_step_runs_as_a_case(name, tmp_path):
    soft = '[streams]\nsoft = { "<b>Oil" = 70 }\n[matches]\nextra_cost = { "* > Feed" = 5 }'
    case = small_case(tmp_path / "case", soft) if name == "soft" else case_path(name)
    retrofit = pinchline.run(case, out=tmp_path / "out", until="retrofit").results["retrofit"]
    assert retrofit["options"] and retrofit["plan"]
    for one in retrofit["options"] + retrofit["plan"]:
        again = pinchline.run(tmp_path / "out" / one["case"], until="retrofit" if name == "soft" else "network")
        assert again.results["network"]["hot_utility_kW"] == pytest.approx(one["hot_utility_kW"], rel=1e-6)


def test_a_retired_unit_leaves_the_untouchable_list(tmp_path):
    study = pinchline.run(small_case(tmp_path), until="retrofit")
    retrofit = study.analysis.retrofit
    network = retrofit.options[0].network
    without = replace(network, exchangers=tuple(unit for unit in network.exchangers if unit.name != "H1"))
    retired = replace(retrofit, options=(replace(retrofit.options[0], network=without),), plan=())
    path = "options/option-1/case.toml"
    assert b'untouchable = ["H1"]' in option_files(study.analysis)[path]
    assert b"untouchable = []" in option_files(replace(study.analysis, retrofit=retired))[path]


def test_the_options_of_an_earlier_run_go(tmp_path):
    pinchline.run(small_case(tmp_path / "case"), out=tmp_path / "out", until="retrofit")
    assert (tmp_path / "out" / "options" / "option-1").is_dir()
    pinchline.run(small_case(tmp_path / "case", changes=0), out=tmp_path / "out", until="retrofit")
    assert not (tmp_path / "out" / "options").exists()


def test_an_interrupted_search_keeps_its_best_and_verify_says_why_it_differs(tmp_path):
    def interrupt(task, share):
        if task.startswith("Trying 2"):
            raise KeyboardInterrupt

    run_study(small_case(tmp_path / "case", changes=2), tmp_path, None, None, interrupt)
    retrofit = json.loads((tmp_path / "results.json").read_bytes())["retrofit"]
    assert retrofit["interrupted"] and max(len(option["changes"]) for option in retrofit["options"]) == 1
    assert "before the search was interrupted" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "search was interrupted" in verify_folder(tmp_path)[0]


def sheet(*rows):
    return sheet_settings(Grid(place="case", rows=[list(row) for row in rows]))


def test_the_limits_are_read_from_a_sheet_and_written_back():
    settings = sheet(
        ("retrofit.untouchable", "E1", "E-2.1"),
        ("retrofit.changes", "new_exchanger", "split"),
        ("retrofit.max_added_area", 1000, "ft2"),
        ("retrofit.budget", 250000, "€"),
        ("retrofit.max_payback_years", 2, "yr"),
        ("retrofit.effort", 0.5),
        ("matches.forbidden", "H1 > C1, H2 > *"),
        ("matches.extra_cost.No. 2 oil > Crude", 5000, "USD"),
        ("design.min_approach", 9, "degF"),
    )
    limits = settings.retrofit
    assert (limits.untouchable, limits.changes) == (("E1", "E-2.1"), ("new_exchanger", "split"))
    assert (limits.max_added_area, settings.design.min_approach) == pytest.approx((92.90304, 5))
    assert (limits.budget, limits.max_payback_years, limits.effort) == (250000, 2, 0.5)
    assert settings.matches.forbidden == ("H1 > C1", "H2 > *")
    assert settings.matches.extra_cost == {"No. 2 oil > Crude": 5000}
    assert parse_toml(toml_text(settings_values(settings)), "case.toml") == settings


@pytest.mark.parametrize("row", [("retrofit.max_payback_years", 18, "months"), ("retrofit.budget", 500, "kUSD")])
def test_a_unit_that_would_change_a_limit_is_not_dropped(row):
    with pytest.raises(InputError, match=row[0]):
        sheet(row)


def opening(study):
    return words(render_report(study.analysis).html.partition('<section id="answer">')[2].partition("</section>")[0])


def test_assumed_money_is_marked_wherever_it_is_shown_and_kept_out_of_the_options_own_keys(tmp_path):
    study = pinchline.run(small_case(tmp_path, prices=("", "")))
    retrofit = study.results["retrofit"]
    (option,) = [one for one in retrofit["options"] if one["recommended"]]
    money = option["indicative"]
    assert option["capital"] is option["net_per_year"] is option["payback_years"] is None
    prices = {one["name"]: one["price_per_MWh"] for one in retrofit["assumptions"]["prices"]}
    hours = study.analysis.case.settings.economics.hours_per_year
    assert money["saving_per_year"] == pytest.approx(hours * (prices["Steam"] + prices["Water"]), rel=1e-3)
    assert option["payback_range_years"]["capital"][1] == pytest.approx(1.5 * money["payback_years"])
    text, lines = opening(study), dict(study.summary().lines)
    assert f"Capital, indicative {float(format(money['capital'], '.3g')):,.0f}" in text
    assert text.count("It breaks even with Steam at") == 1 and "breaks even" in lines["Indicative"]
    assert all(lines[label].endswith("(indicative)") for label in ("It saves", "It costs", "Net saving"))
    assert "To replace the prices" in render_report(study.analysis).html


@pytest.mark.parametrize("price", ["", "2"])
def test_a_plant_that_meets_its_target_is_told_of_the_steam_that_it_could_raise(tmp_path, price):
    case = tmp_path / "case"
    case.mkdir()
    files = {
        "streams.csv": STREAMS.partition("\n")[0] + "\nGas,500,250,100,1,C1\n",
        "exchangers.csv": "name,hot,cold,duty [kW]\nC1,Gas,Water,25000\n",
        "utilities.csv": UTILITIES.format(price and 100, price),
        "case.toml": "dtmin = 10",
    }
    for name, text in files.items():
        (case / name).write_text(text, encoding="utf-8")
    study = pinchline.run(case, out=tmp_path / "out")
    text, lines = opening(study), " ".join(text for _, text in study.summary().lines)
    assert "meets its heating target, but its spare heat could raise steam" in text
    assert text.count("thrown away in C1") == lines.count("thrown away in C1") == 1
    assert "indicative" in text and "0 kW of heating" not in lines
    (opportunity,) = study.results["retrofit"]["opportunities"]
    again = pinchline.run(tmp_path / "out" / opportunity["case"], until="network").analysis.extraction.network
    raised = {name: load for name, load in again.utility_loads().items() if name in opportunity["loads_kW"]}
    assert raised == pytest.approx(opportunity["loads_kW"]) and sum(raised.values()) > 20_000


def test_a_temperature_cross_is_on_the_first_screen_once_and_casts_no_doubt_on_the_data(tmp_path):
    case = small_case(tmp_path, LAW.format(6000))
    study = pinchline.run(case)
    (option,) = study.results["retrofit"]["options"]
    built, text = option["construction"]["N1"], opening(study)
    # Both sides move 100 K, 50 K apart: one shell cannot do it, and two have F = 0.8023.
    assert (built["shells"], built["area_m2"]) == pytest.approx((2, 40 / 0.8023), rel=1e-3)
    assert "it needs 2 shells and 49.9 m² in all" in text
    assert text.count("temperature cross") == 1 and "As it was read" not in text
    assert "add about 70 % to the capital" in text


def test_a_stand_in_utility_has_no_temperature_today(tmp_path):
    backup = Backup()
    backup.heater("C1", 900, 300)
    backup.heater("H1", 100, 800)
    (path := tmp_path / "plant.bkp").write_bytes(backup.data())
    analysis = pinchline.run(path).analysis
    rows = {row.name: row for row in retrofit_view(analysis, Display.of(analysis.case)).projects[0].units}
    assert (rows["C1"].unknown_before, rows["H1"].unknown_before) == (("cold_in", "cold_out"), ("hot_in", "hot_out"))


def test_a_saving_keeps_its_sigma_where_only_the_capital_is_assumed(tmp_path):
    retrofit = pinchline.run(small_case(tmp_path)).analysis.retrofit
    best = replace(
        retrofit.recommended, saving_sigma=5.0, utility_saving=retrofit.recommended.utility_saving * (1 + 1e-14)
    )
    shown = as_shown(replace(retrofit, options=(best,), recommended=best, plan=(), opportunities=())).recommended
    assert shown.indicative and shown.saving_sigma == 5.0
