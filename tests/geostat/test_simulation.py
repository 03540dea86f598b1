import numpy as np
import pytest
from scipy import special

from geopaq import Grid, Search
from geopaq.geostat.kriging.law import ConditionalLaw
from geopaq.geostat.kriging.predictor import Kriging
from geopaq.geostat.models.notation import as_model
from geopaq.geostat.models.structures import FAMILIES
from geopaq.geostat.nodes import lattice_of
from geopaq.geostat.sample import make_sample
from geopaq.geostat.simulation.conditioning import Conditional
from geopaq.geostat.simulation.field import GaussianField
from geopaq.geostat.simulation.spectra import bands_of
from tests.support import survey
from tests.textbook import conditional_law

STRUCTURES = ["sph(2, 1)", "exp(2, 1)", "gau(2, 1)", "mat(2, 1, nu=0.05)", "mat(2, 1, nu=2.5)", "hole(2, 1)", "pow(2, 0.2)", "pow(2, 1.9)", "gc1(2)"]  # fmt: skip


def test_every_family_with_a_sill_is_among_those_tested():
    tested = {text.split("(")[0] for text in STRUCTURES}
    assert tested >= {keyword for keyword, family in FAMILIES.items() if family.bounded}


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("text", STRUCTURES)
def test_the_waves_add_up_to_the_variogram(text, dimensions):
    structure, lags = as_model(text).structures[0], np.array([0.01, 0.1, 0.5, 1, 2, 5])
    for extent in (5, 500):
        bands = bands_of(structure, dimensions, extent)
        phases = np.linspace(bands.low, bands.high, 9, axis=1)[..., None] * lags
        # The mean of a cosine over all directions.
        waves = special.j0(phases) if dimensions == 2 else np.sinc(phases / np.pi)
        gamma = bands.variance @ (1 - waves.mean(axis=1)) + bands.white + bands.slope * lags**2 / 2
        assert gamma == pytest.approx(2 * structure.shape(lags), rel=0.005)


@pytest.mark.parametrize("shape", [(300, 3), (1, 40), (6, 5, 4)])
def test_a_lattice_and_scattered_points_give_the_same_field(shape):
    axes = [5e5 + 0.7 * np.arange(count) for count in shape]
    nodes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(shape))[::-1]
    scattered = np.vstack([nodes, nodes[0] + np.pi / 100])
    assert lattice_of(nodes) is not None
    assert lattice_of(scattered) is None or len(nodes) < 50
    model = as_model("nug(0.2) + exp(1, 20, angle=30, ratio=3) + pow(0.01, 1.5)")
    field = GaussianField(model, nodes, seed=3)
    on_nodes, anywhere = (next(field.at(points, [range(2)])) for points in (nodes, scattered))
    assert anywhere[:, :-1] == pytest.approx(on_nodes, abs=1e-4)
    assert on_nodes.std() > 0.4


def assert_drawn_from(fields, mean, covariance):
    """Every mean and covariance is within 4.5 standard errors, and so is their sum."""
    count, variance = len(fields), covariance.diagonal()
    assert np.abs((fields.mean(axis=0) - mean) / np.sqrt(variance / count)).max() < 4.5
    gaps = fields - mean
    error = np.sqrt((np.outer(variance, variance) + covariance**2) / count)
    assert np.abs((gaps.T @ gaps / count - covariance) / error).max() < 4.5
    # All of them at once show a bias of a few percent, which no single one would.
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), gaps.T)
    assert abs((whitened**2).mean() - 1) < 4.5 * np.sqrt(2 / whitened.size)


@pytest.mark.parametrize(
    ("text", "known"),
    [
        ("sph(2, 45, angle=30, ratio=2)", {"mean": 0.5}),
        ("nug(0.1) + gau(1, 25) + exp(0.5, 10, zonal=x)", {"drift": 1, "error": 0.2}),
        ("pow(0.05, 1.4)", {}),
    ],
)
def test_realisations_follow_the_textbook_law_with_stations_off_the_nodes(text, known):
    (points, values), model = survey(14), as_model(text)
    # One station is a small part of a cell away from a node.
    points[0] = 30.4, 50.3
    targets = Grid(10, 10, 20, 20, 5, 5).points()
    kriging = Kriging(model=model, mean=known.get("mean"), drift=known.get("drift", 0))
    law = ConditionalLaw(kriging.prepare(make_sample(points, values, error=known.get("error"))))
    fields = np.vstack(list(Conditional(law, targets, 480, seed=1).draw(targets, None)[0]))
    assert_drawn_from(fields, *conditional_law(points, values, model, targets, **known))


def test_realisations_in_a_volume_follow_the_textbook_law():
    generator = np.random.default_rng(0)
    points, targets = generator.random((2, 16, 3)) * (100, 100, 10)
    values = generator.normal(size=16)
    model = as_model("nug(0.1) + sph(1, 90, angle=20, ratio=1.5, vertical=8, plunge=5)")
    law = ConditionalLaw(Kriging(model=model).prepare(make_sample(points, values)))
    fields = np.vstack(list(Conditional(law, targets, 480, seed=1).draw(targets, None)[0]))
    assert_drawn_from(fields, *conditional_law(points, values, model, targets))


def test_a_moving_search_gives_the_kriged_mean_and_variance():
    (points, values), model = survey(200), as_model("nug(0.05) + exp(1, 15)")
    kriger = Kriging(model=model, search=Search(max_points=6)).prepare(make_sample(points, values))
    targets = Grid(2, 2, 5, 5, 20, 20).points()
    simulator = Conditional(ConditionalLaw(kriger, scale=lambda _: 4.0), targets, 64, seed=2)
    fields, kriged = (
        np.vstack(list(simulator.draw(targets, None)[0])),
        kriger.predict(targets).layers,
    )
    errors = (fields - kriged["value"]) / np.sqrt(4 * kriged["variance"])
    assert errors.mean() == pytest.approx(0, abs=0.03)
    assert errors.var() == pytest.approx(1, abs=0.04)
