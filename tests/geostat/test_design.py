import itertools

import numpy as np
import pytest
from scipy import special

from geopaq.geostat.design.selection import Pool, exchanged, greedy
from geopaq.geostat.design.sites import Sites, misclassified


@pytest.mark.parametrize("sign", [1, -1])
def test_exchanges_end_where_no_single_swap_gains(sign):
    generator, improved = np.random.default_rng(0), 0
    for _ in range(10):
        a, g = (factor @ factor.T for factor in generator.normal(size=(2, 12, 12)))

        def worth(chosen, a=a, g=g):
            block = np.ix_(chosen, chosen)
            return sign * np.trace(np.linalg.solve(a[block], g[block]))

        pool = Pool(a.diagonal(), g.diagonal(), lambda row, a=a, g=g: (a[row], g[row]), sign)
        first = greedy(pool, 5)
        for size in range(5):
            options = [
                worth([*first[:size], other]) for other in range(12) if other not in first[:size]
            ]
            assert worth(first[: size + 1]) == pytest.approx(max(options))
        best = exchanged(pool, first)
        improved += worth(best) > worth(first) + 1e-9
        for out, other in itertools.product(best, set(range(12)) - set(best)):
            assert worth([other if each == out else each for each in best]) <= worth(best) + 1e-9
    assert improved


def test_thinned_sites_keep_the_whole_weight():
    generator = np.random.default_rng(0)
    sites = Sites(generator.random((1000, 2)), importance=generator.random(1000))
    thinned = sites.thinned(100)[0]
    assert 50 < len(sites.spread_rows(100)) == len(thinned) <= 100
    assert thinned.weights.sum() == pytest.approx(sites.weights.sum())


def test_a_thinned_grid_is_the_centres_of_its_blocks_of_cells():
    cells = np.mgrid[:8, :8].reshape(2, -1).T.astype(float)
    thinned, own_shares = Sites(cells, external=cells[:, :1] * 10).thinned(16)
    assert set(map(tuple, thinned.points)) == set(itertools.product([0.5, 2.5, 4.5, 6.5], repeat=2))
    assert (thinned.external[:, 0] == 10 * thinned.points[:, 0]).all()
    assert (thinned.weights == 4).all() and (own_shares == 0.25).all()


def test_the_expected_chance_of_a_wrong_side_is_that_of_sampling():
    gap, before, after = np.array([0.7]), np.array([2.0]), np.array([0.5])
    moved = gap + np.sqrt(before - after) * special.ndtri((np.arange(9999) + 0.5) / 9999)
    expected = special.ndtr(-np.abs(moved) / np.sqrt(after)).mean()
    assert misclassified(gap, before, after) == pytest.approx(expected, rel=1e-3)
    assert misclassified(gap, before, before) == pytest.approx(special.ndtr(-gap / np.sqrt(before)))
