import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate, spatial

import geopaq
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid
from geopaq.geostat.gridding.circles import search_multiples
from geopaq.geostat.search.rules import Search
from geopaq.geostat.statistics import point_pattern
from geopaq.messages import GeopaqError
from tests.support import survey

CELLS = Grid(2.5, 2.5, 5, 5, 20, 20)


def plane(points):
    return 3 + points @ (0.2, -0.1)


@pytest.mark.parametrize(
    "method", ["nearest", "idw", "linear", "cubic", "rbf", "biharmonic", "shepard"]
)
@pytest.mark.parametrize("offset", [0, 5e6])
def test_an_interpolator_is_exact_at_the_data(method, offset):
    points, values = survey(80)
    assert_allclose(
        geopaq.grid(points + offset, values, method=method, at=points + offset).value,
        values,
        atol=1e-6,
    )


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("linear", {}),
        ("cubic", {}),
        ("rbf", {}),
        ("rbf", {"search": Search(max_points=12)}),
        ("shepard", {}),
        ("polynomial", {"degree": 3}),
        ("minimum-curvature", {"tension": 0.3}),
    ],
)
def test_a_plane_is_kept(method, options):
    points = survey(80)[0]
    found = geopaq.grid(points, plane(points), method=method, at=CELLS, **options).value.ravel()
    known = ~np.isnan(found)
    assert_allclose(found[known], plane(CELLS.points())[known], atol=1e-4)
    assert_array_equal(
        known,
        spatial.Delaunay(points).find_simplex(CELLS.points()) >= 0
        if method in ("linear", "cubic")
        else True,
    )


@pytest.mark.parametrize(
    "method", ["nearest", "idw", "cell-mean", "circles", "moving-average", "linear"]
)
def test_an_average_stays_within_the_data(method):
    points, values = survey(80)
    found = geopaq.grid(points, values, method=method).value
    assert values.min() - 1e-12 <= np.nanmin(found) < np.nanmax(found) <= values.max() + 1e-12


def test_cell_means_count_every_datum():
    found = geopaq.grid(
        [(1, 1), (1, 1), (4, 2), (7, 1)],
        [1, 2, 6, 9],
        method="cell-mean",
        at=Grid(2.5, 2.5, 5, 5, 3, 1),
    )
    assert_allclose(
        [layer[0] for layer in found.layers.values()],
        [[3, 9, np.nan], [3, 1, 0], [math.sqrt(14 / 3), 0, np.nan]],
    )


def test_angles_take_their_median_modulo_180():
    found = geopaq.grid(
        [(1, 1), (2, 1), (3, 1)],
        [178, 2, 190],
        method="cell-mean",
        at=Grid(2.5, 2.5, 5, 5, 1, 1),
        angles=True,
    )
    assert_allclose(
        [found.value.item(), found.layers["spread"].item()], [2, math.sqrt((16 + 64) / 3)]
    )


def circles(points, values, **options):
    return geopaq.grid(
        points,
        values,
        method="circles",
        at=Grid(0, 0, 10, 10, 1, 1),
        **{"search": Search(radius=10), "max_radius": 10} | options,
    )


def test_circles_weigh_by_the_arc_and_grow_as_the_manual_says():
    # At 0.2 and 0.4 of the radius, 1 - sqrt(2d - d²) is 0.4 and 0.2.
    assert circles([(2, 0), (-4, 0)], [10, 40]).value.item() == pytest.approx(20)
    # Two data in one octant act as one, at their weighted centre 0.8 / 3.
    centre = 1 - math.sqrt(2 * 0.8 / 3 - (0.8 / 3) ** 2)
    assert circles([(2, 0), (4, 0), (-4, 0)], [10, 40, 0]).value.item() == pytest.approx(
        20 * centre / (centre + 0.2)
    )
    assert search_multiples(10, 14, 50) == (2, 3)  # Radii of 20 and 60.
    far = [(4, 0), (-8, 0)] * np.array(1.5)
    assert (
        np.isnan(circles(far, [10, 40]).value)
        and circles(far * 2 / 3, [10, 40], search=Search(radius=10, min_points=3)).layers["count"]
        == 2
    )
    assert (
        circles(far * 4 / 3, [10, 40], search=Search(radius=10), max_radius=20).layers["count"] == 2
    )


@pytest.mark.parametrize(
    ("octants", "allowed"),
    [
        ((0,), False),
        ((0, 1, 2), False),
        ((0, 3), False),
        ((0, 4), True),
        ((0, 2, 5), True),
        ((0, 1, 3), False),
        ((0, 1, 3, 6), True),
        ((0, 1, 2, 3), False),
        ((0, 2, 4, 6), True),
    ],
)
def test_circles_never_extrapolate(octants, allowed):
    angles = np.radians(45 * np.array(octants) + 22.5)
    found = circles(5 * np.column_stack([np.cos(angles), np.sin(angles)]), np.ones(len(octants)))
    assert np.isfinite(found.value.item()) == allowed


def test_circles_accept_a_central_datum_and_refuse_lopsided_pairs():
    assert circles([(1, 0)], [7]).value.item() == 7
    assert np.isnan(
        circles([(2, 0.1), (-9.5, -0.1), (-0.1, 2), (0.1, -9.5)], [1, 2, 3, 4]).value.item()
    )


def test_bilinear_is_scipys_and_stops_at_a_gap():
    nodes, targets = Grid(0, 0, 10, 20, 6, 4), survey(50)[0] / 2
    values = np.random.default_rng(0).random(nodes.shape)
    values[0, 0] = np.nan
    expected = interpolate.RegularGridInterpolator((nodes.y, nodes.x), values)(targets[:, ::-1])
    assert_allclose(
        geopaq.grid(nodes.points(), values.ravel(), method="bilinear", at=targets).value, expected
    )


def test_the_first_point_wins_a_tie_and_gaps_alone_are_filled():
    assert [
        geopaq.grid([(x, 0), (-x, 0)], [1, 2], method="nearest", at=[(0, 0)]).value[0]
        for x in (1, -1)
    ] == [1, 1]
    holed = Estimate(Grid(0, 0, 1, 1, 2, 1), {"value": np.array([[5, np.nan]])})
    assert geopaq.grid([(0, 0), (9, 9)], [1, 2], method="nearest", fill=holed).value.tolist() == [
        [5, 1]
    ]


def test_the_moving_average_has_donnays_defaults():
    points, values = [(0.1, 0), (2.1, 0), (2.1, 4)], [1, 3, 8]
    found = geopaq.grid(points, values, method="moving-average", statistic="sum")
    assert found.at.dx == pytest.approx(8 / 3)
    near = spatial.distance.cdist(found.at.points(), points) <= 8 / 3 / math.sqrt(2)
    assert_allclose(found.value.ravel(), near @ values)


def test_inverse_distance_follows_the_slides():
    options = {"points": [(1, 0), (0, 1)], "values": [10, 20], "at": [(0, 0)], "power": 1}
    assert [geopaq.grid(**options, x_scale=scale).value[0] for scale in (1, 0.5)] == pytest.approx(
        [15, 50 / 3]
    )
    assert geopaq.grid([(0, 0), (3, 0)], [10, 20], at=[(0, 0)], smoothing=1).value[
        0
    ] == pytest.approx((10 + 20 / 16) / (1 + 1 / 16))


def test_minimum_curvature_is_biharmonic_between_the_data_by_either_solver(monkeypatch):
    from geopaq.geostat.gridding import curvature

    cells, generator = Grid(0, 0, 1, 1, 40, 40), np.random.default_rng(0)
    nodes, values = generator.choice(1600, 25, replace=False), generator.random(25)
    z = geopaq.grid(cells.points()[nodes], values, method="minimum-curvature", at=cells).value
    assert_allclose(z.ravel()[nodes], values, atol=1e-3)

    def laplacian(z):
        return z[2:, 1:-1] + z[:-2, 1:-1] + z[1:-1, 2:] + z[1:-1, :-2] - 4 * z[1:-1, 1:-1]

    free = ~np.isin(np.arange(1600), nodes).reshape(40, 40)[2:-2, 2:-2]
    assert np.abs(laplacian(laplacian(z))[free]).max() < 1e-8
    monkeypatch.setattr(curvature, "_DIRECT_NODES", 200)
    assert_allclose(
        geopaq.grid(cells.points()[nodes], values, method="minimum-curvature", at=cells).value,
        z,
        atol=1e-3,
    )
    taut = geopaq.grid(
        cells.points()[nodes], values, method="minimum-curvature", at=cells, tension=0.9
    ).value
    assert np.ptp(taut) < np.ptp(z)


@pytest.mark.parametrize(
    "kernel",
    [
        "thin_plate_spline",
        "linear",
        "cubic",
        "quintic",
        "multiquadric",
        "inverse_multiquadric",
        "gaussian",
    ],
)
def test_local_radial_bases_are_scipys(kernel):
    (points, values), targets = survey(150), survey(20, 1)[0]
    found = geopaq.grid(
        points,
        values,
        method="rbf",
        kernel=kernel,
        width=5,
        smoothing=0.01,
        at=targets,
        search=Search(max_points=25),
    )
    assert_allclose(
        found.value,
        interpolate.RBFInterpolator(points, values, 25, 0.01, kernel, 0.2)(targets),
        atol=1e-7,
    )


def test_the_biharmonic_spline_is_a_sum_of_greens_functions():
    points, weights = np.array([(0, 0), (3, 0), (0, 4.0)]), np.array([1, -2, 0.5])

    def surface(place):
        return sum(
            weight * r * r * (math.log(r) - 1)
            for weight, r in zip(weights, np.hypot(*(points - place).T), strict=True)
            if r
        )

    assert geopaq.grid(points, list(map(surface, points)), method="biharmonic", at=[(1, 1)]).value[
        0
    ] == pytest.approx(surface((1, 1)))


def test_shepard_keeps_a_quadratic():
    points, targets = survey(120)[0], survey(30, 1)[0] * 0.8 + 10
    assert_allclose(
        geopaq.grid(points, points[:, 0] * points[:, 1], method="shepard", at=targets).value,
        targets[:, 0] * targets[:, 1],
        rtol=1e-8,
    )


def test_values_are_prepared_as_in_ingrid():
    found = geopaq.grid(
        [(1, 1), (2, 2), (3, 3)],
        [0, 9.9, 500],
        method="cell-mean",
        at=Grid(2, 2, 5, 5, 1, 1),
        coefficient=10,
        valid=(0, 100),
        log_threshold=1,
    )
    assert found.value.item() == pytest.approx(9)


@pytest.mark.parametrize(
    ("method", "points", "words"),
    [
        (method, np.outer(np.arange(9), (1, 2)), "line")
        for method in ("linear", "cubic", "rbf", "biharmonic", "shepard", "polynomial")
    ]
    + [
        ("minimum-curvature", [(0, 0), (5, 5)], "at least 3"),
        ("bilinear", survey(20)[0], "not on a regular grid"),
    ],
)
def test_a_method_that_cannot_work_says_why(method, points, words):
    with pytest.raises(GeopaqError, match=words):
        geopaq.grid(points, np.arange(len(points)), method=method)


def test_an_option_that_a_method_would_ignore_is_refused():
    for options in ({"power": 2}, {"search": Search(radius=3)}):
        with pytest.raises(GeopaqError, match="linear has no use"):
            geopaq.grid(*survey(9), method="linear", **options)


def test_the_comparison_ranks_on_the_same_folds():
    points, values = survey(120)
    table = geopaq.compare(points, values, model="nug(0.04) + gau(1, 40)", folds=5).set_index(
        "method"
    )
    assert table.score.is_monotonic_increasing and table.index[0] == "kriging" and len(table) == 13
    assert table.rmse["kriging"] == pytest.approx(
        geopaq.validate(
            points, values, model="nug(0.04) + gau(1, 40)", scheme="k-fold", folds=5
        ).rmse
    )
    assert table.coverage["linear"] < 1 == table.coverage["idw"]


def test_a_square_lattice_has_a_neighbour_index_of_two():
    found = point_pattern(Grid(0.5, 0.5, 1, 1, 2, 2).points(), 4)
    assert (found.index, found.centroid) == (
        2,
        (1, 1),
    ) and found.standard_distance == pytest.approx(math.sqrt(0.5))
