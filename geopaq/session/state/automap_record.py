"""What a session saves of an automatic map, beside its grid."""

from dataclasses import dataclass

from geopaq.geostat.automap.choices import Choices
from geopaq.messages import Note


@dataclass(frozen=True)
class MapRecord:
    """Enough to draw the map again without choosing. Data that are all equal have no `choices`.

    The `account` says what was chosen, and how well it validates.
    """

    choices: Choices | None = None
    confidence: float = 95.0
    exceed: float | None = None
    cell: float | None = None
    account: tuple[Note, ...] = ()
