"""Array types, and the checks on arrays that come from a caller."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geopaq.messages import GeopaqError, require
from geopaq.options.kinds import LARGEST as LARGEST

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def as_floats(given: ArrayLike, name: str) -> Floats:
    """Numbers from an array, a list or a pandas column. Masked entries become NaN."""
    try:
        if hasattr(given, "to_numpy"):
            given = given.to_numpy(dtype=float, na_value=np.nan)
        numbers: Floats = np.asarray(np.ma.asarray(given, dtype=float).filled(np.nan))
    except (TypeError, ValueError) as error:
        raise GeopaqError("error.not_numbers", name=name) from error
    require(not (np.abs(numbers) > LARGEST).any(), "error.too_large", name=name, limit=LARGEST)
    return numbers


def as_points(given: ArrayLike, name: str, dimensions: Collection[int] = (2,)) -> Floats:
    points = as_floats(given, name)
    fits = points.ndim == 2 and points.shape[1] in dimensions
    key = "error.points_shape" if 3 not in dimensions else "error.places_shape"
    require(fits, key, name=name, shape=points.shape)
    return points


def as_column(given: ArrayLike, count: int, name: str) -> Floats:
    column = as_floats(given, name)
    require(
        column.shape == (count,), "error.column_shape", name=name, shape=column.shape, count=count
    )
    return column


def as_columns(given: ArrayLike, count: int, name: str) -> Floats:
    """`(count, q)` numbers, from such a table or from one column."""
    columns = as_floats(given, name)
    fits = columns.ndim in (1, 2) and len(columns) == count and 0 not in columns.shape[1:]
    require(fits, "error.column_shape", name=name, shape=columns.shape, count=count)
    return columns[:, None] if columns.ndim == 1 else columns


def is_whole(number: object, least: int) -> bool:
    return isinstance(number, int | np.integer) and bool(number >= least)


def quotient(top: NDArray[Any], bottom: NDArray[Any]) -> Floats:
    """`top / bottom`, with NaN where the divisor is zero."""
    result = np.full(np.broadcast_shapes(top.shape, bottom.shape), np.nan)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def turn(
    points: Floats, angle: float, ratio: float = 1.0, vertical: float = 1.0, plunge: float = 0.0
) -> Floats:
    """Coordinates on axes turned by `angle` degrees about z, with y stretched by `ratio`.

    In three dimensions, x is then tilted `plunge` degrees downwards, and z stretched by `vertical`.
    """
    if (angle, ratio, vertical, plunge) == (0, 1, 1, 0):
        return points
    cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    x, y = points[..., 0], points[..., 1]
    along, across = x * cosine + y * sine, (y * cosine - x * sine) * ratio
    if points.shape[-1] == 2:
        return np.stack([along, across], axis=-1)
    cosine, sine = math.cos(math.radians(plunge)), math.sin(math.radians(plunge))
    z = points[..., 2]
    return np.stack([along * cosine - z * sine, across, (along * sine + z * cosine) * vertical], -1)


def differences(rows: Floats, columns: Floats) -> Floats:
    """`columns[j] - rows[i]` at `[..., i, j]`.

    As a product with ones it is just as exact as broadcasting, and faster on short rows.
    """
    if columns.shape[-1] > 500:
        return columns[..., None, :] - rows[..., None]
    left = np.ones((*rows.shape, 2))
    np.negative(rows, out=left[..., 0])
    right = np.ones((*columns.shape[:-1], 2, columns.shape[-1]))
    right[..., 1, :] = columns
    return left @ right


def squared_distances(rows: Floats, columns: Floats) -> Floats:
    """Between points `(..., m, d)` and `(..., n, d)`, as `(..., m, n)`."""
    total = differences(rows[..., 0], columns[..., 0])
    total *= total
    for axis in range(1, rows.shape[-1]):
        step = differences(rows[..., axis], columns[..., axis])
        step *= step
        total += step
    return total


def sides_of(points: Floats) -> Floats:
    """The sides of the box around `(n, d)` points. Axis by axis, which numpy does far faster."""
    return np.array([np.ptp(coordinate) for coordinate in points.T])
