"""KRIGEAGE › Series: a map for each date, layer or parameter."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from geopaq.charts.stacks import EACH, StackView, check_stack_format, stack_paths
from geopaq.geostat.gridding.registry import GRIDDERS
from geopaq.geostat.models.notation import as_model
from geopaq.messages import GeopaqError, say
from geopaq.methods.batch.fitting import Batch, fit_gridder_by, fit_kriging_by
from geopaq.methods.batch.maps import fit_map_by
from geopaq.options.automap import MapOptions
from geopaq.options.search import Search
from geopaq.options.validation import KRIGING
from geopaq.session.commands.gridding import ask_gridding_options
from geopaq.session.dispatch.command import command
from geopaq.session.forms.declared import ask_options
from geopaq.session.forms.form import Form, home_path
from geopaq.session.reports.outcome import Action, Outcome, Output
from geopaq.session.reports.report import Report
from geopaq.session.state.kriging import grid_targets, kriging_options
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import kriging_survey, survey_of, transform_options
from geopaq.survey.cells import cells_over
from geopaq.survey.groups import Groups
from geopaq.survey.targets import Targets

_AUTOMATIC = "map"


def has_groups(session: Session) -> Groups:
    if session.groups is None:
        raise GeopaqError("need.groups")
    return session.groups


def _outputs(view: StackView, path: Path) -> tuple[Output, ...]:
    if EACH not in path.name:
        return (Output(path, view.save_whole),)
    paths = enumerate(stack_paths(path, view.groups))
    return tuple(Output(each, partial(view.save_member, number=number)) for number, each in paths)


def _outcome(batch: Batch, path: Path | None) -> Outcome:
    stack = batch.predict()
    view = batch.view(stack)
    report = Report().heading("method").text(stack.method).notes(stack.notes)
    if path:
        report.notes(view.notes_on(path)).text(say("note.written", file=path))
    return Outcome(
        report,
        charts=(view.chart(0),),
        series=(view.series(),),
        outputs=_outputs(view, path) if path else (),
    )


@command("series", has_groups)
def map_each_group(form: Form, session: Session) -> Action:
    variable, groups = session.variable, has_groups(session)
    survey = survey_of(session, variable)
    name = form.choice("method", (KRIGING, _AUTOMATIC, *GRIDDERS), labels="gridder")
    cell = form.optional("cell", positive=True)
    cells = form.attempt(
        lambda: cells_over(session.places, session.frame, cell), session.usual_cells
    )
    fit: Callable[[], Batch]
    if name == _AUTOMATIC:
        given = ask_options(form, MapOptions(), "limits", "exceed", "confidence", "keep_wild")
        targets = replace(grid_targets(session, cells), at=None, cell=cell)
        fit = partial(fit_map_by, kriging_survey(session), groups, MapOptions(**given), targets)
    elif name == KRIGING:
        text = str(variable.model or "")
        model = form.parsed("model", variable.model, text, lambda t: as_model(t) if t else None)
        options = kriging_options(session, model, blocks=False)
        options = replace(options, search=variable.plan.search if variable.plan else Search())
        targets = grid_targets(session, cells)
        fit = partial(fit_kriging_by, kriging_survey(session), groups, options, targets)
    else:
        own = ask_gridding_options(form, GRIDDERS[name])
        own = replace(own, **vars(transform_options(variable)))
        fit = partial(fit_gridder_by, survey, groups, own, Targets(cells, session.mask))
    path = home_path(text) if (text := form.text("file", "")) else None
    if path:
        form.attempt(partial(check_stack_format, path, cells), None)
    return lambda: _outcome(fit(), path)
