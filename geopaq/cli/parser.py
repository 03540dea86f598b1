"""The arguments of every command. Their help texts are in the catalogue."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

from geopaq.cli.arguments import (
    Parser,
    add_drift,
    add_kriging,
    add_lags,
    add_mask,
    add_reading,
    add_search,
    add_targets,
    block_text,
    number_list,
    table_parser,
)
from geopaq.messages import LANGUAGES, locale_language, set_language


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


def _stats() -> Parser:
    return add_reading(table_parser("stats", "describing:stats"))


def _variogram() -> Parser:
    parser = table_parser("variogram", "describing:variogram")
    parser.option("--model", metavar="TEXT", text="drawn_model")
    add_lags(parser)
    add_drift(parser)
    return add_reading(parser)


def _fit() -> Parser:
    parser = table_parser("fit", "describing:fit")
    parser.option("--model", metavar="TEXT", text="form")
    parser.option("--fixed", type=lambda text: text.split(","), default=(), metavar="NAMES")
    parser.switch("--anisotropic")
    parser.switch("--generalised")
    add_lags(parser)
    add_drift(parser)
    return add_reading(parser)


def _krige() -> Parser:
    parser = table_parser("krige", "estimating:krige")
    add_kriging(parser)
    add_targets(parser)
    parser.option("--block", type=block_text, metavar="4x4")
    parser.group("layers")
    parser.option("--back", choices=("mean", "median"), default="mean")
    parser.number("--exceed", "LIMIT")
    parser.number("--confidence", "PERCENT")
    parser.switch("--with-drift")
    return add_reading(parser)


def _validate() -> Parser:
    parser = table_parser("validate", "estimating:validate")
    parser.option("--scheme", choices=("leave-one-out", "k-fold", "blocks"))
    parser.whole("--folds")
    add_kriging(parser)
    return add_reading(parser)


def _grid() -> Parser:
    parser = table_parser("grid", "gridding:grid")
    parser.option("--method", metavar="NAME", default="idw")
    parser.group("method")
    for flag, metavar in (
        ("--power", "P"),
        ("--smoothing", "S"),
        ("--tension", "T"),
        ("--width", "W"),
        ("--max-radius", "R"),
    ):
        parser.number(flag, metavar)
    parser.whole("--degree")
    parser.option("--kernel", metavar="NAME")
    parser.option("--statistic", choices=("mean", "sum"))
    parser.option("--fill", type=Path, metavar="GRID")
    parser.switch("--angles")
    parser.switch("--residuals")
    parser.group("preparation")
    parser.number("--coefficient", "A", 1.0)
    parser.number("--constant", "B", 0.0)
    parser.option("--valid", type=number_list, metavar="LOW,HIGH")
    parser.number("--log-threshold", "T")
    add_targets(parser)
    add_search(parser)
    return add_reading(parser)


def _compare() -> Parser:
    parser = table_parser("compare", "gridding:compare")
    parser.option("--methods", type=lambda text: text.split(","), metavar="A,B")
    parser.option("--model", metavar="TEXT")
    parser.option("--scheme", choices=("k-fold", "blocks"), default="k-fold")
    parser.whole("--folds", 10)
    parser.number("--cell", "SIZE", text="compare_cell")
    return add_reading(parser)


def _contour() -> Parser:
    parser = Parser("contour", "mapping:contour")
    parser.usage = "geopaq contour GRIDFILE [options] -o OUT"
    parser.option("file", type=Path, metavar="GRIDFILE", text="grid_file")
    parser.option("-o", "--output", type=Path, metavar="OUT", text="contour_output")
    parser.option("--missing", metavar="CODE")
    parser.option("--crs")
    add_mask(parser)
    parser.group("levels")
    parser.option("--levels", type=number_list, metavar="A,B,C")
    parser.number("--base", "B")
    parser.number("--interval", "I")
    for flag in ("--log", "--gravitational", "--bands"):
        parser.switch(flag)
    parser.group("picture")
    parser.option("--title", metavar="TEXT")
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
    for flag in ("--mask", "--lines", "--points", "--isolines"):
        parser.option(flag, type=Path, metavar="FILE")
    return parser


PARSERS: dict[str, Callable[[], Parser]] = {
    "run": _run,
    "stats": _stats,
    "variogram": _variogram,
    "fit": _fit,
    "krige": _krige,
    "validate": _validate,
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
    options = PARSERS.get(first, _workstation)().parse_args(joined)
    for name, value in vars(options).items():
        if isinstance(value, str):
            # Under an ASCII locale, an accented column name arrives as undecoded UTF-8.
            setattr(
                options, name, value.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
            )
    return options
