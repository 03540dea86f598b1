"""Vector layers in GeoJSON, GeoPackage, FlatGeobuf, KML and shapefiles, through pyogrio."""

import codecs
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geopaq.formats.files import check_size, read_bytes
from geopaq.formats.tables.archives import unpacked
from geopaq.formats.tables.placemarks import filled_fields, kml_shapes
from geopaq.messages import GeopaqError, Note, optional, require

_SIGNATURES = {
    ".geojson": b"{",
    ".json": b"{",
    ".gpkg": b"SQLite",
    ".shp": b"\x00\x00\x27\x0a",
    ".fgb": b"fgb",
    ".kml": b"<",
    ".kmz": b"PK",
}
LAYER_SUFFIXES = tuple(_SIGNATURES)


@dataclass(frozen=True, eq=False)
class VectorLayer:
    geometries: NDArray[Any]
    fields: dict[str, NDArray[Any]]
    crs: str | None
    notes: tuple[Note, ...]


def read_layer(path: Path, name: str | None = None, kinds: Sequence[str] = ()) -> VectorLayer:
    """With no `name`, the first layer of the first of these `kinds` of shape that the file has."""
    pyogrio, shapely = optional("pyogrio", "gis"), optional("shapely", "gis")
    check_size(path)
    # GDAL picks a driver by content, and some drivers follow links to other files or hosts.
    with path.open("rb") as stream:
        start = stream.read(4096).lstrip(codecs.BOM_UTF8 + b" \t\r\n")
    suffix = path.suffix.lower()
    require(path.stat().st_size, "error.empty_file", "file", file=path)
    require(
        start.startswith(_SIGNATURES[suffix]), "error.signature", "file", file=path, suffix=suffix
    )
    if suffix in (".kml", ".kmz"):
        return _kml_layer(path)
    source = f"GeoJSON:{path.resolve()}" if suffix.endswith("json") else str(path.resolve())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            held = {str(layer): kind for layer, kind in pyogrio.list_layers(source) if kind}
            suited = [layer for kind in kinds for layer in held if kind in held[layer]]
            names = list(dict.fromkeys([*suited, *held]))
            require(
                name is None or name in names,
                "error.choice",
                "sheet",
                text=name,
                choices=", ".join(names),
            )
            require(names, "error.no_rows", "file", file=path)
            meta, _, shapes, columns = pyogrio.raw.read(
                source, layer=name or names[0], force_2d=False, datetime_as_string=True
            )
        geometries = shapely.from_wkb(shapes)
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError) as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error
    notes = []
    if name is None and len(names) > 1:
        notes.append(Note("note.sheet", name=names[0], names=", ".join(names)))
    fields = dict(zip(meta["fields"], columns, strict=True))
    return VectorLayer(geometries, fields, meta["crs"], tuple(notes))


def _kml_layer(path: Path) -> VectorLayer:
    """Every folder as one layer. Not by GDAL, whose driver depends on how it was built."""
    shapely = optional("shapely", "gis")
    data, notes = unpacked(path, read_bytes(path), None)
    shapes, records = [], []
    try:
        for record, parts in kml_shapes(path, data):
            for kind, rings in parts:
                records.append(record)
                if kind == "Polygon":
                    shapes.append(shapely.Polygon(rings[0], rings[1:]))
                else:
                    shapes.append(getattr(shapely, kind)(rings[0]))
    except GeopaqError:
        raise
    except (ValueError, IndexError, shapely.errors.ShapelyError) as error:
        raise GeopaqError("error.unreadable", "file", file=path, reason=error) from error
    require(shapes, "error.no_rows", "file", file=path)
    fields = {
        name: np.array([record.get(name, "") for record in records], dtype=object)
        for name in filled_fields(path, records)
    }
    return VectorLayer(np.array(shapes, dtype=object), fields, "EPSG:4326", tuple(notes))
