"""INGRID's parameter file: sections between asterisks, each a fixed list of `value=label` lines."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from geopaq.formats.files import read_lines
from geopaq.formats.grids.common import header_number
from geopaq.messages import exact, printable, require, say


@dataclass(frozen=True)
class IngridParameters:
    """The numbers are in the order of the file."""

    title: str
    fortran: str | None
    cuts: tuple[float, ...]
    x_min: float
    x_max: float
    y_min: float
    y_max: float
    low: float
    high: float
    width: float
    height: float
    x_steps: float
    y_steps: float
    data_kind: float
    print_points: float
    point_count: float
    coefficient: float
    constant: float
    logarithm: float
    threshold: float
    missing: float
    method: float
    min_points: float
    first_radius: float
    last_radius: float
    statistics: float
    angles: float
    dx: float
    dy: float
    print_values: float
    print_isolines: float
    write_semis: float
    print_greys: float
    cut_kind: float
    dark_maximum: float
    grey_low: float
    grey_high: float
    draw_isolines: float
    keep_isolines: float
    first_level: float
    last_level: float
    interval: float
    mark_points: float
    read_isolines: float
    read_mask: float
    keep_inside: float
    read_overlays: float


_SECTION_SIZES = (10, 8, 8, 3, 5, 6, 1, 2, 1)
_NUMBERS = [part.name for part in dataclasses.fields(IngridParameters)[3:]]
_ALLOWED = {"data_kind": (0, 1, 2), "method": (0, 1, 2, 3, 4), "cut_kind": (0, 1, 2)}


def read_ingrid_parameters(path: Path) -> IngridParameters:
    title, fortran = "", ""
    cuts: tuple[float, ...] = ()
    sections: list[tuple[int, list[tuple[int, float]]]] = []
    for number, line in enumerate(map(str.strip, read_lines(path)), 1):
        if line.startswith("***"):
            sections.append((number, []))
        elif not sections:
            title = title or printable(line)
        elif re.match(r"(SUITE )?FORMAT", line, re.IGNORECASE):
            fortran += re.split("[=:]", line + ":", maxsplit=1)[1].rstrip(": ").strip()
        elif re.match(r"V?A1\s*=", line, re.IGNORECASE):
            cuts = tuple(
                header_number(path, number, word) for word in re.findall(r"=\s*([^\sV]+)", line)
            )
        elif line and len(sections) <= len(_SECTION_SIZES):
            sections[-1][1].append(
                (number, header_number(path, number, line.partition("=")[0].strip()))
            )
    require(
        len(sections) >= len(_SECTION_SIZES),
        "error.ingrid_sections",
        "file",
        file=path,
        count=len(sections),
    )
    for (line_number, found), size in zip(sections, _SECTION_SIZES, strict=False):
        require(
            len(found) == size,
            "error.ingrid_section",
            "file",
            file=path,
            line=line_number,
            count=len(found),
            expected=size,
        )
    numbers = [entry for _, found in sections for entry in found]
    for name, (line_number, value) in zip(_NUMBERS, numbers, strict=True):
        require(
            value in _ALLOWED.get(name, (value,)),
            "error.grid_line",
            "file",
            file=path,
            line=line_number,
        )
    return IngridParameters(
        title, None if "*" in fortran else fortran or None, cuts, *(value for _, value in numbers)
    )


def ingrid_sections() -> dict[str, list[str]]:
    """The names of the numbers in each section, by the key of its heading."""
    keys = ("window", "data", "method", "print", "greys", "levels", "others", "mask", "overlays")
    names = iter(_NUMBERS)
    return {
        f"ingrid_{key}": list(itertools.islice(names, size))
        for key, size in zip(keys, _SECTION_SIZES, strict=True)
    }


def ingrid_parameter_lines(given: IngridParameters) -> Iterator[str]:
    # A title that starts with asterisks would open a section.
    yield given.title.lstrip("* ")
    for heading, names in ingrid_sections().items():
        yield f"*** {say(f'heading.{heading}')} ***"
        for name in names:
            if name == "grey_high":
                cuts = given.cuts or (0.0,) * 6
                yield " ".join(f"VA{number}= {exact(cut)}" for number, cut in enumerate(cuts, 1))
            label = say(f"field.ingrid-parameters/{name}")
            yield f"{exact(getattr(given, name)):>10}={label}"
            if name == "missing":
                yield f"FORMAT DE LECTURE ={given.fortran or ''}"
                yield "SUITE FORMAT :"
    yield "*** FIN ***"
