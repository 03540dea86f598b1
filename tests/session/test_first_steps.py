"""From a file to its first maps, on the defaults."""

from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal

from geopaq.geostat.geometry import cell_of
from geopaq.messages import form_wording
from geopaq.methods.automap import fit_map
from geopaq.session.commands import automap_adoption
from geopaq.session.commands.study import _sections
from geopaq.session.dispatch.advice import next_step
from geopaq.session.dispatch.command import obstacle, prepare
from geopaq.session.state.session import Session
from geopaq.session.state.surveys import kriging_survey
from geopaq.session.views.automap_report import _choices
from tests.support import survey, workspace_after, write_survey


def write_profiles():
    """Values that grow with depth, in holes that fill half of their box."""
    points, values = survey(16)
    points[:, 1] *= points[:, 0] / points[:, 0].max()
    rows = (
        f"H{hole},{x},{y},{depth},{10 + value + 3 * depth + np.sin(hole + 5 * depth) / 9}"
        for hole, ((x, y), value) in enumerate(zip(points, values, strict=True))
        for depth in (0.5, 1.5, 2.5)
    )
    Path("soil.csv").write_text("\n".join(["hole,x,y,depth,clay", *rows]))


def write_days():
    rows = (
        f"{x},{y},{x * 3},2020-01-0{day},{value + day}"
        for day in (1, 2, 3)
        for (x, y), value in zip(*survey(12), strict=True)
    )
    Path("days.csv").write_text("\n".join(["x,y,altitude,date,dust", *rows]))


def reading_rows(file):
    return {row.name: row for row in prepare("read", Session(), {"file": file}).form.rows}


def test_a_depth_is_the_first_z_offered_and_not_the_first_variable():
    write_profiles()
    rows = reading_rows("soil.csv")
    assert list(rows["z"].choices) == ["", "depth", "clay"] and rows["column1"].text == "clay"
    with form_wording():
        told = " ".join(workspace_after().run("read file=soil.csv").text().split())
    assert "read it as the Z column" in told


def test_dates_are_offered_in_the_open_and_lead_to_a_series_of_what_changes():
    write_days()
    assert reading_rows("days.csv")["by"].choices[1] == "date"
    session = workspace_after("read file=days.csv by=date").session
    assert session.names == ["dust", "altitude"] and next_step(session)[0] == "series"


def test_a_volume_is_mapped_with_its_uncertainty_and_adopted_on_its_own_cells():
    write_profiles()
    study = workspace_after("read file=soil.csv z=depth")
    assert obstacle("zones", study.session).key == "need.no_depth"
    for series in study.run("map-options cell=8").series:
        value, deviation = series.draw(0)
        assert (value.scale.palette, deviation.scale.palette) == ("value", "uncertainty")
    study.run("map-adopt")
    study.run("krige")
    automatic, by_hand = (result.estimate for result in study.session.results.values())
    assert by_hand.at == automatic.at and "all the data" in by_hand.method
    mapped = np.isfinite(automatic.value)
    assert_array_equal(np.isfinite(by_hand.value).any(axis=0), mapped.any(axis=0))
    assert np.corrcoef(automatic.value[mapped], by_hand.value[mapped])[0, 1] > 0.95


def test_a_polynomial_drift_is_not_adopted_into_a_moving_neighbourhood(monkeypatch):
    x, y, noise = np.random.default_rng(1).random((3, 40))
    np.savetxt(
        "slope.txt", np.column_stack([x, y, 10 * x - 5 * y + noise]), header="x y head", comments=""
    )
    study = workspace_after("read file=slope.txt", "map-options cell=0.1")
    assert study.session.latest().automatic.choices.single.drift.degree == 1
    monkeypatch.setattr(automap_adoption, "_MOST_IN_ONE_SYSTEM", 10)
    assert "drift is left out" in " ".join(study.run("map-adopt").text().split())
    assert study.session.variable.approach.drift == 0


def test_a_model_is_shown_though_no_variogram_was_computed():
    write_survey()
    study = workspace_after("read file=wells.csv", "choose")
    outcome = study.run("model-show")
    assert outcome.charts[0].title == "Variogram of zinc" and not study.session.variograms


def test_a_resumed_study_reports_the_automatic_map_in_plain_text_and_names_no_flag():
    write_survey(30)
    workspace_after("read file=wells.csv", "map-options cell=8", "save")
    sections = _sections(workspace_after("read file=wells.GPQ").session, Path())
    blocks = next(section.blocks for section in sections if section.title == "Map of zinc")
    assert any(kind == "text" and "RMSE" in cells[0] for kind, cells in blocks)
    assert "--" not in str(blocks)


def test_after_an_automatic_map_decisions_keep_to_the_ground_that_it_covers():
    points, values = survey(40)
    points[:, 1] = points[:, 0] + points[:, 1] / 5
    np.savetxt("strip.txt", np.column_stack([points, values]), header="x y lead", comments="")
    study = workspace_after("read file=strip.txt", "map-options cell=4")
    mapped = study.session.latest().estimate
    study.run('model notation="sph(1, 30)"')
    assert "mapped area" in study.run("zones").text()
    study.run("design add=3 file=next.csv")
    places = np.loadtxt("next.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    assert np.isfinite(mapped.value.ravel()[cell_of(mapped.at, places)]).all()
    assert np.isnan(study.run("simulate realisations=1").charts[0].layers[0].values).mean() > 0.4


def test_the_automatic_maps_report_draws_what_its_model_predicts_for_the_variogram():
    write_survey(30)
    fitted = fit_map(kriging_survey(workspace_after("read file=wells.csv").session))
    labels = [layer.label for layer in _choices(fitted, fitted.mapper).charts[-1].layers]
    assert "95% envelope" in labels
