"""Legal but unusual cases, and the advice that leads from one command to the next."""

import csv
import json

import pytest
from typer.testing import CliRunner

import pinchline
from pinchline.cli.main import app

STREAMS = """name,supply temperature [°C],target temperature [°C],CP [kW/K],h [kW/(m2 K)],path
HA,200,60,20,0.5,E1 > C1
HB,150,40,30,0.5,HB
CA,30,180,25,0.5,E1 > H1
CB,70,130,15,0.5,H2
"""
UNITS = """name,hot,cold,duty [kW],area [m2]
E1,HA,CA,1500,60
C1,HA,CW,1300,
HB,HB,CW,3300,
H1,Steam,CA,2250,
H2,Steam,CB,900,
"""
UTILITIES = """name,type,supply temperature [°C],target temperature [°C],h [kW/(m2 K)],price [USD/MWh]
Steam,hot,220,220,5,30
CW,cold,15,25,2,2
"""
LAW = "[economics]\nnew_exchanger = { fixed = 10000, per_area = 800, exponent = 0.8 }\n"


def plant(tmp_path, settings):
    folder = tmp_path / "plant"
    folder.mkdir()
    files = {"streams.csv": STREAMS, "exchangers.csv": UNITS, "utilities.csv": UTILITIES, "case.toml": settings}
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def said(*arguments, ok=True):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert (result.exit_code == 0) == ok, result.output
    return " ".join((result.output + ("" if ok else str(result.exception))).split())


def read(path):
    return " ".join(path.read_text(encoding="utf-8-sig").split())


def test_a_design_whose_sides_touch_has_no_cost(tmp_path):
    case = plant(tmp_path, f'dtmin = "0 K"\n{LAW}[design]\neffort = 0.05\n')
    output = said("design", case, "--out", tmp_path / "out")
    first, *_, least = json.loads(read(tmp_path / "out/results.json"))["design"]["networks"]
    assert first["least_approach_K"] == pytest.approx(0, abs=1e-6)
    assert first["area_m2"] is first["capital"] is first["total_annual_cost"] is None
    assert least["best"] and least["total_annual_cost"] > 0
    assert "no area can achieve" in output and "add a cost law" not in output
    assert "Total cost" in read(tmp_path / "out/report.html")


def test_a_project_that_passes_the_target_says_why(tmp_path):
    case = plant(tmp_path, f'dtmin = "40 K"\n{LAW}[retrofit]\neffort = 0.1\nmax_changes = 2\nmin_approach = "3 K"\n')
    assert "more than at the target" in said("run", case, "--out", tmp_path / "out")
    page = read(tmp_path / "out/report.html")
    assert "It saves more than the target above" in page
    assert "before today&#39;s cooling" in page


def test_the_two_uncertainties_of_a_saving_are_explained(tmp_path):
    case = plant(tmp_path, f'{LAW}[uncertainty]\ntemperature = "1 K"\n[retrofit]\nmax_changes = 0\n')
    assert "more than at the target" not in said("run", case, "--out", tmp_path / "out")
    assert "its equipment is fixed" in read(tmp_path / "out/report.html")


@pytest.mark.parametrize(
    "settings",
    [
        '[matches]\nforbidden = ["HA, CA"]',
        '[matches]\nextra_cost = { "HA > CX" = 1 }',
        '[retrofit]\nuntouchable = ["E9"]',
    ],
)
def test_check_refuses_the_limits_that_run_would(tmp_path, settings):
    assert "is not a" in said("check", plant(tmp_path, settings), ok=False)


def test_check_accepts_good_limits(tmp_path):
    case = plant(tmp_path, '[matches]\nforbidden = ["HB > CA"]\n[retrofit]\nuntouchable = ["E1"]')
    assert "is valid" in said("check", case)


@pytest.mark.parametrize(
    ("units", "heading", "today", "larger", "change"),
    [
        ("si", "area [m2]", 60, 246.9, "Add 187 m² to E1"),
        ("metric", "area [m²]", 60, 72.34, "Add 12.3 m² to E1"),
        ("us", "area [ft²]", 60 / 0.3048**2, 60 / 0.3048**2 + 2012, "Add 2,012 ft² to E1"),
    ],
)
def test_a_change_is_edited_and_listed_in_the_chosen_units(tmp_path, units, heading, today, larger, change):
    case, copy = plant(tmp_path, LAW), tmp_path / "copy"
    said("rate", case, "--start", copy, "--units", units)
    with (copy / "exchangers.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[0][heading]) == pytest.approx(today)
    rows[0][heading] = larger
    with (copy / "exchangers.csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([rows[0].keys(), *(row.values() for row in rows)])
    assert change in said("rate", case, copy, "--units", units, "--out", tmp_path / "out")
    assert change in read(tmp_path / "out/report.html")
    assert len(json.loads(read(tmp_path / "out/results.json"))["rating"]["changes"]) == 1


def test_the_advice_leads_from_a_lone_table_to_a_priced_study(tmp_path):
    table = tmp_path / "units.csv"
    table.write_text(
        "Exchanger,Hot stream,Cold stream,Hot in [°C],Hot out [°C],Cold in [°C],Cold out [°C],Duty [kW]\n"
        "E1,HA,CA,200,125,30,90,1500\nE2,HB,CA,240,190,90,130,1000\n",
        encoding="utf-8",
    )
    assert 'pinchline import "units.csv"' in said("run", table, "--out", tmp_path / "out", "--until", "network")
    case = tmp_path / "case"
    said("import", table, "--out", case)
    lines = (case / "case.toml").read_text(encoding="utf-8").splitlines()
    (case / "utilities.csv").write_text("\n".join(one[4:] for one in lines if one.startswith("#   ")), encoding="utf-8")
    (case / "case.toml").write_text("\n".join(lines).replace("# new_exchanger", "new_exchanger"), encoding="utf-8")
    output = said("design", case, "--out", tmp_path / "design")
    assert "Least cost" in output


def test_the_u_of_an_idle_exchanger_is_a_guess_and_not_zero(tmp_path):
    case = plant(tmp_path, f"{LAW}[retrofit]\nmax_changes = 0\n")
    idle = UNITS.replace("1500", "0").replace("1300", "2800").replace("2250", "3750")
    (case / "exchangers.csv").write_text(idle, encoding="utf-8")
    said("run", case, "--out", tmp_path / "out")
    findings = json.loads(read(tmp_path / "out/results.json"))["findings"]
    (guess,) = (one for one in findings if one["kind"] == "idle_unit")
    assert guess["item"] == "E1" and "0.25 kW" in guess["message"]
    assert pinchline.run(case, until="network").analysis.diagnosis.units[0].u is None


def test_a_project_at_the_target_says_where_the_rest_of_the_money_is(tmp_path):
    case = plant(tmp_path, "[retrofit]\nmax_changes = 0\n")
    for name, table in {"streams.csv": STREAMS, "exchangers.csv": UNITS}.items():
        rows = [row for row in table.splitlines() if "HB" not in row and "CB" not in row]
        (case / name).write_text("\n".join(rows), encoding="utf-8")
    (case / "utilities.csv").write_text(UTILITIES + "Waste steam,hot,210,210,5,1\n", encoding="utf-8")
    said("run", case, "--out", tmp_path / "out")
    assert "The rest of the saving at the target" in read(tmp_path / "out/report.html")
