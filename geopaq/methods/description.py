"""The sentences in which fitted methods describe themselves."""

from typing import TYPE_CHECKING

from geopaq.geostat.search.automatic import completed
from geopaq.geostat.search.rules import takes_all
from geopaq.messages import exact, say
from geopaq.options.kriging import KrigingOptions
from geopaq.options.search import Search
from geopaq.options.structure import TransformOptions
from geopaq.survey.survey import Survey

if TYPE_CHECKING:
    from geopaq.geostat.kriging.predictor import Kriging


def sentence(clauses: list[str]) -> str:
    return ", ".join(clauses) + "."


def subject(survey: Survey, options: TransformOptions) -> str:
    """What is estimated, such as `log(zinc + 1)`."""
    name = survey.name or say("describe.values")
    if options.transform == "nscore":
        return say("describe.scores", name=name)
    if options.transform:
        name = survey.name or say("describe.in_formula")
    if options.shift:
        name += f" {'+' if options.shift > 0 else '-'} {exact(abs(options.shift))}"
    return f"{options.transform}({name})" if options.transform else name


def search_clause(search: Search, count: int) -> str:
    if takes_all(search, count):
        return say("describe.all_data", count=count)
    if search.max_points is None:
        words = [say("describe.any_data")]
    else:
        words = [say("describe.nearest", count=search.max_points)]
    if search.sectors > 1:
        words.append(say(f"describe.sectors{search.sectors}"))
    if search.radius is not None:
        words.append(say("describe.radius", radius=search.radius))
    if search.ratio != 1:
        words.append(say("describe.ellipse", ratio=search.ratio, angle=search.angle))
    if search.vertical not in (None, 1):
        words.append(say("describe.flattened", vertical=search.vertical))
    return " ".join(words)


def _kind(survey: Survey, kriging: "Kriging") -> str:
    if kriging.secondary:
        return "cokriging"
    if kriging.mean is not None:
        return "simple"
    if survey.covariates is not None:
        return "external"
    return "universal" if kriging.drift else "ordinary"


def describe_kriging(
    survey: Survey, options: KrigingOptions, kriging: "Kriging", count: int
) -> str:
    kind = say(f"describe.{_kind(survey, kriging)}")
    clauses = [say("describe.method", method=kind, subject=subject(survey, options))]
    if survey.secondary:
        name = survey.secondary.name or say("describe.second")
        clauses.append(say("describe.secondary", name=name))
    if kriging.mean is not None:
        clauses.append(say("describe.mean", mean=kriging.mean))
    if survey.covariate_names:
        clauses.append(say("describe.covariates", names=" + ".join(survey.covariate_names)))
    if kriging.drift:
        clauses.append(say(f"describe.drift{kriging.drift}"))
    if kriging.block is not None:
        points = " × ".join(map(str, options.block or ()))
        clauses.append(say("describe.blocks", points=points))
    clauses.append(say("describe.model", model=kriging.model))
    if options.local_variance:
        clauses.append(say("describe.local_variance"))
    elif options.variance_factor != 1:
        clauses.append(say("describe.factor", factor=options.variance_factor))
    if survey.error is not None:
        clauses.append(say("describe.error"))
    search = options.search
    if survey.frame.z_name:
        search = completed(search, survey.sample(), kriging.model)[0]
    clauses.append(search_clause(search, count))
    if survey.frame.sphere:
        clauses.append(say("describe.sphere"))
    if options.back_transformed:
        clauses.append(say(f"describe.back_{options.back}"))
    return sentence(clauses)
