"""Several columns of values, the weights in bulk, and what repeated readings tell."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geopaq
from geopaq.geostat.estimation import Job, run_job
from geopaq.geostat.geometry import Grid
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.models.model import Model, covariance_between
from geopaq.geostat.sample import make_sample
from geopaq.geostat.variography.coregionalisation import fit_coregionalisation
from geopaq.geostat.variography.likelihood import choose_by_likelihood
from geopaq.geostat.variography.scoring import repeat_variance
from geopaq.messages import GeopaqError
from geopaq.options.search import Search
from tests.support import simulate, survey

MODEL = Model.parse("nug(0.1) + sph(1, 30)")
SEARCHES = [Search(max_points=12, radius=14), Search(max_points=None)]


@pytest.mark.parametrize("search", SEARCHES)
def test_each_column_equals_its_own_kriging(search):
    (points, values), grid = survey(90), Grid(-5, 0, 4, 5, 27, 21)
    columns = np.column_stack([values, 1e6 + values**2, np.zeros(90)])
    kriging = Kriging(model=MODEL, search=search, drift=1)
    together = kriging.prepare(make_sample(points, columns, several=True))
    result, withheld = run_job(Job(together, grid)), together.leave_one_out(np.arange(90))
    for number, column in enumerate(columns.T):
        alone = kriging.prepare(make_sample(points, column))
        single = run_job(Job(alone, grid))
        assert_allclose(result.value[number], single.value, rtol=1e-12, atol=1e-9)
        assert_allclose(result.variance, single.variance)
        expected = alone.leave_one_out(np.arange(90)).layers["value"]
        assert_allclose(withheld.layers["value"][:, number], expected, rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_weights_give_the_estimates_and_sum_to_one(search):
    kriger = Kriging(model=MODEL, search=search).prepare(make_sample(*survey(90)))
    patch, weights = kriger.weight_matrix(Grid(-20, 0, 4, 5, 27, 21).points())
    served = ~np.isnan(patch.layers["value"])
    assert_allclose((weights @ kriger.sample.values)[served], patch.layers["value"][served])
    assert_allclose(weights.sum(axis=1), served, atol=1e-12)


def test_close_points_keep_their_distance_in_a_wide_survey():
    points = np.array([(0, 0), (1e6, 1e6), (1e6, 1e6 + 2**-10), (5, 0), (-1e6, 0.0)])
    distances = -covariance_between(Model.parse("gc1(1)"), points, points)
    assert_allclose(distances, np.linalg.norm(points[:, None] - points, axis=2), rtol=1e-10)


def test_different_values_at_one_location_are_refused():
    with pytest.raises(GeopaqError, match="one location"):
        geopaq.krige([(3, 4)] * 9, np.arange(9.0), at=[(0, 0)])


def test_scatter_between_repeats_is_evidence_of_a_nugget():
    points = survey(40)[0]
    smooth = 5 + np.sin(points[:, 0] / 30) + np.cos(points[:, 1] / 25)

    def twice(gap):
        return make_sample(np.vstack([points, points]), np.append(smooth - gap, smooth + gap))

    # Readings 0.6 apart have a variance of 0.18, and their mean has half of that.
    assert repeat_variance(twice(0.3)) == (pytest.approx(0.09), 40)
    assert 0.03 < choose_by_likelihood(twice(0.3)).model.nugget < 0.1
    assert choose_by_likelihood(twice(0.0)).model.nugget < 1e-3
    doubled = twice(0.3).transformed(lambda values: 2 * values)
    assert repeat_variance(doubled)[0] == pytest.approx(0.36)
    assert repeat_variance(replace(twice(0.3), values=np.log(smooth))) == (0, 0)
    level = make_sample([(0, 0), (0, 0), (9, 9), (9, 9)], [1, 3, 3, 1])
    assert choose_by_likelihood(level).model == Model(1.0)


def test_automatic_cokriging_allows_for_the_drift_and_the_error():
    points = survey(70)[0]
    field, other = (simulate(points, Model.parse("nug(0.4) + sph(1, 40)"), seed) for seed in (0, 1))
    second = make_sample(points, field + other)

    def fitted(values, drift, error=None):
        first = make_sample(points, values, error=error)
        return fit_coregionalisation(first, second, families=["sph"], drift=drift).models[0]

    plain, tilted = fitted(field, 1), fitted(field + points[:, 0], 1)
    assert_allclose(tilted.gamma([5, 50]), plain.gamma([5, 50]), rtol=0.02)
    assert plain.nugget - fitted(field, 1, 0.05).nugget == pytest.approx(0.05, abs=0.005)
