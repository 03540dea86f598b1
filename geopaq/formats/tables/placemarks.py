"""GPX and KML files, which are always in degrees of WGS 84."""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from geopaq.formats.tables.columns import Column, TextColumn
from geopaq.formats.tables.table import MAX_COLUMNS
from geopaq.messages import GeopaqError, Note, require

Record = dict[str, str]
Ring = list[tuple[float, float]]
_ROOT = re.compile(rb"<(?:\w+:)?(?:gpx|kml)[\s>]")
# ArcGIS writes a feature's attributes as a table of two columns, in its description.
_ATTRIBUTE_ROW = re.compile(
    r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.I
)


def is_placemarks(data: bytes) -> bool:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and bool(_ROOT.search(start))


def _text(element: ElementTree.Element | None) -> str:
    return "" if element is None else (element.text or "").strip()


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _gpx_records(root: ElementTree.Element) -> Iterator[Record]:
    """The waypoints, or else the points of the tracks, or else those of the routes."""
    kinds = (root.findall(f".//{{*}}{kind}") for kind in ("wpt", "trkpt", "rtept"))
    for point in next(filter(None, kinds), []):
        fields = {_tag(part): _text(part) for part in point.iter() if _text(part)}
        yield fields | {"longitude": point.get("lon", ""), "latitude": point.get("lat", "")}


def _kml_fields(mark: ElementTree.Element) -> Record:
    description = _text(mark.find("{*}description"))
    attributes = _ATTRIBUTE_ROW.findall(description)
    record = {"name": _text(mark.find("{*}name"))}
    for name, text in attributes:
        record[html.unescape(name).strip()] = html.unescape(text).strip()
    if not attributes:
        record["description"] = description
    record.setdefault("time", _text(mark.find("{*}TimeStamp/{*}when")))
    for item in mark.iterfind(".//{*}Data"):
        record[item.get("name", "")] = _text(item.find("{*}value"))
    for item in mark.iterfind(".//{*}SimpleData"):
        record[item.get("name", "")] = _text(item)
    return record


def _vertices(element: ElementTree.Element | None) -> list[list[str]]:
    return [vertex.split(",") for vertex in re.sub(r"\s?,\s*", ",", _text(element)).split()]


def _kml_records(root: ElementTree.Element) -> Iterator[Record]:
    """The placemarks of every folder. One that is not a point gives an empty record."""
    for mark in root.iterfind(".//{*}Placemark"):
        place = next(iter(_vertices(mark.find(".//{*}Point/{*}coordinates"))), [])
        if len(place) < 2:
            yield {}
            continue
        altitude = place[2] if len(place) > 2 and place[2].strip("0.") else ""
        fields = _kml_fields(mark)
        yield {"altitude": altitude} | fields | {"longitude": place[0], "latitude": place[1]}


def _root(path: Path, data: bytes) -> ElementTree.Element:
    # Neither format declares entities, which could be made to expand without end.
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise GeopaqError("error.unreadable", "file", file=path, reason="<!ENTITY")
    try:
        return ElementTree.fromstring(data.lstrip(b" \t\r\n"))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error


def kml_shapes(path: Path, data: bytes) -> Iterator[tuple[Record, list[tuple[str, list[Ring]]]]]:
    """Each placemark's fields, and the kind and the rings of each of its parts."""
    for mark in _root(path, data).iterfind(".//{*}Placemark"):
        parts = []
        for part in mark.iter():
            if _tag(part) in ("Point", "LineString", "Polygon"):
                lines = map(_vertices, part.iterfind(".//{*}coordinates"))
                rings = [[(float(x), float(y)) for x, y, *_ in line] for line in lines]
                parts.append((_tag(part), rings))
        yield _kml_fields(mark), parts


def filled_fields(path: Path, records: list[Record]) -> list[str]:
    names = dict.fromkeys(name for record in records for name, text in record.items() if text)
    require(len(names) <= MAX_COLUMNS, "error.columns", "file", file=path, limit=MAX_COLUMNS)
    return list(names)


def read_placemarks(path: Path, data: bytes) -> tuple[dict[str, Column], list[Note]]:
    """The longitude, the latitude, and every field that some point fills."""
    root = _root(path, data)
    everything = list(_gpx_records(root) if _tag(root) == "gpx" else _kml_records(root))
    records = [record for record in everything if record]
    require(records, "error.not_points" if everything else "error.no_rows", "file", file=path)
    columns: dict[str, Column] = {
        name: TextColumn([record.get(name, "") for record in records])
        for name in dict.fromkeys(("longitude", "latitude", *filled_fields(path, records)))
    }
    others = len(everything) - len(records)
    return columns, [Note("note.not_points", count=others)] if others else []
