"""The manual's worked example, against the files and the screens printed in 1990."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from geopaq.formats.files import quote
from geopaq.messages import resource
from geopaq.session.workspace import Workspace
from tests.support import MANUAL, READ_PAQ, facts, listing, needs_shared, number, workspace_after

TOLERANCES = {
    "HIS": [0, 0, 0, 0, 0.0101, 0.0101, 0.000101, 0.000101],
    # The last two columns follow from the mean and the variance, and from their tolerances.
    "LOC": [0, 0, 0.001, 0.05, 0.002, 0.000101],
    "VAR": [0, 0, 0.015, 0.1],
    "COR": [0, 0, 0.04, 0.01],
    "KRI": [0, 0, 0, 0.001, 0.01, 0.001],
    "OPE": [0, 0, 0, 0.001, 0.01, 0.001],
}


@pytest.fixture
def reports():
    return [
        (line, outcome.report)
        for line, outcome in Workspace().replay(resource("sample_data", "manual.journal"))
    ]


def report_of(reports, start, which=0):
    return [report for line, report in reports if (line + " ").startswith(start + " ")][which]


@needs_shared
@pytest.mark.parametrize("suffix", TOLERANCES)
def test_result_file_agrees_with_1990(reports, suffix):
    (head, columns, table), (old_head, old_columns, old_table) = (
        listing(f"PAQ.{suffix}"),
        listing(MANUAL / f"PAQ.{suffix}"),
    )
    assert list(head) == list(old_head) and columns == old_columns
    for label, text in old_head.items():
        if label == "Valeur manquante":
            assert head[label] == "-5.55"  # Printed as -5.6 in 1990.
        else:
            assert head[label] == text or float(head[label]) == float(text)
    if suffix == "VAR":
        # In 1990, one pair of this row was counted in two directions.
        assert table[24, 1] == 673
        table, old_table = np.delete(table, 24, axis=0), np.delete(old_table, 24, axis=0)
    assert (np.abs(table - old_table) <= TOLERANCES[suffix]).all()


@needs_shared
def test_session_pair_agrees_with_1990(reports):
    assert_allclose(np.loadtxt("PAQ.GPQ"), np.loadtxt(MANUAL / "PAQ.GPQ"), rtol=0, atol=1e-6)
    old = (MANUAL / "PAQ.GTP").read_text().splitlines()
    assert Path("PAQ.GTP").read_text().splitlines()[: len(old) + 1] == [*old, "GEOPAQ-SESSION 2"]


def test_screens_show_the_manuals_figures(reports):
    read = facts(report_of(reports, "read"))
    assert [
        read[label]
        for label in ("Number", "Minimum X", "Maximum Y", "Active values", "Missing values")
    ] == [("348",), ("2.95",), ("694.02",), ("348", "38"), ("0", "310")]
    both = facts(report_of(reports, "pair-statistics"))
    assert both["Active values"] == ("332", "36") and both["Passive values"] == ("16", "2")
    assert both["Mean"] == ("188.356", "5.17202") and both["Variance"] == ("2297.08", "4.2048")
    assert both["Median"] == ("201.5", "5.338")
    # To the same five digits as the other single-precision figures.
    assert float(both["Correlation"][0]) == pytest.approx(0.886822, rel=1e-5)
    assert facts(report_of(reports, "pair-weights-cells"))["Cells with active data"] == ("33", "22")
    fit = report_of(reports, "fit")
    from scipy.optimize import curve_fit

    def spherical(h, nugget, sill, reach):
        return nugget + sill * np.where(h < reach, 1.5 * h / reach - 0.5 * (h / reach) ** 3, 1)

    _, pairs, distance, gamma = listing("PAQ.VAR")[2][:10].T
    best = curve_fit(
        spherical, distance, gamma, (1107.59, 1216.05, 167.492), pairs**-0.5, ftol=1e-14
    )[0]
    assert [number(fit, label) for label in ("Nugget", "Sill", "Range")] == pytest.approx(
        best, rel=1e-5
    )
    assert number(fit, "Weighted sum of squares") == pytest.approx(2.837e8, rel=2e-4)


@pytest.mark.parametrize(
    ("command", "which", "figures"),
    [
        ("krige", 0, [40, 36, 4, 186.712, 940.32, 543.191, 20.8038]),
        ("krige", 1, [40, 28, 12, 5.48493, 2.49651, 1.99416, 1.35248]),
        ("operation", 0, [40, 28, 12, 1086.8, 206547, 123519, 337.4]),
        ("operation", 1, [40, 28, 12, 58.8454, 178.758, 134.233, 10.7588]),
    ],
)
def test_summaries_are_the_manuals(reports, command, which, figures):
    shown = [float(cells[0]) for cells in facts(report_of(reports, command, which)).values()]
    assert shown == pytest.approx(figures, rel=1e-5)


def test_transforms_give_the_manuals_figures():
    workspace = workspace_after(
        READ_PAQ,
        "variable name=DE",
        "status-zone",
        "status-zone x_min=0 y_min=-150 x_max=1000 y_max=475 status=active",
    )
    standard = workspace.run("transform function=std name=STD-DE missing=-999.99").report
    assert number(standard, "Variance") == pytest.approx(5.74115, rel=1e-5)
    assert number(standard, "Variance", 1) == 1 and abs(number(standard, "Mean", 1)) < 1e-12
    indicator = workspace.run("transform function=ind name=IND-DE threshold=0").report
    assert (number(indicator, "Mean", 1), number(indicator, "Variance", 1)) == (0.444444, 0.246914)


def test_fit_to_all_directions_is_the_independent_answer():
    workspace = workspace_after(
        READ_PAQ,
        "status-zone",
        "status-zone x_min=0 y_min=-150 x_max=1000 y_max=475 status=active",
        'variogram azimuths="10 55 100 145" lag=40',
        "fit",
    )
    model = workspace.session.variable.model
    assert [model.nugget, model.structures[0].sill, model.structures[0].range] == pytest.approx(
        [703.2, 1916.5, 112.66], abs=0.051
    )


@needs_shared
def test_the_1990_pair_resumes_and_kriges():
    workspace = workspace_after(f"read file={quote(str(MANUAL / 'PAQ'))}")
    assert (
        str(workspace.session.variable.model)
        == "nug(850) + sph(1350, 120) + sph(1000, 160, angle=10, zonal=y)"
    )
    assert number(workspace.run("statistics").report, "Mean") == pytest.approx(188.356, abs=2e-3)
    assert facts(workspace.run("krige").report)["Mean of kriged values"] == ("186.712",)
