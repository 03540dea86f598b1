import numpy as np
import pytest
from numpy.testing import assert_allclose

from geopaq.charts.model_text import model_text
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.sample import make_sample
from geopaq.geostat.variography.envelope import variogram_envelope
from geopaq.geostat.variography.pairs import Lags
from geopaq.geostat.variography.residuals import residual_variogram
from tests.support import SHARED, needs_shared, workspace_after, write_survey

LAGS = Lags(10, 6, 5, (0.0,), (90.0,))
POINTS = np.random.default_rng(3).random((60, 2)) * 100
DISTANCES = np.hypot(*(POINTS[:, None] - POINTS).T)


def envelope(seed, model="nug(0.1) + exp(1, 15)", drift=0):
    covariance = np.exp(-DISTANCES / 15) + 0.1 * np.eye(len(POINTS))
    values = np.linalg.cholesky(covariance) @ np.random.default_rng(seed).normal(size=len(POINTS))
    return variogram_envelope(make_sample(POINTS, values), LAGS, as_model(model), drift)


def test_the_prediction_is_the_mean_of_the_model_over_the_pairs_of_each_class():
    pairs = DISTANCES[np.triu_indices(len(POINTS), 1)]
    means = [
        (1.1 - np.exp(-pairs[np.abs(pairs - lag) < 5] / 15)).mean() for lag in range(0, 60, 10)
    ]
    assert_allclose(envelope(0).expected, means)


def test_under_a_drift_the_prediction_is_that_of_the_residual_variogram():
    sample, model = make_sample(POINTS, POINTS[:, 0] ** 2), as_model("nug(0.1) + exp(1, 15)")
    residuals, found = (
        residual_variogram(sample, LAGS, 1),
        variogram_envelope(sample, LAGS, model, 1),
    )
    assert_allclose(found.observed, residuals.gamma[0])
    # That one takes the model at each class's mean distance, and not at each pair's.
    assert_allclose(found.expected, residuals.expected(model)[0], atol=0.015)


@pytest.mark.parametrize("drift", [0, 1])
def test_the_envelope_holds_the_true_models_variograms_and_rejects_a_wrong_models(drift):
    found = [envelope(seed, drift=drift) for seed in range(1, 31)]
    assert 0.9 <= 1 - np.mean([each.outside for each in found]) / 6 < 1
    assert sum(each.misfits for each in found) <= 4
    wrong = envelope(1, "exp(6, 15)", drift)
    assert wrong.misfits and wrong.ratio > 3


def test_a_generalised_covariance_is_written_as_a_formula_with_a_legible_coefficient():
    model = as_model("nug(5) + gc1(2) + gc5(1.09e-21)")
    assert model_text(model) == "K(h) = 5 δ(h) - 2 h - 0.109 (h/10000)⁵"


@needs_shared
def test_the_misfit_of_meuse_zinc_is_put_down_to_its_skewness_and_goes_with_a_logarithm():
    study = workspace_after(
        f"read file={SHARED / 'gstat-results' / 'meuse.csv'}", "variable name=zinc"
    )
    outcome = study.run("intrinsic")
    assert "accounts badly" in outcome.text() and "skewed" in outcome.text()
    assert "95% envelope" in [layer.label for layer in outcome.charts[0].layers]
    study.run("transform function=log")
    assert "accounts badly" not in study.run("choose drift=0").text()


def test_a_model_chosen_after_a_correlogram_is_not_drawn_on_it_or_called_standardised():
    write_survey()
    outcome = workspace_after("read file=wells.csv", "correlogram").run("choose")
    assert "standardised" not in outcome.text()
    assert [chart.title for chart in outcome.charts] == ["Variogram of zinc"] * 2
