"""Simulation beside gstat, its memory, the coverage of zones, and the cost of a design."""

import warnings

import numpy as np

import geopaq
from benchmarks.harness import (
    MODEL,
    gstat,
    has_gstat,
    line,
    peak,
    scattered,
    skipped,
    square,
    timed,
)
from tests import skewed

FIELDS, STATIONS = 250, 100


def simulation(side=500):
    name = f"gstat: 20 realisations of {side} x {side}"
    if not has_gstat():
        return skipped(name, "gstat")
    (points, values), grid = scattered(2000), square(side)
    ours, result = timed(lambda: geopaq.simulate(points, values, model=MODEL, at=grid, seed=1))
    theirs, out = gstat(
        "out <- krige(z ~ 1, ~ x + y, data, at, model, nmax = 32, nsim = 20, debug.level = 0)",
        data=np.column_stack([points, values]),
        at=grid.points(),
    )
    # Realisations cannot be compared one by one, but their spread can.
    spread = result.realisations.var(axis=0).mean() / out[:, 2:].var(axis=1).mean()
    line(name, theirs / ours, f"{ours:.2f} s against {theirs:.2f} s", 20)
    line("their variance at a cell, over gstat's", spread, "", 0.95, 1.05)


def memory(few=100, many=1000):
    for name, asked in (("mean", "summary=True"), ("quantiles", "quantiles=(5, 95)")):
        low, high = (
            peak(
                "geopaq.simulate(*scattered(2000), model=MODEL, at=square(200), seed=1,"
                f" realisations={count}, {asked})"
            )[1]
            for count in (few, many)
        )
        detail = f"{high:.0f} MB against {low:.0f} MB"
        line(f"memory for {name}: {many} realisations over {few}", high / low, detail, most=1.1)


def coverage(fields=FIELDS):
    choices = {"true model": {"model": skewed.MODEL, "transform": "log"}, "no model": {}}
    for name, given in choices.items():
        hits = [
            skewed.covered(seed, STATIONS, realisations=79, cell=2.5, **given)
            for seed in range(fields)
        ]
        shares = np.mean(hits, axis=(0, 2))
        for measure, share in zip(("totals", "areas", "quantities"), shares, strict=True):
            line(f"{name}: coverage of {measure}", share, f"{4 * fields} zones", 0.92, 0.98)


def design():
    given = {"model": MODEL, "at": square(200)}
    kriging = timed(lambda: geopaq.krige(*scattered(500), **given))[0]
    adding = timed(lambda: geopaq.design(*scattered(500), add=20, **given))[0]
    detail = f"{adding:.2f} s against {kriging:.2f} s"
    line("adding 20 stations, over one kriging", adding / kriging, detail, most=50)


def run():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", geopaq.GeopaqWarning)
        simulation()
        memory()
        design()
        coverage()
