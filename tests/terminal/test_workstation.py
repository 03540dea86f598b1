import asyncio
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from geopaq.formats.pair import SESSION_SUFFIXES
from geopaq.messages import Note, resource, set_language
from geopaq.session.dispatch.command import COMMANDS, obstacle
from geopaq.session.dispatch.menu import hot_keys, menu_tree, walk
from geopaq.session.workspace import Workspace
from geopaq.terminal.widgets import Input
from tests.support import MANUAL, PAQ, READ_PAQ, needs_shared, workspace_after, workstation

ZONE = ("0", "-150", "1000", "475")
LAGS = ("10", "40", None, None)
# What an entry must be told before it can run. Every other runs on its defaults.
ANSWERS = {
    "status-zone": {"x_max": "100"},
    "krige-large": {"cell": "50"},
    "picture": {"file": "chart.svg"},
    "report": {"file": "study.html"},
    "grid-read": {"file": "grid.asc"},
    "krige-at": {"places": str(PAQ)},
    "grid-at": {"places": str(PAQ), "file": "gridded.csv"},
    "ingrid-parameters": {"file": "blank.par", "data_kind": "n"},
    "ingrid": {"parameters": "blank.par"},
}
# The stations of PAQ.DAT do not stand on lines.
REFUSALS = {"profiles": Note("error.no_profiles", count=11)}


async def test_the_manuals_example_by_keystrokes_gives_the_journals_files(monkeypatch):
    list(Workspace().replay(resource("sample_data", "manual.journal")))
    replayed = Path.cwd()
    Path("keys").mkdir()
    monkeypatch.chdir("keys")
    set_language("fr")
    async with workstation(PAQ) as user:
        await user.fill(
            None,
            None,
            None,
            "Mille",
            None,
            None,
            None,
            "PR",
            "mm",
            None,
            None,
            "DE",
            "kg/h/s",
            None,
        )
        await user.press("d", "s")
        for _ in "PR", "DE":
            await user.press("z", "ctrl+r", "z")
            await user.fill(*ZONE, None, 1)
            await user.press("v", " ", "enter")
        await user.press("r", "r", "s", "b", "p", "l")
        await user.fill(*ZONE, "8", "5")
        await user.press("r", "r", "u", "h", "p")
        await user.fill("0", "400", None)
        await user.press("s", "enter", "r", "l", "s", "enter", "r", "r", "r", "t", "c", "p")
        await user.fill("0", "90", *LAGS)
        await user.press("s", "enter", "r", "a", "p")
        await user.fill("10 55 100 145", "22.5", *LAGS)
        await user.press("s", "enter", "r", "m", "m")
        await user.fill("850", "2", None, None, "1350", "120", 2, "10", None, None, "1000", "160")
        await user.press("r", "r", "k", "p", "k")
        await user.fill(*[None] * 8, "125", None, None, None, "-5.55", None)
        await user.press("r", "e", "s", "enter", "v", " ", "enter", "p", "s")
        await user.fill("1.5", None, None, None, "6.5", "260")
        await user.press("k")
        await user.fill(*[None] * 8, "140", None, None, None, "-5.55", None)
        await user.press("r", "e", "r", "o", "o")
        await user.fill(3, "CO", "uéq/l", None, None, "0.0004831")
        assert "58.8454" in await user.screen()
        await user.press("s", "enter", "r", "f", "enter")
    for suffix in ("HIS", "LOC", "VAR", "COR", "KRI", "OPE", "GPQ"):
        assert Path(f"PAQ.{suffix}").read_text() == (replayed / f"PAQ.{suffix}").read_text(), suffix
    typed, journalled = (
        (folder / "PAQ.GTP").read_text().partition("GEOPAQ-SESSION")[0]
        for folder in (Path(), replayed)
    )
    assert typed == journalled


@pytest.mark.parametrize(("code", "loaded"), [("en", False), ("fr", True)])
async def test_every_entry_runs_or_says_what_must_come_first(code, loaded):
    set_language(code)
    Path("grid.asc").write_text(
        "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 400\n1 2\n3 4\n"
    )
    async with workstation(PAQ if loaded else None, mono=not loaded) as user:
        await user.press("ctrl+r" if loaded else "escape")
        driver = user.app.driver
        for trail in walk():
            target = trail[-1].target
            await user.press(*["escape"] * 5)
            menus = [menu_tree()["MAIN"], *(entry.children for entry in trail)]
            keys = [
                entry.label[hot_keys(menu)[menu.index(entry)]].lower()
                for menu, entry in zip(menus, trail, strict=False)
            ]
            blocked = obstacle(target, user.session) if target in COMMANDS else None
            if target == "end" and not loaded:
                await user.press(*keys)
                break
            if target == "grid-read" and not loaded:
                continue  # Its nodes would become the data.
            before = user.session.journal
            await user.press(*keys)
            assert driver.bar.trail == list(trail)
            if blocked:
                assert driver.message == (str(blocked), "error")
                continue
            screen = await user.screen()
            assert not re.search("Unexpected|inattendu", screen), screen
            if target in COMMANDS and target not in ("read", "end"):
                for name, text in ANSWERS.get(target, {}).items():
                    user.app.desk.receive(Input("field", name))
                    await user.press(*text, "down")
                if driver.editor:
                    await user.press("ctrl+r")
                screen = await user.screen()
                assert not re.search("Unexpected|inattendu", screen), screen
                if refusal := REFUSALS.get(target):
                    assert list(driver.editor.errors().values()) == [str(refusal)], screen
                else:
                    assert not driver.editor and user.session.journal != before, screen


@needs_shared
async def test_the_1990_session_resumes_in_french_and_k_then_e_kriges():
    for suffix in SESSION_SUFFIXES:
        shutil.copy(MANUAL / f"PAQ{suffix}", f"paq{suffix.lower()}")
    set_language("fr")
    async with workstation("PAQ") as user:
        assert re.search(r"Valeurs actives +332 +36", await user.screen())
        await user.pilot.press("K", "E")
        screen = await user.screen()
        assert re.search(r"Mailles krigées +36", screen) and "186.712" in screen


async def test_a_newcomer_reaches_a_map_by_accepting_defaults():
    async with workstation() as user:
        await user.press("enter", "ctrl+r", "k", "e")
        assert "Fitted model" in await user.screen()
        await user.press("enter")
        assert np.isfinite(user.session.latest().estimate.value).sum() > 15


async def test_a_bad_field_is_explained_beside_it_and_keeps_what_was_typed():
    async with workstation(PAQ) as user:
        await user.press("ctrl+r", "s", "u", "h", "p", *"1O", "enter", "ctrl+r")
        assert re.search(r'Lower limit +1O.*\n.*✗ "1O" is not a number', await user.screen())
        await user.press("backspace", "0", "ctrl+r")
        assert user.session.journal[-1].startswith("histogram low=10 ")


async def test_a_file_that_cannot_be_read_or_written_leaves_the_user_at_work():
    async with workstation("absent.csv") as user:
        assert "no such file" in await user.screen()
        await user.press(*str(PAQ), "enter", "ctrl+r", "s", "u", "h", "s", *"no/where.HIS", "enter")
        assert (
            "no such file" in await user.screen()
            and user.app.driver.editor.typed["file"] == "no/where.HIS"
        )


async def test_the_menus_ask_before_replacing_a_file():
    Path("PAQ.HIS").write_text("mine")
    async with workstation(PAQ) as user:
        await user.press("ctrl+r", "s", "u", "h", "s", "enter", "n")
        assert Path("PAQ.HIS").read_text() == "mine"
        await user.press("enter", "y")
        assert "BINF" in Path("PAQ.HIS").read_text()


async def test_ctrl_c_asks_only_when_work_would_be_lost():
    async with workstation(PAQ) as user:
        await user.press("ctrl+r", "ctrl+c")
        assert "without saving?" in await user.screen()
        await user.press("n", "ctrl+s", "enter", "ctrl+c")
        assert user.app.return_value == ""


async def test_escape_cancels_long_work_and_changes_nothing():
    async with workstation(PAQ) as user:
        await user.press("ctrl+r")
        for line in ('model notation="nug(1) + sph(1, 99)"', "plan nx=3000 ny=3000 dx=0.3 dy=0.3"):
            user.app.driver.workspace.run(line)
        pressing = asyncio.create_task(user.press("k", "e"))
        while user.app.desk.stop is None:
            await asyncio.sleep(0.01)
        await user.press("escape")
        await pressing
        assert "Cancelled" in await user.screen() and not user.session.results


async def test_the_mouse_opens_entries():
    async with workstation(PAQ) as user:
        await user.press("ctrl+r")
        await user.pilot.click("#modules", offset=((await user.screen()).index("STATIS") + 1, 0))
        await user.pilot.click(
            "#entries", offset=((await user.screen()).splitlines()[1].index("Bivariate"), 0)
        )
        assert "STATISTIQUES › Bivariate" in await user.screen()


async def test_names_are_shown_as_text_and_the_screen_can_be_saved():
    Path("[b]x.csv").write_text("id,x,y,[red]a<b>\n[/]\x1b[2J,0,0,1\nb,1,0,2\nc,0,1,3\n")
    async with workstation("[b]x.csv", size=(140, 40)) as user:
        await user.press("ctrl+r")
        assert "[b]x" in await user.screen()
        await user.press("f5")
    assert "Stations of [red]a<b>" in Path("[b]x-screen-1.txt").read_text()
    assert "a&lt;b&gt;" in Path("[b]x-screen-1.svg").read_text()


async def test_an_opened_file_leads_to_the_next_step_and_a_resumed_session_to_its_own():
    async with workstation(PAQ) as user:
        await user.press("ctrl+r")
        assert "For a first map" in await user.screen() and user.app.driver.bar.path != [0]
        await user.press("ctrl+c", "y")
    workspace_after(READ_PAQ, 'krige model="nug(850) + sph(1350, 120)"', "save")
    async with workstation("PAQ") as user:
        screen = await user.screen()
        assert "This session has 1 grid," in screen and "first map" not in screen
        assert user.app.driver.bar.entry.target == "CARTES"
