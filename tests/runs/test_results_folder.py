import errno
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from pinchline import InputError
from pinchline.runs.output import results_folder
from pinchline.runs.output.manifest import digest
from pinchline.runs.output.results_folder import WORKING, write_folder

OLD = {"results.json": b"old results", "report.html": b"old report", "tables/a.csv": b"old a"}
NEW = {"results.json": b"new results", "tables/a.csv": b"new a", "tables/b.csv": b"new b"}
RENAMES = len(OLD) + len(NEW) + 2


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def results(folder):
    return {name: content for name, content in contents(folder).items() if name != "manifest.json"}


@pytest.fixture
def out(tmp_path):
    write_folder(tmp_path / "out", OLD, {})
    return tmp_path / "out"


def before_call(monkeypatch, function, number, action):
    real, calls = getattr(os, function), []

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == number + 1:
            action()
        return real(*arguments)

    monkeypatch.setattr(os, function, counted)


def test_stale_results_go_and_other_files_stay(out):
    (out / "tables" / "mine.csv").write_bytes(b"mine")
    write_folder(out, NEW, {})
    assert results(out) == NEW | {"tables/mine.csv": b"mine"}


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
@pytest.mark.parametrize(
    ("function", "number"), [*(("replace", n) for n in range(RENAMES)), ("fsync", 0), ("fsync", len(NEW))]
)
def test_a_failure_at_any_step_leaves_the_earlier_results(out, monkeypatch, error, function, number):
    def fail():
        raise error

    before = contents(out)
    before_call(monkeypatch, function, number, fail)
    with pytest.raises(type(error)):
        write_folder(out, NEW, {})
    assert contents(out) == before


@pytest.mark.parametrize("number", range(RENAMES))
def test_a_kill_at_any_step_mixes_nothing_and_is_undone(out, tmp_path, monkeypatch, number):
    # A kill leaves the folder just as it stands at that moment.
    killed, before = tmp_path / "killed", contents(out)
    before_call(monkeypatch, "replace", number, lambda: shutil.copytree(out, killed))
    write_folder(out, NEW, {})
    visible = {name: content for name, content in contents(killed).items() if not name.startswith(WORKING)}
    assert visible == before or "manifest.json" not in visible
    assert visible.items() <= before.items() or visible.items() <= NEW.items()
    with pytest.raises(InputError, match="overwrite this input"):
        write_folder(killed, NEW, {}, inputs=[killed / "results.json"])
    assert contents(killed) == before


@pytest.mark.parametrize("name", ["results.json", "manifest.json", "tables"])
def test_a_file_of_the_user_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_bytes(b"{}")
    with pytest.raises(InputError, match=name):
        write_folder(tmp_path, NEW, {})
    assert contents(tmp_path) == {name: b"{}"}


def test_edited_results_are_kept(out):
    (out / "report.html").write_bytes(b"my report")
    (out / "tables" / "a.csv").write_bytes(b"my a")
    assert write_folder(out, NEW, {}) == (out / "tables" / "a.edited-1.csv",)
    assert results(out) == NEW | {"report.html": b"my report", "tables/a.edited-1.csv": b"my a"}


def test_an_earlier_result_that_is_now_an_input_stays(out):
    write_folder(out, NEW, {}, inputs=[out / "report.html"])
    assert results(out) == NEW | {"report.html": b"old report"}


def test_an_altered_manifest_removes_nothing_outside(out, tmp_path):
    outside = tmp_path / "notes.txt"
    outside.write_bytes(b"notes")
    manifest = json.loads((out / "manifest.json").read_bytes())
    names = ["../notes.txt", "tables/../../notes.txt", "..\\notes.txt", str(outside), "", "."]
    manifest["files"] |= dict.fromkeys(names, digest(b"notes"))
    (out / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    write_folder(out, NEW, {})
    assert outside.read_bytes() == b"notes"
    assert results(out) == NEW


@pytest.mark.skipif(os.name == "nt", reason="making a link needs a privilege on Windows")
def test_a_link_out_of_the_folder_is_not_followed(out, tmp_path):
    (out / "tables").rename(tmp_path / "elsewhere")
    (out / "tables").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="link"):
        write_folder(out, NEW, {})
    assert contents(tmp_path / "elsewhere") == {"a.csv": b"old a"}


def test_writers_at_once_take_turns(out):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: write_folder(out, files, {}), [NEW, OLD] * 4))
    assert results(out) in (OLD, NEW)


def test_writers_take_turns_and_leave_no_lock_for_each_folder(tmp_path, monkeypatch):
    (locks := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(results_folder.tempfile, "tempdir", str(locks))
    monkeypatch.setattr(results_folder, "LOCK_SECONDS", 0.1)
    with results_folder._only_writer(tmp_path.resolve() / "busy"):
        with pytest.raises(InputError, match="another run is writing"):
            write_folder(tmp_path / "busy", {"a.txt": b"1"}, {})
        for name in "abc":
            write_folder(tmp_path / name, {"a.txt": b"1"}, {})
    write_folder(tmp_path / "busy", {"a.txt": b"1"}, {})
    assert len(list(locks.iterdir())) <= 1
