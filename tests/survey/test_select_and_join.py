"""`where`, `stations` and `on`, checked against pandas on long and on wide tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import geopaq
from geopaq.messages import GeopaqError, GeopaqWarning
from geopaq.options.reading import ReadingOptions
from geopaq.session.dispatch.command import prepare
from geopaq.session.state.session import Session
from geopaq.survey.reading import read_located
from tests.support import cli_table, workspace_after

STATIONS = pd.DataFrame(
    {
        "ID": [7000, 7001, 7002, 7003],
        "Ort": list("ABCD"),
        "x": [0.5, 9, 4, 7],
        "y": [1, 2.125, 8, 6],
        "alt": [5, 50, 500, 900],
    }
)
DAYS = ["2020-01-30", "2020-01-31T18:00", "2020-02-01"]
READINGS = pd.DataFrame(
    [
        (number, day, what)
        for number in STATIONS.ID
        for day in DAYS
        for what in ("NO3", "Température")
    ],
    columns=["ID", "date", "parameter"],
).assign(result=np.arange(24) / 4)
LONG = READINGS.merge(STATIONS)
NITRATE = LONG[LONG.parameter == "NO3"]
FIRST_DAY = NITRATE[NITRATE.date == DAYS[0]]


@pytest.fixture(autouse=True)
def _files(_own_folder):
    LONG.to_csv("long.csv", index=False)
    STATIONS.to_csv("stations.csv", index=False)
    padded = READINGS.assign(ID=READINGS.ID.map("{:05}".format)).rename(columns={"ID": "sta"})
    padded.to_csv("readings.csv", index=False, sep=";", decimal=",")


def survey_of(file, *where, value="result", **options):
    located = read_located(Path(file), ReadingOptions(value=value, where=where, **options))
    return located.survey(value)


def assert_same(survey, frame):
    found = np.column_stack([survey.points, survey.values])
    assert_array_equal(found[np.argsort(survey.values)], frame[["x", "y", "result"]])


def said(survey):
    return "\n".join(map(str, survey.notes))


@pytest.mark.parametrize(
    ("condition", "query"),
    [
        ("parameter=no3", "parameter == 'NO3'"),
        ("parameter = 'temperature'", "parameter != 'NO3'"),
        ("parameter!=NO3", "parameter != 'NO3'"),
        ("Ort=A|C", "Ort in ('A', 'C')"),
        ("Ort>=C", "Ort >= 'C'"),
        ("ID=07001", "ID == 7001"),
        ("alt<500", "alt < 500"),
        ("result>=2,5", "result >= 2.5"),
        ("date=2020-01-31", "date.str.startswith('2020-01-31')"),
        ("date=31/01/2020", "date.str.startswith('2020-01-31')"),
        ("date<=2020-01-31", "date < '2020-02'"),
        ("date>2020-01", "date > '2020-02'"),
        ("date<2020-01-31T18:00", "date == '2020-01-30'"),
        ("date=2020", "result >= 0"),
    ],
)
def test_a_condition_keeps_the_rows_that_pandas_keeps(condition, query):
    survey, expected = survey_of("long.csv", condition), LONG.query(query)
    assert_same(survey, expected)
    assert f"keeps {len(expected)} of the 24 rows" in said(survey)


def test_a_missing_code_and_a_detection_limit_compare_as_they_should():
    Path("t.csv").write_text("x,y,depth,result\n1,1,-999,1\n2,3,<5,2\n3,2,5,3\n4,1,4,4\n")
    assert survey_of("t.csv", "depth<5", missing="-999").values.tolist() == [2, 4]


def test_only_the_rows_that_are_kept_need_be_numbers():
    Path("t.csv").write_text("x,y,what,result\n1,1,pH,7\n1,1,colour,brown\n2,1,pH,8\n")
    assert survey_of("t.csv", "what=pH").values.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("parameter=SO4", 'No row.*"parameter" holds: NO3, Température'),
        ("parameter", "Cannot read the condition"),
        ("alt=>5", "Cannot read the condition"),
        ("depth<3", 'no column "depth"'),
        ("alt<high", "cannot be compared"),
        ("date<soon", "cannot be compared"),
    ],
)
def test_a_condition_that_cannot_be_met_is_refused(condition, message):
    with pytest.raises(GeopaqError, match=message):
        survey_of("long.csv", condition)


@pytest.mark.parametrize("on", [None, "sta", "sta=ID", "ID", "1=1"])
def test_readings_are_joined_to_their_stations_whatever_their_leading_zeros(on):
    survey = survey_of(
        "readings.csv", "parameter=NO3", "alt>5", stations=Path("stations.csv"), on=on
    )
    assert_same(survey, NITRATE[NITRATE.alt > 5])
    assert survey.station_name(0) == "07001" and "not in" not in said(survey)


def test_stations_with_no_match_are_named_and_counted():
    STATIONS[1:].to_csv("stations.csv", index=False)
    survey = survey_of("readings.csv", stations=Path("stations.csv"))
    assert "keeps 18 of 24 rows, at 3 stations" in said(survey)
    assert "1 station is not in stations.csv, and left out: 07000" in said(survey)


def test_a_station_at_two_places_is_refused_until_a_condition_chooses():
    pd.concat([STATIONS, STATIONS[:1].assign(x=3, alt=0)]).to_csv("stations.csv", index=False)
    with pytest.raises(GeopaqError, match="07000 at two places, at lines 2 and 6"):
        survey_of("readings.csv", stations=Path("stations.csv"))
    assert_same(survey_of("readings.csv", "alt>0", stations=Path("stations.csv")), LONG)


def test_row_numbers_that_match_by_chance_make_no_link():
    Path("readings.csv").write_text("month,replicate,result\n1,1,5\n2,2,6\n3,3,7\n")
    STATIONS.assign(ID=[1, 2, 3, 4]).to_csv("stations.csv", index=False)
    with pytest.raises(GeopaqError, match="--on COL=COL"):
        survey_of("readings.csv", stations=Path("stations.csv"))


def test_the_stations_may_be_another_sheet_of_the_same_workbook():
    with pd.ExcelWriter("both.xlsx") as book:
        READINGS.to_excel(book, sheet_name="Readings", index=False)
        STATIONS.to_excel(book, sheet_name="Stations", index=False)
    assert_same(survey_of("both.xlsx", stations=Path("both.xlsx")), LONG)


@pytest.mark.parametrize("names", ["ID", "Ort"])
def test_a_column_for_each_station_is_read(names):
    wide = NITRATE.pivot(index="date", columns=names, values="result")
    wide.assign(ZZZ=1.5).to_csv("wide.csv")
    survey = survey_of("wide.csv", "date=2020-01-30", stations=Path("stations.csv"))
    assert_same(survey, FIRST_DAY)
    assert "left out: ZZZ" in said(survey)


def test_a_column_for_each_date_is_read_by_a_condition_or_by_its_heading():
    NITRATE.pivot(index=["x", "y"], columns="date", values="result").to_csv("wide.csv")
    assert_same(survey_of("wide.csv", "date=2020-01-30", value=None), FIRST_DAY)
    assert_same(survey_of("wide.csv", value="2020-01-30"), FIRST_DAY)


def test_repeats_are_not_averaged_quietly_across_dates_or_parameters():
    both = said(survey_of("long.csv"))
    assert '--where "date=2020-01-30"' in both and '--where "parameter=NO3"' in both
    assert '"parameter"' not in said(survey_of("long.csv", "parameter=NO3"))
    pd.concat([FIRST_DAY] * 2).to_csv("twice.csv", index=False)
    assert "differ" not in said(survey_of("twice.csv"))


def test_samples_down_a_hole_are_offered_a_third_coordinate():
    Path("t.csv").write_text("x,y,depth (m),result\n1,1,0.5,1\n1,1,2,2\n3,2,0.5,3\n")
    assert '--z "depth"' in said(survey_of("t.csv"))
    assert "differ" not in said(survey_of("t.csv", z="depth"))


def test_the_three_front_ends_select_and_join_alike():
    day, nitrate = f"date={DAYS[0]}", "parameter=NO3"
    workspace = workspace_after(
        f"read file=readings.csv stations=stations.csv where={day} where2={nitrate}"
    )
    session = workspace_after(*workspace.session.journal).session
    assert_array_equal(
        np.column_stack([session.points, session.variable.values]), FIRST_DAY[["x", "y", "result"]]
    )
    with pytest.warns(GeopaqWarning):
        frame = geopaq.read_table("readings.csv", stations="stations.csv", where=[day, nitrate])
    assert_array_equal(frame[["x", "y", "result"]], FIRST_DAY[["x", "y", "result"]])
    nodes = cli_table(
        "krige", "readings.csv", "--value", "result", "--stations", "stations.csv", "--where", day, "--where", nitrate,
        "--at", "stations.csv", "--model", "sph(1, 5)",
    )  # fmt: skip
    assert nodes.value.round(9).tolist() == FIRST_DAY.result.tolist()


def test_the_form_brings_out_the_question_that_a_file_needs():
    def rows(file):
        return {row.name: row for row in prepare("read", Session(), {"file": file}).form.rows}

    assert {"stations", "where"}.isdisjoint(rows("stations.csv"))
    assert {"stations", "x", "y"} <= rows("readings.csv").keys()
    with pytest.raises(GeopaqError, match="has no coordinates"):
        workspace_after("read file=readings.csv")
    assert "date=2020-02-01" in rows("long.csv")["where"].choices


def test_the_workstation_starts_on_a_measurement_and_not_on_day_numbers():
    Path("t.csv").write_text("x,y,day,t\n1,2,5,7.5\n2,1,9,8.5\n")
    assert workspace_after("read file=t.csv").session.names == ["t", "day"]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("15.11.19", "15.03.20"),
        ("2019-11-5", "2020-3-1"),
        ("2019.11.05", "2020.03.01"),
        ("5 déc. 2019", "1 mars 2020"),
        ("5 de enero de 2020", "1. März 2020"),
        ("Nov 5 2019", "March 1 2020"),
        ("11/2019", "03/2020"),
        ("201911", "202003"),
        ("43800", "43905"),
        ("2020-02-29T00:00:00+01:00", "2020-03-01T00:00:00+01:00"),
    ],
)
@pytest.mark.parametrize("condition", ["date=2020-03", "date>=03/2020"])
def test_a_month_is_found_however_the_dates_are_written(earlier, later, condition):
    Path("t.csv").write_text(f"x;y;date;result\n1;2;{earlier};5\n3;4;{later};7", "utf-8")
    assert survey_of("t.csv", condition).values.tolist() == [7]


def test_dates_that_cannot_be_read_are_not_ordered_as_text():
    Path("t.csv").write_text("x,y,date,result\n1,2,11-03-20,5\n3,4,01-04-20,7")
    with pytest.raises(GeopaqError, match="cannot be compared"):
        survey_of("t.csv", "date>=01-04-20")


@pytest.mark.parametrize("heading", ["sampledate", "Probenahmedatum", "Messtiefe"])
def test_a_compound_heading_tells_repeats_apart(heading):
    Path("t.csv").write_text(f"x,y,{heading},result\n1,2,2019,5\n1,2,2020,7")
    assert heading in [note.values.get("column") for note in survey_of("t.csv").notes]


@pytest.mark.parametrize("value", ["result", None])
def test_the_sheet_of_readings_is_found_behind_that_of_the_stations(value):
    with pd.ExcelWriter("book.xlsx") as book:
        STATIONS.drop(columns="alt").to_excel(book, sheet_name="Sites", index=False)
        READINGS.to_excel(book, sheet_name="Results", index=False)
    found = survey_of("book.xlsx", value=value, stations=Path("book.xlsx"))
    assert_array_equal(found.values, READINGS.result)


def test_means_between_the_blocks_of_a_table_are_no_stations():
    blocks = [STATIONS[["Ort", "x", "y", "alt"]], STATIONS[["Ort", "x", "y", "alt"]] * 2]
    means = [
        block.mean(numeric_only=True).to_frame().T.assign(Ort="Mean, zone") for block in blocks
    ]
    text = pd.concat([blocks[0], means[0], blocks[1], means[1]]).to_csv(index=False)
    Path("t.csv").write_text(text + "n,8,8,8")
    assert_array_equal(survey_of("t.csv", value="alt").values, pd.concat(blocks).alt)


def test_a_last_station_may_be_called_n():
    STATIONS.assign(Ort=list("KLMN"), depth=[1, 2, 3, None]).to_csv("t.csv", index=False)
    assert_array_equal(survey_of("t.csv", value="alt").values, STATIONS.alt)


def test_accents_match_however_they_are_encoded():
    Path("s.csv").write_text("name,x,y\nSa\u0303o Luis,1,2\nLe\u0301on,3,4", "utf-8")
    Path("t.csv").write_text("name,result\nSão Luis,5\nLéon,7", "utf-8")
    assert survey_of("t.csv", stations=Path("s.csv")).values.tolist() == [5, 7]
