"""What every option of kriging should give, worked out slowly and with no code of the product's.

Only the models' `gamma` is borrowed, which other tests hold against closed forms.
"""

import numpy as np
import pandas as pd
from scipy import stats

from geopaq import Search
from geopaq.geostat.models.notation import as_model
from tests.support import gamma_between, textbook_neighbours

SEARCH_RULES = {
    "max_points": "max_points",
    "min_points": "min_points",
    "radius": "radius",
    "sectors": "sectors",
    "max_empty_sectors": "max_empty_sectors",
    "search_angle": "angle",
    "search_ratio": "ratio",
}


def search_of(case):
    return Search(**{name: case[key] for key, name in SEARCH_RULES.items() if key in case})


def merged(table, case):
    """One row for each place, in measured units, with the variance of its measurement error."""
    table = table.assign(noise=table.noise if "error_column" in case else case.get("error", 0.0))
    places, rule = table.groupby(["x", "y"], sort=False), case.get("duplicates", "mean")
    if rule == "drop":
        return table[places.v.transform("size") == 1].reset_index(drop=True)
    if rule == "first":
        return places.first().reset_index()
    rows = places.mean().assign(v=places.v.agg(rule), other=places.other.agg(rule))
    return rows.assign(noise=rows.noise / places.size()).reset_index()


def transform_of(values, case):
    """The way to scores, and the way back."""
    kind, shift = case.get("transform"), case.get("shift", 0)
    if kind == "nscore":
        table = np.sort(values)
        scores = stats.norm.ppf((stats.rankdata(table) - 0.5) / len(table))
        return lambda v: np.interp(v, table, scores), lambda s: np.interp(s, scores, table)
    if kind:
        base = np.log(10) if kind == "log10" else 1
        return lambda v: np.log(v + shift) / base, lambda s: np.exp(s * base) - shift
    return (lambda same: same,) * 2


def covariance(notation, first, second, nugget=True):
    model = as_model(notation, cross=True)
    found = model.total_sill - gamma_between(model, first, second)
    return found if nugget else found - model.nugget * (first[:, None] == second).all(axis=2)


def solve(data, case, target, support, only_drift=False):
    """The estimate and its variance over the points of `support`. `target` is a row of a table."""
    scale = np.array([case.get("x_scale", 1.0), 1.0])
    centre, support = np.array([target.x, target.y]) / scale, support / scale
    data = data.iloc[
        textbook_neighbours(data[["x", "y"]].to_numpy() / scale, centre, search_of(case))
    ]
    if data.empty:
        return np.nan, np.nan
    points, values = data[["x", "y"]].to_numpy() / scale, data.score.to_numpy()
    model, degree, at_point = case["model"], case.get("drift", 0), len(support) == 1
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    drift = [((points - centre) ** power).prod(axis=1) for power in powers]
    target_drift = [((support - centre) ** power).prod(axis=1).mean() for power in powers]
    for name in case.get("external", ()):
        drift.append(data[name].to_numpy())
        target_drift.append(getattr(target, name))
    drift, mean = np.array(drift).T, case.get("mean", 0.0)
    if "mean" in case:
        drift, target_drift = drift[:, :0], []
    matrix = covariance(model, points, points) + np.diag(data.noise)
    right = covariance(model, points, support, at_point).mean(axis=1)
    within = covariance(model, support, support, at_point).mean()
    if "secondary" in case:
        cross = covariance(case["cross_model"], points, points)
        second = covariance(case["secondary_model"], points, points)
        matrix, values = np.block([[matrix, cross], [cross, second]]), np.append(values, data.other)
        right = np.append(right, covariance(case["cross_model"], points, support).mean(axis=1))
        drift, target_drift = np.kron(np.eye(2), drift), [*target_drift, *np.zeros(len(powers))]
    if only_drift:
        right = np.zeros_like(right)
    right = np.append(right, target_drift)
    corner = np.zeros((drift.shape[1],) * 2)
    weights = np.linalg.solve(np.block([[matrix, drift], [drift.T, corner]]), right)
    return mean + weights[: len(values)] @ (values - mean), within - weights @ right


def scored(table, case):
    data = merged(table, case)
    forward, back = transform_of(data.v.to_numpy(), case)
    return data.assign(score=forward(data.v.to_numpy())), forward, back


def left_out(data, case):
    """Each datum's estimate from the others, and the variance of the error on its measurement."""
    found = [
        solve(data.drop(row.Index), case, row, np.array([[row.x, row.y]]))
        for row in data.itertuples()
    ]
    return np.array(found).T


def variance_scales(data, case, places, own=False):
    """The factor on each variance. With `own`, the places are the data's, and each skips itself."""
    if not case.get("local_variance"):
        return case.get("variance_factor", 1.0)
    value, variance = left_out(data, case)
    squares = (value - data.score.to_numpy()) ** 2 / (variance + data.noise.to_numpy())
    distance = np.linalg.norm(places[:, None] - data[["x", "y"]].to_numpy(), axis=2)
    weights = (1 - (distance / distance.max(axis=1, keepdims=True)) ** 2) ** 2
    if own:
        np.fill_diagonal(weights, 0)
    return (weights @ squares + 4 * squares.mean()) / (weights.sum(axis=1) + 4)


def validation(table, case):
    data = scored(table, case)[0]
    value, variance = left_out(data, case)
    variance *= variance_scales(data, case, data[["x", "y"]].to_numpy(), own=True)
    return {"observed": data.score, "value": value, "variance": variance + data.noise}


def kriged_map(table, case, targets, cell):
    """The layers at a table of targets, each the centre of a square of side `cell`."""
    data, forward, back = scored(table, case)
    counts = case.get("block", (1, 1))
    across, up = (((np.arange(count) + 0.5) / count - 0.5) * cell for count in counts)
    offsets = np.array([(east, north) for north in up for east in across])
    rows = [(row, offsets + np.array([row.x, row.y])) for row in targets.itertuples()]
    score, variance = np.array([solve(data, case, *row) for row in rows]).T
    variance = variance * variance_scales(data, case, targets[["x", "y"]].to_numpy())
    layers = {"value": score, "variance": variance}
    if "transform" in case and case.get("back") != "no":
        layers = measured_moments(case, back, score, variance)
    else:
        forward, back = transform_of(None, {})
    if "exceed" in case:
        layers["probability"] = stats.norm.sf(forward(case["exceed"]), score, np.sqrt(variance))
    if "confidence" in case:
        bounds = stats.norm.interval(case["confidence"] / 100, score, np.sqrt(variance))
        layers["lower"], layers["upper"] = map(back, bounds)
    if case.get("with_drift"):
        layers["drift"] = np.array([solve(data, case, *row, only_drift=True)[0] for row in rows])
        layers["residual"] = score - layers["drift"]
    return pd.DataFrame(layers)


def measured_moments(case, back, score, variance):
    if case["transform"] == "nscore":
        # The documented rule: 200 equally likely scores.
        draws = back(score + np.outer(stats.norm.ppf((np.arange(200) + 0.5) / 200), variance**0.5))
        mean, spread = draws.mean(axis=0), draws.var(axis=0)
    else:
        base = np.log(10) if case["transform"] == "log10" else 1
        law = stats.lognorm(variance**0.5 * base, -case.get("shift", 0), np.exp(score * base))
        mean, spread = law.mean(), law.var()
    value = back(score) if case.get("back") == "median" else mean
    return {"value": value, "variance": spread + (mean - value) ** 2}
