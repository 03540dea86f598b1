import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geopaq
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid
from geopaq.geostat.isolines import choose_levels, trace_bands
from geopaq.geostat.kriging.predictor import KrigingPredictor
from geopaq.geostat.polygons import Mask
from geopaq.messages import GeopaqError
from tests.support import survey

CELLS = Grid(-5, -4, 0.1, 0.125, 101, 65)


def surface(function, cells=CELLS):
    return Estimate(cells, {"value": function(*cells.points().T).reshape(cells.shape)})


def test_a_cone_has_closed_circles_even_through_nodes():
    lines = geopaq.contour(surface(np.hypot), levels=[1, 2.5, 4.5])
    assert [(line.level, line.closed) for line in lines] == [
        (1, True),
        (2.5, True),
        (4.5, False),
        (4.5, False),
    ]
    for line in lines:
        assert_allclose(np.hypot(*line.points.T), line.level, atol=0.003)


def test_a_level_along_a_row_of_nodes_is_one_unbroken_line():
    (line,) = geopaq.contour(surface(lambda x, y: x + y, Grid(0, 0, 1, 1, 5, 5)), levels=[4])
    assert sorted(line.points.tolist()) == [[x, 4 - x] for x in range(5)]


@pytest.mark.parametrize(("level", "cut_off"), [(4, {(0, 1), (1, 0)}), (6, {(0, 0), (1, 1)})])
def test_a_saddle_follows_the_mean_of_its_cell(level, cut_off):
    lines = geopaq.contour(
        Estimate(Grid(0, 0, 1, 1, 2, 2), {"value": np.array([[10.0, 0], [0, 10]])}), levels=[level]
    )
    assert {tuple(line.points.mean(axis=0).round()) for line in lines} == cut_off


def test_gravitational_crossings_follow_donnays_formula():
    (line,) = geopaq.contour(
        Estimate(Grid(0, 0, 10, 10, 2, 2), {"value": np.array([[9.0, 1], [9, 1]])}),
        levels=[4],
        gravitational=True,
    )
    assert_allclose(line.points[:, 0], math.sqrt(1 * 10**2 / 4))
    with pytest.raises(GeopaqError, match="above zero"):
        geopaq.contour(surface(np.add), gravitational=True)


def square(x, y, half):
    return np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * half + (x, y)


def test_a_mask_has_holes_and_parts_and_opens_the_lines_it_cuts():
    mask = Mask((square(0, 0, 3), square(2, 0, 0.5), square(4.5, 3, 0.4)))
    places = [(0, 0), (2, 0), (4.5, 3), (4, 0)]
    assert mask.keeps(places).tolist() == [True, False, True, False] and replace(
        mask, outside=True
    ).keeps(places).tolist() == [False, True, False, True]
    lines = geopaq.contour(surface(np.hypot), levels=[1, 2], mask=mask)
    assert [line.closed for line in lines] == [True, False] and mask.keeps(lines[1].points).all()


def test_masked_cells_are_not_computed(monkeypatch):
    asked, predict = [], KrigingPredictor.predict
    monkeypatch.setattr(
        KrigingPredictor,
        "predict",
        lambda self, targets, external: (
            asked.append(len(targets)) or predict(self, targets, external)
        ),
    )
    found = geopaq.krige(
        *survey(30),
        model="sph(1, 40)",
        at=Grid(5, 5, 10, 10, 10, 10),
        mask=Mask((square(50, 50, 20),)),
    )
    assert sum(asked) == np.isfinite(found.value).sum() == 16


def test_bands_tile_the_grid():
    import shapely

    areas = Counter()
    for lower, _, rings in trace_bands(CELLS, surface(np.hypot).value, [1, 3]):
        areas[lower] += shapely.Polygon(rings[0], rings[1:]).area
    assert list(areas.values()) == pytest.approx([math.pi, 8 * math.pi, 80 - 9 * math.pi], rel=5e-3)


@pytest.mark.parametrize(
    ("options", "levels"),
    [
        ({}, range(20, 181, 20)),
        ({"base": 60, "interval": 45}, (60, 105, 150)),
        ({"logarithmic": True}, (5, 10, 20, 50, 100)),
        ({"levels": [3, 1, 3]}, (1, 3)),
    ],
)
def test_levels(options, levels):
    assert choose_levels(np.array([3.0, 187.0]), **options) == tuple(levels)
