"""Tables as agencies, instruments and spreadsheets write them."""

import bz2
import gzip
import io
import lzma
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from geopaq.formats import files
from geopaq.formats.stations import guess_placement, read_stations
from geopaq.formats.tables import text
from geopaq.formats.tables.codes import likely_code
from geopaq.formats.tables.packed import PackedColumn
from geopaq.formats.tables.reader import read_table
from geopaq.formats.tables.table import Layout
from geopaq.messages import GeopaqError, printable
from tests.support import DATA

ROWS = [("A", 10.5, 20.25, 3.5), ("B", 11.5, 24.0, 4.5), ("C", 17.0, 21.75, 7.0)]
ROWS += [("D", 13.25, 29.5, 1.25), ("E", 19.5, 26.0, 2.0)]
CSV = "name,x,y,zinc\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
BODY = CSV.partition("\n")[2]
NUMBERS = [row[1:] for row in ROWS]


def table_from(content, layout=None, name="t"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(Path(name), layout)


def located(table, value="zinc"):
    stations = read_stations(table, guess_placement(table))
    return np.column_stack([stations.points, table.numbers(table.find(value))[0][stations.rows]])


def said(table):
    return " ".join(map(str, table.notes))


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return packed.getvalue()


KINDS = {
    "underlined": CSV.replace("zinc\n", "zinc\n----,---,---,----\n"),
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n"
        for line in CSV.replace("zinc\n", "zinc\n---,---,---,---\n").splitlines()
    ),
    "numbers in the preamble": "Latitude,45.2,Longitude,3.1\nSurvey,2019,4,12\n" + CSV,
    "PANGAEA": "/* DATA DESCRIPTION:\n" + 'Event "1\t2.5\t3.5\n' * 300 + "*/\n" + CSV,
    "ICARTT": "10, 1001\nSmith, J.\n" + "1, 1, 1, 1\n" * 7 + CSV,
    "SeaBASS": "/begin_header\n/missing=-999\n/fields=name,x,y,zinc\n/end_header\n" + BODY,
    "footer": CSV + "\nSource: the survey of 2019\nEND_DATA\n",
    "spaced footer": CSV.replace(",", " ") + "Source: the survey of 2019\n",
    "numbered rows": "#" + CSV.removeprefix("name"),
    "two tiers": "Station,Coordinates,,zinc\n,East,North,ppm\n" + BODY,
    "Geosoft": CSV.replace(",", " ").replace("\nC", "\nLine 20\nC"),
    "unitless": CSV.replace("zinc\n", "zinc\n,m,m,1\n"),
    "statistics": CSV + "Mean,14.35,24.3,3.65\nMax,19.5,29.5,7\nTotal :,,,18.25\n",
    "total on top": CSV.replace("zinc\n", "zinc\nTOTAL,71.75,121.5,18.25\n"),
    "sum in any language": CSV + "Yhteensä,71.75,121.5,18.25\n",
    "bare sum": CSV + ",71.75,121.5,18.25\n",
    "aligned": "Station name      x      y  zinc\n"
    + "".join(f"{'Bad Ems' if x < 12 else n:<12} {x:6} {y:6} {z:5}\n" for n, x, y, z in ROWS),
    "shuffled R names": '"x" "y" "zinc"\n'
    + "".join(
        f'"{n}" {x} {y} {z}\n' for n, (_, x, y, z) in zip((9, 2, 40, 7, 1), ROWS, strict=True)
    ),
    "well-known text": "WKT;zinc\n" + "".join(f"POINT ({x} {y});{z}\n" for _, x, y, z in ROWS),
    "one cell, latitude first": "Geo Point;zinc\n"
    + "".join(f"{y}, {x};{z}\n" for _, x, y, z in ROWS),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped(readme_txt="Read me", wells_csv=CSV),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file_gives_the_same_stations(kind):
    assert_array_equal(located(table_from(KINDS[kind])), NUMBERS)


def test_kml_gives_the_fields_of_a_schema_or_of_a_description_from_every_folder():
    forms = (
        '<ExtendedData><SchemaData><SimpleData name="zinc">{}</SimpleData></SchemaData></ExtendedData>',
        "<description><![CDATA[<table><tr><td>zinc</td><td>{}</td></tr></table>]]></description>",
    )
    marks = "".join(
        f"<Folder><Placemark>{forms[x > 12].format(z)}<Point><coordinates>{x},{y}</coordinates></Point></Placemark></Folder>"
        for _, x, y, z in ROWS
    )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}<Placemark><LineString/></Placemark></Document></kml>'
    table = table_from(zipped(doc_kml=kml), name="t.kmz")
    assert_array_equal(np.transpose([table.numbers(column)[0] for column in range(3)]), NUMBERS)
    assert guess_placement(table).kind == "degrees" and "1 placemark" in said(table)


@pytest.mark.parametrize("name", ["Max", "Total"])
def test_a_last_station_named_like_a_statistic_is_kept(name):
    assert len(table_from(CSV + f"{name},12.5,22.5,5.5\n")) == 6


def test_total_as_the_value_of_a_column_is_no_summary():
    assert (
        len(table_from("fraction,x,y,zinc\nTotal,1,2,3\nFree,2,2,1\nTotal,4,1,2\nTotal,9,90,\n"))
        == 4
    )


@pytest.mark.parametrize("header", ["name,x,y,zinc\n", ""])
@pytest.mark.parametrize("cell", ["#REF!", "oops"])
def test_a_bad_first_row_is_refused_like_any_other(header, cell):
    table = table_from(header + BODY.replace("10.5", cell))
    with pytest.raises(GeopaqError, match=f'line {1 + bool(header)}: "{cell}".*not a coordinate'):
        read_stations(table, guess_placement(table))


@pytest.mark.parametrize(
    "header",
    [
        "Date,101,102,103",
        "station,2001,2002,2003",
        ",1990,2000,2010",
        "gauge,2020-01-01,2020-01-02,2020-01-03",
    ],
)
def test_numbers_and_dates_can_be_headings(header):
    table = table_from(f"{header}\n{BODY}")
    assert table.headings == header.split(",") and len(table) == 5


def test_whole_numbers_far_from_the_decimals_under_them_are_headings():
    rows = "".join(f"{x} {y}\n" for _, x, y, _ in ROWS)
    assert table_from("101 102\n" + rows).headings == ["101", "102"]
    assert len(table_from("12 22\n" + rows)) == 6


def test_a_table_of_names_and_one_value_is_read():
    table = table_from("station;rain\nPit 3 A 7;1,5\nPit 4 B 9;2,5\n")
    assert table.columns[0][:] == ["Pit 3 A 7", "Pit 4 B 9"]
    assert_array_equal(table.numbers(1)[0], [1.5, 2.5])


def test_an_empty_cell_in_aligned_columns_stays_in_its_place():
    table = table_from(
        "   x     y  lead  zinc\n 1.5   2.5   3.0   4.0\n 2.5   3.5         5.0\n 3.5   1.5   7.0      \n"
    )
    assert_array_equal([table.numbers(2)[0], table.numbers(3)[0]], [[3, np.nan, 7], [4, 5, np.nan]])


def test_a_sea_bird_file_gives_its_units_and_its_own_missing_code():
    table = table_from(
        "* SBE 9\n# name 0 = depSM: Depth [m]\n# name 1 = t090C: Temperature [deg C]\n# bad_flag = -9.990e-29\n*END*\n      1.000    12.5000\n      2.000-9.9900e-29\n"
    )
    assert (table.names, table.unit(1)) == (["depSM", "t090C"], "deg C")
    assert_array_equal(table.numbers(1)[0], [12.5, np.nan])


def test_headings_keep_what_tells_them_apart():
    table = table_from(
        'x,y,Cr(III) (mg/L),Cr(VI) (mg/L),"Total\nlead",Zn (ppm),Zn (%),As(V) [ug/l]\n1,2,3,4,5,6,7,8\n'
    )
    assert table.names[2:] == ["Cr(III)", "Cr(VI)", "Total lead", "Zn (ppm)", "Zn (%)", "As(V)"]
    assert (table.find("cr(vi)"), table.unit(3), table.find("As")) == (3, "mg/L", 7)


def test_failed_formulas_are_missing_with_a_note():
    table = table_from("zinc,x,y\n#DIV/0!,1,2\n4,2,3\n#VALEUR!,3,1\n")
    values, notes = table.numbers(0)
    assert_array_equal(values, [np.nan, 4, np.nan])
    assert "2 failed formulas" in str(notes[0]) and "line 2" in str(notes[0])


def test_an_unknown_code_page_is_named_when_a_column_is_not_found():
    table = table_from(CSV.replace("zinc", "głębokość").encode("cp1250"))
    with pytest.raises(GeopaqError, match="--encoding"):
        table.find("głębokość")
    assert read_table(Path("t"), Layout(encoding="cp1250")).find("głębokość") == 3


def test_characters_that_xml_forbids_never_reach_a_name():
    assert (
        table_from(CSV.replace("zinc", "a\ufffeb")).name(3) == printable("a\uffffb") == "a\ufffdb"
    )


@pytest.mark.parametrize(
    ("dates", "order", "days_apart", "noted"),
    [
        (("01/01/2020", "02/01/2020"), None, 1, True),
        (("01/01/2020", "02/01/2020"), "mdy", 31, False),
        (("01/01/2020", "13/01/2020"), None, 12, False),
        (("1/2/20", "1/13/20"), None, 11, False),
        (("1/13/2020 6:00 AM", "1/13/2020 6:00 PM"), None, 0.5, False),
        (("01-Feb-2020", "1 March 2020"), None, 29, False),
    ],
)
def test_the_order_of_dates_is_proved_given_or_announced(dates, order, days_apart, noted):
    table = table_from(f"date,depth,t\n{dates[0]},1,5\n{dates[1]},2,6\n", Layout(date_order=order))
    stations = read_stations(table, guess_placement(table))
    assert np.ptp(stations.points[:, 0]) == days_apart
    assert ("--date-order mdy" in " ".join(map(str, stations.notes))) == noted


@pytest.mark.parametrize(
    ("extra", "code"),
    [
        ([-9, -9], -9),
        ([999], 999),
        ([-1, -1], -1),
        ([float(np.float32(-9.99))], -9.99),
        ([-1], None),
        ([-9, -3], None),
        ([99, 70], None),
    ],
)
def test_a_code_is_suspected_only_where_it_stands_apart(extra, code):
    assert likely_code(np.array([0.5, 3, 8, 12.5, 20, 41, *extra])) == pytest.approx(code)


def workbook(change):
    book = openpyxl.Workbook()
    for row in [("name", "x", "y", "zinc"), *ROWS]:
        book.active.append(row)
    change(book)
    book.save("t.xlsx")
    return read_table(Path("t.xlsx"))


def test_a_hidden_sheet_is_read_only_if_it_is_asked_for():
    def hide(book):
        old = book.create_sheet("Old", 0)
        old.append((1, 2, 3))
        old.sheet_state, book.active = "hidden", 1

    assert_array_equal(located(workbook(hide)), NUMBERS)
    assert len(read_table(Path("t.xlsx"), Layout(sheet="Old"))) == 1


@pytest.mark.parametrize("cell", ["Z1048576", "XFD1048576", "XFD3"])
def test_a_stray_cell_is_cut_before_the_sheet_is_laid_out(cell):
    table = workbook(lambda book: book.active.__setitem__(cell, 7))
    assert_array_equal(located(table), NUMBERS)
    assert cell in said(table) and len(table.columns) == 4


def test_a_cell_merged_down_its_rows_holds_for_each():
    assert workbook(lambda book: book.active.merge_cells("B2:B4")).columns[1][:3] == ["10.5"] * 3


def test_an_endless_line_is_refused_after_one_piece_of_it():
    class Endless(io.RawIOBase):
        pieces = 0

        def read(self, size):
            self.pieces += 1
            return b"1" * size

    stream = Endless()
    with pytest.raises(GeopaqError, match="line longer"):
        files.read_stream(Path("t"), stream, text=True)
    assert stream.pieces == 1


def random_layout(chance, stations):
    """The stations as a file, with each choice of layout drawn at random."""
    separator = chance.choice([",", ";", "\t", "|", " ", "   "])
    mark = "." if separator == "," else chance.choice(".,")
    headings = chance.choice(
        [
            ("x", "y"),
            ("Easting", "Northing"),
            ("X_L93", "Y_L93"),
            ("Rechtswert", "Hochwert"),
            ("coordenadaEste", "coordenadaNorte"),
            ("well_x", "well_y"),
        ]
    )
    order = chance.choice([(0, 1, 2, 3), (0, 2, 1, 3), (3, 1, 2, 0), (1, 2, 0, 3)])
    quoting = chance.choice(["none", "text", "all"])
    gap = "NA" if separator.isspace() else chance.choice(["", "NA", "#N/A"])

    def cell(value):
        if isinstance(value, str):
            return value if quoting == "none" else f'"{value}"'
        written = gap if np.isnan(value) else repr(value).replace(".", mark)
        return f'"{written}"' if quoting == "all" else written

    rows = [("puits", *headings, "dépôt"), *stations]
    lines = [separator.join(cell(row[column]) for column in order) for row in rows]
    if chance.random() < 0.3:
        lines.insert(1, separator.join(("-", "m", "m", "mg/kg")[column] for column in order))
    for extra in ("", "# a remark, with a comma"):
        if chance.random() < 0.2:
            lines.insert(chance.randrange(len(lines)), extra)
    if chance.random() < 0.3:
        lines.insert(0, "Survey of 2019")
    ending = chance.choice(["\n", "\r\n", "\r"])
    content = ending.join(lines) + chance.choice(["", ending])
    return content.encode(chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_random_layouts_give_the_same_stations_by_the_slow_way_and_the_fast(monkeypatch):
    generator = np.random.default_rng(0)
    expected = (generator.random((90, 3)) * (4000, 4000, 50) + (650000, 5580000, -5)).round(2)
    expected[[0, 40], 2] = np.nan
    stations = [(f"P{number}", *row) for number, row in enumerate(expected.tolist())]
    packed = 0
    for seed in range(50):
        content = random_layout(random.Random(seed), stations)
        monkeypatch.setattr(text, "HEAD_BYTES", 2**17 if seed % 3 == 0 else 1300)
        table = table_from(content)
        packed += isinstance(table.columns[0], PackedColumn)
        assert_array_equal(located(table, "dépôt"), expected, err_msg=f"seed {seed}")
        assert table.columns[table.find("puits")][:] == [row[0] for row in stations]
    assert packed >= 8


@pytest.mark.parametrize(
    "line",
    [
        "P,1,2",
        "P,1,2,3,4",
        "name,x,y,zinc",
        "# 1,2,3,4",
        ",,,",
        '"P,1",1,2,3',
        'P"1,1,2,3',
        "P,1,2,1_0",
        "P,1,2,1-2",
        "P,1,2,<5",
        "P, 1 ,2,inf",
    ],
)
def test_the_fast_way_treats_an_odd_line_as_the_slow_way_does(line, monkeypatch):
    def outcome(head_bytes):
        monkeypatch.setattr(text, "HEAD_BYTES", head_bytes)
        try:
            table = table_from(f"{CSV}{BODY * 12}{line}\n{BODY}")
            return table.lines.tolist(), table.columns[0][:], located(table).tolist(), said(table)
        except GeopaqError as error:
            return str(error)

    assert repr(outcome(450)) == repr(outcome(2**17))


def test_damaged_files_of_every_kind_give_a_table_or_a_refusal():
    workbook(lambda book: None)
    pd.DataFrame(NUMBERS, columns=["x", "y", "zinc"]).to_parquet("t.parquet")
    samples = [
        content if isinstance(content, bytes) else content.encode() for content in KINDS.values()
    ]
    samples = [content for content in samples if len(content) < 1000]
    samples += [Path(name).read_bytes() for name in ("t.xlsx", "t.parquet")]
    for kind in (
        "usgs-rdb",
        "dms-coordinates",
        "dwd-station-list",
        "odv-continuation-rows",
        "cnv-header",
        "gpx-waypoints",
        "kml-placemarks",
    ):
        samples += [path.read_bytes() for path in (DATA / "faults" / kind).iterdir()]
    chance, read = random.Random(0), 0
    for _ in range(ROUNDS := 200):
        content = bytearray(chance.choice(samples))
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(content) + 1)
            insert = chance.choice([b"", chance.randbytes(2), *map(str.encode, '",; \t\n-.e#°<')])
            content[start : start + chance.choice([0, 1, 1, 8, 200])] = insert
        with suppress(GeopaqError):
            table = table_from(bytes(content))
            stations = read_stations(table, guess_placement(table))
            read += np.isfinite(stations.points).all()
    assert read > ROUNDS // 10


@pytest.mark.parametrize("last", ["7", "", "-.5", "5.", "1e3", "-", "1.2.3", "4-5"])
def test_a_large_file_gives_the_numbers_that_float_gives(last):
    draws = np.random.default_rng(0).normal(size=15000)
    cells = [f"{draw * 10 ** (row % 5):.{row % 9}f}" for row, draw in enumerate(draws)]
    Path("t.csv").write_text("x,y,v\n" + "".join(f"1000.5,2000.5,{v}\n" for v in [*cells, last]))
    table = read_table(Path("t.csv"))
    if last in ("-", "1.2.3", "4-5"):
        with pytest.raises(GeopaqError, match="line 15002"):
            table.numbers(2)
    else:
        expected = np.array([float(cell or "nan") for cell in [*cells, last]])
        assert table.numbers(2)[0].tobytes() == expected.tobytes()
