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
