"""Draw docs/map.png, the README's picture, from the made-up wells that come with the docs."""

from pathlib import Path

from geopaq.cli import main

DOCS = Path(__file__).parent

if __name__ == "__main__":
    command = [
        "map",
        str(DOCS / "wells.csv"),
        "--value",
        "Nitrate",
        "--missing",
        "n.d.",
        "--below",
        "half",
        "--lang",
        "en",
    ]
    raise SystemExit(main([*command, "-o", str(DOCS / "map.png")]))
