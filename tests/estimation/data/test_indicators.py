"""Labour, confidence and population beside consumption, and the periods that are left out."""

import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata

from reflexive_dsge import InputError
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.data.sources import observe

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(3)
QUARTERS = pd.period_range("2012Q1", periods=40, freq="Q")
MONTHS = pd.period_range("2012-01", periods=120, freq="M")


def walk(count, start):
    return start * np.exp(np.cumsum(RNG.normal(0.002, 0.006, count)))


TABLE = pd.DataFrame(
    {
        "date": QUARTERS.astype(str),
        "consumption": walk(40, 900),
        "hours": walk(40, 60),
        "people": walk(40, 8),
        "jobless": 5 + np.sin(np.arange(40) / 4),
    }
)
SURVEY = pd.DataFrame({"poor": walk(120, 80), "rich": walk(120, 95)}, MONTHS.rename("month"))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("accounts.csv", index=False)
    SURVEY.to_csv("survey.csv")


def by_quarter(monthly):
    return monthly.groupby(monthly.index.asfreq("Q")).mean().reindex(QUARTERS)


@pytest.mark.parametrize(
    ("options", "kind", "expected"),
    [
        ({"labour": "hours"}, "hours", TABLE.hours),
        ({"labour": "hours", "population": "people"}, "hours", TABLE.hours / TABLE.people),
        (
            {"labour": "hours", "population": "people", "labour_unit": "hours-per-head"},
            "hours",
            TABLE.hours,
        ),
        ({"labour": "people"}, "employment", TABLE.people),
        ({"labour": "people,hours", "labour_unit": "hours"}, "hours", TABLE.people * TABLE.hours),
        ({"labour": "jobless", "population": "people"}, "employment", 1 - TABLE.jobless / 100),
        (
            {"labour": TABLE.jobless.to_numpy() / 100, "labour_unit": "unemployment"},
            "employment",
            1 - TABLE.jobless / 100,
        ),
        ({"labour": np.log(TABLE.hours).rename("log_hours")}, "hours", TABLE.hours),
        ({"labour": 100 * np.log(TABLE.hours), "labour_unit": "log-hours"}, "hours", TABLE.hours),
    ],
)
def test_labour_becomes_a_logarithm_per_head(options, kind, expected):
    labour = observe("accounts.csv", **options).labour
    assert labour.kind == kind
    np.testing.assert_allclose(labour.values, np.log(expected))


def test_a_monthly_survey_that_starts_late_and_has_gaps_is_averaged_by_quarter():
    survey = SURVEY.drop(MONTHS[:13]).drop(MONTHS[30:35])
    survey.loc[MONTHS[60:63], "rich"] = np.nan
    survey[::-1].to_csv("survey.csv")
    for named in ("survey.csv:poor,rich", survey, survey.reset_index()):
        data = observe("accounts.csv", confidence=named)
        assert [each.name for each in data.confidence] == ["poor", "rich"]
        found = np.transpose([each.values for each in data.confidence])
        np.testing.assert_allclose(found, by_quarter(survey))
    assert np.isnan(found).sum(axis=0).tolist() == [5, 6]
    assert "from 2013Q1 to 2021Q4, and lacks 1 period" in data.notes[-1]


def test_labour_needs_most_of_a_period():
    hours = SURVEY["poor"].rename("hours").drop(MONTHS[[3, 6, 7]])
    expected = np.log(by_quarter(hours)).mask(QUARTERS == "2012Q3")
    np.testing.assert_allclose(observe("accounts.csv", labour=hours).labour.values, expected)


def test_rows_of_another_file_are_picked_by_conditions():
    long = SURVEY.melt(ignore_index=False, var_name="group")
    long.to_csv("long.csv")
    (survey,) = observe("accounts.csv", confidence="long.csv;group=rich").confidence
    np.testing.assert_allclose(survey.values, by_quarter(SURVEY["rich"]))


def test_a_yearly_population_is_interpolated_between_the_middles_of_years():
    years = np.arange(2013, 2022)
    people = pd.Series(np.exp(0.01 * (years + 0.5 - 2000)), years)
    data = observe("accounts.csv", population=people)
    expected = np.log(TABLE.consumption[4:]) - 0.01 * (13 + (np.arange(36) + 0.5) / 4)
    np.testing.assert_allclose(data.consumption, expected)
    assert "leaves out 4 periods" in data.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labour": "huors"}, "Did you mean 'hours'"),
        ({"labour": "absent.csv:hours"}, "Cannot read absent.csv"),
        ({"labour": "hours,people"}, "takes one"),
        ({"labour": "hours", "labour_unit": "days"}, "Choose from hours"),
        ({"labour": "consumption", "labour_unit": "unemployment"}, "no rate of unemployment"),
        ({"labour": np.sin(np.arange(40))}, "takes a level"),
        ({"labour": 2 + np.sin(np.arange(40))}, "in a usual period"),
        ({"labour_unit": "hours"}, "Add --labour"),
        ({"confidence": "survey.csv"}, "among 'poor', 'rich'"),
        ({"confidence": SURVEY["poor"][:9]}, "3 values .* too few"),
        ({"confidence": SURVEY["poor"].set_axis(MONTHS - 240)}, "no value from 2012Q1"),
        ({"confidence": SURVEY["poor"] * 0}, "is constant"),
        ({"confidence": pd.Series(walk(10, 9), range(2012, 2022))}, "--frequency yearly"),
        ({"confidence": walk(39, 9)}, "give 40 values"),
        ({"confidence": True}, "is refused"),
        ({"population": SURVEY["poor"].drop(MONTHS[12:15])}, "gap at 2013Q1"),
        ({"population": "consumption"}, "named twice"),
        ({"exclude": "2021Q2:2020Q1"}, "Swap them"),
        ({"exclude": "covid"}, "no date of the series"),
        ({"exclude": "2015:"}, "leaves 12 of 40"),
    ],
)
def test_what_cannot_be_matched_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        observe("accounts.csv", **options)


@pytest.mark.parametrize(
    "dates",
    [
        *("2020Q1:2021Q2", "2020q1-2021q2", "2020:Q1:2021:Q2", "2020 to 2021Q2", "2020:1..2021:2"),
        *("2020, 2021Q1,2021Q2", "2020-03:2021-04", [2020, pd.Period("2021Q1"), "2021Q2"]),
    ],
)
def test_every_spelling_of_excluded_dates(dates):
    data = observe("accounts.csv", exclude=dates)
    assert data.excluded == tuple(QUARTERS[32:38].astype(str))
    assert np.flatnonzero(~data.included).tolist() == list(range(32, 38))


def test_excluded_quarters_take_their_years_out_of_a_yearly_series():
    yearly = pd.Series(walk(40, 9000), range(1985, 2025))
    assert observe(yearly, exclude="2020Q1:2021Q2").excluded == ("2020", "2021")
    assert observe(yearly, exclude="2020-2021").excluded == ("2020", "2021")
    with pytest.warns(UserWarning, match="leaves nothing out"):
        assert observe(yearly, last=2019, exclude=2020).excluded == ()


def test_all_series_are_cut_and_stored_together():
    late = SURVEY[24:]
    data = observe("accounts.csv", labour="hours", confidence=late, exclude="2012,2020Q2")
    stored = json.dumps(data.between(2013, 2020).to_json(), allow_nan=False)
    again = Observations.from_json(json.loads(stored))
    assert (again.dates[0], again.excluded, again.labour.kind) == ("2013Q1", ("2020Q2",), "hours")
    np.testing.assert_allclose(again.labour.values, np.log(TABLE.hours[4:36]))
    np.testing.assert_allclose(again.confidence[1].values, by_quarter(late["rich"])[4:36])
    with pytest.raises(ValueError, match="each date"):
        Observations.from_json(json.loads(stored) | {"dates": ["2013Q1"]})


def test_the_default_data_have_unemployment():
    rate = macrodata.load_pandas().data["unemp"]
    found = observe(labour="unemployment", first=1960).labour
    np.testing.assert_allclose(found.values, np.log(1 - rate[4:] / 100))


def test_unemployment_under_an_unknown_name_does_not_pass_for_employment():
    rate = pd.Series(macrodata.load_pandas().data["unemp"].to_numpy(), name="LNS14")
    with pytest.warns(UserWarning, match="LNS14 falls when .* --labour-unit unemployment"):
        observe(labour=rate)


def test_a_code_for_a_missing_answer_is_named():
    with pytest.warns(UserWarning, match="poor is -999 in 2013Q1"):
        observe(
            "accounts.csv", confidence=SURVEY["poor"].mask(MONTHS.asfreq("Q") == "2013Q1", -999)
        )


def test_real_files(surveys):
    penn = pd.read_csv(surveys / "pwt1001-hours.csv").query("isocode == 'ESP'")
    for named in ("hours", f"{surveys / 'pwt1001-hours.csv'}:hours"):
        file = "pwt1001-hours.csv" if named == "hours" else "pwt1001-extract.csv"
        spain = observe(surveys / file, country="Spain", labour=named)
        np.testing.assert_allclose(spain.labour.values, np.log(penn.emp * penn.avh / penn["pop"]))

    thirds = f"{surveys / 'michigan-sentiment-thirds.csv'}:ics_inc31,ics_inc32,ics_inc33"
    us = observe(
        surveys / "fred-qd-2026-02.csv",
        column="PCECC96",
        population=surveys / "fred-CNP16OV.csv",
        labour="HOANBS",
        confidence=thirds,
    )
    quarters = pd.read_csv(surveys / "fred-qd-2026-02.csv", skiprows=[1, 2])[: len(us)]
    people = pd.read_csv(surveys / "fred-CNP16OV.csv", index_col=0, parse_dates=True)
    people = people["CNP16OV"].resample("QS").mean()["1959":].to_numpy()[: len(us)]
    np.testing.assert_allclose(us.consumption, np.log(quarters["PCECC96"] / people))
    np.testing.assert_allclose(us.labour.values, np.log(quarters["HOANBS"] / people))
    assert (us.labour.kind, len(us.confidence), us.dates[-1][:4]) == ("hours", 3, "2025")
    assert np.isnan(us.confidence[0].values[: us.step("1978Q1")]).all()
