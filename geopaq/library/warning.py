"""Notes that a script should not miss."""

import inspect
import warnings
from collections.abc import Iterable

from geopaq.messages import GeopaqWarning, Note


def warn(notes: Iterable[Note]) -> None:
    """The warnings point at the caller's own line: the first one outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("geopaq."):
        level, frame = level + 1, frame.f_back
    for note in notes:
        if note.key not in _ROUTINE:
            warnings.warn(str(note), GeopaqWarning, stacklevel=level)


# These are plain from the result itself, and stay in its `notes`.
_ROUTINE = {
    "note.no_neighbours",
    "note.empty_classes",
    "note.incomplete",
    "note.not_gridded",
    "note.radii",
    "note.moving_average",
    "note.point_pattern",
    "note.trend",
    "note.local_spline",
    "note.back_gridded",
    "note.model_used",
    "note.runner_up",
    "note.secondary_used",
    "note.order",
    "note.design_area",
    "note.by_pooled",
    "note.by_gain",
    "note.by_tie",
    "note.by_separate",
    "note.projected",
    "note.raster_mask",
    "note.blanked",
    "note.transformed_units",
    "note.back_mean",
    "note.back_median",
    "note.suggest_log",
    "note.suggest_drift",
}
