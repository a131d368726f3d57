"""Rough sizings against SciPy's linear programming, against differences, and against the full sizing."""

from dataclasses import replace

import numpy as np
import pytest
from plants import random_network
from scipy.optimize import linprog

from pinchline.extract.case.settings_file import parse_settings
from pinchline.pipeline.capital.films import film_coefficients
from pinchline.pipeline.rating.surfaces import with_surfaces
from pinchline.pipeline.retrofit.costs_and_constraints import Rules
from pinchline.pipeline.sizing.coarse_units import CoarseUnits, UnitTable
from pinchline.pipeline.sizing.estimates import Estimator
from pinchline.pipeline.sizing.interior_point import InteriorPoint, Linearised
from pinchline.pipeline.sizing.least_cost_nlp import Sizer
from pinchline.pipeline.sizing.parts import independent_parts, merged
from pinchline.pipeline.sizing.stacked_problems import Problem
from pinchline.pipeline.sizing.stacked_structures import Shape, Stack
from pinchline.pipeline.sizing.structure_equations import Structure
from pinchline.pipeline.targets.segments import segment


def basis_of(network, **retrofit):
    law = {"fixed": 2000, "per_area": 700, "exponent": 0.85}
    settings = parse_settings({"dtmin": "10 K", "economics": {"new_exchanger": law}, "retrofit": retrofit}, "test")
    network = segment(network, 0.05)
    films = film_coefficients(network, 1.0)
    return Rules(with_surfaces(network, films, {})[0], films, settings).basis


def test_a_stack_of_linear_programmes_reaches_each_optimum():
    rng, count, size = np.random.default_rng(0), 12, 6
    weights, rows = rng.uniform(-1, 1, (count, size)), rng.uniform(-1, 1, (count, 5, size))
    limits, sums = rng.uniform(0.5, 1, (count, 5)), rng.uniform(0, 1, (count, 2, size))
    totals, wide = 0.1 * sums.sum(axis=2), np.full((count, size), np.inf)

    def at(z):
        excess = np.hstack([np.einsum("prv,pv->pr", rows, z) - limits, -z, z - 1])
        return Linearised(weights, excess, np.full_like(excess, 30), rows, 0 * limits, 0 * z, (wide, wide))

    start = np.full((count, size), 0.5)
    solver = InteriorPoint.at(start, sums, totals, at(start), np.ones((count, 5 + 2 * size), dtype=bool), start < 0)
    for _ in range(25):
        solver.step(at(solver.z))
    for one in range(count):
        exact = linprog(weights[one], rows[one], limits[one], sums[one], totals[one], bounds=(0, 1))
        assert weights[one] @ solver.z[one] == pytest.approx(exact.fun, abs=1e-4)
        assert -solver.balance_duals[one] == pytest.approx(exact.eqlin.marginals, abs=5e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_written_slopes_are_those_of_differences(seed):
    basis = basis_of(random_network(seed, 6, curved=False, approach=10.0))
    structure, coarse = Structure(basis, basis.network), CoarseUnits(basis)
    units = UnitTable.of(coarse.table([structure], structure.count))
    stack = Stack([structure], Shape.of([structure]), units.parallel > 0)
    places, flows = stack.places(stack.start), stack.flows(stack.start)
    here, step = coarse.at(units, places, flows, np.array(30.0)), 1e-7
    for end in range(4):
        there = coarse.at(units, places + step * np.eye(4)[end], flows, np.array(30.0))
        assert (there.differences - here.differences) / step == pytest.approx(here.difference_slopes[end], abs=0.05)
        assert (there.inverse_mean - here.inverse_mean) / step == pytest.approx(here.inverse_mean_slopes[end], abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("limits", [{}, {"budget": 30_000}, {"max_added_area": 20}])
def test_an_estimate_is_near_the_full_sizing_of_its_point(seed, limits):
    basis = basis_of(random_network(seed, 5, splits=False, curved=False, latent=False, approach=10.0), **limits)
    structure = Structure(basis, basis.network)
    (estimate,) = Estimator(basis).estimates([Problem(structure, structure.prices)])
    sized = Sizer(Structure(basis, basis.network, estimate.idle)).best(estimate.x)
    saving = basis.utility_cost - sized.annual_cost
    assert estimate.cost == pytest.approx(sized.annual_cost, abs=0.05 * saving + 1e-4 * basis.utility_cost)


def test_a_plant_falls_into_the_parts_that_share_no_stream():
    network = random_network(3, 8, curved=False)
    kept = {"H1", "C2"}, {"H3", "C4", "H5"}
    units = [u for u in network.exchangers if u.name[0] == "U"]
    pairs = [("H1", "C2"), ("H3", "C4"), ("H5", "C4")]
    units += [replace(units[0], name=f"E{at}", hot=hot, cold=cold, duty=0.0) for at, (hot, cold) in enumerate(pairs)]
    routes = {s.name: tuple(u.name for u in units[::-1] if s.name in (u.hot, u.cold)) for s in network.streams}
    streams = tuple(replace(one, route=routes[one.name]) for one in network.streams)
    network = replace(network, streams=streams, exchangers=tuple(units))
    parts = independent_parts(basis_of(network), network)
    assert sorted(map(sorted, (part.stream for part in parts))) == sorted(map(sorted, (*kept, {"C6"}, {"H7"}, {"C8"})))
    assert merged(parts).duties == network.duties
    assert independent_parts(basis_of(network, budget=1000), network) == [network]
