"""What checking a result costs, beside the kriging that it checks."""

from dataclasses import replace

from benchmarks.harness import MODEL, line, scattered, square, timed
from geopaq.geostat.estimation import Job, run_job
from geopaq.methods.kriging import fit_kriging
from geopaq.options.kriging import KrigingOptions
from geopaq.survey.survey import Survey
from geopaq.survey.targets import Targets


def run():
    (points, values), grid = scattered(20_000), square(500)
    survey = Survey(points=points, values=values)
    fitted = fit_kriging(survey, KrigingOptions(model=MODEL), Targets(grid))
    # Copies, since a fitted method keeps its predictor and its findings.
    bare = timed(lambda: run_job(Job(replace(fitted).predictor, grid)))[0]
    checked = timed(lambda: replace(fitted).predict())[0]
    line("checked / bare kriging", checked / bare, f"{checked:.2f} s and {bare:.2f} s", most=1.1)
