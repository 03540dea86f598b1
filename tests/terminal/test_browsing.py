import numpy as np
import pytest

from geopaq.charts.chart import Axis, Chart, Points, Series
from geopaq.messages import set_language
from geopaq.session.dispatch.menu import menu_tree
from geopaq.session.reports.outcome import Outcome
from geopaq.terminal.dialogues import matching
from geopaq.terminal.tools import palette_options
from tests.support import PAQ, workstation, write_survey


async def test_the_arrows_step_through_a_series_which_draws_only_what_is_seen():
    drawn = []

    def series(name):
        def draw(step):
            drawn.append((name, step))
            axis = Axis("", 0, 1)
            return (Chart(f"{name} #{step}", axis, axis, (Points(np.zeros((1, 2))),)),)

        return Series(name, 1000, draw)

    dates, slices = series("Date"), series("Slice")
    async with workstation(PAQ) as user:
        await user.press("ctrl+r")
        user.app.driver.viewer.present("", Outcome(charts=dates.draw(0), series=(dates, slices)))
        await user.press("tab", "right", "shift+right", "down", "end", "up")
        screen = await user.screen()
        assert "Date #11" in screen and "Date: 12 of 1000" in screen
        assert [step for _, step in drawn] == [0, 1, 11, 0, 999, 11]
        assert user.session.shown[0].title == "Date #11"
        await user.press("s")
        assert user.app.driver.bar.trail[0].target == "STATISTIQUES"


async def test_a_map_has_the_room_of_a_small_screen_and_f7_gives_it_all():
    async with workstation(PAQ, (80, 24)) as user:
        await user.press("ctrl+r", "ctrl+p", *"stations-show", "enter")
        await user.screen()
        widget = user.app.desk.chart_views[0]
        assert widget.viewport.height == 14
        await user.press("f7")
        assert "STATISTIQUES" not in await user.screen() and widget.viewport.height == 19
        await user.press("escape")
        assert "STATISTIQUES" in await user.screen()


async def test_every_entry_of_the_longest_menus_is_in_view_in_french_at_80_columns():
    set_language("fr")
    async with workstation(PAQ, (80, 24)) as user:
        await user.press("ctrl+r")
        for key, name in (("k", "KRIGEAGE"), ("m", "MAILLAGE")):
            await user.press("escape", key)
            top = " ".join((await user.screen()).splitlines()[1:3])
            assert all(entry.label in top for entry in menu_tree()[name])


async def test_f6_brings_forward_the_uncertainty_that_a_small_screen_hides():
    write_survey(30)
    async with workstation("wells.csv", (80, 24)) as user:
        await user.press("ctrl+r", "enter")
        screen = await user.screen()
        assert "zinc: estimate" in screen and " F6 " in screen
        await user.press("f6")
        assert "zinc: uncertainty" in await user.screen()
        assert user.session.shown[0].title == "zinc: uncertainty"
        await user.press("tab")
        assert "standard deviation =" in await user.screen()

        await user.press("escape", "a", "enter")
        screen = await user.screen()
        assert "zinc_2 is now the current" in screen and "zinc_2 has a model" in screen
        assert user.app.driver.bar.entry.target == "KRIGEAGE"


async def test_a_realisation_keeps_its_number_from_its_map_to_its_histogram():
    write_survey(30)
    async with workstation("wells.csv", (80, 24)) as user:
        await user.press("ctrl+r")
        for line in ('model notation="sph(1, 30)"', "plan-fine cell=10"):
            user.app.driver.workspace.run(line)
        await user.press("ctrl+p", *"simulate", "enter", "ctrl+r", "right", "right", "down")
        assert "Histograms: 3 of 20 · Histogram of realisation 3 of 20" in await user.screen()


async def test_a_form_says_why_the_model_beside_it_misses_the_variogram():
    async with workstation(PAQ, (80, 24)) as user:
        await user.press("ctrl+r", "k", "e", *"sph(30000, 120)", "down")
        assert "! Warning: the model" in await user.screen()


@pytest.mark.parametrize(
    ("typed", "first"),
    [("fin", "FIN"), ("krigeage parametres krigeage", "KRIGEAGE › PARAMETRES › KRIGEAGE")],
)
def test_the_palette_puts_first_the_entry_whose_name_was_typed(typed, first):
    set_language("fr")
    options = palette_options()
    assert options[matching(options, typed)[0]].label == first
