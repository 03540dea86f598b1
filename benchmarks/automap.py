"""The automatic map: on real surveys beside gstat, on a satellite image beside GPBoost."""

import importlib.util
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import geopaq
from benchmarks.harness import line, scattered, skipped, timed
from tests.support import SHARED


def _scores(observed, value, lower, upper):
    """The RMSE, the score of the 95% interval, its coverage, and the share of negative bounds."""
    miss = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    rmse = np.sqrt(np.mean((value - observed) ** 2))
    return rmse, np.mean(upper - lower + 40 * miss), np.mean(miss == 0), np.mean(lower < 0)


def _mapped(known, wanted):
    found = geopaq.automap(known[["x", "y"]], known.z, at=wanted[["x", "y"]])
    return np.array([wanted.z, found.value, found.layers["lower"], found.layers["upper"]])


def _surveys():
    rows = {}
    for peer in pd.read_csv(SHARED / "surveys" / "gstat.csv").itertuples():
        survey = pd.read_csv(SHARED / "surveys" / f"{peer.survey}.csv")
        folds = [survey.fold == fold for fold in set(survey.fold) - {0}]
        found = np.hstack([_mapped(survey[~hidden], survey[hidden]) for hidden in folds])
        rows[peer.survey] = np.array(_scores(*found)) / (peer.rmse, peer.interval_score, 1, 1)
    table = pd.DataFrame(rows, ("rmse", "interval", "coverage", "negative")).T
    means, count = np.exp(np.log(table[["rmse", "interval"]]).mean()), f"{len(table)} surveys"
    line("surveys: RMSE over gstat's", means.rmse, count, most=0.945)
    line("surveys: the worst of those ratios", table.rmse.max(), table.rmse.idxmax(), most=1.05)
    line("surveys: interval score over gstat's", means.interval, count, most=0.73)
    line("surveys: coverage of the 95% interval", table.coverage.mean(), count, 0.93, 0.97)
    line("surveys: share of negative bounds", table.negative.mean(), count, most=0)


def _gpboost(known, wanted):
    """Vecchia with an exponential model and a linear trend, from 10 neighbours and then 30."""
    import gpboost

    places, targets = (np.ascontiguousarray(part[["x", "y"]]) for part in (known, wanted))
    trend, trend_there = (np.insert(some, 0, 1, axis=1) for some in (places, targets))
    model = gpboost.GPModel(
        gp_coords=places, cov_function="exponential", gp_approx="vecchia", num_neighbors=10
    )
    model.fit(y=np.ascontiguousarray(known.z), X=trend)
    model.set_prediction_data(num_neighbors_pred=30)
    found = model.predict(gp_coords_pred=targets, X_pred=trend_there, predict_var=True)
    half = 1.96 * np.sqrt(found["var"])
    return np.array([wanted.z, found["mu"], found["mu"] - half, found["mu"] + half])


def _satellite():
    table = pd.read_csv(SHARED / "real-data" / "heaton_satellite.csv.gz")
    table = table.rename(columns={table.columns[2]: "z"})
    known, wanted = table[table.fold == 0], table[table.fold == 1]
    seconds, found = timed(lambda: _mapped(known, wanted), 1)
    rmse, interval, coverage, _ = _scores(*found)
    line("satellite: RMSE", rmse, f"{len(known)} data, {seconds:.1f} s", most=1.56)
    line("satellite: interval score", interval, "", most=7.0)
    line("satellite: coverage", coverage, "", 0.93, 0.97)
    if not importlib.util.find_spec("gpboost"):
        return skipped("satellite: speed over GPBoost's", "GPBoost")
    theirs, found = timed(lambda: _gpboost(known, wanted), 1)
    rmse, interval, _, _ = _scores(*found)
    detail = f"GPBoost: {theirs:.1f} s, RMSE {rmse:.3f}, interval score {interval:.2f}"
    line("satellite: speed over GPBoost's", theirs / seconds, detail, least=2)


def _whole_command():
    points, values = scattered(500)
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "v": values}).to_csv(data, index=False)

        def seconds(name):
            command = [sys.executable, "-m", "geopaq", name, str(data), "--value", "v"]
            return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]

        ours, plain = seconds("map"), seconds("krige")
    line("500 data: time of map over krige's", ours / plain, f"{ours:.2f} s, {plain:.2f} s", most=3)


def run():
    _whole_command()
    if not SHARED.is_dir():
        return skipped("real surveys", "../shared")
    with warnings.catch_warnings(action="ignore"):
        _surveys()
        _satellite()
