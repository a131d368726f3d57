"""Petroleum, and fluids that are known by their own figures."""

import pytest

from pinchline.model.fluids.naming import named_fluid
from pinchline.model.fluids.petroleum import Petroleum
from pinchline.model.fluids.states import OutOfRange
from pinchline.model.fluids.tabulated import TabulatedFluid


def test_a_hundred_thousand_barrels_a_day():
    crude = Petroleum(32)
    flow = 100_000 * 0.158987 / 86_400 * crude.standard_density
    assert flow == pytest.approx(159.1, rel=1e-3)
    assert flow * (crude.enthalpy(None, 121.11) - crude.enthalpy(None, 26.67)) == pytest.approx(31_800, rel=0.005)


def test_dodecane_taken_as_a_cut():
    """It has 56.2 °API and a K of 12.7."""
    cut, true = Petroleum(56.2, 12.7), named_fluid("dodecane")
    heats = [fluid.enthalpy(500, 150) - fluid.enthalpy(500, 30) for fluid in (cut, true)]
    assert heats[0] == pytest.approx(heats[1], rel=cut.relative_sigma)
    assert cut.density(500, 100) == pytest.approx(true.density(500, 100), rel=0.015)
    assert cut.molar_mass == pytest.approx(170.3, rel=0.05)
    assert cut.latent() == pytest.approx(256, rel=0.1)


def test_a_furnace_that_boils_half_its_feed():
    crude = Petroleum(32, latent_heat=200, stated_cp=(3.0,))
    curve = crude.curve(crude.state(None, 250), crude.state(None, 350, 0.5))
    assert curve.enthalpy[-1] - curve.enthalpy[0] == pytest.approx(400)
    assert curve.temperature_at(curve.enthalpy[0] + 100) == pytest.approx(275)


def test_a_table_of_true_enthalpies():
    steam = TabulatedFluid.of((143.7, 143.7, 95), (2738, 605, 398))
    assert steam.enthalpy(None, 143.7, 1) - steam.enthalpy(None, 95, 0) == 2340
    assert steam.enthalpy(None, 143.2, 0.5) == (2738 + 605) / 2


@pytest.mark.parametrize("make", [lambda: Petroleum(850), lambda: TabulatedFluid.of((10, 20), (5, 1))])
def test_figures_that_cannot_be(make):
    with pytest.raises(OutOfRange):
        make()
