import json
import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from reference import case_path

import pinchline
from pinchline.runs.output.manifest import digest, read_manifest, versions
from pinchline.runs.output.results_folder import write_folder
from pinchline.runs.verify import verify_folder
from pinchline.runs.verify.comparison import Comparison
from pinchline.runs.verify.printed_numbers import beyond_last_digit
from pinchline.runs.verify.repeating import Repeat
from pinchline.runs.verify.verdict import _Outputs


@pytest.fixture
def out(tmp_path, monkeypatch):
    shutil.copytree(case_path("four-stream"), tmp_path / "project" / "case")
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path / "project")
        pinchline.run("case", out="out", until="targets", dtmin="27 degF")
    return tmp_path / "project" / "out"


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def test_results_verify_after_moving_with_or_without_their_case(out, tmp_path):
    assert verify_folder(shutil.copytree(out, tmp_path / "alone")) == []
    assert verify_folder(out.parent.rename(tmp_path / "moved") / "out") == []
    with pytest.raises(pinchline.InputError, match="--case"):
        verify_folder(tmp_path / "alone")
    assert verify_folder(tmp_path / "alone", tmp_path / "moved" / "case") == []


def test_a_changed_input_is_named_with_the_values_that_it_moves(out):
    before = {path: path.stat().st_mtime_ns for path in [out, *out.rglob("*")]}
    edit(out.parent / "case" / "streams.csv", b"6000", b"7000")
    differences = verify_folder(out)
    assert "Input streams.csv has changed." in differences
    assert any(line.startswith("Value targets/hot_utility_kW") for line in differences)
    assert {path: path.stat().st_mtime_ns for path in [out, *out.rglob("*")]} == before


def test_an_input_that_no_longer_runs_is_a_difference(out):
    edit(out.parent / "case" / "streams.csv", b"6000", b"lots")
    assert verify_folder(out)[0] == "Input streams.csv has changed."


def test_edited_and_missing_outputs_and_versions_are_named(out):
    edit(out / "results.json", b'"dtmin_K": 15.0', b'"dtmin_K": 16.0')
    edit(out / "manifest.json", f'"pinchline": "{pinchline.__version__}"'.encode(), b'"pinchline": "0"')
    (out / "tables" / "segments.csv").unlink()
    assert set(verify_folder(out)) == {
        "Output results.json was edited after the run.",
        "Output tables/segments.csv is missing.",
        "Value targets/dtmin_K: 16.0 recorded, 15.0 now (1 less, or 6.2 %).",
        f'Version of pinchline: "0" recorded, "{pinchline.__version__}" now.',
    }


@pytest.mark.parametrize("change", [{"format": 2}, {"files": []}, {"case": None}, {"arguments": {}}])
def test_an_unusable_manifest_is_refused(out, change):
    path = out / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change), encoding="utf-8")
    with pytest.raises(pinchline.InputError, match=r"manifest\.json"):
        verify_folder(out)


def as_written_earlier(out, name, change):
    """Put the folder as a release that wrote this file otherwise would have left it."""
    (out / name).write_bytes(content := change((out / name).read_bytes()))
    manifest = json.loads((out / "manifest.json").read_bytes())
    manifest["files"][name] = digest(content)
    (out / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


def without_cold_utility(content):
    results = json.loads(content)
    del results["targets"]["cold_utility_kW"]
    return json.dumps(results).encode()


def test_keys_and_columns_that_a_later_release_adds_are_no_difference(out):
    as_written_earlier(out, "results.json", without_cold_utility)
    as_written_earlier(out, "tables/segments.csv", lambda text: re.sub(rb",[^,]*\r\n", b"\r\n", text))
    assert verify_folder(out) == []


def test_added_keys_hide_no_changed_value_no_new_row_and_no_edit(out):
    as_written_earlier(out, "results.json", lambda text: without_cold_utility(text).replace(b'K": 15.0', b'K": 16.0'))
    as_written_earlier(out, "tables/segments.csv", lambda text: b"".join(text.splitlines(keepends=True)[:-1]))
    *named, row = verify_folder(out)
    assert named == [
        "Output results.json comes out differently now.",
        "Value targets/dtmin_K: 16.0 recorded, 15.0 now (1 less, or 6.2 %).",
        "Output tables/segments.csv comes out differently now.",
    ]
    assert "tables/segments.csv, row 5: nothing recorded" in row
    edit(out / "results.json", b'K": 16.0', b'K": 15.0')
    assert any(line.startswith("Value targets/cold_utility_kW: nothing recorded") for line in verify_folder(out))


def test_an_edit_in_the_last_digit_is_named_with_its_place(out):
    edit(out / "tables" / "targets.csv", b"15.0,", b"15.00000001,")
    assert verify_folder(out) == [
        "Output tables/targets.csv was edited after the run.",
        '  tables/targets.csv, row 2, "dTmin [K]": 15.00000001 recorded, 15.0 now (1e-08 less, or 6.7e-08 %).',
    ]


def test_last_digits_another_order_of_rows_and_another_python_pass_and_are_told(out):
    as_written_earlier(out, "results.json", lambda text: text.replace(b'K": 15.0', b'K": 15.00000003'))
    as_written_earlier(out, "tables/streams.csv", lambda text: b"".join([(a := text.splitlines(True))[0], *a[:0:-1]]))
    edit(out / "manifest.json", b'"python": "3.', b'"python": "2.')
    remarks = []
    assert verify_folder(out, remark=remarks.append) == []
    assert remarks[0].startswith("2 outputs differ only by rounding")
    assert remarks[0].endswith("targets/dtmin_K: 15.00000003 recorded, 15.0 now (3e-08 less, or 2e-07 %).")
    assert remarks[1].startswith("It was recorded with python 2.")


@pytest.mark.parametrize("value", [b"15.001", b"NaN", b"null", b'"15.0"', b"1" + b"0" * 400])
def test_a_figure_that_is_off_by_more_than_rounding_fails_though_the_manifest_agrees(out, value):
    as_written_earlier(out, "results.json", lambda text: text.replace(b'dtmin_K": 15.0', b'dtmin_K": ' + value))
    assert verify_folder(out)[1].startswith("Value targets/dtmin_K")


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    """A whole study, made with the BLAS kernels and maths functions of an older processor where that can be asked."""
    out = tmp_path_factory.mktemp("elsewhere")
    older = {"OPENBLAS_CORETYPE": "Nehalem", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F"}
    command = [sys.executable, "-m", "pinchline", "run", case_path("crude-unit-streams"), "--out", out]
    subprocess.run(command, env=os.environ | older, check=True, capture_output=True)
    return out


def test_a_study_from_another_processor_verifies_until_its_project_or_report_is_another(elsewhere):
    assert verify_folder(elsewhere) == []
    as_written_earlier(elsewhere, "results.json", lambda text: text.replace(b'"new_exchanger"', b'"repipe"', 1))
    as_written_earlier(elsewhere, "report.html", lambda text: re.sub(rb">(\d),(\d{3})", rb">9\1,\2", text, count=1))
    remarks = []
    found = "\n".join(verify_folder(elsewhere, remark=remarks.append))
    assert re.search(r'Value retrofit/options/\d/changes/\d/kind: "repipe" recorded, "new_exchanger" now', found)
    assert re.search(r"report.html: .*\b9(\d,\d{3}).* recorded, .*\b\1", found)
    assert remarks[0].startswith("Only what the search found differs")


@pytest.mark.parametrize(
    ("change", "rounding"),
    [
        ({"added_area_m2": {"E1": 100.2}}, True),
        ({"added_area_m2": {"E1": 102.0}}, False),
        ({"net_per_year": 500_010.0}, True),
        ({"net_per_year": 500_500.0}, False),
        ({"over_target_kW": 0.004}, True),
        ({"over_target_kW": 1.0}, False),
        ({"shells": 1001}, False),
    ],
)
def test_a_flat_optimum_may_move_its_sizes_but_hardly_its_money(change, rounding):
    option = {"hot_utility_kW": 4e3, "over_target_kW": 0.0, "net_per_year": 5e5, "added_area_m2": {"E1": 100.0}}
    recorded, now = ({"retrofit": {"options": [option | {"shells": 1000} | one]}} for one in ({}, change))
    [gap] = Comparison("results.json", "results.json", recorded, now).gaps()
    assert (gap.size <= gap.allowed) is rounding


@pytest.mark.parametrize(
    ("recorded", "now", "rounding"),
    [
        ("saves 1,450,000 USD a year", "saves 1,460,000 USD a year", True),
        ("saves 1,450,000 USD a year", "saves 1,470,000 USD a year", False),
        ("is −0.0 K under", "is 0.0 K under", True),
        ("takes 99.9 kW", "takes 100 kW", True),
        ("takes 12 kW", "takes 13 kW", True),
        ("takes 100 kW", "takes 200 kW", False),
        ("clean E-101 first", "clean E-102 first", False),
        ("stream 101 is hot", "stream 102 is hot", False),
    ],
)
def test_a_printed_number_may_move_by_its_last_digit_and_a_name_may_not(recorded, now, rounding):
    assert (beyond_last_digit(recorded, now, (), in_page=False) == 0) is rounding


@pytest.mark.parametrize(
    ("now", "rounding"),
    [("C1 567 77.9 30.0", True), ("C1 567 79.9 30.0", False), ("C2 567 77.9 30.0", False), ("C1 567 77.9", False)],
)
def test_a_page_may_drop_an_earlier_value_that_now_prints_the_same(now, rounding):
    other_row = "C1 867 77.8 was 77.9 30.0"
    recorded = ["C1 567 77.8 was 77.9 30.0", other_row]
    [gap] = Comparison("report.html", "report.html", recorded, [other_row, now]).gaps()
    assert (gap.size == 0) is rounding


@pytest.mark.parametrize(("duties", "rounding"), [((300, 700), True), ((300, 600), False)])
def test_two_coolers_may_share_their_load_otherwise_but_not_change_it(tmp_path, duties, rounding):
    def files(first, second):
        rows = f"name,hot,cold,duty [kW]\nC1,Oil,Water,{first}.0\nC2,Oil,Water,{second}.0\n".encode()
        return {"options/option-1/exchangers.csv": rows, "tables/retrofit-units.csv": rows}

    write_folder(tmp_path, files(*duties), {"versions": versions()})
    record = SimpleNamespace(**read_manifest(tmp_path))
    outputs = _Outputs(tmp_path, record, Repeat(None, {}, files(400, 600)), set())
    assert (list(outputs.differences()) == []) is rounding
    assert any("C1, C2 share" in line for line in outputs.rounding()) is rounding
