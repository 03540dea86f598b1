"""Inputs that the first release misread or refused, each with its right answer."""

import pytest

from tests.support import DATA, cli_table, run_cli

MEAN = 48.3585


def in_folder(folder, command):
    return [DATA / "faults" / folder / word if "." in word else word for word in command.split()]


@pytest.mark.parametrize(
    ("folder", "command", "count", "mean", "note"),
    [
        ("usgs-rdb", "sites.rdb --value alt_va --lonlat", 20, MEAN, "dec_long_va and dec_lat_va"),
        (
            "dms-coordinates",
            "sites.csv --value value --lonlat",
            20,
            MEAN,
            "lat_0=46.8227 +lon_0=-3.2568",
        ),
        ("r-rownames-with-gap", "soil.txt --value price", 20, MEAN, "x and y"),
        (
            "dwd-station-list",
            "stations.txt --value Stationshoehe --lonlat",
            20,
            337.95,
            "geoLaenge and geoBreite",
        ),
        (
            "odv-continuation-rows",
            "casts.txt --value Temperature --x Latitude --y Depth",
            20,
            15.644,
            "",
        ),
        ("cnv-header", "cast.cnv --value t090", 20, 12.0896, ""),
        ("gpx-waypoints", "pts.gpx --value ele", 20, MEAN, "lat_0=46.8227 +lon_0=-3.2568"),
        ("kml-placemarks", "pts.kml --value rain", 20, MEAN, "lat_0=46.8227 +lon_0=-3.2568"),
        ("cp1251-headings", "wells.txt --value Мощность", 20, MEAN, "--encoding"),
        ("numeric-headings", "rain.csv --value 101", 20, MEAN, ""),
        ("total-row", "data.csv --value value", 20, MEAN, "left out, from line 22"),
        ("minus-nine-code-unwarned", "cores.dat --value Salt", 20, 87.735, "--missing -9"),
        ("bln-xyz-contours", "lines.bln --value 3 --contours", 18, 150, ""),
        (
            "stations-and-measures-apart",
            "obs.csv --value t --stations stations.csv --where date=20230101000000",
            10,
            48.289,
            "at 10 stations",
        ),
    ],
)
def test_the_table_gives_its_count_and_its_mean(folder, command, count, mean, note):
    code, out, said = run_cli("stats", *in_folder(folder, command))
    figures = dict(line.split(",") for line in out.splitlines())
    assert code == 0 and note in said, said
    assert (int(figures["count"]), float(figures["mean"])) == (count, pytest.approx(mean, abs=5e-5))


@pytest.mark.parametrize(
    ("folder", "command", "columns"),
    [
        (
            "date-depth-beats-prefixed-lonlat",
            "wells.csv --value nitrate",
            "site_longitude and site_latitude",
        ),
        (
            "prefixed-lonlat-names",
            "air.csv --value ozone",
            "site_longitude_deg and site_latitude_deg",
        ),
        ("latitud-longitud-swapped", "ruido.csv --value nivel --lonlat", "Longitud and Latitud"),
    ],
)
def test_the_columns_of_degrees_are_taken_and_named(folder, command, columns):
    arguments = [*in_folder(folder, command), "--model", "sph(1, 50)"]
    assert f"Columns {columns} are taken as x and y" in run_cli("fit", *arguments)[2]


def test_a_latitude_in_the_first_column_is_still_y():
    arguments = in_folder("latitud-longitud-swapped", "ruido.csv --value nivel --lonlat --cell 5")
    nodes = cli_table("krige", *arguments, "--model", "sph(1, 50)")
    assert nodes.lon.between(-73.3, -72.7).all() and nodes.lat.between(-37.1, -36.5).all()


@pytest.mark.parametrize(
    ("folder", "command", "message"),
    [
        ("gslib-grid-value-as-x", "field.dat --value Primary", "has no coordinates"),
        ("stations-and-measures-apart", "obs.csv --value t", "--stations"),
    ],
)
def test_a_table_with_no_places_is_not_mapped(folder, command, message):
    code, out, said = run_cli("krige", *in_folder(folder, command))
    assert (code, out) == (2, "") and message in said
