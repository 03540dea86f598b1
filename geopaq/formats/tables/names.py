"""The usual names of coordinate and id columns."""

from collections.abc import Iterable, Sequence

from geopaq.formats.tables.table import plain_name, split_unit

_METRES = (
    "",
    "m",
    "km",
    "coord",
    "coordinate",
    "utm",
    "l93",
    "lambert",
    "rd",
    "loc",
    "location",
    "pos",
)
_DEGREES = ("", "dd", "deg", "wgs84", "decimal")


def _variants(stems: Iterable[str], affixes: Sequence[str]) -> set[str]:
    return {name for stem in stems for affix in affixes for name in (stem + affix, affix + stem)}


# In order of preference: projected coordinates serve as they are.
EASTINGS = _variants(("x", "east", "easting", "est", "abscisse"), _METRES) | {"utme", "pointx"}
NORTHINGS = _variants(("y", "north", "northing", "nord", "ordonnee"), _METRES) | {"utmn", "pointy"}
LONGITUDES = _variants(("lon", "long", "lng", "longitude"), _DEGREES)
LATITUDES = _variants(("lat", "latitude"), _DEGREES)
TIMES = {"date", "time", "datetime", "temps", "day", "days", "jour", "jours"}
DEPTHS = {"depth", "depthm", "prof", "profondeur"}
IDS = {
    "id",
    "name",
    "nom",
    "station",
    "stationid",
    "site",
    "siteid",
    "well",
    "wellid",
    "puits",
    "no",
    "numero",
    "code",
    "sample",
    "sampleid",
    "fid",
    "point",
}


def column_named(headings: Sequence[str], names: set[str]) -> int | None:
    return next(
        (
            column
            for column, text in enumerate(headings)
            if plain_name(split_unit(text)[0]) in names
        ),
        None,
    )


def coordinate_columns(headings: Sequence[str]) -> tuple[int, int] | None:
    for pair in ((EASTINGS, NORTHINGS), (LONGITUDES, LATITUDES), ({"e"}, {"n"}), (TIMES, DEPTHS)):
        x, y = (column_named(headings, names) for names in pair)
        if x is not None and y is not None:
            return x, y
    return None
