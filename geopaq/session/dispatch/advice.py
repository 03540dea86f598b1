"""What to do next with a session that has just been opened."""

from geopaq.messages import Note
from geopaq.session.state.session import Session


def next_step(session: Session) -> tuple[str, Note]:
    """The target of an entry of the main menu, and why it comes next."""
    latest = session.latest()
    if latest and session.is_stale(latest.basis):
        return "map" if latest.automatic else "KRIGEAGE", Note("next.stale", name=latest.name)
    if latest:
        return "CARTES", Note("next.maps", count=len(session.results), name=latest.name)
    if session.variable.model:
        return "KRIGEAGE", Note("next.krige", name=session.variable.name)
    if session.variable.name in session.variograms:
        return "STRUCTURE", Note("next.model", name=session.variable.name)
    return "map", Note("next.first", name=session.variable.name)
