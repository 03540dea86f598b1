"""The conditional law of a Gaussian field, straight from its definition."""

import numpy as np

from geopaq.geostat.models.model import covariance_between


def covariance(model, rows, columns):
    same = (rows[:, None] == columns).all(axis=2)
    return covariance_between(model, rows, columns) + model.nugget * same


def conditional_law(points, values, model, targets, mean=None, drift=0, error=0.0):
    """The means at the targets and their covariances, by one bordered system of all data."""

    def terms(places):
        count = 0 if mean is not None else 1 + drift * places.shape[1]
        return np.column_stack([np.ones(len(places)), places])[:, :count]

    border = terms(points)
    among = covariance(model, points, points) + error * np.eye(len(points))
    matrix = np.block([[among, border], [border.T, np.zeros((border.shape[1],) * 2)]])
    sides = np.vstack([covariance(model, points, targets), terms(targets).T])
    solution, level = np.linalg.solve(matrix, sides), mean or 0.0
    estimates = level + (values - level) @ solution[: len(points)]
    return estimates, covariance(model, targets, targets) - sides.T @ solution
