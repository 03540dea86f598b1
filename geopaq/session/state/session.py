"""Everything a user has done, as one immutable value. Undo is keeping the previous one.

The field names of these classes, and of those they hold, are the keys of the saved session.
"""

import dataclasses
import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from geopaq.charts.chart import Chart
from geopaq.charts.contour_maps import Overlay
from geopaq.formats.frame import Frame
from geopaq.formats.gpq import ACTIVE, MISSING, PASSIVE
from geopaq.geostat.arrays import Flags, Floats
from geopaq.geostat.estimation import Estimate
from geopaq.geostat.geometry import Grid, Region, Volume
from geopaq.geostat.kriging.plan import Plan
from geopaq.geostat.models.model import Model
from geopaq.geostat.polygons import Mask
from geopaq.geostat.sample import make_sample
from geopaq.geostat.statistics import Summary, summarise
from geopaq.geostat.transforms import Transform
from geopaq.geostat.variography.experimental import Variogram
from geopaq.geostat.variography.lags import Lags, lags_for
from geopaq.messages import require, require_choice
from geopaq.options.presets import BLOCK_1990, search_1990
from geopaq.options.search import Search
from geopaq.session.state.automap_record import MapRecord
from geopaq.session.state.kriging_record import KrigingRecord
from geopaq.session.state.levels import Levels
from geopaq.survey.cells import cells_over
from geopaq.survey.groups import Groups

Basis = dict[str, str]


def fingerprint(*parts: object) -> str:
    digest = hashlib.blake2b(digest_size=8)
    for part in parts:
        digest.update(
            np.nan_to_num(part + 0.0, nan=np.inf, posinf=np.inf).tobytes()
            if isinstance(part, np.ndarray)
            else repr(part).encode()
        )
    return digest.hexdigest()


def numbers_of(value: object) -> object:
    """A value stripped of its types, so that 125 and 125.0 leave the same fingerprint."""
    if isinstance(value, Model):
        return str(value)
    if dataclasses.is_dataclass(value):
        parts = ((part, getattr(value, part.name)) for part in dataclasses.fields(value))
        # Defaults are left out, so that a field added later does not outdate saved results.
        return {part.name: numbers_of(item) for part, item in parts if part.default != item}
    if isinstance(value, tuple):
        return [numbers_of(item) for item in value]
    return float(value) if isinstance(value, int | float) else value


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    unit: str
    values: Floats
    status: NDArray[np.int8]
    weights: Floats
    missing: float | None = None
    weighting: str = "uniform"
    lags: Lags | None = None
    model: Model | None = None
    plan: Plan | None = None
    approach: KrigingRecord = field(default_factory=KrigingRecord)
    # The way back to the values as they were read, and their unit.
    transform: Transform | None = None
    original_unit: str = ""
    levels: Levels | None = None

    @property
    def active(self) -> Flags:
        return np.equal(self.status, ACTIVE)

    @property
    def usable(self) -> Flags:
        """Kriging and gridding use passive data too."""
        return self.status >= PASSIVE

    def count(self, status: int) -> int:
        return int(np.count_nonzero(self.status == status))

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.values[self.active], self.weights[self.active])

    @cached_property
    def stamp(self) -> str:
        return fingerprint(self.values, self.status)

    def with_status(self, status: NDArray[np.int8]) -> Self:
        """As in 1990, a change of status brings uniform weights back."""
        active = status == ACTIVE
        return replace(
            self, status=status, weights=active / max(active.sum(), 1), weighting="uniform"
        )


def new_variable(name: str, unit: str, values: Floats, missing: float | None = None) -> Variable:
    status = np.where(np.isnan(values), MISSING, ACTIVE).astype(np.int8)
    return Variable(name, unit, values, status, np.zeros(0), missing).with_status(status)


@dataclass(frozen=True, eq=False)
class Computed:
    """An experimental variogram, and the state of what it was computed from."""

    variogram: Variogram
    basis: Basis


@dataclass(frozen=True, eq=False)
class Result:
    """A named grid. `origin` is "mapped", "kriged", "gridded", "operation" or "file"."""

    name: str
    unit: str
    estimate: Estimate
    origin: str
    basis: Basis = field(default_factory=dict)
    plan: Plan | None = None
    variable: str | None = None
    diverging: bool = False
    automatic: MapRecord | None = None

    @cached_property
    def stamp(self) -> str:
        return fingerprint(*self.estimate.layers.values(), numbers_of(self.estimate.at))


@dataclass(frozen=True, eq=False)
class Session:
    """`points` are the `(n, 2)` stations in plan, as the .GPQ holds them. Methods use `places`."""

    name: str = ""
    inputs: tuple[str, ...] = ()
    frame: Frame = field(default_factory=Frame)
    ids: tuple[str, ...] = ()
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    variables: tuple[Variable, ...] = ()
    current: int = 0
    second: int = 0
    cells: Grid | None = None
    duplicates: str = "mean"
    mask: Mask | None = None
    overlays: tuple[Overlay, ...] = ()
    # By variable, then by estimator, the latest last.
    variograms: dict[str, dict[str, Computed]] = field(default_factory=dict)
    results: dict[str, Result] = field(default_factory=dict)
    # The arguments of the PARAMETRES entries, which their neighbours in the menu read back.
    memory: dict[str, dict[str, str]] = field(default_factory=dict)
    journal: tuple[str, ...] = ()
    z: Floats | None = None
    groups: Groups | None = None
    # What is on the screen, for saving as a picture. It is not saved with the session.
    shown: tuple[Chart, ...] = ()

    @property
    def variable(self) -> Variable:
        return self.variables[self.current]

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def named(self, name: str) -> Variable:
        require_choice(name, self.names)
        return self.variables[self.names.index(name)]

    @cached_property
    def places(self) -> Floats:
        """The stations with all their coordinates."""
        return self.points if self.z is None else np.column_stack([self.points, self.z])

    @property
    def is_flat(self) -> bool:
        return self.z is None and not self.frame.sphere

    @property
    def extent(self) -> Region:
        return Region.around(self.points)

    @property
    def weighting_grid(self) -> Grid:
        return self.cells or self.extent.divided(5, 5)

    def lags_of(self, variable: Variable) -> Lags:
        """The variable's own, or the manual's: a twentieth of the weighting zone's diagonal."""
        if not self.is_flat:
            return variable.lags or self._usual_lags
        zone = self.weighting_grid.region
        lag = float(f"{math.hypot(zone.width / self.frame.x_scale, zone.height) / 20:.4g}")
        return variable.lags or Lags(lag, 10, lag / 2, (0.0, 45.0, 90.0, 135.0), (22.5,) * 4)

    def plan_of(self, variable: Variable) -> Plan:
        """The variable's own, or the manual's: blocks on the weighting grid, within three lags."""
        if variable.plan:
            return variable.plan
        if not self.is_flat:
            cells = self.usual_cells
            return Plan(cells.plan if isinstance(cells, Volume) else cells, (1, 1), Search())
        return Plan(self.weighting_grid, BLOCK_1990, search_1990(self.lags_of(variable).lag))

    def levels_of(self, variable: Variable) -> Levels | None:
        """The third axis of the variable's plan, if the stations have one."""
        cells = None if self.z is None else self.usual_cells
        return (variable.levels or Levels.of(cells)) if isinstance(cells, Volume) else None

    def cells_of(self, variable: Variable) -> Grid | Volume:
        """The cells of the variable's plan."""
        grid, levels = self.plan_of(variable).grid, self.levels_of(variable)
        return levels.over(grid) if levels else grid

    @cached_property
    def usual_cells(self) -> Grid | Volume:
        return cells_over(self.places, self.frame)

    @cached_property
    def _usual_lags(self) -> Lags:
        """The manual has no rule for depth or the sphere, so these are the commands' defaults."""
        blank = np.zeros(len(self.places))
        return lags_for(make_sample(self.places, blank, metric=self.frame.metric))

    def with_variable(self, variable: Variable, at: int | None = None) -> Self:
        at = self.current if at is None else at
        return replace(self, variables=(*self.variables[:at], variable, *self.variables[at + 1 :]))

    def with_result(self, result: Result) -> Self:
        others = {name: old for name, old in self.results.items() if name != result.name}
        return replace(self, results=others | {result.name: result})

    def latest(self, *origins: str) -> Result | None:
        found = [
            result for result in self.results.values() if not origins or result.origin in origins
        ]
        return found[-1] if found else None

    def _stamp(self, key: str) -> str:
        kind, _, name = key.partition(":")
        if kind == "result":
            return self.results[name].stamp if name in self.results else ""
        if kind == "mask":
            mask = self.mask
            return fingerprint(*mask.rings, mask.outside, *mask.features) if mask else ""
        if name not in self.names:
            return ""
        variable = self.named(name)
        if kind == "data":
            return fingerprint(variable.stamp, self._places, self.duplicates)
        if kind == "variance_factor":
            return fingerprint(numbers_of(self.plan_of(variable).variance_factor))
        if kind == "plan" and (levels := self.levels_of(variable)):
            return fingerprint(numbers_of(self.plan_of(variable)), numbers_of(levels))
        return fingerprint(
            numbers_of(self.plan_of(variable) if kind == "plan" else getattr(variable, kind))
        )

    @cached_property
    def _places(self) -> str:
        return fingerprint(self.places)

    def basis(self, *keys: str) -> Basis:
        """The present state of things such as `data:PR`, `model:PR` or `result:PR`."""
        # A grid computed with no mask is whole, so a later mask can simply hide part of it.
        return {key: self._stamp(key) for key in keys if key != "mask" or self.mask}

    def is_stale(self, basis: Basis) -> bool:
        return self.basis(*basis) != basis


def derived_from(session: Session, *results: Result) -> Basis:
    """A basis that goes stale when these results, or what they came from, change."""
    inherited = {key: stamp for result in results for key, stamp in result.basis.items()}
    return inherited | session.basis(*(f"result:{result.name}" for result in results))


def check_current(session: Session, result: Result) -> None:
    require(not session.is_stale(result.basis), "need.fresh", name=result.name)
