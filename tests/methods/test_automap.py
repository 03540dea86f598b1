"""The automatic map, on made-up fields whose truth is known and through every front end."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geopaq
from geopaq import GeopaqError, GeopaqWarning, Grid, Mask, Model
from geopaq.methods.automap import best_kriging, fit_map
from geopaq.methods.automap_account import whole_percents
from geopaq.survey.survey import Survey
from tests.support import (
    SHARED,
    cli_table,
    drill_holes,
    needs_shared,
    run_cli,
    simulate,
    survey,
    workspace_after,
)

pytestmark = pytest.mark.filterwarnings("ignore::geopaq.GeopaqWarning")
FIELD = Model.parse("nug(0.1) + exp(0.9, 20)")


def field(count=100, withheld=300, seed=0):
    """Stations, other places, and a standard Gaussian field at each."""
    points = survey(count + withheld, seed)[0]
    scores = simulate(points, FIELD, seed)
    return points[:count], points[count:], scores[:count], scores[count:]


def rmse(found, truth):
    return np.sqrt(np.mean((found - truth) ** 2))


def keys(result):
    return {note.key for note in result.notes}


def written(count=50):
    points, _, scores, _ = field(count, 0)
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "zinc": np.exp(scores)}).round(3)
    table.to_csv("wells.csv", index=False)
    return table


@pytest.mark.parametrize(
    ("shape", "limits"),
    [
        (lambda scores: scores - 3, None),
        (lambda scores: np.exp(scores), None),
        (lambda scores: np.maximum(scores, 0) ** 2, None),
        (lambda scores: np.where(scores < -0.4, np.exp(-0.4) / 2, np.exp(scores)), None),
        (lambda scores: 100 / (1 + np.exp(-2 * scores - 1)), (0, 100)),
    ],
    ids=["normal", "skewed", "zeros", "censored", "percent"],
)
def test_intervals_keep_their_promise_and_stay_possible(shape, limits):
    covered, ratios = [], []
    for seed in range(3):
        points, others, scores, truth = field(seed=seed)
        values, truth = shape(scores), shape(truth)
        found = geopaq.automap(points, values, at=others, limits=limits)
        lower, upper = found.layers["lower"], found.layers["upper"]
        covered.append((lower <= truth) & (truth <= upper))
        plain = geopaq.krige(points, values, model=FIELD, at=others)
        ratios.append(rmse(found.value, truth) / rmse(plain.value, truth))
        assert (lower <= found.value).all()
        assert lower.min() >= 0 or values.min() < 0
        assert upper.max() <= 100 or limits is None
    assert 0.9 < np.mean(covered) < 0.985
    assert np.mean(ratios) < 1.04


def test_the_chance_of_exceeding_a_bound_is_the_share_beyond_it():
    points, others, scores, _ = field(60, 1)
    upper = geopaq.automap(points, np.exp(scores), at=others, confidence=80).layers["upper"][0]
    found = geopaq.automap(points, np.exp(scores), at=others, exceed=upper)
    assert found.layers["probability"][0] == pytest.approx(0.1, abs=1e-4)


def test_pure_noise_is_said_to_show_little_and_is_mapped_near_its_mean():
    points, others, _, _ = field(60, 50)
    noises = np.random.default_rng(4).normal(20, 1, (8, 60))
    maps = [geopaq.automap(points, values, at=others) for values in noises]
    # One noise in ten or twenty looks organised by chance.
    assert sum("automap.no_structure" in keys(found) for found in maps) >= 7
    assert np.mean([found.value.std() for found in maps]) < 0.15


def test_a_wild_datum_is_named_and_does_not_spoil_the_map():
    points, others, scores, truth = field()
    clean = geopaq.automap(points, scores + 10, at=others)
    spoilt = np.where(np.arange(100) == 17, 9999.0, scores + 10)
    with pytest.warns(GeopaqWarning, match="Station 17, .* has 9999"):
        found = geopaq.automap(points, spoilt, at=np.vstack([others, points[17]]))
    assert "automap.wild" not in keys(clean) and "automap.no_structure" not in keys(found)
    assert rmse(found.value[:-1], truth + 10) < 1.15 * rmse(clean.value, truth + 10)
    assert found.value[-1] > scores[17] + 10
    kept = geopaq.automap(points, spoilt, at=points[[17]], keep_wild=True)
    assert "automap.wild" not in keys(kept) and kept.value[0] > 1.5 * found.value[-1]


def test_transects_leave_no_staircase():
    points = np.array([(x, y) for x in (0, 200, 400, 600) for y in range(0, 300, 6)], float)
    grid = Grid(10, 10, 20, 20, 30, 15)

    def depth(places):
        return 10 + places[:, 0] / 100 + 2 * np.sin(places[:, 1] / 80)

    found = geopaq.automap(points, depth(points).round(2), at=grid)
    assert rmse(found.value.ravel(), depth(grid.points())) < 0.03


def test_clusters_are_also_validated_across_their_gaps():
    generator = np.random.default_rng(0)
    points = np.repeat(generator.random((14, 2)) * 100, 8, axis=0) + generator.normal(size=(112, 2))
    values = simulate(points, Model.parse("nug(0.01) + exp(1, 30)"), 0)
    near, far = fit_map(Survey(points=points, values=values)).mapper.validations
    assert (near.scheme, far.scheme) == ("stations", "blocks")
    assert far.rmse > 2 * near.rmse


def test_only_the_covariates_that_help_are_used():
    points, others, scores, truth = field()
    covariates = np.random.default_rng(1).normal(size=(400, 2))
    offered = np.column_stack([covariates, np.ones(400)])
    values, truth = scores + 3 * covariates[:100, 1], truth + 3 * covariates[100:, 1]
    found = geopaq.automap(
        points, values, at=others, external=offered[:100], external_at=offered[100:]
    )
    assert rmse(found.value, truth) < 0.8
    best = best_kriging(Survey(points=points, values=values, covariates=offered[:100]))
    assert best.covariates == (1,) and best.survey.covariates.shape == (100, 1)


def test_the_default_map_covers_the_survey_alone_and_a_mask_gets_all_it_asks():
    points, values = survey(120)
    kept = (points < 45).any(axis=1)
    points, values = points[kept], values[kept]
    found = geopaq.automap(points, values, cell=2)
    cells, mapped = found.at.points(), np.isfinite(found.value.ravel())
    assert not mapped[(cells > 70).all(axis=1)].any()
    assert mapped[((cells > 15) & (cells < 40)).all(axis=1)].all()
    square = Mask((np.array([(50.0, 50), (110, 50), (110, 110), (50, 110)]),))
    masked = geopaq.automap(points, values, mask=square, cell=5)
    assert masked.value.shape == (12, 12) and np.isfinite(masked.value).all()


def test_the_map_does_not_depend_on_the_order_of_rows_or_on_units():
    points, others, scores, _ = field(60, 20)
    values = np.exp(scores)
    found = geopaq.automap(points, values, at=others)
    assert_array_equal(geopaq.automap(points[::-1], values[::-1], at=others).value, found.value)
    moved = geopaq.automap(points * 1000 + 5e6, values * 1e-9, at=others * 1000 + 5e6)
    assert_allclose(moved.value * 1e9, found.value, rtol=1e-3)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, 3, 4, 9],
        [0, 0, 0, 0, 0, 0, 0, 5],
        [-4] * 6,
        [1e9 + 1, 1e9, 1e9 + 2, 1e9, 1e9],
        [0, 1] * 9,
    ],
)
@pytest.mark.parametrize("in_line", [False, True])
def test_the_smallest_and_plainest_surveys_get_a_sound_map(values, in_line):
    points = survey(len(values))[0] * (1, not in_line)
    found = geopaq.automap(points, values, cell=10)
    mapped = np.isfinite(found.value)
    spread = np.ptp(values)
    assert mapped.any() and (found.variance[mapped] >= 0).all()
    assert (np.abs(found.value[mapped] - np.mean(values)) <= 1.5 * spread).all()


def test_repeats_are_merged_and_too_few_places_or_impossible_values_are_refused():
    points, values = survey(20)
    twice = geopaq.automap(
        np.vstack([points, points]), np.append(values - 1, values + 1), at=points
    )
    assert_allclose(twice.value, geopaq.automap(points, values, at=points).value, atol=1e-4)
    with pytest.raises(GeopaqError, match="at least 5 distinct places"):
        geopaq.automap(points[:4], values[:4])
    with pytest.raises(GeopaqError, match="beyond the limits, such as 140 at station 2"):
        geopaq.automap(points[:5], [1, 2, 140, 4, 5], limits=(0, 100))
    with pytest.raises(GeopaqError, match="a least and a greatest"):
        geopaq.automap(points, values, limits=(9, -9))


def test_a_large_set_is_mapped_as_well_as_the_true_model_maps_it():
    points, others, values, truth = field(1100, 300)
    found = geopaq.automap(points, values, at=others)
    ideal = geopaq.krige(points, values, model=FIELD, at=others)
    assert rmse(found.value, truth) < 1.03 * rmse(ideal.value, truth)
    assert np.mean(found.variance) == pytest.approx(np.mean(ideal.variance), rel=0.2)


def test_a_volume_is_validated_on_whole_holes():
    points = drill_holes(20, 6)[0]
    values = simulate(points, Model.parse("nug(0.01) + exp(1, 20, vertical=0.4)"), 2)
    (found,) = fit_map(Survey(points=points, values=values)).mapper.validations
    # A sample's neighbours down its hole would give an error of about 0.2.
    assert found.scheme == "holes" and found.rmse > 0.4


def test_every_front_end_gives_the_same_numbers_and_saved_choices_replay_them():
    table = written()
    command = ("map", "wells.csv", "--value", "zinc", "--cell", "5", "--exceed", "2")
    found = cli_table(*command, "--save-choices", "choices.json")
    assert list(found) == ["x", "y", "value", "variance", "lower", "upper", "probability"]
    assert_array_equal(cli_table(*command, "--choices", "choices.json"), found)
    library = geopaq.automap(table[["x", "y"]], table.zinc, cell=5, exceed=2)
    assert_allclose(library.to_frame(), found, rtol=1e-9)
    workspace_after("read file=wells.csv", "map-options cell=5 exceed=2", "save")
    reopened = workspace_after("read file=wells.GPQ", "map-save file=again.json")
    assert_allclose(reopened.session.results["zinc"].estimate.value, library.value, rtol=1e-9)
    assert Path("again.json").read_text() == Path("choices.json").read_text()


def test_saved_choices_are_obeyed_and_damaged_ones_refused():
    table = written()
    points, place = table[["x", "y"]], [(50, 50)]
    found = geopaq.automap(points, table.zinc, at=place, save_choices="choices.json")
    stored = json.loads(Path("choices.json").read_text())
    for candidate in stored["choices"]["tried"]:
        candidate["variance_blend"] = candidate["gap_blend"] = [0.01, 0, 0, 0]
    Path("choices.json").write_text(json.dumps(stored))
    edited = geopaq.automap(points, table.zinc, at=place, choices="choices.json")
    assert edited.variance[0] < found.variance[0] / 20
    absurd = {**stored["choices"]["tried"][0], "proportion": {"offset": 1e6}}
    for damage in ({"stretch": [1, 1, 1]}, {"tried": [absurd]}):
        Path("choices.json").write_text(
            json.dumps(stored | {"choices": stored["choices"] | damage})
        )
        with pytest.raises(GeopaqError, match="do not suit the data"):
            geopaq.automap(points, table.zinc, choices="choices.json")
    with pytest.raises(GeopaqError, match="does not hold the choices"):
        geopaq.automap(points, table.zinc, choices="wells.csv")


def test_the_caption_names_the_broad_trend_only_where_there_is_one():
    points, _, scores, _ = field(80, 0)
    chequered = np.indices((9, 9)).reshape(2, -1).T
    cases = [(points, scores), (chequered, chequered.sum(axis=1) % 2)]
    captions = [geopaq.automap(*case, at=[(4, 4)]).method for case in cases]
    assert ["weak quadratic trend" in caption for caption in captions] == [True, False]


def test_the_adopted_candidate_kriges_nearly_the_same_map():
    written()
    session = workspace_after(
        "read file=wells.csv", "map-options cell=4", "map-adopt", "krige"
    ).session
    automatic, by_hand = session.results["zinc"], session.results["zinc_2"]
    assert not session.is_stale(automatic.basis)
    mapped = np.isfinite(automatic.estimate.value)
    assert_array_equal(np.isfinite(by_hand.estimate.value), mapped)
    pair = automatic.estimate.value[mapped], by_hand.estimate.value[mapped]
    assert np.corrcoef(*pair)[0, 1] > 0.95 and rmse(*pair) < 0.35 * pair[0].std()


def test_the_figure_and_the_report_hold_the_method_and_keep_a_title_as_text():
    written(25)
    command = ("map", "wells.csv", "--value", "zinc", "--cell", "5", "--title", "<b>A&B")
    code, _, account = run_cli(*command, "--unit", "ppm", "-o", "zinc.svg")
    assert code == 0 and "plain mean" in account.splitlines()[-1]
    figure = Path("zinc.svg").read_text("utf-8")
    for words in ("&lt;b&gt;A&amp;B", "Estimate", "Uncertainty", "zinc (ppm)", "25 stations"):
        assert words in figure
    assert run_cli(*command, "-o", "zinc.html")[0] == 0
    page = Path("zinc.html").read_text("utf-8")
    assert "<b>" not in page and page.count('src="data:') == page.count("src=") > 0
    assert 'alt="Variogram of' in page and "<h2>Validation</h2>" in page


def test_a_terminal_gets_the_map_drawn(monkeypatch, capsys):
    from geopaq.cli import main

    written(25)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "100")
    assert main(["map", "wells.csv", "--value", "zinc", "--cell", "5"]) == 0
    drawn = capsys.readouterr().out
    assert "zinc: estimate" in drawn and "zinc: uncertainty" in drawn and "x,y" not in drawn


def test_columns_named_as_degrees_are_taken_as_degrees():
    table = written(25)
    table.assign(x=table.x / 100 + 5, y=table.y / 100 + 60).rename(
        columns={"x": "lon", "y": "lat"}
    ).to_csv("degrees.csv", index=False)
    found = cli_table("map", "degrees.csv", "--value", "zinc", "--cell", "5")
    assert np.ptp(found.y) > 1.6 * np.ptp(found.x) > 60


@needs_shared
def test_the_zinc_of_the_meuse_does_not_run_away_between_the_stations():
    table = pd.read_csv(SHARED / "surveys" / "meuse_zinc.csv")
    whole_box = Grid.over(table[["x", "y"]], 80)
    for at in (None, whole_box):
        found = geopaq.automap(table[["x", "y"]], table.z, at=at)
        assert np.nanmin(found.value) > 60 and np.nanmax(found.value) < 2300


@pytest.mark.parametrize(
    ("shares", "percents"),
    [([0.855, 0.145], [86, 14]), ([0.594, 0.303, 0.103], [60, 30, 10]), ([0.71, 0.29], [71, 29])],
)
def test_the_shares_of_the_transforms_add_up_to_a_hundred(shares, percents):
    assert whole_percents(shares) == percents
