"""Notes that a script should not miss."""

import warnings
from collections.abc import Iterable

from geopaq.messages import GeopaqWarning, Note


def warn(notes: Iterable[Note]) -> None:
    """Call this directly from a public function, so that the warning points at its caller."""
    for note in notes:
        if note.key not in _ROUTINE:
            warnings.warn(str(note), GeopaqWarning, stacklevel=3)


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
    "note.by_pooled",
    "note.by_gain",
    "note.by_tie",
    "note.by_separate",
    "note.projected",
    "note.transformed_units",
    "note.back_mean",
    "note.back_median",
    "note.suggest_log",
    "note.suggest_drift",
}
