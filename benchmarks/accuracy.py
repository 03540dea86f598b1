"""The automatic choice beside gstat's best fit, on withheld values, and the order k."""

import math
import warnings

import numpy as np
import pandas as pd

import geopaq
from benchmarks.harness import gstat, has_gstat, line, scattered, skipped, timed
from tests.support import SHARED, intrinsic_field, simulate

SEEDS = 10
# Each kind is a model on a 1000 x 1000 square, the number of data, and what else is done to it.
KINDS = {
    "spherical": ("nug(0.1) + sph(1, 300)", 150, None),
    "exponential": ("exp(1, 100)", 150, None),
    "smooth": ("nug(0.01) + mat(1, 70, nu=2.5)", 150, None),
    "noisy": ("nug(1) + sph(1, 400)", 200, None),
    "nested": ("nug(0.05) + sph(0.5, 100) + gau(1, 400)", 250, None),
    "anisotropic": ("nug(0.05) + exp(1, 300, angle=30, ratio=4)", 200, None),
    "few data": ("nug(0.1) + exp(1, 200)", 50, None),
    "clustered": ("nug(0.1) + sph(1, 300)", 150, "cluster"),
    "skewed": ("nug(0.1) + exp(0.7, 150)", 200, "exp"),
    "with a trend": ("nug(0.1) + sph(1, 200)", 150, "trend"),
}
_GSTAT = """
out <- do.call(rbind, lapply(split(seq_len(nrow(data)), folds$x), function(rows) {
  known <- data[rows[folds$y[rows] == 0], ]; wanted <- data[rows[folds$y[rows] == 1], ]
  best <- suppressWarnings(fit.variogram(
    variogram(z ~ 1, ~ x + y, known), vgm(c("Sph", "Exp", "Gau", "Mat")), fit.kappa = TRUE))
  found <- tryCatch(
    krige(z ~ 1, ~ x + y, known, wanted, best, nmax = 32, debug.level = 0)$var1.pred,
    error = function(e) NA)
  data.frame(mean((found - wanted$z)^2))
}))"""


def _field(kind, seed):
    notation, count, twist = KINDS[kind]
    generator = np.random.default_rng([seed, list(KINDS).index(kind)])
    points = generator.random((count + 400, 2)) * 1000
    if twist == "cluster":
        points[:100] = np.repeat(points[:10], 10, axis=0) + generator.normal(0, 25, (100, 2))
    values = simulate(points, geopaq.Model.parse(notation), generator)
    values = (
        np.exp(values) if twist == "exp" else values + (twist == "trend") * points @ (0.004, 0.002)
    )
    return points, values, np.arange(len(points)) >= count


def _meuse():
    table = pd.read_csv(SHARED / "gstat-results" / "meuse.csv")
    folds = np.random.default_rng(0).permutation(len(table)) % 10
    return [
        (table[["x", "y"]].to_numpy(float), table.logzinc.to_numpy(), folds == fold)
        for fold in range(10)
    ]


def _score(name, cases):
    """RMSE over gstat's, leaving out any case on which gstat gives nothing or a wild answer."""
    ours, covered = [], []
    for points, values, withheld in cases:
        found = geopaq.krige(points[~withheld], values[~withheld], at=points[withheld])
        ours.append(np.mean((found.value - values[withheld]) ** 2))
        covered.append(np.mean((found.value - values[withheld]) ** 2 <= 1.96**2 * found.variance))
    data = np.vstack([np.column_stack(case[:2]) for case in cases])
    folds = np.vstack(
        [
            np.column_stack([np.full(len(case[2]), number), case[2]])
            for number, case in enumerate(cases)
        ]
    )
    theirs, ours = gstat(_GSTAT, data=data, folds=folds)[1], np.array(ours)
    sound = theirs < 4 * ours
    ratio = math.sqrt(ours[sound].sum() / theirs[sound].sum())
    line(
        f"RMSE / gstat's: {name}",
        ratio,
        f"coverage {np.mean(covered):.1%}, gstat failed {(~sound).sum()} of {len(cases)}",
        most=1.05,
    )
    return ratio, np.mean(covered)


def run():
    warnings.simplefilter("ignore", geopaq.GeopaqWarning)
    if has_gstat():
        scores = [_score(kind, [_field(kind, seed) for seed in range(SEEDS)]) for kind in KINDS]
        coverage = 100 * np.mean(scores, axis=0)[1]
        if SHARED.is_dir():
            scores.append(_score("Meuse, log zinc", _meuse()))
        line("RMSE / gstat's: mean of the kinds", np.mean(scores, axis=0)[0], "", most=0.98)
        line(
            "coverage of 95% intervals on simulated fields",
            coverage,
            "and at most 97",
            least=93,
            most=97,
        )
    else:
        skipped("RMSE / gstat's", "gstat")
    for order in range(3):
        right = [
            geopaq.choose_model(*intrinsic_field(order, seed, 150), generalised=True).drift == order
            for seed in range(20)
        ]
        line(f"share of fields of order {order} identified", np.mean(right), "of 20", least=0.5)
    line(
        "choosing a model for 500 data: seconds",
        timed(lambda: geopaq.choose_model(*scattered(500)), 1)[0],
        "",
    )
