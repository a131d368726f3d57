import pytest
from simulated_backup import Backup

import pinchline
from pinchline.extract.simulators.artefacts import artefact_findings
from pinchline.extract.simulators.simulation import Block, Load, MaterialStream, Simulation


@pytest.mark.parametrize(
    ("feed", "condenser", "duty", "found"),
    [(40, -213, 900, [True]), (40, -213, 9, [False]), (-70, -98, 900, []), (150, 40, 900, [])],
    ids=["hydrogen condensed", "too little to matter", "a demethaniser", "a hot feed"],
)
def test_a_condenser_far_below_its_feed_is_doubted(feed, condenser, duty, found):
    column = Block("T1", "column", loads=(Load("T1:condenser", -duty, condenser, condenser),))
    streams = (MaterialStream("Feed", None, "T1", 1.0, feed),)
    simulation = Simulation("test", streams, (column, Block("C1", "cooler", -1000.0)))
    assert [finding.serious for finding in artefact_findings(simulation)] == found


def test_a_cooler_named_as_a_loss_is_doubted_until_it_is_left_out(tmp_path):
    backup = Backup()
    backup.heater("BLR-LOSS", 150, 100)
    backup.heater("C1", 90, 40)
    (path := tmp_path / "boiler.bkp").write_bytes(backup.data())

    def doubted():
        results = pinchline.run(path, until="network").results
        items = [one["item"] for one in results["findings"] if one["kind"] == "possible_loss" and one["serious"]]
        return items, round(results["network"]["cold_utility_kW"])

    assert doubted() == (["BLR-LOSS"], 400)
    path.with_suffix(".toml").write_text('[streams]\nleave_out = ["BLR-LOSS"]\n', encoding="utf-8")
    assert doubted() == ([], 200)


@pytest.mark.parametrize(
    ("work", "condensate", "fluid", "found"),
    [(-500, 140, "water", ["C1"]), (-500, 35, "water", []), (500, 140, "water", []), (-500, 140, "toluene", [])],
    ids=["a heat customer", "a vacuum condenser", "after a compressor", "an organic cycle"],
)
def test_a_cooler_on_a_turbines_hot_steam_is_doubted(work, condensate, fluid, found):
    def pipe(name, source, destination, temperature, vapour):
        return MaterialStream(name, source, destination, 1.0, temperature, None, None, vapour, {fluid: 1.0})

    streams = (pipe("1", "T", "S", 180, 1.0), pipe("2", "S", "C1", 180, 1.0), pipe("3", "C1", None, condensate, 0.0))
    blocks = (Block("T", "compressor", 0.0, work=work), Block("S", "splitter"), Block("C1", "cooler", -2000.0))
    assert [one.item for one in artefact_findings(Simulation("test", streams, blocks))] == found


def test_no_project_is_recommended_on_a_doubted_duty_until_it_is_confirmed(tmp_path):
    backup = Backup()
    backup.heater("BLR-LOSS", 900, 300)
    (path := tmp_path / "boiler.bkp").write_bytes(backup.data())
    study = pinchline.run(path, out=tmp_path / "out")
    retrofit = study.analysis.retrofit
    assert (retrofit.recommended, retrofit.plan, retrofit.opportunities) == (None, (), ())
    assert [option.findings[0].kind for option in retrofit.options] == ["doubted_duty"]
    assert 'process = ["BLR-LOSS"]' in dict(study.summary().lines)["Recommended"]
    assert "No project is recommended until" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")

    path.with_suffix(".toml").write_text('[streams]\nprocess = ["BLR-LOSS"]\n', encoding="utf-8")
    confirmed = pinchline.run(path).analysis
    assert confirmed.retrofit.recommended is not None
    assert not {"possible_loss", "project_withheld"} & {one.kind for one in confirmed.findings}
