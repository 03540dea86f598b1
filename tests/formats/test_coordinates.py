"""Which columns are the coordinates, and what their cells mean."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from geopaq.formats.frame import parse_crs
from geopaq.formats.stations import guess_placement, read_stations
from geopaq.formats.tables.angles import to_degrees
from geopaq.formats.tables.reader import read_table
from geopaq.messages import GeopaqError

_DRAWS = np.random.default_rng(0).random((7, 12))
COLUMNS = {
    "lon": (-4 + 2 * _DRAWS[0]).round(5),
    "lat": (46 + 2 * _DRAWS[1]).round(5),
    "far": (60 + 2 * _DRAWS[5]).round(5),
    "east": (650000 + 4000 * _DRAWS[0]).round(1),
    "north": (5580000 + 4000 * _DRAWS[1]).round(1),
    "packed": (460000 + 10000 * _DRAWS[1]).round(),
    "a": (50 * _DRAWS[2]).round(2),
    "b": (90 * _DRAWS[3]).round(2),
    "count": np.arange(1, 13),
    "one": np.full(12, 4.5),
    "day": [f"2021-05-{day:02}" for day in range(1, 13)],
    "name": [f"W{number}" for number in range(12)],
    "blank": [""] * 12,
}


def table_with(headings, kinds):
    rows = zip(*(COLUMNS[kind] for kind in kinds.split()), strict=True)
    lines = [headings, *(";".join(map(str, row)) for row in rows)]
    Path("t").write_text("\n".join(lines), "utf-8")
    return read_table(Path("t"))


@pytest.mark.parametrize(
    ("headings", "kinds", "expected"),
    [
        ("date;depth;site_longitude;site_latitude", "day a lon lat", (2, 3)),
        ("Latitud;Longitud;nivel", "lat lon a", (1, 0)),
        ("geoBreite;geoLänge;Höhe", "lat lon a", (1, 0)),
        ("v;LatitudeMeasure;LongitudeMeasure", "a lat lon", (2, 1)),
        ("v;decimalLatitude;decimalLongitude", "a lat lon", (2, 1)),
        ("v;LAT83;LON83", "a lat lon", (2, 1)),
        ("v;britlat;britlong", "a lat lon", (2, 1)),
        ("v;Latitude [degrees_north];Longitude [degrees_east]", "a lat lon", (2, 1)),
        ("v;Широта;Долгота", "a lat lon", (2, 1)),
        ("lat_va;long_va;dec_lat_va;dec_long_va", "packed packed lat lon", (3, 2)),
        ("lat_error;lon_error;gps_lat;gps_lon", "a b lat lon", (3, 2)),
        ("wind_x;wind_y;lat;lon", "a b lat lon", (3, 2)),
        ("start_lat;start_lon;end_lat;end_lon", "lat lon lat lon", (1, 0)),
        ("x;y;lat;lon", "blank blank lat lon", (3, 2)),
        ("lon;lat;x;y", "lon lat east north", (2, 3)),
        ("X;x;y;v", "count east north a", (1, 2)),
        ("v;Hochwert;Rechtswert", "a north east", (2, 1)),
        ("v;Coordenada Norte (m);Coordenada Leste (m)", "a north east", (2, 1)),
        ("v;Coordonnée Y Lambert 93;Coordonnée X Lambert 93", "a north east", (2, 1)),
        ("v;UTM_N;UTM_E", "a north east", (2, 1)),
        ("v;Ylocation;Xlocation", "a north east", (2, 1)),
        ("v;coords.x1;coords.x2", "a east north", (1, 2)),
        ("v;Pohjoinen;Itä", "a north east", (2, 1)),
        ("lon;lat;date;depth;t", "one one day a b", (2, 3)),
        ("t;Profondeur (m);Date de prélèvement", "a b day", (2, 1)),
        ("V1;V2;V3;V4", "count a b lat", (1, 2)),
        ("", "name one a b lat", (2, 3)),
    ],
)
def test_the_coordinates_are_found_by_their_names_and_values(headings, kinds, expected):
    placement = guess_placement(table_with(headings, kinds))
    assert (placement.x, placement.y) == expected


@pytest.mark.parametrize(
    ("headings", "kinds", "message"),
    [
        ("zinc;lead;copper", "a b lat", "candidates are: zinc, lead, copper"),
        ("n;code;zinc", "count count a", "no coordinates"),
        ("well;date;depth;zinc", "name day a b", "--stations"),
        ("date;snow depth;t", "day a b", "candidates"),
        ("total_e;total_n;Max;May", "a b lat far", "candidates"),
        ("home_lon;home_lat;work_lon;work_lat", "lon lat a far", "two pairs"),
    ],
)
def test_doubt_is_refused_with_the_candidates(headings, kinds, message):
    with pytest.raises(GeopaqError, match=message):
        guess_placement(table_with(headings, kinds))


def test_the_value_is_never_a_coordinate():
    placement = guess_placement(table_with("", "a east north"), value=0)
    assert (placement.x, placement.y) == (1, 2)


@pytest.mark.parametrize("rest", ["{v}", "{v} 0.5"])
def test_the_x_of_a_wide_grid_is_neither_a_counter_nor_a_constant(rest):
    rows = (f"{x} {y} {rest.format(v=x / 7)}\n" for y in range(3) for x in range(600))
    Path("t").write_text("".join(rows))
    placement = guess_placement(read_table(Path("t")))
    assert (placement.x, placement.y) == (0, 1)


def test_asking_for_degrees_prefers_the_longitude_to_x():
    assert guess_placement(table_with("x;y;lon;lat", "a b lon lat"), degrees=True).x == 2
    systems = table_with("X_L93;Y_L93;X_WGS84;Y_WGS84", "east north lon lat")
    assert guess_placement(systems, degrees=True).x == 2


def test_one_named_axis_finds_its_partner():
    table = table_with("lon;lat;date;depth;km", "lon lat day a b")
    assert guess_placement(table, y="depth").x == 2
    assert guess_placement(table, x="km").y == 3


@pytest.mark.parametrize(
    "written",
    [
        "3°21'09\" W",
        "3° 21′ 09″ O",
        "W 3 21.15",
        "-3:21:09",
        "3d21m09sW",
        "3º21'9''w",
        "3,3525°W",
        "003-21-09W",
        "032109W",
        "00321.15W",
        "-3 21 9",
    ],
)
def test_an_angle_is_read_however_it_is_written(written):
    assert to_degrees(written) == pytest.approx(-3.3525)


@pytest.mark.parametrize("written", ["3°75'", "3.5°10'", "-3°21' E", "N 3 21 S", "west", "3.35-"])
def test_an_angle_that_contradicts_itself_is_no_angle(written):
    assert to_degrees(written) is None


@pytest.mark.parametrize(
    ("content", "longitude"),
    [
        ("a;b;v\n47°30'N;0°15'W;1\n47°45'N;0°30'W;2", -0.25),
        ("lat lon v\n47°30'00\" N 0°15'00\" W 1\n47°45'00\" N 0°30'00\" W 2", -0.25),
        ("lat,lon,v\n47 30 00,-0 15 00,1\n47 45 00,-0 30 00,2", -0.25),
        ("Breite;Länge;v\n47°30' N;0°15' O;1\n47°45' N;0°30' O;2", 0.25),
        ("latitud;longitud;v\n47°30' N;0°15' O;1\n47°45' N;0°30' O;2", -0.25),
        ("lat_deg,lat_min,lon_deg,lon_min,EW,v\n47,30,0,15,W,1\n47,45,0,30,W,2", -0.25),
        ("Latitude (°N),Longitude (°W),v\n47.5,0.25,1\n47.75,0.5,2", -0.25),
    ],
)
def test_degrees_keep_their_minutes_and_their_hemisphere(content, longitude):
    Path("t").write_text(content, "utf-8")
    table = read_table(Path("t"))
    guess = guess_placement(table)
    stations = read_stations(table, replace(guess, kind="degrees"))
    expected = [[longitude, 47.5], [2 * longitude, 47.75]]
    assert_allclose(stations.frame.degrees(stations.points), expected, atol=1e-9)


def wide_survey(headings, kinds):
    """Thirty stations over 200 km, which is too wide to pass for UTM by its numbers alone."""
    u, v, a, b = np.random.default_rng(1).random((4, 30))
    columns = {"x": 4e5 + 2e5 * u, "y": 5e6 + 2e5 * v, "lon": 2 * u, "lat": 46 + 2 * v}
    columns |= {"a": 40 * a, "b": 40 * b, "across": u - v, "along": u + v}
    rows = np.column_stack([columns[kind] for kind in kinds.split()])
    np.savetxt("t", rows, "%.5f", ";", header=headings, comments="", encoding="utf-8")
    return read_table(Path("t"))


@pytest.mark.parametrize(
    ("headings", "kinds", "expected"),
    [
        ("Coordonnée Y;Coordonnée X", "y x", (1, 0)),
        ("Coordenada X (m);Coordenada Y (m)", "x y", (0, 1)),
        ("X (Northing);Y (Easting)", "y x", (1, 0)),
        ("v;XCOLLAR;YCOLLAR", "a x y", (1, 2)),
        ("v;H-Wert;R-Wert", "a y x", (2, 1)),
        ("Y;Zr;X;Y", "a b x y", (2, 3)),
        ("N (%);E (m);N (m)", "a x y", (1, 2)),
        ("Länge;Breite;Lon;Lat", "a b lon lat", (2, 3)),
        ("Länge;Breite;Rechtswert;Hochwert", "a b x y", (2, 3)),
        ("Länge (m);Breite (m);geogr. Länge;geogr. Breite", "a b lon lat", (2, 3)),
        ("East (mm/yr);North (mm/yr);Longitude;Latitude", "across along lon lat", (2, 3)),
        ("East;North;Longitude;Latitude", "a b lon lat", (2, 3)),
        ("East;North;Longitude;Latitude", "across along lon lat", (0, 1)),
    ],
)
def test_a_measurement_named_like_an_axis_is_passed_over(headings, kinds, expected):
    placement = guess_placement(wide_survey(headings, kinds))
    assert (placement.x, placement.y) == expected


@pytest.mark.parametrize("station", ["Pozo", "Messstelle", "Nom du forage", "well_name"])
def test_dated_samples_from_several_wells_are_no_section(station):
    with pytest.raises(GeopaqError, match="--stations"):
        guess_placement(table_with(f"{station};date;depth;v", "name day a b"))


def first_place(headings, *rows):
    Path("t").write_text("\n".join([headings, *rows * 4]), "utf-8")
    table = read_table(Path("t"))
    stations = read_stations(table, replace(guess_placement(table), kind="degrees"))
    return stations.frame.degrees(stations.points)[0]


@pytest.mark.parametrize(
    "headings",
    [
        "LatD,LatM,LatS,LatH,LonD,LonM,LonS,LonH",
        "LATDEG,LATMIN,LATSEC,LATDIR,LONDEG,LONMIN,LONSEC,LONDIR",
        "Lat grados,Lat minutos,Lat segundos,Hem,Lon grados,Lon minutos,Lon segundos,Hem",
        "Latitude,minutes,secondes,N/S,Longitude,minutes,secondes,E/O",
        "Breite Grad,Breite Minuten,Breite Sekunden,N/S,Länge Grad,Minuten,Sekunden,O/W",
        "Latitude,,,,Longitude,,,",
    ],
)
def test_minutes_and_seconds_in_columns_of_their_own_are_added(headings):
    place = first_place(f"{headings},v", "47,30,36,N,3,21,9,W,1", "47,45,0,N,3,5,30,W,2")
    assert_allclose(place, [-3.3525, 47.51])


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("NS,lat,EW,lon", "S,{},W,3.25"),
        ("lat,lon,lat_hem,lon_hem", "{},3.25,S,W"),
        ("lat,lat_dir,lon,lon_dir", "{},South,3.25,West"),
        ("Latitud (°S),Longitud (°O)", "{},3.25"),
        ("südl. Breite,westl. Länge", "{},3.25"),
        ("lat,lon", "{}° Sud,3°15' Ouest"),
        ("lat,lon,wind_dir", "-{},-3.25,E"),
    ],
)
def test_the_hemisphere_counts_wherever_it_is_written(headings, row):
    place = first_place(f"{headings},v", row.format(47.5) + ",1", row.format(47.75) + ",2")
    assert_allclose(place, [-3.25, -47.5])


def test_the_s_of_seconds_is_not_the_south():
    assert (to_degrees("47d30m36s"), to_degrees("47d30m36sS")) == pytest.approx((47.51, -47.51))


@pytest.mark.parametrize(("zones", "warned"), [("30T 31T", True), ("31 31", False), ("1 2", False)])
def test_stations_in_several_utm_zones_are_warned_of(zones, warned):
    rows = "Huso,x,y\n{},740000,4600000\n{},260000,4610000".format(*zones.split())
    Path("t").write_text(rows)
    table = read_table(Path("t"))
    notes = read_stations(table, guess_placement(table)).notes
    assert [note.key for note in notes] == (["note.utm_zones"] if warned else [])


def test_a_system_of_heights_is_refused_as_a_crs():
    assert len(parse_crs("EPSG:2154").axis_info) == 2
    with pytest.raises(GeopaqError, match="EPSG:5703"):
        parse_crs("EPSG:5703")
