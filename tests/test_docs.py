"""The examples in the docs run, in the order of each page."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import geopaq
from docs import reference
from geopaq.session.dispatch.command import COMMANDS
from geopaq.session.workspace import Workspace
from tests.support import PAQ, run_cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(
        r"^```(sh|python|journal)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_the_examples_run(page):
    for source in (PAQ, *(ROOT / "docs").glob("*.csv"), ROOT / "docs" / "lots.geojson"):
        shutil.copy(source, ".")
    names, session = {}, geopaq.Session()
    for kind, text in examples(page):
        if kind == "python":
            exec(text, names)
        for line in text.replace("\\\n", " ").splitlines() if kind != "python" else ():
            if kind == "journal":
                session.run(line)
            else:
                program, *arguments = shlex.split(line, comments=True)
                code, _, err = run_cli(*arguments)
                assert (program, code) == ("geopaq", 0), f"{line}\n{err}"


def test_the_reference_names_every_command_and_public_name():
    Workspace()
    journals, library = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("journals.md", "library.md")
    )
    assert [name for name in COMMANDS if f"`{name}`" not in journals] == []
    assert [name for name in geopaq.__all__ if not re.search(rf"`{name}\b", library)] == []


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > 10 and [link for link in links if not link.exists()] == []


def test_the_page_of_options_is_what_their_declarations_give():
    assert reference.PAGE.read_text("utf-8") == reference.page(), "Run `make reference`."
