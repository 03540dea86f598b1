"""Kriging with all the data passes over the zeros of a model that reaches its sill."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.banded import inverse_factor
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.kriging.system import block_offsets
from geopaq.geostat.models.model import Model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.search.rules import Search
from tests.support import survey, textbook_kriging


@pytest.mark.parametrize("count, band", [(100, 5), (600, 1), (641, 140), (700, 699)])
def test_the_inverse_factor_is_that_of_the_whole_matrix(count, band):
    gaps = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    covariance = (1 - gaps / (band + 1)).clip(0) + 0.1 * np.eye(count)
    expected = np.linalg.inv(np.linalg.cholesky(covariance))
    assert_allclose(inverse_factor(covariance, band), expected, atol=1e-12)


def test_a_matrix_that_fails_in_a_later_block_has_no_factor():
    covariance = np.eye(600)
    covariance[383, 384] = covariance[384, 383] = 1.5
    assert inverse_factor(covariance, 1) is None


@pytest.mark.parametrize(
    "notation, block, drift",
    [
        ("nug(0.1) + sph(1, 21)", None, 0),
        ("sph(1, 5, angle=80, ratio=0.25) + sph(0.3, 8)", None, 1),
        ("nug(0.1) + sph(1, 6)", (4, 4), 0),
        ("nug(0.1) + sph(1, 6) + sph(0.3, 8, zonal=y)", None, 0),
        ("nug(1)", None, 0),
    ],
)
def test_a_short_range_gives_the_textbook_solution(notation, block, drift):
    (points, values), model = survey(700), Model.parse(notation)
    offsets = block and block_offsets((20, 20), block)
    kriging = Kriging(model=model, search=Search(max_points=None), block=offsets, drift=drift)
    predictor = kriging.prepare(make_sample(points, values))
    for corner in ((-2, 40), (55, 60), (300, 300), points[7]):
        targets = Grid(*corner, 1, 1, 3, 2).points()
        found = predictor.predict(targets).layers
        expected = textbook_kriging(points, values, model, targets[0], offsets, drift)
        assert_allclose([found["value"][0], found["variance"][0]], expected, atol=1e-9)
