"""A session as its .GPQ and .GTP files."""

import zlib
from dataclasses import replace

import numpy as np

from geopaq.formats.files import check_size, read_lines
from geopaq.formats.gpq import StationFile, gpq_lines, has_full_precision, parse_gpq
from geopaq.formats.gtp import (
    Parameters,
    Settings,
    parameter_lines,
    parse_parameters,
    section_lines,
    split_section,
)
from geopaq.formats.listings import safe_code
from geopaq.formats.pair import Pair
from geopaq.geostat.kriging.plan import DEFAULT_MISSING
from geopaq.messages import GeopaqError, Note, require
from geopaq.session.state.levels import level_lags
from geopaq.session.state.session import Session, Variable, fingerprint
from geopaq.session.storage.codec import decode, encode
from geopaq.session.storage.integrity import gpq_changes, seal

_IN_GPQ = ("values", "status", "weights")


def _parameters(session: Session) -> Parameters:
    variables = tuple(
        Settings(
            variable.name,
            variable.unit,
            safe_code(
                DEFAULT_MISSING if variable.missing is None else variable.missing, variable.values
            ),
            variable.weighting,
            level_lags(session.lags_of(variable)),
            variable.model,
            session.plan_of(variable),
        )
        for variable in session.variables
    )
    return Parameters(session.frame.unit, session.weighting_grid, variables)


def save_session(session: Session, pair: Pair, expected: str | None = None) -> str:
    parameters = _parameters(session)
    columns = (
        np.array([getattr(variable, name) for variable in session.variables]) for name in _IN_GPQ
    )
    stations = StationFile(session.ids, session.points, *columns)
    gpq = list(gpq_lines(stations, [each.missing for each in parameters.variables]))
    content = encode(session, ("ids", "points", "variables", "shown"))
    content["variables"] = [encode(variable, _IN_GPQ) for variable in session.variables]
    content["gpq"] = seal(gpq)
    if session.z is not None:
        content["z_places"] = fingerprint(session.points)
    content["parameters"] = parameter_lines(parameters)
    gtp = [
        *content["parameters"],
        *section_lines(
            content | {"parameters": fingerprint(" ".join(content["parameters"]).split())}
        ),
    ]
    check_size(pair.gtp, sum(map(len, gtp)))
    return pair.write(gpq, gtp, expected)


def load_session(pair: Pair) -> tuple[Session, list[Note]]:
    gpq, gtp = pair.current()
    head, content = split_section(gtp, read_lines(gtp)) if gtp.exists() else (None, None)
    lines = read_lines(gpq)
    stations = parse_gpq(gpq, lines)
    columns = [
        dict(zip(_IN_GPQ, arrays, strict=True))
        for arrays in zip(stations.values, stations.status, stations.weights, strict=True)
    ]
    blank = tuple(
        Variable(f"var{number}", "", **arrays) for number, arrays in enumerate(columns, 1)
    )
    session = Session(
        pair.gpq.stem,
        ids=stations.ids,
        points=stations.points,
        variables=blank,
        second=min(len(blank) - 1, 1),
    )
    if head is None:
        uneven = [
            replace(each, weighting="cells")
            if len(np.unique(each.weights[each.active])) > 1
            else each
            for each in blank
        ]
        notes = [Note("note.no_gtp", file=pair.gtp), *gpq_changes(gpq, lines, stations, None)]
        return replace(session, variables=tuple(uneven)), notes
    parameters, notes = parse_parameters(gtp, head)
    require(
        len(parameters.variables) == len(blank), "error.pair_mismatch", "file", gpq=gpq, gtp=gtp
    )
    if content is None:
        if has_full_precision(lines):
            notes.append(Note("note.gtp_cut", file=gtp))
        notes += gpq_changes(gpq, lines, stations, None)
        return _with_parameters(session, parameters, None), notes
    try:
        stamp = content.pop("parameters")
        changes = gpq_changes(gpq, lines, stations, sealed := content.pop("gpq", None))
        # The .GPQ has no room for z, which is matched to its stations by their order alone.
        z_places = content.pop("z_places", None)
        in_step = z_places in (None, fingerprint(session.points))
        require(in_step, "error.z_out_of_step", "file", gpq=gpq, gtp=gtp)
        variables = tuple(
            decode(Variable, stored, **arrays)
            for stored, arrays in zip(content["variables"], columns, strict=True)
        )
        session = decode(
            Session,
            content,
            name=session.name,
            ids=session.ids,
            points=session.points,
            variables=variables,
        )
        written = parse_parameters(gtp, parameter_lines(_parameters(session)))[0]
        require(
            max(session.current, session.second) < len(variables),
            "error.pair_mismatch",
            gpq=gpq,
            gtp=gtp,
        )
    except (KeyError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise GeopaqError("error.unreadable", "file", file=gtp, reason=error) from error
    if stamp == fingerprint(" ".join(head).split()):
        # Unless they were set, the weighting cells follow the extent of the stations.
        if not (sealed or changes) and written.cells != parameters.cells:
            changes = [Note("note.gpq_short", file=gpq)]
        return session, changes
    return _with_parameters(session, parameters, written), [
        *changes,
        *notes,
        Note("note.gtp_edited", file=gtp),
    ]


def _with_parameters(session: Session, given: Parameters, written: Parameters | None) -> Session:
    """Take the 1990 parameters: all of them, or those edited since they were `written`."""
    variables: list[Variable] = []
    for number, (variable, settings) in enumerate(
        zip(session.variables, given.variables, strict=True)
    ):
        edits = {
            name: value
            for name, value in vars(settings).items()
            if written is None or value != getattr(written.variables[number], name)
        }
        if edits.get("name") in [earlier.name for earlier in variables]:
            edits["name"] += f"-{number + 1}"
        variables.append(replace(variable, **edits))
    unit = given.unit if written is None or given.unit != written.unit else session.frame.unit
    cells = given.cells if written is None or given.cells != written.cells else session.cells
    return replace(
        session, variables=tuple(variables), frame=replace(session.frame, unit=unit), cells=cells
    )
