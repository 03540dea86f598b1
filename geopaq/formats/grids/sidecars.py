"""The files beside a grid that say where it is: ESRI's .prj and GDAL's .aux.xml."""

import html
import re
import tempfile
from pathlib import Path

from geopaq.formats.files import any_case, read_lines, write_lines
from geopaq.formats.frame import parse_crs
from geopaq.messages import GeopaqError, Note, optional

# These formats keep their CRS in a .prj too, which is theirs if they share its name.
_OWNERS_OF_PRJ = (".shp", ".bil", ".flt", ".sdat")


def _aux(path: Path) -> Path:
    return path.with_name(f"{path.name}.aux.xml")


def _prj_is_taken(path: Path) -> bool:
    return any(any_case(path.with_suffix(suffix)).exists() for suffix in _OWNERS_OF_PRJ)


def remove_sidecars(path: Path) -> None:
    """GDAL prefers these to a file's own CRS, cells and mask, so those of an old one must go."""
    for suffix in (".aux.xml", ".ovr", ".msk"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def write_crs_beside(path: Path, crs: str | None, as_prj: bool = False) -> None:
    remove_sidecars(path)
    if as_prj and not _prj_is_taken(path):
        projection = any_case(path.with_suffix(".prj"))
        if crs:
            write_lines(projection, [parse_crs(crs).to_wkt("WKT1_ESRI")])
        else:
            projection.unlink(missing_ok=True)
    elif crs:
        text = html.escape(parse_crs(crs).to_wkt(), quote=False)
        write_lines(_aux(path), ["<PAMDataset>", f"  <SRS>{text}</SRS>", "</PAMDataset>"])


def read_crs_beside(path: Path, from_prj: bool = False) -> tuple[str | None, tuple[Note, ...]]:
    """A CRS that cannot be used costs a note, and not the grid."""
    source = _aux(path)
    try:
        if found := re.search(r"<SRS[^>]*>([^<]+)</SRS>", _text(source)):
            text = html.unescape(found[1])
        else:
            source = any_case(path.with_suffix(".prj"))
            text = _text(source) if from_prj else ""
            if text and _prj_is_taken(path):
                return None, (Note("note.prj_taken", file=source),)
        if text.lower().startswith("projection"):
            text = _from_arcinfo(text)
        if text:
            parse_crs(text)
        return text or None, ()
    except GeopaqError as error:
        return None, (Note("note.prj_unused", file=source, reason=str(error)[:200]),)


def _text(path: Path) -> str:
    return "\n".join(read_lines(path)).strip() if path.is_file() and path.stat().st_size else ""


def _from_arcinfo(text: str) -> str:
    """ArcInfo's lines of keywords as WKT. GDAL reads them only beside a grid, so it gets one."""
    rasterio = optional("rasterio", "gis")
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "cell.asc")
        grid.write_text("ncols 1\nnrows 1\nxllcorner 1\nyllcorner 1\ncellsize 1\n0\n")
        grid.with_suffix(".prj").write_text(f"{text}\n", "utf-8")
        with rasterio.open(grid, driver="AAIGrid") as raster:
            known = raster.crs and (raster.crs.is_projected or raster.crs.is_geographic)
            return str(raster.crs.to_wkt()) if known else text
