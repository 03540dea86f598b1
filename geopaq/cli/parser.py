"""The arguments of every command. Their help texts are in the catalogue."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

from geopaq.cli.arguments import (
    Parser,
    add_mask,
    add_reading,
    add_targets,
    grid_text,
    number_list,
    table_parser,
)
from geopaq.messages import LANGUAGES, locale_language, set_language
from geopaq.options.automap import MapOptions
from geopaq.options.decisions import DesignOptions, SimulationOptions, ZoneOptions
from geopaq.options.declaration import Options
from geopaq.options.gridding import GriddingOptions
from geopaq.options.groups import GroupOptions
from geopaq.options.kriging import LAYERS, KrigingOptions
from geopaq.options.reading import CovariateOptions, VariableOptions
from geopaq.options.structure import FitOptions, VariogramOptions
from geopaq.options.validation import ComparisonOptions, ValidationOptions


def _workstation() -> Parser:
    parser = Parser("", "sessions:workstation")
    parser.option("file", nargs="?", type=Path, metavar="FILE", text="open")
    parser.switch("--demo")
    parser.switch("--mono")
    return parser


def _run() -> Parser:
    parser = Parser("run", "sessions:replay")
    parser.option("journal", nargs="?", type=Path, metavar="JOURNAL")
    parser.switch("--demo")
    return parser


def _map() -> Parser:
    parser = table_parser("map", "automap:automap", MapOptions, GroupOptions, CovariateOptions)
    parser.set_defaults(unattended=True)
    parser.option("--title", metavar="TEXT")
    parser.option("--unit", metavar="TEXT")
    parser.option("--choices", type=Path, metavar="FILE")
    parser.option("--save-choices", metavar="FILE")
    add_targets(parser)
    return add_reading(parser)


def _stats() -> Parser:
    return add_reading(table_parser("stats", "summary:stats", GroupOptions))


def _variogram() -> Parser:
    parser = table_parser(
        "variogram", "describing:variogram", VariogramOptions, GroupOptions, CovariateOptions
    )
    parser.option("--model", metavar="TEXT", text="drawn_model")
    return add_reading(parser)


def _fit() -> Parser:
    return add_reading(
        table_parser("fit", "describing:fit", FitOptions, GroupOptions, CovariateOptions)
    )


def _krige() -> Parser:
    parser = table_parser(
        "krige", "estimating:krige", KrigingOptions, GroupOptions, VariableOptions
    )
    add_targets(parser)
    return add_reading(parser)


def _validate() -> Parser:
    parser = table_parser("validate", "estimating:validate", ValidationOptions, GroupOptions)
    parser.declare(KrigingOptions, without_group=LAYERS)
    parser.declare(VariableOptions)
    return add_reading(parser)


def _on_kriging(name: str, options: type[Options]) -> Parser:
    """A command that rests on a kriging of points."""
    parser = table_parser(
        name, f"deciding:{name}", options, GroupOptions, optional=name == "simulate"
    )
    parser.declare(KrigingOptions, without_group=LAYERS)
    parser.declare(VariableOptions)
    return parser


def _simulate() -> Parser:
    parser = _on_kriging("simulate", SimulationOptions)
    add_targets(parser)
    return add_reading(parser)


def _zones() -> Parser:
    parser = _on_kriging("zones", ZoneOptions)
    parser.usage = "geopaq zones FILE --value COL --zones POLYGONS [options]"
    parser.group("zones")
    parser.option("--zones", type=Path, metavar="POLYGONS", required=True)
    parser.option("--zone-field", metavar="NAME")
    parser.option("--curves", type=Path, metavar="OUT")
    parser.number("--cell", "SIZE", text="zone_cell")
    return add_reading(parser)


def _design() -> Parser:
    parser = _on_kriging("design", DesignOptions)
    parser.usage = "geopaq design FILE --value COL (--add N | --drop N) [options]"
    parser.group("design")
    parser.option("--candidates", type=Path, metavar="FILE")
    add_targets(parser, mapped=False)
    return add_reading(parser)


def _grid() -> Parser:
    parser = table_parser("grid", "gridding:grid", GriddingOptions, GroupOptions)
    parser.switch("--residuals")
    add_targets(parser)
    return add_reading(parser)


def _compare() -> Parser:
    parser = table_parser("compare", "gridding:compare", ComparisonOptions)
    parser.option("--model", metavar="TEXT")
    parser.number("--cell", "SIZE", text="compare_cell")
    return add_reading(parser)


def _contour() -> Parser:
    parser = Parser("contour", "mapping:contour")
    parser.usage = "geopaq contour GRIDFILE [options] -o OUT"
    parser.option("file", type=Path, metavar="GRIDFILE", text="grid_file")
    parser.option("-o", "--output", type=Path, metavar="OUT", text="contour_output")
    parser.option("--missing", metavar="CODE")
    parser.option("--crs")
    parser.option("--grid", type=grid_text, metavar="X0,Y0,DX,DY,NX,NY", text="own_grid")
    parser.option("--slice", action="append", default=[], metavar="AXIS=VALUE")
    add_mask(parser)
    parser.group("levels")
    parser.option("--levels", type=number_list, metavar="A,B,C")
    parser.number("--base", "B")
    parser.number("--interval", "I")
    for flag in ("--log", "--gravitational", "--bands"):
        parser.switch(flag)
    parser.group("picture")
    parser.option("--title", metavar="TEXT")
    parser.number("--width", "CM", text="paper_width")
    parser.number("--scale", "N")
    for flag in ("--no-fill", "--no-labels", "--alternate", "--dashed", "--diverging", "--surface"):
        parser.switch(flag)
    parser.option("--drape", type=Path, metavar="GRID")
    for flag in ("--lines", "--points", "--spot-values", "--isolines"):
        parser.option(flag, type=Path, action="append", default=[], metavar="FILE")
    parser.group("text")
    parser.option("--style", choices=("isolines", "greys", "symbols", "values"))
    parser.option("--cut", choices=("equal", "doubling"), default="equal")
    parser.option("--cuts", type=number_list, metavar="A,B,C,D,E,F")
    return parser


def _ingrid() -> Parser:
    parser = Parser("ingrid", "mapping:ingrid")
    parser.option("parameters", type=Path, metavar="PARAMETERS")
    parser.option("data", type=Path, nargs="?", metavar="DATA")
    parser.option("-o", "--output", type=Path, metavar="OUT", text="ingrid_output")
    parser.option("--set", action="append", default=[], metavar="NAME=VALUE", text="ingrid_set")
    parser.option("--mask", type=Path, metavar="FILE")
    for flag in ("--lines", "--points", "--spot-values", "--isolines"):
        parser.option(flag, type=Path, action="append", default=[], metavar="FILE")
    return parser


PARSERS: dict[str, Callable[[], Parser]] = {
    "map": _map,
    "run": _run,
    "stats": _stats,
    "variogram": _variogram,
    "fit": _fit,
    "krige": _krige,
    "validate": _validate,
    "simulate": _simulate,
    "zones": _zones,
    "design": _design,
    "grid": _grid,
    "compare": _compare,
    "contour": _contour,
    "ingrid": _ingrid,
}


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    joined: list[str] = []
    for word in arguments:
        # argparse would take `-87.5,10` or `-1e3` for an option.
        if (
            joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word)
        ) or joined[-1:] == ["--lang"]:
            joined[-1] += f"={word}"
        else:
            joined.append("--mono" if word.upper() == "/B" else word)
    asked = [word.removeprefix("--lang=") for word in joined if word.startswith("--lang=")]
    set_language(asked[-1] if asked and asked[-1] in LANGUAGES else locale_language())
    first = next((word for word in joined if not word.startswith("--lang=")), "")
    if first in PARSERS:
        joined.remove(first)
    return PARSERS.get(first, _workstation)().parse_args(
        joined, argparse.Namespace(words=tuple(joined))
    )
