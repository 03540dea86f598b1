"""Regenerate docs/screenshot.svg by driving the workstation: `make screenshot`."""

import asyncio
import contextlib
import os
import re
import tempfile
from pathlib import Path

from tests.support import PAQ, workstation

TARGET = Path(__file__).with_name("screenshot.svg").resolve()


async def main():
    async with workstation(PAQ, (140, 36)) as user:
        await user.press("ctrl+r", "t", "a", "p")
        await user.fill("10 100", "22.5", "10", "40", None, None)
        await user.press("b", "m", "a", "ctrl+r", "m", "down", "down", "down", "down", "down")
        await user.screen()
        picture = user.app.export_screenshot(title="geopaq PAQ.DAT")
    # The picture must stand alone, with no web font to fetch.
    TARGET.write_text(re.sub(r"@font-face \{.*?\}\s*", "", picture, flags=re.DOTALL), "utf-8")


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    os.environ["GEOPAQ_STATE"] = folder
    asyncio.run(main())
