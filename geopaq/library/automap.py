"""The automatic map."""

from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from geopaq.geostat.cluster import tiles_on
from geopaq.geostat.geometry import Grid, Volume
from geopaq.library.arguments import (
    DriftsAtTargets,
    MaskLike,
    groups_from,
    survey_from,
    targets_from,
)
from geopaq.library.data_frames import plain_degrees
from geopaq.library.results.estimates import Estimate, present
from geopaq.library.warning import warn
from geopaq.messages import require
from geopaq.methods.automap import fit_map
from geopaq.methods.batch.maps import fit_map_by
from geopaq.options.automap import MapOptions
from geopaq.session.storage.choices_file import read_choices, write_choices


def automap(
    points: ArrayLike,
    values: ArrayLike,
    *,
    at: Grid | Volume | ArrayLike | None = None,
    cell: float | None = None,
    mask: MaskLike = None,
    limits: tuple[float | None, float | None] | None = None,
    exceed: float | None = None,
    confidence: float = 95.0,
    keep_wild: bool = False,
    external: ArrayLike | None = None,
    external_at: DriftsAtTargets | None = None,
    choices: str | PathLike[str] | None = None,
    save_choices: str | PathLike[str] | None = None,
    by: ArrayLike | str | None = None,
    duplicates: str = "mean",
    lonlat: bool = False,
    sphere: bool = False,
    crs: str | None = None,
    x_scale: float = 1.0,
    client: Any = None,
) -> Estimate:
    """Map a variable and its uncertainty, with every choice made by validation.

    Krigings under several transforms and models are fitted by restricted likelihood (Vecchia
    1988 for large sets), weighed by their cross-validated probability score (Gneiting and Raftery
    2007), and averaged quantile by quantile.

    Args:
        points: The `(n, 2)` or `(n, 3)` places of the data. A row with a NaN is left out. The
            columns of a data frame that are named as longitude and latitude are taken as degrees.
        values: The `(n,)` measurements.
        at: A `Grid`, a `Volume` or scattered places. Left out, a fine grid covers the data, and
            its cells outside the surveyed area are NaN.
        cell: The cell size of the default grid.
        mask: The targets that it keeps are all estimated, and no others.
        limits: The least and the greatest possible value, such as `(0, 100)`. Either may be None.
            Data that are never negative have a least value of zero unless another is given.
        exceed: Adds the layer "probability", of a value above this one.
        confidence: The percentage of values that "lower" and "upper" should enclose.
        keep_wild: Use a wild datum as it was measured. By default it is named in a warning, and
            counts as a value just beyond those of its neighbours.
        external: Covariates at the data, `(n,)` or `(n, q)`. Only those that help are used.
        external_at: The same covariates at the targets, as for `krige`.
        choices: A file of saved choices, to apply in place of choosing.
        save_choices: A file in which to save the choices, as JSON.
        by, duplicates, lonlat, sphere, crs, x_scale, client: As for `krige`.

    Returns:
        An `Estimate` with the layers "value", "variance", "lower" and "upper". Its `notes` give an
        account of the choices and of the validation.
    """
    arguments = locals() | plain_degrees(locals())
    options, survey = MapOptions.among(arguments), survey_from(arguments)
    if groups := groups_from(arguments, survey):
        kept = choices or save_choices
        require(not kept, "error.exclusive", first="by", second="choices, save_choices")
        batch = fit_map_by(survey, groups, options, targets_from(arguments, survey))
        stack = batch.predict(tiles=tiles_on(client))
        warn(note for note in stack.notes if note not in batch.account)
        return present(stack, survey, arguments)
    saved = None if choices is None else read_choices(Path(choices))
    fitted = fit_map(survey, options, targets_from(arguments, survey), saved)
    result = fitted.predict(tiles=tiles_on(client))
    if save_choices is not None:
        write_choices(Path(save_choices), fitted.choices)
    warn(note for note in result.notes if note not in fitted.account)
    return present(result, survey, arguments)
