"""What the words of a heading say about its column: an axis, a date, a depth or an id."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from geopaq.formats.tables.table import plain_name, split_unit


def _vocabulary(text: str) -> set[str]:
    return {plain_name(word) for word in text.split()}


def _glued(stems: Iterable[str], affixes: Iterable[str]) -> set[str]:
    pairs = list(itertools.product(stems, ("", *affixes)))
    return {stem + affix for stem, affix in pairs} | {affix + stem for stem, affix in pairs}


# Words that leave a coordinate what it is: its unit, its system, or "coordinate" itself.
_OF_THE_PLANE = _vocabulary(
    """m km ft feet metre metres meter meters coord coords coordinate coordinates coordonnée
    coordenada coordenadas koord koordinate co utm l93 lambert lamb rd gk lv bng os osgb mga etrs
    proj grid map loc location pos position point pt coordonnées koordinaten"""
)
_OF_DEGREES = _vocabulary(
    """dd deg degree degrees degrés grados graus grad dec decimal dms wgs wgs84 nad geo gps
    geographic geographische geografische coord e w n s o east west north south
    östl westl nördl südl"""
)
_NEUTRAL = _OF_THE_PLANE | _OF_DEGREES | _vocabulary("in en de du the of")
# With one of these, a heading is about a coordinate, or is a component of something else.
_NOT_A_PLACE = _vocabulary(
    """error err erreur fehler sd std stdev sigma var variance accuracy acc uncertainty precision
    residual offset shift delta diff size res resolution flag qc qv qf quality min max minute
    minutes sec second seconds dir hem hemisphere wind vent vel velocity speed vitesse current
    accel acceleration mag gyro gradient slope displacement flux"""
)
_EAST = _vocabulary(
    """x east easting eastings est este leste ost ostwert oost rechts rechtswert abscisse abscisses
    abscisa abscissa"""
)
_NORTH = _vocabulary(
    "y north northing northings nord norte nordwert noord hoch hochwert ordonnée ordonnées ordenada"
)
_LONGITUDE = _vocabulary(
    """lon long lng longitude longitud longitudine länge laenge längengrad laengengrad lengtegraad
    долгота 经度 経度"""
)
_LATITUDE = _vocabulary(
    "lat latitude latitud latitudine breite breitengrad breedtegraad широта 纬度 緯度"
)
EASTINGS = _glued(_EAST, _OF_THE_PLANE) | _vocabulary("utme utml coordsx1 coorde rwert gkr e32 e33")
# "Coordonnée" and "coordenada" are spelt as "co" and an ordinate, but name neither axis.
NORTHINGS = _glued(_NORTH, _OF_THE_PLANE) - _vocabulary(
    "coordonnée coordonnées coordenada"
) | _vocabulary("utmn coordsx2 coordn hwert gkh n32 n33")
_GLUED_TO_DEGREES = {word for word in _OF_DEGREES if len(word) > 1}
LONGITUDES = _glued(_LONGITUDE, _GLUED_TO_DEGREES | {"x"})
LATITUDES = _glued(_LATITUDE, _GLUED_TO_DEGREES | {"y"})
# These are also the plain words for a length and a width.
_SIZES = _vocabulary("länge laenge breite")
_LENGTH_UNIT = re.compile(r"[µmcdk]?m")
# A concentration, a speed or a field: `Y (ppm)` is yttrium, and `East (mm/yr)` a velocity.
_QUANTITY_UNIT = re.compile(r".*(%|/ ?(s|sec|h|d|yr?|an?|k?g|t|[lL])\b).*|pp[mb]|nT|mGal|m s-1")
# Too short or too common to count unless both are there, and nothing better is.
_INITIALS = (("e", "n"), ("rw", "hw"), ("col", "row"), ("column", "row"))
_GLUED_DEGREES = (
    re.compile(r"(?:longitude?|long?|lng)(.+)|(.+?)(?:longitude?|long?|lng)"),
    re.compile(r"(?:latitude?|lat)(.+)|(.+?)(?:latitude?|lat)"),
)
# XCOLLAR and midx, but not dx or Max.
_GLUED_LETTERS = (re.compile(r"x(.+)|(.{3,})x"), re.compile(r"y(.+)|(.{3,})y"))

TIMES = _vocabulary(
    "date time datetime timestamp temps day days jour jours fecha data datum zeit tag dia дата"
)
PERIODS = _vocabulary(
    """year yr année an año ano jahr month mois mes monat week semaine hour heure hora season
    saison campaign campagne yyyy"""
)
DEPTHS = _vocabulary(
    "depth depthm prof profondeur profundidad profundidade profondità tiefe teufe глубина"
)
_OF_SAMPLING = _NEUTRAL | _vocabulary("sample sampling sensor ctd mid cm prélèvement mesure")
LAYERS = _vocabulary("pressure pres prs ctdprs dbar horizon layer couche capa camada schicht")
PARAMETERS = _vocabulary(
    """parameter param paramètre parámetro variable analyte element élément substance stoff
    determinand characteristic pollutant polluant contaminante poluente schadstoff species espèce
    compound constituent component indicator unit units unité unidad unidade einheit"""
)
IDS = _vocabulary(
    """id name nom station stationid site siteid well wellid puits no numero code sample sampleid
    fid point"""
)
FIXED_PLACES = _vocabulary(
    """station site well borehole piezometer puits forage piézomètre pozo sondeo sitio estación poço
    ponto estação messstelle brunnen bohrung pegel"""
)
STATION_WORDS = IDS | _vocabulary(
    """stations sta stn stid wmo gauge gage hole bhid borehole profile plot location poste num
    number nr nummer numer key ident estación estação estacion pozo poço sitio nombre nome código
    messstelle"""
)
BOOKKEEPING = (
    TIMES
    | PERIODS
    | STATION_WORDS
    | _vocabulary("doy julian minute index row fold objectid unnamed flag qc qv qf")
) - {"data"}


@lru_cache(maxsize=4096)
def heading_words(heading: str) -> tuple[str, ...]:
    """`dec_lat_va`, `geoBreite` and `X(L93)` as their plain words and numbers."""
    text = unicodedata.normalize("NFKC", heading[:200].replace("°", " ").replace("º", " "))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return tuple(map(plain_name, re.findall(r"[^\W\d_]+|\d+", parted)))


def speaks_of(heading: str, vocabulary: set[str]) -> bool:
    """Whether any word of a heading, its unit aside, is in the vocabulary."""
    name = split_unit(heading)[0]
    return plain_name(name) in vocabulary or not vocabulary.isdisjoint(heading_words(name))


def speaks_only_of(heading: str, vocabulary: set[str]) -> bool:
    """Whether a heading is `Day of year` or `site_no`, and not `rain per day`."""
    words = {word for word in heading_words(split_unit(heading)[0]) if word.isalpha()}
    return not words.isdisjoint(vocabulary) and words <= vocabulary | _NEUTRAL


def is_sampling_depth(heading: str) -> bool:
    """Where a reading was taken, and not the depth of the snow, the well or the sea."""
    words = {word for word in heading_words(split_unit(heading)[0]) if word.isalpha()}
    return not words.isdisjoint(DEPTHS) and words <= DEPTHS | _OF_SAMPLING


def column_named(headings: Sequence[str], names: set[str]) -> int | None:
    """The first column whose whole name is one of these."""
    plain = (plain_name(split_unit(heading)[0]) for heading in headings)
    return next((column for column, name in enumerate(plain) if name in names), None)


@dataclass(frozen=True)
class AxisName:
    """A heading that names axis 0 or 1. `others` are its words that say something more."""

    axis: int
    degrees: bool
    others: frozenset[str]
    whole_word: bool = True


def _names_a_quantity(heading: str) -> bool:
    name, unit = split_unit(heading)
    is_size = plain_name(name) in _SIZES and _LENGTH_UNIT.fullmatch(unit)
    return bool(is_size or _QUANTITY_UNIT.fullmatch(unit))


@lru_cache(maxsize=4096)
def axis_name(heading: str) -> AxisName | None:
    if _names_a_quantity(heading):
        return None
    words = heading_words(heading)
    name = plain_name(split_unit(heading)[0])
    for degrees, vocabularies in ((True, (LONGITUDES, LATITUDES)), (False, (EASTINGS, NORTHINGS))):
        found = [axis for axis in (0, 1) if vocabularies[axis].intersection((name, *words))]
        if len(found) == 2:
            # Surveyors call the northing X, so in `X (Northing)` the word decides.
            spelt = {word for word in words if len(word) > 1}
            found = [axis for axis in (0, 1) if vocabularies[axis] & spelt]
            return AxisName(found[0], degrees, frozenset()) if len(found) == 1 else None
        for axis in found:
            if name in vocabularies[axis]:
                return AxisName(axis, degrees, frozenset())
            rest = set(words) - vocabularies[axis] - _NEUTRAL
            return AxisName(axis, degrees, frozenset(word for word in rest if word.isalpha()))
    letters = {word for word in words if word.isalpha()}
    for axis, initial in enumerate("en"):
        if len(letters) > 1 and letters - _OF_THE_PLANE == {initial} and letters != {initial, "m"}:
            return AxisName(axis, False, frozenset())
    for degrees, patterns in ((True, _GLUED_DEGREES), (False, _GLUED_LETTERS)):
        for axis, pattern in enumerate(patterns):
            if glued := pattern.fullmatch(name):
                return AxisName(axis, degrees, frozenset({glued[1] or glued[2]}), whole_word=False)
    return None


@dataclass(frozen=True)
class NamedPair:
    """Two columns that are named as x and y. The lower the `doubt`, the plainer their names."""

    x: int
    y: int
    degrees: bool
    doubt: int


def _doubt(x: AxisName, y: AxisName) -> int | None:
    """None if the two names do not go together. Projected coordinates serve as they are."""
    if x.degrees != y.degrees or not _NOT_A_PLACE.isdisjoint(x.others | y.others):
        return None
    if x.others != y.others:
        return 4 if x.degrees and x.whole_word and y.whole_word else None
    if not x.others:
        return 1 if x.degrees else 0
    return 2 if x.degrees else 3


def named_pairs(headings: Sequence[str]) -> list[NamedPair]:
    """Every pair of columns that could be the coordinates by their names, the plainest first."""
    axes = [(column, axis_name(heading)) for column, heading in enumerate(headings)]
    xs, ys = (
        [(column, name) for column, name in axes if name and name.axis == axis][:12]
        for axis in (0, 1)
    )
    pairs = [
        NamedPair(x, y, x_name.degrees, doubt)
        for (x, x_name), (y, y_name) in itertools.product(xs, ys)
        # East Lake and North Lake are two stations, unless they stand side by side.
        if (doubt := _doubt(x_name, y_name)) is not None and (doubt != 3 or abs(x - y) == 1)
    ]
    pairs += _initial_pairs(headings)
    return sorted(pairs, key=lambda pair: (pair.doubt, _unlikeness(headings, pair)))


def _initial_pairs(headings: Sequence[str]) -> Iterator[NamedPair]:
    """E and N must stand side by side, since N is also nitrogen, or a count."""
    names = [
        "" if _names_a_quantity(heading) else plain_name(split_unit(heading)[0])
        for heading in headings
    ]
    for column, neighbours in enumerate(itertools.pairwise(names)):
        if neighbours in _INITIALS:
            yield NamedPair(column, column + 1, False, 5)
        elif neighbours[::-1] in _INITIALS:
            yield NamedPair(column + 1, column, False, 5)


def _unlikeness(headings: Sequence[str], pair: NamedPair) -> tuple[bool, int, float]:
    """Among pairs that are named as plainly, the lower the better.

    Länge and Breite come after Lon and Lat. Of X_UTM, Y_UTM, X_L93 and Y_L93, each x goes with the
    y that is written most like it. Of two columns Y, one being yttrium, it goes with the next.
    """
    x_words, y_words = (set(heading_words(headings[column])) for column in (pair.x, pair.y))
    y_twice = headings.count(headings[pair.y]) > 1
    distance = abs(pair.y - pair.x - 0.5) if y_twice else 0
    return may_be_sizes(headings, pair), len(x_words ^ y_words), distance


def may_be_sizes(headings: Sequence[str], pair: NamedPair) -> bool:
    return any(plain_name(headings[column]) in _SIZES for column in (pair.x, pair.y))


def coordinate_columns(headings: Sequence[str]) -> tuple[int, int] | None:
    """x and y by their names alone, or else a date and a depth."""
    if pairs := named_pairs(headings):
        return pairs[0].x, pairs[0].y
    date, depth = column_named(headings, TIMES), column_named(headings, DEPTHS)
    return None if date is None or depth is None else (date, depth)


def are_placeholders(headings: Sequence[str]) -> bool:
    """Whether headings say no more than numbers would: none, V1 V2 V3, or A B C."""
    names = [name for name in map(plain_name, headings) if name]
    stems = {name.rstrip("0123456789") for name in names}
    numbered = len(stems) == 1 and all(name[-1].isdigit() for name in names)
    made_up = stems <= _vocabulary("v x c f var col column field unnamed colonne champ")
    if stems == {""}:
        return names in (list(map(str, range(first, first + len(names)))) for first in (0, 1))
    return not names or (numbered and made_up) or names == list("abcdefghijkl"[: len(names)])
