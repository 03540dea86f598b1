"""Least-squares fits to an experimental variogram, weighted by pairs.

The nugget and sills enter linearly, and are solved exactly for each trial of the rest. Ranges are
searched as multiples of the largest distance, so the fit does not depend on units.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from geopaq.geostat.arrays import Floats
from geopaq.geostat.models.model import Model, rounded
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.models.structures import FAMILIES, VARIOGRAM_FAMILIES
from geopaq.geostat.variography.experimental import Variogram
from geopaq.geostat.work import progress
from geopaq.messages import Note, require, require_choice

_MAX_RATIO = 20.0
_STARTS = 4
# The vertical scale is searched within this factor of the one that the lags were given.
_VERTICAL_SPAN = 300.0
_FLAT_PARAMETERS = ("sill", "range", "angle", "ratio")
_PARAMETERS = (*_FLAT_PARAMETERS, "vertical", "plunge")


@dataclass(frozen=True)
class Fit:
    model: Model
    criterion: float
    evaluations: int
    notes: tuple[Note, ...]


def _class_weights(variogram: Variogram) -> Floats:
    """The pairs. Those down a hole are few and matter, so each plunge gets the same total."""
    weights, plunges = variogram.pairs.astype(float), np.array(variogram.plunges)
    share = weights.sum() / max(len(set(plunges)), 1)
    for plunge in set(plunges):
        weights[plunges == plunge] *= share / max(weights[plunges == plunge].sum(), 1)
    return weights


def criterion(variogram: Variogram, model: Model) -> float:
    """The sum of pairs × squared residual."""
    residuals = variogram.gamma - variogram.expected(model)
    return float(np.nansum(_class_weights(variogram) * residuals**2))


def parameter_names(model: Model, in_depth: bool = False) -> list[str]:
    numbers = range(1, len(model.structures) + 1)
    names = _PARAMETERS if in_depth else _FLAT_PARAMETERS
    return ["nugget", *(f"{name}{number}" for number in numbers for name in names)]


def template(families: Sequence[str], anisotropic: bool = False) -> Model:
    """A model of these families, whose numbers are there only to be fitted."""
    for family in families:
        require_choice(family, VARIOGRAM_FAMILIES, "family")
    return Model(
        0.0,
        tuple(FAMILIES[family](1.0, 1.0, ratio=2.0 if anisotropic else 1.0) for family in families),
    )


@dataclass(frozen=True)
class _Free:
    """A non-linear parameter, searched from 0 to 1 between its bounds."""

    structure: int
    name: str
    low: float
    high: float

    def at(self, share: float) -> float:
        if self.name == "angle":
            return float(180 * share % 180)
        if self.name == "plunge":
            return float(self.low + (self.high - self.low) * share)
        return float(self.low * (self.high / self.low) ** share)


def _free_parameters(variogram: Variogram, form: Model, fixed: Sequence[str]) -> list[_Free]:
    lags, plunges = variogram.lags, set(variogram.plunges)
    distance, lag = variogram.distance, float(lags.steps.min())
    if len(plunges) > 1:  # A range is then a horizontal one.
        distance, lag = distance * lags.lag / lags.steps[:, None], lags.lag
    distance = distance[np.isfinite(variogram.gamma)]
    near, far = distance.min(), distance.max()
    ranges = {"pow": (0.05, 1.95), "hole": (0.5 / far, 3 / max(near, lag))}
    free = []
    for number, part in enumerate(form.structures):
        held = {name for name in _PARAMETERS if f"{name}{number + 1}" in fixed}
        bounds = {}
        if part.has_range:
            bounds["range"] = ranges.get(part.keyword, (near / 4, far * 10))
        if part.ratio != 1 or part.zonal in ("x", "y"):
            bounds["angle"] = (0, 180)
        if part.ratio != 1:
            # A ratio below 1 is the same model turned by 90 degrees, if it is free to turn.
            bounds["ratio"] = (1 / _MAX_RATIO if held & {"angle", "range"} else 1.0, _MAX_RATIO)
        if len(plunges) > 1 and part.zonal is None:
            bounds["vertical"] = (lags.stretch / _VERTICAL_SPAN, lags.stretch * _VERTICAL_SPAN)
        if len(plunges) > 2 and part.plunge != 0:
            bounds["plunge"] = (-90, 90)
        free += [_Free(number, name, *span) for name, span in bounds.items() if name not in held]
    return free


class _Problem:
    def __init__(self, variogram: Variogram, form: Model, fixed: Sequence[str]) -> None:
        self.form, self.evaluations = form, 0
        self.usable = (variogram.pairs > 0) & np.isfinite(variogram.gamma)
        self.response = variogram.expected
        self.weights = np.sqrt(_class_weights(variogram)[self.usable])
        self.target = variogram.gamma[self.usable] * self.weights
        self.size = float(np.linalg.norm(self.target)) or 1.0
        linear = ["nugget", *(f"sill{number + 1}" for number in range(len(form.structures)))]
        self.held = np.array([name in fixed for name in linear])
        self.nugget_column = self.response(Model(1.0))[self.usable]
        self.free = _free_parameters(variogram, form, fixed)

    def solve(self, shares: Floats) -> tuple[Model, Floats]:
        """The best model for these non-linear parameters, and its scaled residuals."""
        self.evaluations += 1
        parts = list(self.form.structures)
        for free, share in zip(self.free, shares, strict=True):
            change: dict[str, Any] = {free.name: free.at(share)}
            parts[free.structure] = replace(parts[free.structure], **change)
        columns = [
            self.response(Model(0.0, (replace(part, sill=1.0),)))[self.usable] for part in parts
        ]
        design = np.column_stack([self.nugget_column, *columns]) * self.weights[:, None]
        sills = np.array([self.form.nugget, *(part.sill for part in parts)]) * self.held
        if not self.held.all():
            norms = np.linalg.norm(design[:, ~self.held], axis=0).clip(1e-300)
            remainder = (self.target - design @ sills) / self.size
            sills[~self.held] = (
                scipy.optimize.nnls(design[:, ~self.held] / norms, remainder)[0] * self.size / norms
            )
        fitted = tuple(
            replace(part, sill=float(sill)) for part, sill in zip(parts, sills[1:], strict=True)
        )
        return Model(float(sills[0]), fitted), (design @ sills - self.target) / self.size


def least_squares_fit(variogram: Variogram, form: Model, fixed: Sequence[str] = ()) -> Fit:
    """Fit the parameters of `form` that are not `fixed`."""
    names = parameter_names(form, bool(variogram.plunges))
    for structure in form.structures:
        require(variogram.plunges or not structure.needs_depth, "error.needs_depth", name=structure)
    for name in fixed:
        require_choice(name, names, "fixed")
    classes = int(np.isfinite(variogram.gamma).sum())
    require(classes >= 3, "error.few_classes", count=classes, least=3)
    problem = _Problem(variogram, form, fixed)
    free = problem.free
    unknowns = len(free) + int((~problem.held).sum())
    require(classes >= unknowns, "error.few_classes", count=classes, least=unknowns)
    # Each of an angle and a ratio needs a further azimuth.
    least = 1 + len({part.name for part in free} & {"angle", "ratio"})
    plunges = variogram.plunges or [0.0] * len(variogram.azimuths)
    azimuths = {
        azimuth for azimuth, plunge in zip(variogram.azimuths, plunges, strict=True) if plunge != 90
    }
    require(least == 1 or len(azimuths) >= least, "error.few_directions", "anisotropy", least=least)

    shares, notes = np.zeros(0), []
    if free:
        trials = np.random.default_rng(0).random((40 * len(free), len(free)))
        if len(free) == 1:
            trials = np.linspace(0.01, 0.99, 60)[:, None]
        scores = [np.linalg.norm(problem.solve(trial)[1]) for trial in trials]
        slack = np.array([part.name == "angle" for part in free])
        runs = []

        def misfit(trial: Floats) -> Floats:
            return problem.solve(trial)[1]

        for done, start in enumerate(trials[np.argsort(scores, kind="stable")[:_STARTS]]):
            progress(done, _STARTS)
            runs.append(
                scipy.optimize.least_squares(
                    misfit,
                    start,
                    bounds=(0.0 - slack, 1.0 + slack),
                    xtol=1e-11,
                    ftol=1e-13,
                    gtol=1e-13,
                )
            )
        best = min(runs, key=lambda run: run.cost)
        shares = best.x
        if best.status == 0:
            notes.append(Note("note.not_converged"))
    model, residuals = problem.solve(shares)
    for part, share in zip(free, shares, strict=True):
        if (
            part.name != "angle"
            and not 1e-3 < share < 1 - 1e-3
            and model.structures[part.structure].sill > 0
        ):
            notes.append(
                Note("note.on_bound", name=f"{part.name}{part.structure + 1}", value=part.at(share))
            )
    notes += [
        Note("note.zero_sill", number=number)
        for number, part in enumerate(model.structures, 1)
        if part.sill == 0
    ]
    return Fit(
        _rounded_but(model, form, fixed),
        float(residuals @ residuals) * problem.size**2,
        problem.evaluations,
        tuple(notes),
    )


def _rounded_but(model: Model, form: Model, fixed: Sequence[str]) -> Model:
    model = rounded(model)
    parts = []
    for number, (part, given) in enumerate(zip(model.structures, form.structures, strict=True), 1):
        held = {name: getattr(given, name) for name in _PARAMETERS if f"{name}{number}" in fixed}
        parts.append(replace(part, **held))
    return Model(form.nugget if "nugget" in fixed else model.nugget, tuple(parts))


def best_family_fit(variogram: Variogram, anisotropic: bool = False) -> Fit:
    """The closer of a spherical and an exponential structure, each with a nugget."""
    fits = (
        least_squares_fit(variogram, template([family], anisotropic)) for family in ("sph", "exp")
    )
    return min(fits, key=lambda fit: fit.criterion)


def fit_form(
    variogram: Variogram,
    form: Model | str | None,
    fixed: Sequence[str] = (),
    anisotropic: bool = False,
) -> Fit:
    """`form` is a model, its notation, families such as "sph + exp", or None for the best."""
    fixed = [fixed] if isinstance(fixed, str) else fixed
    if form is None or (isinstance(form, str) and "(" not in form):
        require(not fixed, "error.fixed_values")
        if form is None:
            return best_family_fit(variogram, anisotropic)
        families = [family for family in re.findall(r"[^\s,+]+", form.lower()) if family != "nug"]
        return least_squares_fit(variogram, template(families, anisotropic))
    model = as_model(form)
    if anisotropic:
        model = Model(
            model.nugget,
            tuple(
                replace(part, ratio=2.0) if part.ratio == 1 and part.zonal is None else part
                for part in model.structures
            ),
        )
    return least_squares_fit(variogram, model, fixed)
