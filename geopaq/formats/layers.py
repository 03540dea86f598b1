"""Vector layers in GeoJSON, GeoPackage and shapefiles, through pyogrio."""

import codecs
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from geopaq.formats.files import check_size
from geopaq.messages import GeopaqError, Note, optional, require

LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")
_SIGNATURES = {".gpkg": b"SQLite", ".shp": b"\x00\x00\x27\x0a", ".json": b"{", ".geojson": b"{"}


@dataclass(frozen=True, eq=False)
class VectorLayer:
    geometries: NDArray[Any]
    fields: dict[str, NDArray[Any]]
    crs: str | None
    notes: tuple[Note, ...]


def read_layer(path: Path, name: str | None = None) -> VectorLayer:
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
    source = f"GeoJSON:{path.resolve()}" if suffix.endswith("json") else str(path.resolve())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = [str(layer) for layer, kind in pyogrio.list_layers(source) if kind]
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
    notes = (Note("note.sheet", name=names[0], names=", ".join(names)),) * (
        name is None and len(names) > 1
    )
    return VectorLayer(
        geometries, dict(zip(meta["fields"], columns, strict=True)), meta["crs"], notes
    )
