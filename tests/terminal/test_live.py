import re

import numpy as np
import pytest

from geopaq.formats.gpq import EXCLUDED, PASSIVE
from geopaq.geostat.geometry import cell_of
from geopaq.terminal.widgets import Input
from tests.support import PAQ, workstation, write_survey

KRIGED = ('model notation="nug(850) + sph(1350, 120)"', "plan-fine cell=50")


async def prepared(user, *lines):
    await user.press("ctrl+r")
    for line in lines:
        user.app.driver.workspace.run(line)


async def test_the_curve_the_scores_and_the_map_follow_a_nudge_and_only_the_accepted_model_is_kept():
    async with workstation(PAQ, (140, 40)) as user:
        await prepared(user, *KRIGED)
        await user.press("t", "m", "m")
        await user.screen()
        before = user.app.driver.editor.picture.charts
        await user.press("right", "right")
        screen, after = await user.screen(), user.app.driver.editor.picture.charts
        assert (
            "Preview of PR" in screen
            and re.search(r"CV RMSE \d", screen)
            and after[0].caption != before[0].caption
        )
        assert after[0].layers[0].paths[0][0, 1] == pytest.approx(950, abs=0.1)
        assert not np.allclose(after[1].layers[0].values, before[1].layers[0].values)
        await user.press("left", "ctrl+r")
        assert user.session.journal[3:] == ('model notation="nug(900) + sph(1350, 120)"',)


@pytest.mark.parametrize(
    "method", ["method", "method kind=simple known_mean=150", "method kind=universal"]
)
async def test_the_weights_under_the_cursor_reproduce_the_cells_value(method):
    async with workstation(PAQ, (140, 60)) as user:
        await prepared(user, *KRIGED, method)
        await user.press("k", "e", "tab")
        await user.screen()
        await user.press("+", "down", "down", "left")
        screen = await user.screen()
        rows = np.array(
            re.findall(r"^│ \w+ +([\d.]+) +([+-]\d\.\d{4})", screen, re.MULTILINE), dtype=float
        )
        x, y, value = (
            float(re.search(rf"│ {label} +([-\d.]+)", screen)[1]) for label in ("X", "Y", "Value")
        )
        found = user.session.latest().estimate
        assert value == pytest.approx(
            found.value.flat[cell_of(found.at, np.array([(x, y)]))[0]], abs=1e-3
        )
        # Each of some 32 weights is shown to 0.00005, and multiplies about 200.
        assert len(rows) >= 24 and rows[:, 0] @ rows[:, 1] == pytest.approx(value, abs=0.33)


async def test_a_click_selects_a_station_whose_status_enter_changes_and_the_wheel_zooms():
    async with workstation(PAQ, (140, 40)) as user:
        await user.press("ctrl+r")
        await user.screen()
        widget = user.app.desk.chart_views[0]
        _, rows, columns = widget.viewport.locate(user.session.points[[1]])
        await user.pilot.click(widget, offset=(int(columns[0]) + 1, int(rows[0]) + 1))
        assert re.search(r"Station +2 ", await user.screen())
        await user.press("enter", "enter")
        assert user.session.variable.count(PASSIVE) == 0
        await user.press("enter", "y")
        assert (
            user.session.variable.status[1] == PASSIVE
            and user.session.journal[-1] == "status-station station=2 status=passive"
        )
        whole = widget.chart.region
        user.app.desk.receive(Input("map-in", target=(900, 690)))
        user.app.desk.receive(Input("map-drag", target=(100, 0)))
        await user.settle()
        assert (
            widget.chart.region.width == pytest.approx(whole.width / 1.3)
            and widget.chart.region.x_max > whole.x_max
        )


async def test_the_worst_station_is_excluded_only_by_a_yes_and_a_compared_method_mapped():
    write_survey()
    async with workstation("wells.csv") as user:
        await prepared(user, 'model notation="nug(0.1) + sph(1, 40)"')
        await user.press("k", "a", "ctrl+r")
        assert "offers to exclude station" in await user.screen()
        await user.press("enter", "enter")
        assert user.session.variable.count(EXCLUDED) == 0
        await user.press("a", "ctrl+r", "enter", "y")
        assert user.session.variable.count(EXCLUDED) == 1
        await user.press("escape", "m", "c", "ctrl+r", *"shep", "enter")
        assert "zinc-shepard" in user.session.results


async def test_the_table_sorts_and_the_palette_finds_an_entry_by_its_french_name():
    async with workstation(PAQ) as user:
        await user.press("ctrl+r", "f3", "right", "right", "right", "enter", "enter")
        assert re.search(r"PR ▼.*\n│ +36 .*382\.5", await user.screen())
        await user.press("escape", "ctrl+p", *"globales", "enter")
        assert "STATISTIQUES › Univariate › Global" in await user.screen()
        await user.press("h", "p", "f1")
        assert "sum of the weights" in await user.screen()


async def test_a_short_screen_still_shows_the_way_to_a_detailed_map():
    async with workstation(PAQ, (80, 24)) as user:
        await user.press("ctrl+r", "k", "e", "enter")
        assert "default blocks" in "".join((await user.screen()).splitlines()[-3:])
