"""What to do next with a session that has just been opened."""

from geopaq.messages import Note
from geopaq.session.state.session import Session


def next_step(session: Session) -> tuple[str, Note]:
    """The target of a module or of a command, and why it comes next."""
    latest, variable = session.latest(), session.variable
    if latest and session.is_stale(latest.basis):
        return "map" if latest.automatic else "KRIGEAGE", Note("next.stale", name=latest.name)
    if session.groups and not latest:
        return "series", Note("next.series", name=variable.name, by=session.groups.name)
    if variable.model and variable.name not in session.results:
        return "KRIGEAGE", Note("next.krige", name=variable.name)
    if latest:
        return "CARTES", Note("next.maps", count=len(session.results), name=latest.name)
    if variable.name in session.variograms:
        return "STRUCTURE", Note("next.model", name=variable.name)
    return "map", Note("next.first", name=variable.name)
