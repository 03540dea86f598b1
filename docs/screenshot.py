"""Regenerate the screenshot and the tutorial's pictures: `make screenshot`."""

import asyncio
import contextlib
import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path

from geopaq.charts.chart import Sheet
from geopaq.charts.picture import picture_bytes
from geopaq.session.workspace import Workspace
from tests.support import PAQ, workstation

DOCS = Path(__file__).parent.resolve()


async def screenshot():
    async with workstation(PAQ, (140, 36)) as user:
        await user.press("ctrl+r", "t", "a", "p")
        await user.fill("10 100", "22.5", "10", "40", None, None)
        await user.press("b", "m", "a", "ctrl+r", "m", "down", "down", "down", "down", "down")
        await user.screen()
        picture = user.app.export_screenshot(title="geopaq PAQ.DAT")
    # The picture must stand alone, with no web font to fetch.
    picture = re.sub(r"@font-face \{.*?\}\s*", "", picture, flags=re.DOTALL)
    (DOCS / "screenshot.svg").write_text(picture, "utf-8")


def tutorial_pictures():
    """From the tutorial's own journal, so that they show what its reader sees."""
    page = (DOCS / "tutorial.md").read_text("utf-8")
    journal = "".join(re.findall(r"^```journal\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    workspace, charts = Workspace(), {}
    for line in journal.partition("validate")[0].splitlines():
        charts[line.split()[0]] = workspace.run(line, PAQ.parent).charts
    maps = [replace(charts[name][0], footnote="") for name in ("krige", "krige-show")]
    pictures = {
        "variogram": charts["fit"][0],
        "map": Sheet("", tuple(maps), charts["krige"][0].footnote),
    }
    for name, picture in pictures.items():
        (DOCS / f"tutorial-{name}.png").write_bytes(picture_bytes(picture, ".png", 90))


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    os.environ["GEOPAQ_STATE"] = folder
    asyncio.run(screenshot())
    tutorial_pictures()
