"""The 1990 result files: .HIS, .LOC, .VAR, .COR, .KRI and .OPE. Their labels are always French."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from geopaq.formats.tables.table import is_coded
from geopaq.geostat.arrays import Floats, Indices
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.statistics import CellStatistics, Histogram
from geopaq.messages import exact, show

if TYPE_CHECKING:  # Every reader of grids imports this module, and variography is slow to load.
    from geopaq.geostat.variography.experimental import Variogram


def _facts(*facts: tuple[str, object]) -> list[str]:
    texts = (
        (label, exact(value) if isinstance(value, float) else show(value)) for label, value in facts
    )
    return [f"{label + ':':<44}{text}".rstrip() for label, text in texts]


def _measures(values: Floats, decimals: int = 4, missing: float = 0.0) -> list[str]:
    """Fixed decimals as in 1990, or an exponent where those would lose the value."""
    small = np.nanmax(np.abs(values), initial=0) < 10.0 ** (4 - decimals)

    def text(value: float) -> str:
        if math.isnan(value):
            return (
                f"{missing:.{decimals}f}" if round(missing, decimals) == missing else exact(missing)
            )
        lost = (small or abs(value) < 10.0 ** (2 - decimals)) and round(value, decimals) != value
        return f"{value:.7E}" if lost else f"{value:.{decimals}f}"

    return [text(value) for value in values.ravel().tolist()]


def _ratios(values: Floats, decimals: int = 4) -> list[str]:
    return [f"{value:.{decimals}f}" for value in np.nan_to_num(values).ravel()]


def _counts(values: Indices) -> list[str]:
    return [str(value) for value in values.ravel()]


def _table(columns: Mapping[str, list[str]]) -> Iterator[str]:
    for number, cells in enumerate(itertools.chain([columns], zip(*columns.values(), strict=True))):
        yield f"{number or 'I':>4}" + "".join(f" {cell:>11}" for cell in cells)


def histogram_lines(name: str, unit: str, weighting: str, classes: Histogram) -> list[str]:
    mode = "LOCALISATION" if weighting == "cells" else "UNIFORME"
    head = _facts(
        ("Nom", name),
        ("Unité", unit),
        ("Nombre de données act. retenues", classes.counts.sum()),
        ("Mode de pondération", mode),
    )
    edges = _measures(classes.edges, 2)
    columns = {"BINF": edges[:-1], "BSUP": edges[1:], "NBRE": _counts(classes.counts)}
    columns |= {
        kind.upper(): _ratios(values, 2 if "a" in kind else 4)
        for kind, values in classes.frequencies().items()
    }
    return [*head, "", *_table(columns)]


def local_lines(name: str, unit: str, cells: CellStatistics) -> list[str]:
    head = _facts(
        ("Nom", name), ("Unité", unit), ("Nombre de données actives retenues", cells.count.sum())
    )
    # This file alone numbers its cells with y fastest.
    columns = {
        "NBRE": _counts(cells.count.T),
        "MOYENNE": _measures(cells.mean.T),
        "VARIANCE": _measures(cells.variance.T),
        "ECART-TYPE": _measures(cells.deviation.T),
        "COEF-VAR": _ratios(cells.variation.T),
    }
    return [*head, "", *_table(columns)]


def variogram_lines(name: str, unit: str, distance_unit: str, variogram: "Variogram") -> list[str]:
    lags = variogram.lags
    directions = {
        "Azimuth": _ratios(np.array(lags.azimuths)),
        "Tolérance": _ratios(np.array(lags.tolerances)),
    }
    if lags.plunges:
        directions |= {"Plongement": _ratios(np.array(lags.plunges)), "Pas": _measures(lags.steps)}
    last = (
        {"CORRELO": _ratios(variogram.gamma)}
        if variogram.estimator == "correlogram"
        else {"VARIO": _measures(variogram.gamma)}
    )
    return [
        *_facts(
            ("Nom", name),
            ("Unité", unit),
            ("Unité de distance", distance_unit),
            ("Nombre de directions", len(lags.azimuths)),
        ),
        *_table(directions),
        *_facts(
            ("Pas de distance", lags.lag),
            ("Tolérance sur le pas de distance", lags.lag_tolerance),
            ("Nombre de pas de distance par direction", lags.count),
            ("Nombre de valeurs expérimentales", variogram.pairs.size),
        ),
        "",
        *_table({"NP": _counts(variogram.pairs), "DIST": _measures(variogram.distance), **last}),
    ]


def safe_code(code: float, values: Floats) -> float:
    """The missing code, or a lower one if some value would be taken for it."""
    lowest = float(np.nanmin(values, initial=0))
    if not is_coded(values, code).any():
        return code
    return 1 - 10.0 ** max(math.ceil(math.log10(1 - lowest)) + 1, 4)


def estimate_lines(
    name: str, unit: str, distance_unit: str, result: Estimate, plan: Plan, kriged: bool
) -> Iterator[str]:
    """A .KRI file if `kriged`, and otherwise a .OPE file, which says nothing of the search."""
    grid, search, missing = plan.grid, plan.search, safe_code(plan.missing, result.value)
    facts: list[tuple[str, object]] = [
        ("Nom", name),
        ("Unité", unit),
        ("Unité de distance", distance_unit),
    ]
    for label, pair in (
        ("Discrétisation", plan.block),
        ("Centre de l'unité inf. gauche", (grid.x0, grid.y0)),
        ("Dimension de l'unité", (grid.dx, grid.dy)),
        ("Nombre d'unités", (grid.nx, grid.ny)),
    ):
        facts += [(f"{label} (X)", pair[0]), (f"{label} (Y)", pair[1])]
    if kriged:
        facts += [
            ("Rayon de recherche", search.radius or "AUCUN"),
            ("Valeur manquante", missing),
            ("Nombre max. de données", search.max_points or "TOUTES"),
            ("Nombre min. de données", search.min_points),
            ("Facteur multiplicatif (var.est)", plan.variance_factor),
        ]
    else:
        facts.append(("Valeur manquante", missing))
    yield from _facts(*facts)
    x, y = grid.points().T
    layers = {
        "X": x,
        "Y": y,
        "VALEUR": result.value,
        "VAR-EST": result.variance,
        "ET-EST": np.sqrt(result.variance),
    }
    yield from _table({label: _measures(layer, missing=missing) for label, layer in layers.items()})
