"""The answer, the project and the doubts fit one screen, however much the case gives them to say."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from reference import case_path
from small_plants import small_plants

from pinchline.extract.case.settings_file import parse_settings
from pinchline.extract.case.settings_keys import overlay
from pinchline.extract.loading.case_path import load_case
from pinchline.model.alternatives import Override
from pinchline.model.effects import Effect, Figures
from pinchline.model.findings import Finding
from pinchline.model.messages import Message
from pinchline.pipeline.analysis import analyse
from pinchline.pipeline.audit.model import Breach
from pinchline.reports.answer import topic
from pinchline.reports.audit.page import render_audit
from pinchline.reports.retrofit.works import Work
from pinchline.reports.study_page import render_report
from pinchline.runs.audit.one_plant import run_audit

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


SITE = {
    "case.toml": "[retrofit]\nmax_changes = 1\neffort = 0.1\nmin_approach = 5\n",
    "streams.csv": "name,zone,supply temperature [°C],target temperature [°C],duty [kW],path\n"
    "H,A,140,40,100000,K1\nC,A,25,125,100000,H1\nW,B,260,200,6000,K2\n",
    "exchangers.csv": "name,hot,cold,duty [kW]\nK1,H,CW,100000\nH1,LP,C,100000\nK2,W,LP raised,6000\n",
    "utilities.csv": "name,type,supply temperature [°C],target temperature [°C],price [USD/(kW yr)],main\n"
    "HP,hot,250,250,200,HP\nLP,hot,152,152,100,LP\nCW,cold,15,20,0,\nLP raised,cold,152,152,-100,LP\n",
}


def test_a_site_with_every_sentence_that_the_answer_can_have(visit, monkeypatch, tmp_path):
    (folder := tmp_path / "site").mkdir()
    for name, content in SITE.items():
        (folder / name).write_text(content, encoding="utf-8")
    figures = Figures(1e6, 1e6, 1e5, 1e5)
    hinge = Finding("guess", LONG, "", True, effect=Effect(Override(), figures, figures, 1.0, Message()))
    monkeypatch.setattr(topic, "hinge", lambda _: hinge)
    monkeypatch.setattr(topic, "beyond_target", lambda _: True)
    monkeypatch.setattr(topic, "in_brief", lambda *_: [Work(LONG.upper()[:130])] * 7)
    page = fits(visit, in_great_doubt(analyse(load_case(folder))))
    assert page.locator("#answer :is(.lead, .site, .project, aside)").count() == 4
    assert "rests on one doubt" in page.inner_text("#answer .lead")


def test_an_audit_with_many_breaches_and_doubts_fits(visit, tmp_path):
    [plant] = small_plants(tmp_path, ["plant"], days=3)
    run = run_audit(plant, plant / "readings.csv", tmp_path / "history")
    doubts = tuple(Finding("doubt", "E1", f"{n} {LONG * 2}", serious=True) for n in range(20))
    breaches = tuple(Breach("fouling", "E1", f"{n} {LONG}") for n in range(20))
    page = visit(render_audit(replace(run, audit=replace(run.audit, findings=doubts), breaches=breaches)).html)
    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.evaluate("document.getElementById('now').getBoundingClientRect().bottom") <= 800 - SPARE_LINE
