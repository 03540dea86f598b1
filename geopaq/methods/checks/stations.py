"""Stations that are probably mistakes: far from all the others, or with a value that is."""

import numpy as np

from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.sample import Sample
from geopaq.messages import Note, exact
from geopaq.survey.survey import Survey

# With fewer data, anything can look exceptional.
_FEWEST_DATA = 10
# At most this share of the data can be the exception.
_RARE = 0.05
# Strays lie this many times further from the centre than the last of the rest.
_STRAY_RATIO = 4.0
# Outliers lie this many times the range of the rest beyond it.
_OUTLIER_RATIO = 4.0


def station_notes(survey: Survey, sample: Sample, outlier: str = "note.outlier") -> list[Note]:
    """Values are judged in the model's units, since a transform is how a long tail is tamed."""
    notes: list[Note] = []
    if len(sample) < _FEWEST_DATA:
        return notes
    if len(strays := _strays(sample.points)):
        x, y = _as_written(survey, sample.rows[strays[0]])
        where = _where(survey, sample.rows[strays[0]])
        notes.append(Note("note.stray", count=len(strays), where=where, x=x, y=y))
    if sample.values.ndim == 1 and len(outliers := _outliers(sample.values)):
        row = _extreme_reading(survey, sample.rows[outliers[0]])
        rest = survey.values[np.delete(sample.rows, outliers)]
        notes.append(
            Note(
                outlier,
                count=len(outliers),
                value=exact(survey.values[row]),
                where=_where(survey, row),
                low=float(rest.min()),
                high=float(rest.max()),
            )
        )
    return notes


def _largest(sizes: Floats) -> Indices:
    """The rows that could be exceptions, and the next one, largest first."""
    count = max(int(_RARE * len(sizes)), 1) + 1
    rows = np.argpartition(-sizes, count - 1)[:count]
    return rows[np.argsort(-sizes[rows], kind="stable")]


def _strays(points: Floats) -> Indices:
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    rows = _largest(distances)
    jumps = np.flatnonzero(distances[rows[:-1]] > _STRAY_RATIO * distances[rows[1:]])
    return rows[: jumps[-1] + 1 if len(jumps) else 0]


def _outliers(values: Floats) -> Indices:
    """The worst first. The rest must vary, or one find among blanks would be an outlier."""
    rows = _largest(np.abs(values - np.median(values)))
    ordinary = np.delete(values, rows)
    # At k, the range of the data without the k + 1 most extreme.
    low = np.minimum(np.minimum.accumulate(values[rows[:0:-1]])[::-1], ordinary.min())
    high = np.maximum(np.maximum.accumulate(values[rows[:0:-1]])[::-1], ordinary.max())
    beyond = np.maximum(values[rows[:-1]] - high, low - values[rows[:-1]])
    jumps = np.flatnonzero((high > low) & (beyond > _OUTLIER_RATIO * (high - low)))
    return rows[: jumps[-1] + 1 if len(jumps) else 0]


def _extreme_reading(survey: Survey, row: int) -> int:
    """Of the readings that were merged at this row's place, the one that is at fault."""
    repeats = np.flatnonzero((survey.points == survey.points[row]).all(axis=1))
    return int(repeats[np.nanargmax(np.abs(survey.values[repeats] - np.nanmedian(survey.values)))])


def _as_written(survey: Survey, row: int) -> tuple[str, float]:
    place = survey.points[[row], :2]
    if survey.frame.geographic:
        place = survey.frame.degrees(place).round(8)
    return survey.frame.x_text(place[0, 0]), float(place[0, 1])


def _where(survey: Survey, row: int) -> Note:
    if survey.lines is None:
        return Note("check.station", name=survey.station_name(row))
    return Note("check.line", line=int(survey.lines[row]))
