"""Three dimensions and the globe: speed beside gstat, and the map beside inverse distance."""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import geopaq
from benchmarks.harness import MODEL, agree, gstat, has_gstat, line, skipped, timed
from geopaq.geostat.validation import cross_validate, folds_of
from geopaq.methods.automap import fit_map
from geopaq.methods.batch.fitting import fit_gridder_by
from geopaq.methods.batch.maps import fit_map_by
from geopaq.methods.gridding import fit_gridder
from geopaq.options.automap import MapOptions
from geopaq.options.gridding import GriddingOptions
from geopaq.options.reading import ReadingOptions
from geopaq.options.validation import ValidationOptions
from geopaq.survey.groups import read_groups
from geopaq.survey.reading import read_located
from geopaq.survey.targets import Targets

REAL_DATA = Path(__file__).parents[2] / "shared" / "real-data"
SURVEYS = {
    "babbitt_drillholes": ReadingOptions(z="elevation", value="cu"),
    "cookfarm_soil_3d": ReadingOptions(z="depth_m", value="ph"),
    "woce_a03_section": ReadingOptions(z="pressure_dbar", lonlat=True, value="temperature"),
    "argo2016_global": ReadingOptions(sphere=True, value="temp100"),
}


def _beside_gstat(name):
    if not has_gstat():
        return skipped(name, "gstat")
    generator = np.random.default_rng(0)
    points = generator.random((20_000, 3)) * (1000, 1000, 250)
    values = np.sin(points / (90, 70, 40)).sum(axis=1) + 0.3 * generator.normal(size=len(points))
    volume = geopaq.Volume(5, 5, 5, 10, 10, 10, 100, 100, 25)
    ours, result = timed(lambda: geopaq.krige(points, values, model=MODEL, at=volume))
    theirs, out = gstat(
        "out <- krige(values$x ~ 1, ~ x + y + z, data, at, model, nmax = 32, debug.level = 0)",
        data=points,
        values=values[:, None],
        at=volume.points(),
    )
    # Where the 32nd and 33rd nearest data tie in single precision, gstat may take either.
    last, next_one = KDTree(points).query(volume.points(), [32, 33])[0].T
    clear = next_one > last * (1 + 2e-7)
    agree(name, result.value.ravel()[clear], out[clear, 3])
    agree(name, result.variance.ravel()[clear], out[clear, 4])
    line(name, theirs / ours, f"{ours:.2f} s against {theirs:.2f} s", 5)


def _beside_inverse_distance(name, reading):
    """On the same ten folds, which are whole holes where there are any.

    The models of the map are chosen once, on all the data, which favours it slightly.
    """
    survey = read_located(REAL_DATA / f"{name}.csv", reading).survey(reading.value)
    automatic = fit_map(survey, MapOptions(), Targets())
    sample = automatic.sample
    folds = folds_of(sample, "holes" if sample.has_depth else "k-fold")
    ours = cross_validate(automatic, sample, folds)
    theirs = cross_validate(fit_gridder(survey, GriddingOptions(), Targets()), sample, folds)
    _compare(name, ours, theirs)


def _dates_beside_inverse_distance(name, reading):
    """On ten folds of each day. The shape and the transforms are chosen on all the data."""
    located = read_located(REAL_DATA / f"{name}.csv", reading)
    column = located.table.find("date")
    survey = located.survey(reading.value, [column])
    groups = read_groups(located.table, column, located.stations.rows)[0]
    folds = ValidationOptions(scheme="k-fold")
    ours = fit_map_by(survey, groups, MapOptions(keep_wild=True), Targets()).cross_validate(folds)
    theirs = fit_gridder_by(survey, groups, GriddingOptions(), Targets()).cross_validate(folds)
    _compare(name, ours, theirs)


def _compare(name, ours, theirs):
    detail = f"RMSE {ours.rmse:.4g} against {theirs.rmse:.4g}"
    line(f"map over inverse distance: {name}", ours.rmse / theirs.rmse, detail, most=1)


def run():
    _beside_gstat("gstat: 20,000 data to 100 x 100 x 25")
    if not REAL_DATA.is_dir():
        return skipped("map over inverse distance", "../shared")
    for name, reading in SURVEYS.items():
        _beside_inverse_distance(name, reading)
    _dates_beside_inverse_distance("pm10_germany_2005", ReadingOptions(value="pm10"))
