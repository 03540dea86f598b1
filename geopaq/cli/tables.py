"""An answer that is a table: CSV on standard output, or the CSV or Parquet file named by -o."""

import argparse
import sys

from geopaq.formats.csv_output import Columns, csv_lines
from geopaq.formats.files import write_lines
from geopaq.formats.tables.parquet import write_parquet
from geopaq.messages import require

TABLE_SUFFIXES = (".csv", ".parquet")


def emit_columns(arguments: argparse.Namespace, columns: Columns) -> None:
    path = arguments.output
    if path is None:
        sys.stdout.writelines(f"{line}\n" for line in csv_lines([columns]))
        return
    suffix = path.suffix.lower()
    known = " ".join(TABLE_SUFFIXES)
    require(suffix in TABLE_SUFFIXES, "error.format", "file", file=path, known=known)
    if suffix == ".parquet":
        write_parquet(path, columns)
    else:
        write_lines(path, csv_lines([columns]))
