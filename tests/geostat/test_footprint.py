"""The part of a volume or of the globe that the automatic map fills."""

import numpy as np
import pytest

import geopaq
from geopaq.geostat.automap.footprint import footprint_of
from geopaq.geostat.automap.withholding import folds_by_group
from geopaq.geostat.metric import Metric


def test_a_volume_follows_a_dipping_layer_and_bridges_a_short_hole():
    collars = [(x, y) for x in range(0, 900, 100) for y in range(0, 500, 100)]
    samples = [
        (number, x, y, -x / 10 - depth)
        for number, (x, y) in enumerate(collars)
        for depth in range(0, 6 if (x, y) == (400, 200) else 41, 2)
    ]
    holes, points = np.array(samples)[:, 0].astype(int), np.array(samples)[:, 1:]
    footprint = footprint_of(points, holes)
    assert footprint.covers(points).all()
    under_short_hole, between_holes = (400, 200, -65), (650, 250, -85)
    assert footprint.covers(np.array([under_short_hole, between_holes])).all()
    above, below, beside = (750, 200, -30), (50, 200, -90), (400, 700, -60)
    assert not footprint.covers(np.array([above, below, beside])).any()


def test_the_globe_is_filled_across_a_small_gap_and_not_over_a_continent():
    degrees = np.array([(x, y) for x in range(-60, 61) for y in range(-30, 31)], float)
    small, large = (np.hypot(*(degrees - (x, 0)).T) for x in (-30, 25))
    globe = Metric(sphere=True)
    footprint = footprint_of(globe.points(degrees[(small > 5) & (large > 15)]), sphere=True)
    probes = globe.points(np.array([(-30.0, 0), (25, 0), (-65, 0)]))
    assert footprint.near.covers(probes).tolist() == [False, False, False]
    assert footprint.covers(probes).tolist() == [True, False, False]


def test_a_sea_of_scattered_floats_has_no_pinholes():
    generator, globe = np.random.default_rng(0), Metric(sphere=True)
    starts = generator.uniform(-40, 40, (500, 1, 2))
    floats = (starts + generator.normal(0, 0.3, (500, 8, 2)).cumsum(axis=1)).reshape(-1, 2)
    footprint = footprint_of(globe.points(floats), sphere=True)
    assert footprint.covers(globe.points(generator.uniform(-30, 30, (20_000, 2)))).all()


def test_a_single_hole_is_mapped_with_its_bounds():
    depths = np.arange(20.0)
    with pytest.warns(geopaq.GeopaqWarning, match="holes are too few"):
        found = geopaq.automap([(5, 5, z) for z in depths], 2 + np.sin(depths / 3))
    assert (found.lower <= found.value).all() and (found.value <= found.upper).all()


def test_every_hole_of_a_large_survey_is_withheld_once():
    holes = np.arange(8000) // 100
    points = np.column_stack([holes % 9, holes // 9, np.arange(8000) % 100]).astype(float)
    assert (sum(fold.hidden for fold in folds_by_group(points, holes, every_fold=True)) == 1).all()
