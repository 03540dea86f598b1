"""Parts of reports that several commands print."""

from collections.abc import Sequence

import numpy as np

from geopaq.charts.chart import with_unit
from geopaq.charts.maps import Steps
from geopaq.charts.model_text import is_generalised, model_text
from geopaq.formats.gpq import ACTIVE, EXCLUDED, MISSING, PASSIVE
from geopaq.geostat.geometry import Region
from geopaq.geostat.models.model import Model
from geopaq.geostat.statistics import summarise
from geopaq.geostat.validation import Validation
from geopaq.messages import say
from geopaq.session.reports.report import Report
from geopaq.session.state.session import Result, Session, Variable


def counts_report(*variables: Variable, missing: bool = False) -> Report:
    report = Report().fact("name", *(each.name for each in variables))
    if missing:
        report.fact("unit", *(each.unit for each in variables))
    for key, status in (
        ("active", ACTIVE),
        ("passive", PASSIVE),
        ("excluded", EXCLUDED),
        ("absent", MISSING),
    ):
        counts = [each.count(status) for each in variables]
        if status >= PASSIVE or (missing if status == MISSING else any(counts)):
            report.fact(key, *counts)
    if missing:
        report.fact(
            "missing", *("-" if each.missing is None else each.missing for each in variables)
        )
    return report


def statistics_report(*variables: Variable) -> Report:
    report = Report().heading("statistics").extend(counts_report(*variables))
    report.fact("unit", *(each.unit for each in variables))
    report.fact("weighting", *(say(f"choice.{each.weighting}") for each in variables))
    for key in ("mean", "variance", "deviation", "variation", "minimum", "median", "maximum"):
        report.fact(key, *(getattr(each.summary, key) for each in variables))
    return report


def reading_report(session: Session) -> Report:
    low, high, x_text = session.points.min(axis=0), session.points.max(axis=0), session.frame.x_text
    report = (
        Report()
        .heading("stations")
        .facts(
            stations=len(session.ids),
            x_min=x_text(low[0]),
            x_max=x_text(high[0]),
            y_min=low[1],
            y_max=high[1],
        )
    )
    if session.z is not None:
        z_text = session.frame.z_text
        report.facts(z_min=z_text(session.z.min()), z_max=z_text(session.z.max()))
    if session.frame.x_scale != 1:
        report.facts(x_scale=session.frame.x_scale)
    for start in range(0, len(session.variables), 2):
        report.heading("data").extend(
            counts_report(*session.variables[start : start + 2], missing=True)
        )
    return report


def model_report(model: Model, **facts: object) -> Report:
    report = Report().heading("model").text(model_text(model)).facts(**facts)
    if is_generalised(model):
        return report
    report.facts(nugget=model.nugget)
    if model.bounded:
        report.facts(total_sill=model.total_sill)
    for number, part in enumerate(model.structures, 1):
        report.heading("structure", number=number).facts(family=say(f"family.{part.keyword}"))
        report.fact("sill" if part.bounded else "slope", part.sill)
        if part.has_range:
            report.fact(range_label(part.keyword), part.range)
        if part.bounded:
            report.facts(practical_range=part.practical_range)
        if not part.isotropic:
            shape = {"axis": part.zonal.upper()} if part.zonal else {"ratio": part.ratio}
            report.facts(
                anisotropy=say("choice.zonal" if part.zonal else "choice.geometric"),
                angle=part.angle,
                **shape,
                bearing=part.bearing,
            )
        if part.needs_depth and not part.zonal:
            report.facts(vertical=part.vertical, plunge=part.plunge)
            if part.bounded:
                report.facts(vertical_range=part.practical_range / part.vertical)
    return report


def range_label(family: str) -> str:
    return {"pow": "exponent", "hole": "frequency"}.get(family, "range")


def result_report(result: Result) -> Report:
    estimate, kriged = result.estimate, result.origin == "kriged"
    known = ~np.isnan(estimate.value)
    summary = summarise(estimate.value[known])
    report = Report().heading(
        "kriged" if kriged else "result", name=with_unit(result.name, result.unit)
    )
    prefix = "kriged" if kriged else "kept"
    report.facts(
        units=known.size,
        **{f"{prefix}_units": summary.count, f"not_{prefix}_units": known.size - summary.count},
    )
    report.fact(f"{prefix}_mean", summary.mean).fact(f"{prefix}_variance", summary.variance)
    if len(variances := estimate.variance[np.isfinite(estimate.variance)]):
        report.facts(mean_variance=variances.mean(), mean_deviation=np.sqrt(variances).mean())
    if "significant" in estimate.layers:
        change = estimate.value[estimate.layers["significant"] == 1]
        report.facts(rises=(change > 0).sum(), falls=(change < 0).sum())
    if estimate.method:
        report.heading("method").text(estimate.method)
    for note in result.automatic.account if result.automatic else ():
        report.text(note)
    return report.notes(estimate.notes)


def window_report(region: Region, steps: Steps) -> Report:
    report = Report().facts(**vars(region))
    for axis, side, count in (("x", region.width, steps[0]), ("y", region.height, steps[1])):
        if count:
            report.fact(f"{axis}_steps", count).fact(f"{axis}_step", side / count)
    return report


def validation_report(found: Validation) -> Report:
    report = (
        Report()
        .heading("validation")
        .facts(
            validated=int(np.isfinite(found.value).sum()),
            mean_error=found.mean_error,
            rmse=found.rmse,
        )
    )
    return report.facts(msse=found.msse, coverage=round(100 * found.coverage, 1))


def worst_rows(found: Validation, count: int) -> list[int]:
    scores = np.abs(found.standardised)
    return [int(at) for at in np.argsort(-scores)[:count] if np.isfinite(scores[at])]


def worst_report(found: Validation, ids: Sequence[str], count: int) -> Report:
    scores = found.standardised
    rows = (
        (ids[at][:16], found.observed[at], float(f"{found.value[at]:.4g}"), f"{scores[at]:+.1f}")
        for at in worst_rows(found, count)
    )
    return (
        Report()
        .heading("worst")
        .table(
            [say(f"column.{key}") for key in ("station", "observed", "estimated", "score")], rows
        )
    )
