"""Presenting an automatic map: its figure and its caption."""

import numpy as np

from geopaq.charts.automap_figure import MapFigure
from geopaq.charts.chart import Sheet, with_unit
from geopaq.geostat.estimation import Estimate
from geopaq.messages import say
from geopaq.methods.automap import FittedMap
from geopaq.methods.automap_account import validation_note
from geopaq.survey.cells import as_drawn

# A map this much wider than it is tall goes above its uncertainty, and not beside it.
_WIDE = 2.2


def figure_of(fitted: FittedMap, result: Estimate) -> MapFigure:
    survey, choices, options = fitted.survey, fitted.choices, fitted.options
    used = fitted.mapper.sample if fitted.mapper else fitted.sample
    places, dimensions = used.places, used.places.shape[1]
    wild = np.reshape([datum.place for datum in choices.wild] if choices else [], (-1, dimensions))
    places, wild = (as_drawn(some, result.at, survey.frame) for some in (places, wild))
    section = bool(choices and choices.layered and dimensions == 2)
    name = survey.name or say("describe.values")
    return MapFigure(
        result,
        name,
        survey.unit,
        survey.frame,
        places,
        used.values,
        wild,
        section,
        options.confidence,
        options.exceed,
    )


def map_title(fitted: FittedMap) -> str:
    return say("chart.map", name=with_unit(fitted.survey.name, fitted.survey.unit))


def caption_of(fitted: FittedMap) -> str:
    """The method, how well it validates, and whatever a reader must not miss."""
    sentences: list[object] = [fitted.describe()]
    for found in fitted.mapper.validations if fitted.mapper else ():
        sentences.append(validation_note(found, fitted.survey, fitted.options.confidence))
    return " ".join(map(str, [*sentences, *fitted.cautions]))


def map_sheet(
    fitted: FittedMap, result: Estimate, title: str = "", layer: str | None = None
) -> Sheet:
    figure = figure_of(fitted, result)
    layers = [layer] if layer else figure.main_layers
    panels = tuple(figure.panels(layers))
    region, aspect = panels[0].region, panels[0].aspect
    wide = aspect is not None and region.width > _WIDE * aspect * region.height
    columns = 1 if wide and len(panels) == len(layers) else len(layers)
    return Sheet(title or map_title(fitted), panels, caption_of(fitted), columns=columns)
