"""Shared by the tests: where outside answers are, and a textbook solver to check fast paths."""

import asyncio
import contextlib
import io
import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from textual import events

from geopaq.cli import main
from geopaq.formats.files import quote
from geopaq.geostat.arrays import squared_distances
from geopaq.geostat.polynomials import monomials
from geopaq.messages import resource
from geopaq.session.workspace import Workspace
from geopaq.terminal.app import Workstation
from geopaq.terminal.tools import screen_text

SHARED = Path(__file__).parents[2] / "shared"
MANUAL = SHARED / "manual-example"
DATA = Path(__file__).parent / "data"
PAQ = resource("sample_data", "PAQ.DAT")
READ_PAQ = f"read file={quote(str(PAQ))} unit=Mille name1=PR unit1=mm name2=DE unit2=kg/h/s"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the ../shared folder of reference answers is absent"
)


def workspace_after(*lines):
    workspace = Workspace()
    for line in lines:
        workspace.run(line)
    return workspace


def facts(report):
    """A report's values by label."""
    return {block.cells[0]: block.cells[1:] for block in report.blocks if block.kind == "fact"}


def number(report, label, column=0):
    return float(facts(report)[label][column])


def listing(path):
    """A 1990 result file as its labelled lines and its last table."""
    lines = Path(path).read_text("utf-8").splitlines()
    head = dict(map(str.strip, line.split(":")) for line in lines if ":" in line)
    start = max(number for number, line in enumerate(lines) if line.split()[:1] == ["I"])
    return (
        head,
        lines[start].split(),
        np.array([line.split() for line in lines[start + 1 :]], dtype=float),
    )


def survey(count, seed=0, side=100.0):
    generator = np.random.default_rng(seed)
    points = generator.random((count, 2)) * side
    x, y = points.T / side
    return points, np.sin(5 * x) + np.cos(4 * y) + 0.2 * generator.normal(size=count)


def gamma_between(model, first, second):
    east, north, *up = np.moveaxis(first[:, None] - second[None], 2, 0)
    level, up = np.hypot(east, north), up[0] if up else 0
    azimuth, plunge = np.degrees(np.arctan2(north, east)), np.degrees(np.arctan2(-up, level))
    return model.gamma(np.hypot(level, up), azimuth, plunge)


def drill_holes(holes, samples, seed=0, lean=0.0):
    """Points down holes in a square of 100, from z = 0 to -20, and the hole of each."""
    generator = np.random.default_rng(seed)
    collars = np.column_stack([generator.random((holes, 2)) * 100, -generator.random(holes)])
    steps = np.column_stack([lean * generator.normal(size=(holes, 2)), -np.ones(holes)])
    points = collars[:, None] + steps[:, None] * np.linspace(0, 19, samples)[:, None]
    return points.reshape(-1, 3), np.repeat(np.arange(holes), samples)


def simulate(points, model, seed):
    """A Gaussian field that has a bounded model's variogram."""
    covariance = model.total_sill - gamma_between(model, points, points)
    lower = np.linalg.cholesky(covariance + 1e-10 * np.eye(len(points)))
    return lower @ np.random.default_rng(seed).normal(size=len(points))


def textbook_neighbours(points, target, search):
    angle = math.radians(search.angle)
    east, north, *up = (points - target).T
    u, v = (
        east * math.cos(angle) + north * math.sin(angle),
        (north * math.cos(angle) - east * math.sin(angle)) * search.ratio,
    )
    distance = np.hypot(u, v)
    sector = np.degrees(np.arctan2(v, u)) % 360 // (360 / search.sectors)
    if up:
        tilted = (u + 1j * up[0]) * np.exp(1j * math.radians(search.plunge))
        u, w = tilted.real, tilted.imag * (search.vertical or 1)
        distance = np.sqrt(u * u + v * v + w * w)
        sector = ((u < 0) + 2 * (v < 0) + 4 * (w < 0)) % search.sectors
    order = [
        row
        for row in np.argsort(distance, kind="stable")
        if distance[row] <= (search.radius or np.inf)
    ]
    quota = search.max_points and search.max_points // search.sectors
    groups = [
        [row for row in order if sector[row] == number][:quota] for number in range(search.sectors)
    ]
    rows = [row for group in groups for row in group]
    too_empty = search.max_empty_sectors is not None and groups.count([]) > search.max_empty_sectors
    return [] if too_empty or len(rows) < search.min_points else rows


def textbook_kriging(points, values, model, target, block=None, drift=0, error=0.0):
    support = target + (np.zeros((1, len(target))) if block is None else block)
    every = itertools.product(range(drift + 1), repeat=len(target))
    powers = [power for power in every if sum(power) <= drift]
    terms, wanted = (
        np.array([((places - target) ** power).prod(axis=1) for power in powers])
        for places in (points, support)
    )
    among = gamma_between(model, points, points) - np.eye(len(points)) * error
    matrix = np.block([[among, terms.T], [terms, np.zeros((len(powers),) * 2)]])
    right = np.append(gamma_between(model, points, support).mean(axis=1), wanted.mean(axis=1))
    within = (
        0
        if block is None
        else gamma_between(model, support, support).mean() + model.nugget / len(support)
    )
    solution = np.linalg.solve(matrix, right)
    return solution[: len(points)] @ values, solution @ right - within


class User:
    """Someone at the keyboard of a workstation under test."""

    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    async def settle(self):
        await asyncio.wait_for(self.app.desk.waiting.wait(), 60)

    async def press(self, *keys):
        """Keys by name, or single characters."""
        for key in keys:
            await self.app.on_event(
                events.Key("space" if key == " " else key, key if len(key) == 1 else None)
            )
        await self.settle()

    async def fill(self, *answers):
        """Type each answer and press Enter. None accepts the default; a number cycles a choice."""
        for answer in answers:
            await self.press(*(" " * answer if isinstance(answer, int) else answer or ""), "enter")

    async def screen(self):
        await self.settle()
        if editor := self.app.driver.editor:
            await asyncio.wait([editor.previewing])
        await self.pilot.pause()
        await self.pilot.pause()
        return "\n".join(screen_text(self.app.desk))

    @property
    def session(self):
        return self.app.driver.session


@contextlib.asynccontextmanager
async def workstation(path=None, size=(80, 24), mono=False):
    async with Workstation(path and Path(path), mono).run_test(size=size) as pilot:
        user = User(pilot)
        await user.settle()
        yield user


def run_cli(*arguments):
    """Exit code, standard output and standard error of one `geopaq` command."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            code = main([str(word) for word in arguments])
        except SystemExit as leaving:
            code = leaving.code
    return code, out.getvalue(), err.getvalue()


def cli_table(*arguments):
    code, out, err = run_cli(*arguments)
    assert code == 0, err
    # As text first, because pandas' own parser may be off in the last digit.
    return pd.read_csv(io.StringIO(out), dtype=str).apply(
        lambda column: column.map(_number_or_text)
    )


def _number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def write_survey(count=60, name="wells.csv"):
    points, values = survey(count)
    pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "zinc": values + 5}).to_csv(
        name, index=False
    )
    return points, values + 5


def intrinsic_field(order, seed, count):
    """By turns, a field whose covariance needs this order, and one whose drift does."""
    generator = np.random.default_rng(seed)
    points = generator.random((count, 2))
    power = 2 * order + 1 if seed % 2 else 1
    terms = monomials(points, power // 2)
    filtered = np.eye(count) - terms @ np.linalg.pinv(terms)
    covariance = (-1) ** (power // 2 + 1) * squared_distances(points, points) ** (power / 2)
    sizes, axes = np.linalg.eigh(filtered @ covariance @ filtered)
    values = axes @ (np.sqrt(sizes.clip(0)) * generator.normal(size=count))
    drift = monomials(points, order)
    return points, values + drift @ (generator.choice([-10, 10], drift.shape[1]))
