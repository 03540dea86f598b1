"""A result on a volume, as slices and sections that the keys step through."""

from dataclasses import replace

import numpy as np

from geopaq.charts.chart import Chart, Series
from geopaq.charts.contour_maps import overlay_layers
from geopaq.charts.maps import mask_lines
from geopaq.charts.slices import VolumeView, X, Y, Z
from geopaq.formats.frame import Frame
from geopaq.geostat.isolines import masked
from geopaq.messages import say
from geopaq.session.forms.form import Form
from geopaq.session.state.session import Result, Session

# In the order of a view's series.
_CUTS = {"slice": Z, "along-x": Y, "along-y": X}


def volume_view(session: Session, result: Result, layer: str = "value") -> VolumeView:
    known = result.variable in session.names
    stations = session.places[session.named(result.variable or "").usable] if known else None
    estimate = masked(result.estimate, session.mask)
    return VolumeView(
        estimate, result.name, result.unit, session.frame, layer, stations, result.diverging
    )


def volume_series(session: Session, result: Result, layer: str = "value") -> tuple[Series, ...]:
    stale = session.is_stale(result.basis)

    def dress(chart: Chart, across: int) -> Chart:
        if across == Z:
            if session.mask:
                chart = chart.plus(mask_lines(session.mask))
            chart = chart.plus(*overlay_layers(session.overlays))
        return replace(chart, title=say("chart.stale", title=chart.title)) if stale else chart

    return volume_view(session, result, layer).series(dress)


def ask_place(form: Form, view: VolumeView, across: int, name: str) -> int:
    """The number of the cut whose cells hold the coordinate that the user gives."""
    centres = view.centres(across)
    dates = (view.frame.dates, False, view.frame.z_dates)[across]
    usual = float(centres[view.telling_cuts(across, 1)[0]])
    place = form.abscissa(name, usual, Frame(dates=dates))
    half = (view.volume.dx, view.volume.dy, view.volume.dz)[across] / 2
    low, high = float(centres[0]) - half, float(centres[-1]) + half
    form.check(low <= place <= high, name, "error.outside_volume", low=low, high=high)
    return int(np.abs(centres - place).argmin())


def ask_cut(form: Form, session: Session, result: Result, layer: str) -> tuple[Series, ...]:
    """Every series, beginning with the cut that the user asks for."""
    names = list(_CUTS)
    cut = form.choice("cut_kind", names, labels="cut")
    across = _CUTS[cut]
    number = ask_place(form, volume_view(session, result, layer), across, "xyz"[across] + "_cut")
    series = list(volume_series(session, result, layer))
    return replace(series.pop(names.index(cut)), start=number), *series
