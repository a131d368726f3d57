"""The manual's links, settings and examples. docs/architecture.md says how to write a block."""

import doctest
import re
import shlex
import signal
import sys
from typing import NamedTuple

import pytest
from pydantic import BaseModel
from reference import ROOT

from pinchline.cli.main import main
from pinchline.extract.case.settings_file import parse_toml
from pinchline.extract.tables import distillation_schemas, schemas
from pinchline.extract.tables.layout import Layout
from pinchline.model.settings import sections
from pinchline.model.settings.sections import CASE_FORMAT
from pinchline.runs.history.database import HISTORY_FORMAT
from pinchline.runs.output.manifest import MANIFEST_FORMAT
from pinchline.runs.result import RESULTS_FORMAT

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", ROOT / "tests" / "cases" / "README.md", *MANUAL]
FENCE = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
DATA = ("", "csv", "json", "text", "toml")


class Block(NamedTuple):
    mark: str
    language: str
    text: str


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return [Block(*found) for found in FENCE.findall(read(page))]


def examples(page):
    return [
        block
        for block in blocks(page)
        if block.mark.startswith("append to ") or not (block.language in DATA or block.mark.startswith("not run: "))
    ]


def links(page):
    """Each link within the project, as a file and an anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", read(page))):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


@pytest.fixture
def command(monkeypatch, capsys):
    """Run a command line in this process, and give its output."""

    def run(line):
        words = shlex.split(line, comments=True)
        assert words[0] == "pinchline", f"Mark this block as not run: {line}"
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stop:
            sys.exit(main())
        output = capsys.readouterr()
        assert not stop.value.code, f"{line}\n{output.out}{output.err}"
        return output.out

    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


@each(PAGES)
def test_links_resolve(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_lists_each_entry_page_and_they_list_the_rest():
    entries = {page for page in MANUAL if page.parent == ROOT / "docs"}
    assert entries <= {path for path, _ in links(ROOT / "README.md")}
    assert set(MANUAL) - entries <= {path for page in entries for path, _ in links(page)}


@each([page for page in PAGES if any(block.language == "toml" for block in blocks(page))])
def test_toml_blocks_are_valid_settings(page):
    for block in blocks(page):
        if block.language == "toml":
            assert parse_toml(block.text, page.name).model_fields_set


def test_commands_shown_anywhere_have_the_options_shown(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    shown = {}
    for page in PAGES:
        for name, rest in re.findall(r"(?:^    |^\$ |^|`)pinchline ([a-z]+)([^`#\n]*)", read(page), re.MULTILINE):
            shown.setdefault(name, set()).update(re.findall(r"--[a-z-]+", rest))
    assert "--history" in shown["audit"]
    for name, options in shown.items():
        offered = re.sub(r"\x1b\[[\d;]*m", "", command(f"pinchline {name} --help"))
        assert options <= set(re.findall(r"--[a-z-]+", offered)), name


def test_every_setting_and_column_is_in_the_manual():
    code = " ".join(" ".join(re.findall(r"`+([^`]+)`+", read(page))) for page in MANUAL)
    defined = [value for module in (sections, schemas, distillation_schemas) for value in vars(module).values()]
    settings = {
        key for kind in defined if isinstance(kind, type) and issubclass(kind, BaseModel) for key in kind.model_fields
    }
    tables = [table for table in defined if isinstance(table, Layout)]
    columns = {column.key for table in tables for column in table.columns if not column.sigma_of}
    assert {"max_changes", "supply temperature"} <= settings | columns
    assert {name for name in settings | columns if not re.search(rf"\b{re.escape(name)}(?!\w)", code)} == set()


def test_the_manual_stays_under_30000_words():
    assert sum(len(read(page).split()) for page in [ROOT / "README.md", *MANUAL]) < 30_000


def test_format_versions_are_recorded():
    rows = re.findall(r"^\| (\w+) \| (\d+) \|.*_FORMAT` \|$", read(ROOT / "docs" / "architecture.md"), re.MULTILINE)
    versions = {"Case": CASE_FORMAT, "Results": RESULTS_FORMAT, "Manifest": MANIFEST_FORMAT, "History": HISTORY_FORMAT}
    assert {name: int(version) for name, version in rows} == versions


@each([page for page in PAGES if examples(page)])
def test_examples_run_and_give_what_they_show(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for mark, language, text in examples(page):
        if mark.startswith("append to "):
            with (tmp_path / mark.removeprefix("append to ")).open("a", encoding="utf-8") as file:
                file.write(f"\n{text}")
        elif language == "sh":
            for line in text.splitlines():
                command(line)
        elif language == "console":
            output = ""
            for line in text.splitlines():
                if line.startswith("$ "):
                    output = " ".join(command(line[2:]).split())
                else:
                    assert " ".join(line.split()) in output
        else:
            assert language == "pycon", f"Write this block as pycon, or mark it as not run:\n{text}"
            test, failures = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0), []
            outcome = doctest.DocTestRunner(verbose=False).run(test, out=failures.append, clear_globs=False)
            assert outcome.attempted and not outcome.failed, "".join(failures)
            names = test.globs
