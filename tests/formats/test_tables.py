import functools
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from geopaq.formats.csv_output import csv_lines
from geopaq.formats.files import MAX_FILE_BYTES, write_lines
from geopaq.formats.stations import guess_placement, read_stations, value_columns
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout
from geopaq.messages import GeopaqError
from tests.support import run_cli

CLEAN = [
    [1000.5, 20.25, 1234.5],
    [2000.0, -30.5, 150.0],
    [3000.25, 40.0, np.nan],
    [4000.0, 50.75, -200.0],
]
ROWS = "1000.5,20.25,1234.5\n2000,-30.5,150\n3000.25,40,NA\n4000,50.75,-200\n"
CSV = "x,y,dépôt\n" + ROWS
FRENCH = CSV.replace(",", ";").replace(".", ",")
VARIANTS = {
    "spaces": CSV.replace(",", "   "),
    "tabs": CSV.replace(",", "\t"),
    "no header": ROWS,
    "id and no header": "".join(
        f"{n} {row}\n" for n, row in enumerate(ROWS.replace(",", " ").splitlines(), 1)
    ),
    "named ids": "Well,EASTING,Northing,dépôt\n"
    + "".join(f'"Puits {n}, nord",{row}\n' for n, row in enumerate(ROWS.splitlines())),
    "decimal commas": FRENCH,
    "decimal commas and spaces": FRENCH.replace(";", " "),
    "thousands by point": FRENCH.replace("1234,5", "1.234,5").replace("2000", "2.000"),
    "thousands by space": FRENCH.replace("1234,5", "1\u202f234,5"),
    "thousands by comma": CSV.replace("1234.5", '"1,234.5"'),
    "titles and units": "Survey of 2019, zone 4\n\nx,y,dépôt\nm,m,mg/kg\n" + ROWS,
    "comments and gaps": "# made, by\nx,y,dépôt\n\n"
    + ROWS.replace("150\n", "150\n,,\n# half way\n"),
    "commented header": "# x y dépôt\n" + ROWS.replace(",", " "),
    "old Mac": CSV.replace("\n", "\r"),
    "DOS": CSV.replace("\n", "\r\n") + "\x1a",
    "Fortran": CSV.replace(",150", ",1.5D+02"),
    "separator hint": "sep=;\n" + FRENCH,
    "trailing separators": CSV.replace("\n", ",\n"),
    "Geo-EAS": "Title\n3\nx\ny\ndépôt\n" + ROWS.replace(",", " "),
}


def numbers(name, layout=None, **options):
    table = read_table(Path(name), layout)
    placement = guess_placement(table)
    return np.column_stack(
        [
            read_stations(table, placement).points,
            table.numbers(value_columns(table, placement)[0], **options)[0],
        ]
    )


@pytest.mark.parametrize("name", VARIANTS)
def test_each_spelling_gives_the_clean_numbers(name):
    Path("t").write_bytes(VARIANTS[name].encode())
    assert_array_equal(numbers("t"), CLEAN)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
)
def test_each_encoding_gives_the_same_names(encoding):
    Path("t").write_bytes(CSV.encode(encoding))
    assert read_table(Path("t")).headings == ["x", "y", "dépôt"]


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_workbook_gives_the_clean_numbers_from_the_chosen_sheet(suffix):
    with pd.ExcelWriter(f"t{suffix}") as book:
        pd.DataFrame({"about": ["notes"]}).to_excel(book, sheet_name="Read me", index=False)
        for sheet, factor in (("A", 1), ("B", 2)):
            (pd.DataFrame(CLEAN, columns=["x", "y", "z"]) * factor).to_excel(
                book, sheet_name=sheet, index=False, startrow=2
            )
    assert_array_equal(numbers(f"t{suffix}"), CLEAN)
    assert_array_equal(numbers(f"t{suffix}", Layout(sheet="b")), np.array(CLEAN) * 2)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_a_point_layer_gives_the_clean_numbers_and_its_crs(suffix):
    clean = np.array(CLEAN)
    pyogrio.raw.write(
        f"t{suffix}",
        shapely.to_wkb(shapely.points(clean[:, :2])),
        [clean[:, 2]],
        ["zinc"],
        geometry_type="Point",
        crs="EPSG:2154",
    )
    assert_array_equal(numbers(f"t{suffix}"), CLEAN)
    assert read_table(Path(f"t{suffix}")).crs == "EPSG:2154"


def test_a_fortran_format_parts_touching_fields_and_implies_decimals():
    Path("t").write_text("1000.5 20.25xx 12345\n2000.0-30.50xx  1500\n3000254000.0xx      \n")
    assert_array_equal(
        numbers("t", Layout(fortran="(2(F6.2), 2X, F6.1)")), [*CLEAN[:2], [3000.25, 4000, np.nan]]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y;z\n1;2;1,234\n3;4;5,678\n", r'line 2: "1,234" in column "z".*--decimal'),
        ("x,y,z\n1,2,3\n3,4,n.d.\n5,6,7\n", r'line 3: "n.d." in column "z".*--missing'),
        ("x,y,z\n1,2,n.d.\n3,4,5\n5,6,7\n", r'line 2: "n.d."'),
        ("x,y,z\n1,2,<0.05\n3,4,5\n", r"line 2.*detection limit.*--below"),
        ("x y z\n1 2 3\n3 4\n5 6 7\n", r"line 3: 2 fields"),
        ("x,y,z\n1,2,3,5\n3,4,5,5\n", r"4 fields under 3 headings"),
        ("x,y,z\n1,2,1_0\n3,4,5\n", "not a number"),
        ("x,y,z\n1,2,inf\n3,4,5\n", "not a number"),
        ('n,x,y,z\n"a,1,2,3\nb,3,4,5\nc,5,6,7\n', "line 2: a quote"),
        ("", "is empty"),
    ],
)
def test_what_is_ambiguous_is_refused_by_line_column_and_option(text, message):
    Path("t").write_text(text)
    with pytest.raises(GeopaqError, match=message):
        numbers("t")


@pytest.mark.parametrize(
    ("options", "expected", "warning"),
    [
        ({}, [-200, -9999, 9999, 12000, 0.05], "-9999 appears 1 time in"),
        ({"missing": "-99"}, [np.nan, np.nan, 9999, 12000, 0.05], "also drops 2"),
        ({"missing": "9999"}, [-200, -9999, np.nan, 12000, 0.05], "detection limit"),
    ],
)
def test_missing_codes_apply_only_as_given(options, expected, warning):
    Path("t").write_text("x,y,z\n1,1,-200\n2,2,-9999\n3,3,9999\n4,4,12000\n5,5,<0.1\n")
    values, notes = read_table(Path("t")).numbers(2, below="half", **options)
    assert_array_equal(values, expected)
    assert warning in " ".join(map(str, notes))


def test_limits_are_refused_before_reading():
    with Path("t").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(GeopaqError, match="limit of 1024 MiB"):
        read_table(Path("t"))


def mutations(sample):
    edits = st.lists(
        st.tuples(
            st.integers(0, len(sample)),
            st.integers(0, 6),
            st.binary(max_size=3) | st.sampled_from([bytes([byte]) for byte in b'",; \t\n-.e#']),
        ),
        max_size=5,
    )
    return edits.map(
        lambda steps: functools.reduce(
            lambda data, step: data[: step[0]] + step[2] + data[step[0] + step[1] :], steps, sample
        )
    )


@settings(max_examples=400)
@given(
    st.binary(max_size=200)
    | st.sampled_from(list(VARIANTS.values())).map(str.encode).flatmap(mutations)
)
def test_any_bytes_give_a_table_or_a_clear_refusal(data):
    Path("t").write_bytes(data)
    code, out, err = run_cli("stats", "t", "--value", "3")
    assert (code == 0 and out.startswith("statistic")) or (code == 2 and err)


@given(st.lists(st.tuples(*[st.floats(-1e50, 1e50)] * 3), min_size=1, max_size=8))
def test_what_is_written_reads_back_equal(rows):
    write_lines(Path("t"), csv_lines([dict(zip("xyz", np.array(rows).T, strict=True))]))
    assert_array_equal(numbers("t"), rows)


def test_text_never_becomes_a_formula():
    assert list(csv_lines([{"=a": ["=1+1", "+x", " @y", "-3", 'a,"b"']}])) == [
        "'=a",
        "'=1+1",
        "'+x",
        "' @y",
        "-3",
        '"a,""b"""',
    ]


@pytest.mark.parametrize("data", [bytes(range(256)) + bytes(64) + b"\xff", b"x,y,z\n1,\x002,3\n"])
def test_a_binary_file_is_named_as_such(data):
    Path("image.csv").write_bytes(data)
    with pytest.raises(GeopaqError, match="neither text nor a workbook"):
        read_table(Path("image.csv"))
