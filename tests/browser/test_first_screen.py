"""The answer, the project and the doubts fit one screen, however much the case gives them to say."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from reference import case_path

from pinchline.extract.case.settings_file import parse_settings
from pinchline.extract.case.settings_keys import overlay
from pinchline.extract.loading.case_path import load_case
from pinchline.model.findings import Finding
from pinchline.pipeline.analysis import analyse
from pinchline.reports.answer import topic
from pinchline.reports.retrofit.works import Work
from pinchline.reports.study_page import render_report

LOWEST = """() => Math.max(...[...document.querySelectorAll("#answer :is(.lead, .site, .project, aside)")]
    .map(part => part.getBoundingClientRect().bottom))"""
LONG = "WWW-" + "Very Long Name Of A Unit " * 6
SPARE_LINE = 21
"""Pixels left over, for a system whose letters are wider."""


@cache
def study(name, until=None):
    case = load_case(name if isinstance(name, Path) else case_path(name))
    brief = parse_settings({"retrofit": {"max_changes": 1, "effort": 0.1}}, "test")
    return analyse(replace(case, settings=overlay(case.settings, brief)), until)


def in_great_doubt(analysis):
    doubts = tuple(Finding(f"kind {n}", LONG, f"{n} {LONG * 9}", serious=True) for n in range(30))
    retrofit = analysis.retrofit
    if retrofit and retrofit.recommended:
        best = replace(retrofit.recommended, findings=doubts[:6])
        options = tuple(best if one is retrofit.recommended else one for one in retrofit.options)
        retrofit = replace(retrofit, recommended=best, options=options, plan=())
    return replace(analysis, case=replace(analysis.case, name=LONG, findings=doubts), retrofit=retrofit)


def fits(visit, analysis):
    page = visit(render_report(analysis).html)
    for width, height in ((1280, 800), (1366, 768)):
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(LOWEST) <= height - SPARE_LINE
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def test_an_ordinary_study_is_not_cut(visit):
    page = fits(visit, study("crude-unit"))
    assert page.locator("#answer .works li").count() >= 1
    assert page.evaluate("[...document.querySelectorAll('.held')].every(one => one.scrollHeight <= one.clientHeight)")


@pytest.mark.parametrize(("count", "letters"), [(12, 40), (12, 900), (3, 95), (1, 2000)])
def test_a_long_project_with_long_names_and_many_doubts(visit, monkeypatch, count, letters):
    works = [Work(f"Add {n} " + (LONG.upper() * 20)[:letters], "WM " * (letters // 3)) for n in range(count)]
    monkeypatch.setattr(topic, "in_brief", lambda *_: works)
    page = fits(visit, in_great_doubt(study("crude-unit")))
    shown = page.locator("#answer .works .held").count()
    assert shown == count or f"And {count - shown} more" in page.inner_text("#answer .works")
    assert 1 <= page.locator("#answer aside li").count() <= 4


def test_a_plant_with_modes(visit):
    fits(visit, in_great_doubt(study(Path(__file__).parents[1] / "faults" / "modes" / "dairy")))


@pytest.mark.parametrize(
    ("name", "until"), [("four-stream", None), ("steam-metering", None), ("site-sun", None), ("refinery", "network")]
)
def test_other_kinds_of_study_with_many_doubts(visit, name, until):
    fits(visit, in_great_doubt(study(name, until)))
