import io
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq.cli.parser import PARSERS
from geopaq.geostat.geometry import Grid
from geopaq.geostat.search.rules import Search
from tests.support import PAQ, cli_table, run_cli, write_survey

MODEL = "nug(0.1) + sph(1, 40)"


def python(code, *arguments, **options):
    return subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, **options
    )


def test_help_imports_no_numerical_library():
    code = "import sys, geopaq.cli\ntry: geopaq.cli.main(['krige', '--help'])\nexcept SystemExit: print({'numpy', 'scipy', 'pandas', 'textual'} & set(sys.modules))"
    assert python(code).stdout.endswith("set()\n")


def test_the_library_does_not_import_textual():
    assert (
        python(
            "import sys, geopaq; [getattr(geopaq, name) for name in geopaq.__all__]; geopaq.Session(); print('textual' in sys.modules)"
        ).stdout
        == "False\n"
    )


@pytest.mark.parametrize("name", PARSERS)
@pytest.mark.parametrize(("code", "word"), [("en", "examples"), ("fr", "exemples")])
def test_each_command_has_help_with_examples(name, code, word):
    status, out, _ = run_cli(name, "--help", "--lang", code)
    assert status == 0 and word in out and f"geopaq {name} " in out.partition(word)[2]


def test_krige_alone_fits_a_model_says_which_and_covers_the_data():
    points, values = write_survey()
    code, out, err = run_cli("krige", "wells.csv", "--value", "zinc")
    table, model = pd.read_csv(io.StringIO(out)), re.search("Model: (.*)", err)[1]
    assert code == 0 and list(table) == ["x", "y", "value", "variance"] and len(table) > 5000
    assert_allclose(
        table.value, geopaq.krige(points, values, model=model, at=table[["x", "y"]]).value
    )


def test_the_command_prints_the_librarys_frame_in_full_precision():
    points, values = write_survey()
    table = cli_table(
        "krige",
        "wells.csv",
        "--value",
        "3",
        "--model",
        MODEL,
        "--grid",
        "-10,-5.5,20,30,6,4",
        "--radius",
        "15",
    )
    frame = geopaq.krige(
        pd.DataFrame(points),
        pd.Series(values),
        model=MODEL,
        at=Grid(-10, -5.5, 20, 30, 6, 4),
        search=Search(radius=15),
    ).to_frame()
    assert_array_equal(table, frame)
    assert table.value.isna().any()


def test_stats_are_the_manuals():
    table = (
        cli_table("stats", PAQ, "--value", "5", "--missing", "-9.99").set_index("statistic").value
    )
    assert table[["count", "missing", "minimum", "maximum"]].tolist() == [38, 310, 0.8715, 13.3142]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("stats absent.csv --value 3", "no such file"),
        ("stats wells.csv --value lead", "x, y, zinc"),
        ("krige wells.csv --model sph(1,0)", "above zero"),
        ("krige wells.csv --grid 1,2,3", "X0,Y0"),
        ("krige wells.csv --grid 0,0,1,1,900000,900000", "limit"),
        ("krige wells.csv --cell 0", "cell size"),
        ("krige wells.csv -o wells.csv", "never overwritten"),
        ("krige wells.csv -o map.docx", "extension"),
        ("krige wells.csv --at wells.csv -o map.asc", "holds a grid"),
        ("variogram wells.csv --lag -1", "above zero"),
        ("run", "journal"),
    ],
)
def test_refused_input_exits_2_with_its_cause(arguments, words):
    write_survey()
    code, out, err = run_cli(*arguments.split())
    assert (code, out) == (2, "") and words in err


def test_a_closed_pipe_ends_quietly():
    write_survey()
    command = [sys.executable, "-m", "geopaq", "krige", "-", "--model", MODEL]
    command += ["--x", "x", "--y", "y"]
    with (
        Path("wells.csv").open() as source,
        subprocess.Popen(
            command, stdin=source, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as child,
    ):
        assert child.stdout.readline() == b"x,y,value,variance\n"
        child.stdout.close()
        assert child.stderr.read() == b""


def test_degrees_are_projected_across_the_antimeridian_and_come_back():
    Path("d.csv").write_text("Lon,Lat,z\n179.5,-17,1\n-179.5,-17,3\n180,-18,2\n")
    Path("at.csv").write_text("lon,lat\n-179.5,-17\n179.5,-17\n")
    table = cli_table("krige", "d.csv", "--lonlat", "--at", "at.csv", "--model", "sph(1, 500)")
    assert_allclose(table[["value", "lon", "lat"]], [[3, -179.5, -17], [1, 179.5, -17]])
    assert table.x[0] - table.x[1] == pytest.approx(106.49, abs=0.01)  # A degree of that parallel.
    assert "look like degrees" in run_cli("stats", "d.csv")[2]
    Path("d.csv").write_text("lon,lat,z\n-60,0,1\n60,0,3\n")
    assert "distorts" in run_cli("stats", "d.csv", "--lonlat")[2]


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    write_survey()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert (
        'pip install ".[gis]"' in run_cli("krige", "wells.csv", "--model", MODEL, "-o", "a.tif")[2]
    )
