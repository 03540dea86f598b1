"""The defaults of the 1990 manual, which the menus' kriging plan starts from."""

from geopaq.options.search import Search

BLOCK_1990 = (4, 4)


def search_1990(lag: float) -> Search:
    """By quadrants, within three lags."""
    return Search(min_points=2, radius=float(f"{3 * lag:.6g}"), sectors=4)
