import pytest

import pinchline


@pytest.mark.parametrize(
    ("scale", "units", "advised"), [("°F", None, True), ("°F", "us", False), ("°C", None, False), ("K", None, False)]
)
def test_a_case_in_fahrenheit_is_told_how_to_get_us_units(tmp_path, scale, units, advised):
    heading = f"name,supply temperature [{scale}],target temperature [{scale}],duty [kW]"
    (path := tmp_path / "streams.csv").write_text(f"{heading}\nH,400,300,90\nC,280,380,80\n", encoding="utf-8")
    remarks = pinchline.run(path, until="targets", units=units).summary().remarks
    assert any("--units us" in remark for remark in remarks) == advised
