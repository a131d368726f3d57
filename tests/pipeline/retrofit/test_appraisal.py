import csv
import re
import shutil
from dataclasses import replace
from pathlib import Path

import ht
import pytest

import pinchline
from pinchline.pipeline.retrofit.appraisal import beaten_by
from pinchline.pipeline.retrofit.model import AddedLoad
from pinchline.reports.display import Display
from pinchline.reports.retrofit.operation import moved_temperatures
from pinchline.reports.study_page import render_report

CRUDE_TRAIN = Path(__file__).parents[2] / "faults" / "retrofit" / "crude-train"
FILES = {
    "streams.csv": """name,supply temperature [°C],target temperature [°C],CP [kW/K],h [kW/(m2 K)],path
Resid,300,200,10,1,SG > C1
Oil,150,100,10,1,C2
Feed,50,140,10,1,H1
""",
    "utilities.csv": """name,type,supply temperature [°C],target temperature [°C],h [kW/(m2 K)],price [USD/(kW yr)]
Fuel,hot,400,400,1,100
Raised,cold,150,150,1,-50
Water,cold,20,30,1,10
""",
    "case.toml": """dtmin = 10
[economics]
interest = 0
life_years = 5
new_exchanger = { fixed = 6000, per_area = 100 }
[retrofit]
max_changes = 1
changes = ["new_exchanger"]
[matches]
forbidden = ["Resid > Feed"]
""",
}
UNITS = """name,hot,cold,duty [kW],max duty [kW]
SG,Resid,Raised,400,{}
C1,Resid,Water,600,
C2,Oil,Water,500,
H1,Fuel,Feed,900,
"""


def run(folder, max_duty=""):
    """SG can take C1's 600 kW, worth 600 (50 + 10). A new unit takes C2's 500 kW, worth 500 (100 + 10)."""
    for name, text in (FILES | {"exchangers.csv": UNITS.format(max_duty)}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return pinchline.run(folder, out=folder / "out")


def recommended(study):
    (option,) = [one for one in study.results["retrofit"]["options"] if one["recommended"]]
    return option


def first_screen(html):
    opening = html.partition('<section id="answer">')[2].partition("</section>")[0]
    return " ".join(re.sub(r"<[^>]+>", "", opening).split())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return run(tmp_path_factory.mktemp("steam"))


def test_the_share_that_rests_on_a_steam_generator_is_said_once_beside_the_headline(study):
    (load,) = recommended(study)["added_loads"]
    assert load.pop("unit") == "SG"
    assert load == pytest.approx({"duty_today_kW": 400, "duty_kW": 1000, "share_of_saving": 36 / 91}, rel=1e-3)
    warning = "40 % of the saving rests on SG taking 1,000 kW, against 400 kW today"
    assert first_screen((study.out / "report.html").read_text(encoding="utf-8")).count(warning) == 1
    summary = study.summary()
    assert sum(warning in text for text in (*summary.warnings, *(text for _, text in summary.lines))) == 1
    assert any(one["serious"] for one in study.results["findings"] if one["kind"] == "added_load")


def test_the_warnings_own_advice_limits_the_load_and_ends_it(tmp_path):
    option = recommended(run(tmp_path, max_duty=600))
    assert option["added_loads"] == []
    assert option["saving_per_year"] == pytest.approx(200 * 60 + 500 * 110, rel=1e-3)


def test_the_payback_range_is_that_of_dearer_and_cheaper_projects(study):
    option = recommended(study)
    capital, saving, found = 6000 + 100 * 20, 91_000, option["payback_range_years"]
    assert found["capital"] == pytest.approx([0.7 * capital / saving, 1.5 * capital / saving], rel=1e-3)
    assert found["prices"] == pytest.approx([capital / (1.3 * saving), capital / (0.7 * saving)], rel=1e-3)
    assert found["both"] == pytest.approx([0.7 * capital / (1.3 * saving), 1.5 * capital / (0.7 * saving)], rel=1e-3)


def test_an_option_is_beaten_only_if_it_wins_on_no_count(study):
    best = replace(study.analysis.retrofit.recommended, added_loads=())
    dearer, dearest = (replace(best, capital=times * best.capital) for times in (2, 3))
    assert [beaten_by(one, [dearest, dearer, best]) for one in (dearest, dearer, best)] == [3, 3, None]
    assert beaten_by(best, [best, replace(best)]) is None
    for better in ({"heat_saving": 600}, {"utility_saving": 1e6}, {"changes": ()}, {"co2_saving": 1.0}):
        assert beaten_by(replace(dearer, **better), [best]) is None
    assert beaten_by(dearer, [replace(best, added_loads=(AddedLoad("SG", 1, 2, 0.5),))]) is None


def test_a_beaten_option_is_folded_away(study):
    retrofit = study.analysis.retrofit
    beaten = replace(retrofit.recommended, capital=1e6, beaten_by=len(retrofit.options))
    html = render_report(replace(study.analysis, retrofit=replace(retrofit, options=(*retrofit.options, beaten)))).html
    link = f'href="#option-{len(retrofit.options) + 1}"'
    shown, _, folded = html.partition("1 option that another beats on every count")
    assert link not in shown and link in folded.partition("</details>")[0]


@pytest.fixture(scope="module")
def crude_train(tmp_path_factory):
    case = shutil.copytree(CRUDE_TRAIN, tmp_path_factory.mktemp("crude") / "case")
    with (case / "case.toml").open("a", encoding="utf-8") as settings:
        settings.write("\n[retrofit]\nmax_changes = 0\n")
    return pinchline.run(case, out=case.parent / "out", until="retrofit")


def test_the_crude_train_is_warned_of_its_steam_generator(crude_train):
    option = recommended(crude_train)
    load = next(one for one in option["added_loads"] if one["unit"] == "SG")
    credit = (load["duty_kW"] - load["duty_today_kW"]) * 3.412142e-3 * 8400 * (3.5 + 0.1)
    assert load["share_of_saving"] == pytest.approx(min(credit / option["saving_per_year"], 1), abs=0.1)
    assert any("of the saving rests on SG" in text for _, text in crude_train.summary().lines)


def test_each_data_sheet_closes_by_an_independent_calculation(crude_train):
    with (crude_train.out / "tables" / "data-sheets.csv").open(encoding="utf-8-sig") as file:
        sheets = {row["name"]: row for row in csv.DictReader(file) if row["type"] == "exchanger"}
    assert len(sheets) == 9
    for sheet in sheets.values():
        ends = [float(sheet[f"{side} {end} [°C]"]) for side in ("hot", "cold") for end in ("inlet", "outlet")]
        correction = ht.F_LMTD_Fakheri(*ends, shells=int(sheet["shells"]))
        assert float(sheet["F"]) == pytest.approx(correction, rel=1e-3)
        duty = float(sheet["U [kW/(m2 K)]"]) * float(sheet["area needed [m2]"]) * correction * ht.LMTD(*ends)
        # The sheet's mean difference follows cp through the unit, and the plain LMTD does not.
        assert duty == pytest.approx(float(sheet["duty [kW]"]), rel=0.08)
    branches = sum(float(sheets[name]["cold mass flow [kg/s]"]) for name in ("E4", "E7"))
    assert branches == pytest.approx(1262691 * 0.45359237 / 3600, rel=1e-3)
    assert float(sheets["E9"]["hot mass flow [kg/s]"]) == pytest.approx(559864 * 0.45359237 / 3600, rel=1e-3)


def test_a_drum_is_named_where_its_temperature_moves_and_only_there(crude_train):
    retrofit = crude_train.analysis.retrofit
    network = retrofit.recommended.network
    flashed = network.stream["Flashed"]
    hotter = replace(flashed, curve=replace(flashed.curve, temperature=flashed.curve.temperature * 0 + 200))
    option = replace(retrofit.recommended, network=replace(network, streams=(hotter,)))
    assert moved_temperatures(retrofit.today, option, Display(), drums=True) == [
        "Flashed leaves Preflash at 200.0 °C (today 181.2 °C)."
    ]
    assert moved_temperatures(retrofit.today, replace(option, network=retrofit.today), Display(), drums=True) == []


def test_the_crude_trains_options_rate_to_what_they_state_and_burn_no_more_fuel(crude_train):
    for option in crude_train.results["retrofit"]["options"]:
        again = pinchline.rate(CRUDE_TRAIN, crude_train.out / option["case"]).results["rating"]
        assert again["after"]["hot_utility_kW"] == pytest.approx(option["hot_utility_kW"], rel=2e-4)
        assert again["saving_per_year"] == pytest.approx(option["saving_per_year"], rel=0.01)
        assert option["hot_utility_kW"] < crude_train.results["network"]["hot_utility_kW"] + 1
