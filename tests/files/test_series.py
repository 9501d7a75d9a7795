import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend

from reflexive_dsge.files.series.reading import read_series
from reflexive_dsge.files.series.units import detrended, to_logs
from reflexive_dsge.utils.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

VALUES = [3.5, 1.25, 4.5, 1.5, 5.5, 9.25, 2.5, 6.5, 5.25, 3.75, 5.75, 8.5, 9.5, 7.5]
YEARS, QUARTERS, MONTHS = (pd.period_range("1999-01", periods=14, freq=f) for f in "YQM")


@pytest.fixture
def read(tmp_path):
    def read(text, *columns, **options):
        (path := tmp_path / "series.csv").write_text(text, encoding="utf-8")
        return read_series(path, *columns, **options)

    return read


def spelled(periods, pattern):
    return [period.strftime(pattern) for period in periods]


def starts(periods, pattern):
    return spelled(periods.to_timestamp(), pattern)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("periods", "header", "cells"),
    [
        *[(YEARS, "year", spelled(YEARS, p)) for p in ("%Y", "%Y.0", "%Y [YR%Y]", "%Y-%m-%d")],
        (YEARS, "when", spelled(YEARS, "%Y")),
        *[
            (QUARTERS, "date", spelled(QUARTERS, pattern))
            for pattern in (
                "%Y:Q%q",
                "%YQ%q",
                "%Y-Q%q",
                "%Y q%q",
                "Q%q %Y",
                "%Y:%q",
                "%Y.%q",
                "%qQ%y",
            )
        ],
        *[
            (periods, "observation_date", starts(periods, pattern))
            for periods in (QUARTERS, MONTHS)
            for pattern in (
                *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%d%b%Y", "%Y-%m"),
                *("%Y-%m-%d 00:00:00", '"%B %d, %Y"'),
            )
        ],
        *[
            (MONTHS, "", spelled(MONTHS, p))
            for p in ("%YM%m", "%Y %b", "%b-%y", "%m/%Y", "%d/%m/%Y")
        ],
        (MONTHS, "date", spelled(MONTHS, "%Y%m")),
        (MONTHS, "date", [cell.rstrip("0") for cell in spelled(MONTHS, "%Y.%m")]),
        (QUARTERS, "time", [f"{1999 + k / 4:g}" for k in range(14)]),
        (MONTHS, "date", [(p.start_time - pd.Timestamp("1899-12-30")).days for p in MONTHS]),
        (QUARTERS, "year,quarter", spelled(QUARTERS, "%Y,%q")),
        (MONTHS, "year,month", [f"{p.year:.3E},{p.month:.1E}" for p in MONTHS]),
        (MONTHS, "Year,Month", spelled(MONTHS, "%Y,%B")),
        (MONTHS, "year,month,day", spelled(MONTHS, "%Y,%m,%d")),
        (MONTHS, "Year,Period", spelled(MONTHS, "%Y,M%m")),
    ],
)
def test_any_spelling_of_dates_in_either_order(read, periods, header, cells, order):
    rows = [f"{cell},{value}\n" for cell, value in zip(cells, VALUES, strict=True)]
    series = read(f"{header},x\n" + "".join(rows[::order]))
    assert series.values[:, 0].tolist() == VALUES
    assert series.dates == tuple(map(str, periods))
    assert series.per_year == {"Y": 1, "Q": 4, "M": 12}[periods.freqstr[0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "date,x\n1990Q1,1\n1990Q2,2\n1991Q1,3\n1991Q2,3\n",
            "1 gap in its dates: 1990Q3 to 1990Q4",
        ),
        ("year,x\n1990,1\n1991,.\n1992,3\n", "line 3.* gap at 1991"),
        ("year,x\n1990,1\n1991,2\n1990,3\n", "line 4 repeats the date 1990 of line 2"),
        ("c,year,x\na,1990,1\na,1991,2\nb,1990,3\nb,1991,4\n", "--where 'c=a'"),
        ("date,x\n1990Q1,1\n1990Q5,2\n1990Q3,3\n", "line 3: '1990Q5'.* not a date"),
        ("year,month,x\n1990,1,1\n1990,14,2\n", "'1990' in column 'year' with its 'month' is not"),
        ("date\n1990Q1\n1990Q2\n", "dates but no values"),
        ("year,x,y\n1990,1,2\n", "among 'x', 'y'.* --column"),
        ("name,1990,1991,1992\na,1,2,3\nb,4,5,6\n", "--where, among 'a', 'b'"),
    ],
)
def test_gaps_repeats_and_doubts_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_several_series_share_the_stretch_that_all_have(read):
    text = "c,year,x,y\nb,1991,0,0\na,1990,1,\na,1991,2,5\na,1992,3,6\na,1993,..,7\n"
    series = read(text, ["y", 3], where={"c": "a"})
    assert (series.names, series.dates) == (("y", "x"), ("1991", "1992"))
    assert series.values.tolist() == [[5, 2], [6, 3]]
    assert series.understood.facts["rows_dropped"] == 2


def test_a_column_for_each_date(read):
    text = '"Source","WDI"\n\nName,Code,1990,1991,1992,1993\n'
    text += '"Aria, Rep.",ARI,,1.5,2 p,3\nB,BRE,4,5,6,7\n'
    series = read(text, where="ari")
    assert series.dates == ("1991", "1992", "1993")
    assert series.values[:, 0].tolist() == [1.5, 2, 3]
    assert read(text, ["BRE", "Aria, Rep."]).values[0].tolist() == [5, 1.5]


def test_notes_and_other_frequencies_are_left_out_aloud(read):
    text = "Title,GDP\nRelease date,12-05-2023\nNotes,\n1990,9\n1990 Q1,1\n1990 Q2,2\n1990 Q3,3\n"
    with pytest.warns(UserWarning, match="quarterly rows are used, and 1 other"):
        assert read(text).values[:, 0].tolist() == [1, 2, 3]
    with pytest.warns(UserWarning, match="'Mean'.* no date"):
        assert len(read("year,x\n1990,1\n1991,3\nMean,2\n").dates) == 2


@pytest.mark.parametrize("index", [QUARTERS, QUARTERS.to_timestamp(), QUARTERS.astype(str)])
def test_pandas_objects(index):
    given = pd.Series(VALUES, index)[::-1]
    for source in (given, given.to_frame("x"), given.rename_axis("quarter").reset_index()):
        series = read_series(source)
        assert (series.values[:, 0].tolist(), series.dates[0]) == (VALUES, "1999Q1")
    assert read_series(pd.Series(VALUES)).frequency is None


def test_all_units_give_the_same_cycle(read):
    level = 100 * np.exp(np.cumsum(np.random.default_rng(1).normal(0.01, 0.02, 30)))
    growth = level / np.append(100, level[:-1]) - 1
    forms = {"level": level, "log": np.log(level), "growth": growth, "percent": 100 * growth}
    series = [(unit, read_series(pd.Series(values))) for unit, values in forms.items()]
    series += [("change", read_series(pd.Series(level / 100 - 1)))]
    series += [("percent", read("x\n" + "".join(f"{100 * rate}%\n" for rate in growth)))]
    for unit, each in series:
        cycle = detrended(to_logs(each, unit)).values[:, 0]
        np.testing.assert_allclose(cycle, detrend(np.log(level)), atol=1e-12)


def test_a_unit_that_does_not_fit():
    def convert(unit, *values):
        return to_logs(read_series(pd.Series(values)), unit)

    with pytest.raises(InputError, match="a level is positive"):
        convert("level", 1.2, -0.4)
    with pytest.raises(InputError, match="fall of 100%"):
        convert("growth", 1.2, -1.4)
    with pytest.raises(InputError, match="--unit level"):
        convert("percent", 100, 102)
    with pytest.warns(UserWarning, match="--unit percent"):
        convert("growth", 1.2, -0.4)
    with pytest.warns(UserWarning, match="--unit growth"):
        convert("percent", 0.01, 0.02, -0.01, 0.03, 0.01)


def test_real_series(surveys):
    quartiles = [f"spend_all_q{k}" for k in range(1, 5)]
    cards = read_series(path := surveys / "affinity-national-monthly.csv", quartiles)
    assert (cards.dates[0], cards.frequency) == ("2020-01", "monthly")
    expected = pd.read_csv(path, na_values=".")[quartiles].dropna()
    np.testing.assert_allclose(cards.values, expected)
    penn = read_series(surveys / "pwt1001-extract.csv", ["rconna", "pop"], where="isocode=USA")
    assert penn.dates == tuple(map(str, range(1950, 2020)))
