"""MAILLAGE: one level of a volume as a flat grid, for the entries that need one."""

from dataclasses import replace

from geopaq.charts.slices import Z
from geopaq.geostat.geometry import Volume
from geopaq.messages import require
from geopaq.session.dispatch.command import command
from geopaq.session.forms.form import Form
from geopaq.session.forms.questions import ask_new_name
from geopaq.session.reports.outcome import Action
from geopaq.session.state.session import Session, derived_from
from geopaq.session.views.results import result_outcome
from geopaq.session.views.volumes import ask_place, volume_view


def volumes(session: Session) -> list[str]:
    names = [name for name, each in session.results.items() if isinstance(each.estimate.at, Volume)]
    require(names, "need.volume")
    return names


@command("grid-level", volumes, live=True)
def take_level(form: Form, session: Session) -> Action:
    names = volumes(session)
    result = session.results[form.choice("result", names, names[-1], labels=None)]
    view = volume_view(session, result)
    number = ask_place(form, view, Z, "z_cut")
    name = ask_new_name(form, session, f"{result.name}-{number + 1}")
    layers = {key: layer[number] for key, layer in result.estimate.layers.items()}
    method = f"{result.estimate.method} {view.place(Z, number)}.".strip()
    level = replace(result.estimate, at=view.volume.plan, layers=layers, notes=(), method=method)
    basis = derived_from(session, result)
    flat = replace(result, name=name, estimate=level, origin="operation", basis=basis, plan=None)
    return lambda: result_outcome(session, flat)
