"""What users stored with a release opens, whole, in every later one.

Each archive in `stored/` holds simulated or invented data just as a release wrote it, and is never made again.
"""

import json
import sqlite3
import zipfile
from contextlib import closing

import pandas as pd
import pytest
from reference import ROOT

import pinchline
from pinchline.runs.audit.period_case import export_period
from pinchline.runs.verify import verify_folder


@pytest.fixture
def unpacked(tmp_path):
    def unpack(name):
        with zipfile.ZipFile(ROOT / "tests" / "stored" / f"{name}.zip") as archive:
            archive.extractall(tmp_path)
        return tmp_path

    return unpack


def test_a_case_and_its_results_in_format_1_still_open(unpacked):
    stored = unpacked("format-1")
    old = json.loads((stored / "results" / "results.json").read_bytes())
    assert not [line for line in verify_folder(stored / "results") if line.startswith("Input") or "edited" in line]
    study = pinchline.run(stored / "case", stored / "results", until="network")
    assert study.results["targets"]["hot_utility_kW"] == pytest.approx(old["targets"]["hot_utility_kW"])
    assert study.results["network"]["cross_pinch_kW"] == pytest.approx(old["network"]["cross_pinch_kW"])
    assert not list((stored / "results").rglob("*.edited-*"))


def test_a_history_in_format_1_still_grows(unpacked):
    stored = unpacked("format-1")
    old = pd.read_csv(stored / "history" / "periods.csv")["hot utility [kW]"].tolist()
    export_period(stored / "history", "latest", stored / "period")
    assert pinchline.run(stored / "period", until="targets").results["targets"]["hot_utility_kW"] > 0
    result = pinchline.audit(stored / "plant", stored / "day-4.csv", stored / "history")
    now = result.tables["periods"]["hot utility [kW]"].tolist()
    assert (len(now), now[:3]) == (4, pytest.approx(old, rel=1e-3))
    assert set(result.tables) >= {"periods", "exchangers", "cleaning"}
    assert (result.breaches, result.report.is_file(), "1 added" in result.summary) == ([], True, True)
    assert "case_changed" not in {finding["kind"] for finding in result.findings}


def test_a_study_of_c4aaa36_gives_its_figures_again_and_so_does_its_option(unpacked):
    stored = unpacked("c4aaa36")
    old = json.loads((stored / "results" / "results.json").read_bytes())
    assert not [line for line in verify_folder(stored / "results") if line.startswith("Input") or "edited" in line]
    now = pinchline.run(stored / "case", until="network").results
    for key in ("hot_utility_kW", "hot_utility_sigma_kW", "cold_utility_kW", "min_units_mer"):
        assert now["targets"][key] == pytest.approx(old["targets"][key], rel=1e-6)
    option = old["retrofit"]["options"][-1]
    again = pinchline.run(stored / "results" / option["case"], until="network").results
    assert again["network"]["hot_utility_kW"] == pytest.approx(option["hot_utility_kW"], rel=1e-4)


def test_verify_says_that_another_release_wrote_a_folder_and_whether_its_figures_stand(unpacked):
    stored, remarks = unpacked("format-1"), []
    differences = verify_folder(stored / "results", remark=remarks.append)
    assert f'Version of pinchline: "0.1.0" recorded, "{pinchline.__version__}" now.' in differences
    moved = [line for line in differences if line.startswith("Value") and not line.startswith("Value findings")]
    assert any(line.startswith("Every figure") for line in remarks) != bool(moved)


def test_a_case_imported_by_c4aaa36_keeps_its_notes(unpacked):
    case = unpacked("c4aaa36") / "imported"
    results = pinchline.run(case, until="network").results
    assert results["network"]["hot_utility_kW"] == pytest.approx(500)
    assert set(pd.read_csv(case / "notes.csv")["message"]) <= {one["message"] for one in results["findings"]}


def test_a_history_of_c4aaa36_keeps_its_periods_and_its_biased_meter(unpacked):
    stored = unpacked("c4aaa36")
    history = stored / "history"
    old = pd.read_csv(history / "periods.csv")["hot utility [kW]"].tolist()
    result = pinchline.audit(stored / "plant", stored / "next.csv", history)
    now = result.tables["periods"]["hot utility [kW]"].tolist()
    assert (len(now), now[:-1]) == (27, pytest.approx(old, rel=5e-3))
    biases = [(one["item"], one["since"]) for one in result.findings if one["kind"] == "meter_bias"]
    assert biases == [("TI106.PV", "2025-05-01T00:00:00")]
    with closing(sqlite3.connect(history / "history.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_year_of_modes_of_0_2_0_gives_its_figures_again_and_so_does_each_mode_of_its_option(unpacked):
    stored = unpacked("0.2.0")
    old = json.loads((stored / "results" / "results.json").read_bytes())
    now = pinchline.run(stored / "case", until="network").results
    assert list(now["modes"]) == list(old["modes"])
    for part in ("targets", "network", "with_storage"):
        assert now["year"][part]["hot_utility_MWh"] == pytest.approx(old["year"][part]["hot_utility_MWh"], rel=1e-6)
    option = old["retrofit"]["options"][-1]
    assert len(option["cases"]) == 3
    for mode, case in option["cases"].items():
        again = pinchline.run(stored / "results" / case, until="network").results
        assert again["network"]["hot_utility_kW"] == pytest.approx(option["modes"][mode]["hot_utility_kW"], abs=1e-3)


def test_a_cleaning_schedule_of_0_2_0_comes_out_the_same(unpacked):
    differences = verify_folder(unpacked("0.2.0") / "schedule")
    assert not [line for line in differences if line.startswith(("Input", "Value cleaning")) or "edited" in line]


def test_a_history_in_format_2_keeps_its_periods_and_grows(unpacked):
    stored = unpacked("0.2.0")
    history = stored / "history"
    with closing(sqlite3.connect(history / "history.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)
    old = pd.read_csv(history / "periods.csv")["hot utility [kW]"].tolist()
    export_period(history, "latest", stored / "period")
    latest = pinchline.run(stored / "period", until="network").results["network"]["hot_utility_kW"]
    assert latest == pytest.approx(old[-1], rel=1e-3)
    result = pinchline.audit(stored / "plant", stored / "next.csv", history)
    now = result.tables["periods"]["hot utility [kW]"].tolist()
    assert (len(now), now[:-1]) == (5, pytest.approx(old, rel=1e-3))
    assert "1 added, 0 corrected" in result.summary
    assert not list(history.glob("*.edited-*"))
