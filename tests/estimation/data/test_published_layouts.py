"""Histories in the layouts in which statistical offices publish them. All values are invented."""

import datetime as dt
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import reflexive_dsge as rd
from reflexive_dsge.estimation.data.sources import observe
from reflexive_dsge.files.series.reading import read_series

pytestmark = pytest.mark.filterwarnings("error")

QUARTERS = pd.period_range("2005Q1", periods=48, freq="Q")
YEARS = pd.period_range("1970", periods=48, freq="Y")
STEPS = np.random.default_rng(5).normal(0.004, 0.008, 48)
LEVELS = (100_000 * np.exp(np.cumsum(STEPS))).round()
OTHER = LEVELS[::-1] + 7


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(*rows, separator=","):
    lines = [row if isinstance(row, str) else separator.join(map(str, row)) for row in rows]
    Path("data.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return "data.csv"


def column(labels, values=LEVELS):
    return list(zip(labels, values, strict=True))


def workbook(name, **sheets):
    if name.endswith("x"):
        (book := openpyxl.Workbook()).remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
    else:
        book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="mmm-yyyy")
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell, *[day] * isinstance(cell, dt.date))
    book.save(name)
    return name


def assert_is(found, periods=QUARTERS, levels=LEVELS):
    assert found.dates == tuple(map(str, periods))
    np.testing.assert_allclose(np.exp(found.consumption), levels)


ROMAN = ["I", "II", "III", "IV"]
RANGES = ["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"]
SPELLINGS = {
    "German": lambda y, q: f"{q}. Quartal {y}",
    "French": lambda y, q: f"{q}{'er' if q == 1 else 'e'} trimestre {y}",
    "Dutch": lambda y, q: f"{y} {q}e kwartaal*",
    "Spanish": lambda y, q: f"{y}T{q}",
    "Roman": lambda y, q: f"{y}-{ROMAN[q - 1]}",
    "Portuguese": lambda y, q: f"{q}º trimestre {y}",
    "Italian": lambda y, q: f"{ROMAN[q - 1]} trim. {y}",
    "Japanese": lambda y, q: f"{y}年{3 * q - 2}-{3 * q}月",
    "months": lambda y, q: f"{RANGES[q - 1]} {y}",
    "last month": lambda y, q: f"{['marzo', 'giugno', 'settembre', 'dicembre'][q - 1]} {y}",
    "short year": lambda y, q: f"Q{q} {y % 100:02}",
    "short year first": lambda y, q: dt.date(y, 3 * q, 1).strftime("%y-%b"),
    "weekday": lambda y, q: dt.date(y, 3 * q, 1).strftime("%a %d %b %Y"),
    "provisional": lambda y, q: f"{y} Q{q}" + " p" * (y == 2016),
    "a number": lambda y, q: f"{y}{q}",
    "a fraction": lambda y, q: f"{y + (q - 1) / 4}",
    "days as a number": lambda y, q: f"{y}{3 * q:02}01",
    "serial days": lambda y, q: (dt.date(y, 3 * q, 1) - dt.date(1899, 12, 30)).days,
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_under_a_name_that_we_do_not_know(spelling, order):
    labels = [SPELLINGS[spelling](each.year, each.quarter) for each in QUARTERS]
    assert_is(observe(saved("Zeit,consumption", *column(labels)[::order])))


@pytest.mark.parametrize("labels", ["Decile {}", "Reign of Anne {}", "wave_{}", "Marker {}"])
def test_labels_that_are_not_understood_leave_the_order_of_time_to_the_user(labels):
    file = saved("when,consumption", *column(map(labels.format, range(10, 58))))
    with pytest.raises(rd.InputError, match=r"order of time is a guess.* --date-column none"):
        observe(file)
    assert_is(observe(file, date_column="none"), range(1, 49))
    with pytest.warns(UserWarning, match="--shock-date-column none"):
        assert rd.read_shocks(file, shock_unit="level").size == 48


@pytest.mark.parametrize("pattern", ["{}-{:02}", "{}/{:02}", "FY{}–{:02}"])
def test_fiscal_years_are_years(pattern):
    labels = [pattern.format(each.year, (each.year + 1) % 100) for each in YEARS]
    assert_is(observe(saved("date,consumption", *column(labels))), YEARS)
    # From 2000-01 to 2011-12, each could be a month too.
    short = saved("date,xi", *column(labels[30:42], STEPS[:12]))
    found = read_series(short)
    assert (found.frequency, found.dates[0], found.dates[-1]) == ("yearly", "2000", "2011")


@pytest.mark.parametrize(
    "parts",
    [
        ["/ 1- 3.", "4- 6.", "7- 9.", "10-12."],
        [" Q1", "Q2", "Q3", "Q4"],
        [",I", ",II", ",III", ",IV"],
    ],
)
def test_a_year_that_is_printed_once_and_a_footnote_below(parts):
    labels = [f"{each.year}" * (each.quarter == 1) + parts[each.quarter - 1] for each in QUARTERS]
    rows = [(label, b, f'"{a:,.1f} "') for label, a, b in zip(labels, LEVELS, OTHER, strict=True)]
    corner = "," * (1 + ("," in parts[0]))
    top = ['"Real, adjusted",,', f"{corner}Output,Spending", f"{corner},Households"]
    assert_is(observe(saved(*top, *rows, "* Invented in 2017.,,"), column="Spending"))
    with pytest.raises(rd.InputError, match=r"years are in doubt|not a date like"):
        observe(saved(*top, *rows[::-1]), column="Spending")


def test_dates_in_a_last_column_without_a_name():
    assert_is(observe(saved("consumption,", *zip(LEVELS, QUARTERS, strict=True))))


def test_summaries_below_are_left_out_but_a_mistyped_last_date_is_not():
    rows = ["date,dtfp", *column(QUARTERS.strftime("%Y:Q%q"), 400 * STEPS)]
    file = saved(*rows, ",", "Whole sample mean,1.6", "2005:1-2010:4,1.5")
    with pytest.warns(UserWarning, match=r"'Whole sample mean'.* left out .2 rows"):
        shocks = rd.read_shocks(file, shock_unit="annualised-log", shock_trend="none")
    np.testing.assert_allclose(shocks, np.cumsum(STEPS))
    with pytest.raises(rd.InputError, match=r"'2017:Q5'.* not a date"):
        rd.read_shocks(saved(*rows, "2017:Q5,1.6"), shock_unit="annualised-log")


@pytest.mark.parametrize(
    "header",
    [
        [["Item", *QUARTERS.strftime("Q%q %Y")]],
        [["Item", *QUARTERS.strftime("%qQ%y")]],
        [["Item", *QUARTERS.asfreq("M").strftime("%b-%Y")]],
        [["Item", *QUARTERS.year], ["", *QUARTERS.strftime("Q%q")]],
        [["", *(each.year if each.quarter == 1 else "" for each in QUARTERS)], ["", *ROMAN * 12]],
    ],
)
def test_dates_across_the_top(header):
    rows = [",Crowns", ["All", *OTHER], ["Households", *(f'"{each:,.0f}"' for each in LEVELS)]]
    file = saved('"Spending in Aria, quarterly"', "", *header, *rows, *["A note."] * 9)
    with pytest.raises(rd.InputError, match=r"2 series .* among 'All', 'Households'"):
        observe(file)
    with warnings.catch_warnings(action="ignore"):  # about the commas, which may be decimal marks
        assert_is(observe(file, where="Households"))


@pytest.mark.parametrize("layout", ["wide", "long", "eurostat", "frame", "columns"])
def test_a_country_is_picked_from_any_table(layout):
    long = pd.DataFrame({"Staat": "Germany", "Jahr": YEARS.year, "value": LEVELS})
    long = pd.concat([long.assign(Staat="France", value=OTHER), long])
    if layout == "wide":
        header = ["Country Name", "Country Code", "Indicator Name", *YEARS]
        rows = [["France", "FRA", "Spending", *OTHER], ["Germany", "DEU", "Spending", *LEVELS]]
        source = saved('"Data Source","Invented",', "", header, *rows)
    elif layout == "eurostat":
        rows = [["A,CLV10,FR", *OTHER], ["A,CLV10,DE", *(f"{each} p" for each in LEVELS)]]
        source = saved(["freq,unit,geo\\TIME_PERIOD", *YEARS], *rows, separator="\t")
    elif layout == "columns":
        source = saved("GEO/TIME,France,Germany", *zip(YEARS, OTHER, LEVELS, strict=True))
    else:
        source = long if layout == "frame" else saved(long.columns, *long.to_numpy())
    assert_is(observe(source, country="DEU"), YEARS)
    with pytest.raises(rd.InputError, match="no country 'Spain'"):
        observe(source, country="Spain")


def test_the_country_picks_the_population_too_where_countries_are_columns():
    people = pd.DataFrame({"year": YEARS.year, "France": 3, "Germany": 2})
    people.to_csv("people.csv", index=False)
    file = saved("year,France,Germany", *zip(YEARS, OTHER, LEVELS, strict=True))
    assert_is(observe(file, country="DEU", population="people.csv"), YEARS, LEVELS / 2)


@pytest.mark.parametrize("name", ["national_survey", "comparison"])
def test_a_series_whose_name_only_resembles_a_column_of_countries_is_read(name):
    pd.DataFrame({"year": YEARS.year, name: OTHER}).to_csv("mood.csv", index=False)
    file = saved("year,France,Germany", *zip(YEARS, OTHER, LEVELS, strict=True))
    (survey,) = observe(file, country="DEU", confidence="mood.csv").confidence
    assert survey.values.tolist() == OTHER.tolist()


@pytest.mark.parametrize(("place", "heading"), [(0, "197O"), (47, "2017 est")])
def test_a_date_across_the_top_is_not_lost_in_silence(place, heading):
    header = [*YEARS[:place], heading, *YEARS[place + 1 :]]
    file = saved(["Series", *header, "Mean"], ["Spending", *LEVELS, 5])
    with pytest.warns(UserWarning, match=f"numbers under '{heading}' were left out"):
        found = observe(file)
    assert_is(found, YEARS.delete(place), np.delete(LEVELS, place))


@pytest.mark.parametrize(
    ("name", "is_a_total"),
    [
        ("Employment (annual average)", True),
        ("Total hours (period average)", True),
        ("corporate_employment", True),
        ("Annual average hours worked", False),
        ("emprate", False),
    ],
)
def test_only_a_total_of_labour_is_divided_by_the_population(name, is_a_total):
    file = saved(["year", "c", name, "pop"], *zip(YEARS, OTHER, LEVELS, [2] * 48, strict=True))
    with warnings.catch_warnings(action="ignore"):  # these invented series move against each other
        found = observe(file, column="c", labour=name, population="pop")
    assert np.exp(found.labour.values) == pytest.approx(LEVELS / (2 if is_a_total else 1))


def test_the_penn_world_tables_own_workbook():
    names = ["countrycode", "country", "year", "pop", "rconna", "rgdpna"]
    rows = [
        ["DEU", "Germany", y.year, 2, a, b] for y, a, b in zip(YEARS, LEVELS, OTHER, strict=True)
    ]
    legend = [["Variable name", "Definition"], *([name, "A text"] for name in names)]
    file = workbook("pwt.xlsx", Info=[["A table"]], Legend=legend, Data=[names, *rows])
    assert_is(found := observe(file, country="Germany"), YEARS, LEVELS / 2)
    assert found.title == "Germany, consumption per head"
    assert_is(found := observe(file, country="DEU", column="rgdpna"), YEARS, OTHER / 2)
    assert found.title == "Germany, rgdpna per head"


def accounts(values=LEVELS):
    days = QUARTERS.asfreq("M").to_timestamp().date
    return [
        ["", "Wages ;", "Spending ;"],
        ["Unit", "Crowns", "Crowns"],
        ["Frequency", "Quarter", "Quarter"],
        ["Collection Month", 3, 3],
        ["Series Start", days[0], days[0]],
        ["No. Obs", 48, 48],
        ["Series ID", "Z1A", "Z2B"],
        *map(list, zip(days, OTHER, values, strict=True)),
    ]


@pytest.mark.parametrize("name", ["book.xlsx", "book.xls"])
def test_metadata_under_the_header_and_a_sheet_of_contents(name):
    start = dt.date(2005, 3, 1)
    index = [["Item", "Series ID", "Start"], ["Wages", "Z1A", start], ["Spending", "Z2B", start]]
    file = workbook(name, Index=index, Data1=accounts())
    with pytest.raises(rd.InputError, match="among 'Wages ;', 'Spending ;'"):
        observe(file)
    for chosen in "Z2B", "spending", 3:
        assert_is(observe(file, column=chosen))
    assert observe(file, column="Z2B").title == f"Z2B in {name}"
    said = str(read_series(file, "Z2B").understood)
    assert "(sheet Data1)" in said
    assert "left out 6 rows of headings" in said


def test_a_sheet_is_picked_by_name_or_number(rdsge):
    file = workbook("book.xlsx", Nominal=accounts(2 * LEVELS), Real=accounts())
    with pytest.warns(UserWarning, match=r"'Nominal', not 'Real'.* give --sheet"):
        assert_is(observe(file, column="Z2B"), levels=2 * LEVELS)
    for sheet in "real", 2:
        assert_is(observe(file, column="Z2B", sheet=sheet))
    assert "one of 'Nominal', 'Real'" in " ".join(
        rdsge("estimate", file, "--sheet", "x").stderr.split()
    )
    options = {"shock_column": "Z2B", "shock_unit": "level", "shock_trend": "none"}
    np.testing.assert_allclose(rd.read_shocks(file, shock_sheet=2, **options), np.log(LEVELS))
    with pytest.raises(rd.InputError, match="this is none"):
        observe(saved("x", *map(str, LEVELS)), sheet=1)


def test_a_note_beside_a_sheets_table_does_no_harm():
    rows = accounts()
    rows[20] += ["", "Revised"]
    assert_is(observe(workbook("book.xlsx", Data=rows), column="Z2B"))


def test_an_old_workbook_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "xlrd", None)
    with pytest.raises(rd.InputError, match=r"reflexive-dsge\[xls\]"):
        observe(workbook("book.xls", Data=accounts()))


def test_one_of_several_frequencies_is_picked_or_made():
    months = pd.period_range("2005-01", periods=144, freq="M")
    monthly = 100 * np.exp(np.cumsum(np.random.default_rng(2).normal(0.001, 0.004, 144)))
    top = ["Title,Spending", "Release date,01-02-2017", "Notes,"]
    by_month = column(months.strftime("%Y %b").str.upper(), monthly)
    by_quarter = column(QUARTERS.strftime("%Y Q%q"))
    file = saved(*top, *column(range(2005, 2017), OTHER[:12]), *by_quarter, *by_month)
    with pytest.warns(UserWarning, match=r"monthly rows are used.* --frequency"):
        assert_is(observe(file), months, monthly)
    assert_is(observe(file, frequency="quarterly"))
    assert_is(observe(file, first="2006Q1"), QUARTERS[4:], LEVELS[4:])
    found = observe(saved(*top, *by_month[1:]), frequency="Q")
    assert_is(found, QUARTERS[1:], monthly.reshape(-1, 3).mean(axis=1)[1:])
    with pytest.raises(rd.InputError, match="cannot be made monthly"):
        observe(saved(*top, *by_quarter), frequency="monthly")


@pytest.mark.parametrize("fault", [("2006Q1", ""), ("2006Q1", "x"), ("2006Q1", -1), ("2005Q4", 9)])
def test_nothing_is_asked_of_the_rows_outside_the_window(fault):
    rows = column(QUARTERS)
    file = saved("date,consumption", *rows[:4], fault, *rows[5:])
    with pytest.raises(rd.InputError):
        observe(file)
    assert_is(observe(file, first="2007Q1", last=2015), QUARTERS[8:44], LEVELS[8:44])


RATES = {
    "growth": np.expm1(STEPS),
    "percent": 100 * np.expm1(STEPS),
    "annualized": 100 * np.expm1(4 * STEPS),
    "log-difference": STEPS,
    "log-percent": 100 * STEPS,
    "annualised-log": 400 * STEPS,
    "ratio": 100 * np.exp(STEPS),
}


@pytest.mark.parametrize("unit", RATES)
def test_every_unit_of_growth_gives_the_same_levels(unit):
    found = observe(pd.Series(RATES[unit], QUARTERS), unit=unit)
    np.testing.assert_allclose(found.consumption, np.cumsum(STEPS), atol=1e-12)


@pytest.mark.parametrize(
    ("title", "name", "values", "advised"),
    [
        ("Percent change at annual rates", "x", RATES["annualized"], {"annualised"}),
        ("", "PCECC96_PCA", RATES["annualized"], {"annualised"}),
        ("", "DPCERL1Q225SBEA", RATES["annualized"], {"annualised"}),
        ("", "PCECC96_CCA", RATES["annualised-log"], {"annualised-log"}),
        ("Annual rates (400 x change in natural log)", "x", 400 * STEPS, {"annualised-log"}),
        ("", "x", RATES["annualized"] + 2, {"annualised"}),
        ("Growth from the previous quarter", "x", RATES["percent"], {"percent"}),
        ("", "x", RATES["percent"], {"percent", "annualised"}),
        ("", "x", STEPS, {"growth", "log-difference"}),
        ("", "dlog_c", STEPS, {"log-difference"}),
        ("", "x", RATES["ratio"], {"ratio", "level"}),
        ("", "PCECC96_PC1", RATES["percent"], set()),
        ("Change on the same quarter a year ago", "x", RATES["percent"], set()),
    ],
)
def test_no_unit_is_advised_that_the_table_contradicts(title, name, values, advised):
    with pytest.raises(rd.InputError) as refusal:
        observe(saved(title, f"date,{name}", *column(QUARTERS, values)))
    units = {part.split()[0].strip(".") for part in str(refusal.value).split("--unit ")[1:]}
    assert units == advised


def test_percent_is_at_annual_rates_where_the_title_says_so():
    header = ["Line", "", *QUARTERS]
    titles = "Table 9. Percent change from the quarter before", "Adjusted, at annual rates"
    file = saved(*titles, header, [1, "All", *STEPS], [2, "Households", *RATES["annualized"]])
    with pytest.warns(UserWarning, match="at annual rates, as the table says"):
        found = observe(file, where="Line=2", unit="percent")
    np.testing.assert_allclose(found.consumption, np.cumsum(STEPS), atol=1e-12)
    found = observe(file, where="Line=2", unit="percent-per-period")
    np.testing.assert_allclose(found.consumption, 4 * np.cumsum(STEPS), atol=1e-12)
    with pytest.raises(rd.InputError, match="cannot be added up"):
        observe(pd.Series(RATES["percent"], QUARTERS, name="c_yoy"), unit="percent")


@pytest.mark.parametrize(
    ("name", "values", "unit", "said"),
    [
        ("L_CONS", np.log(LEVELS) - 11, None, "give --unit log"),
        ("c", np.log(LEVELS), None, "as a logarithm would"),
        ("c", RATES["annualized"] + 2, "percent", "grows by 1.% a year. Give --unit annualised"),
        ("c", LEVELS * 1.03 ** np.arange(48), None, "constant prices"),
        ("c", 12 * STEPS - 0.05, "growth", "give --unit log-difference"),
    ],
)
def test_an_unlikely_unit_gets_a_warning(name, values, unit, said):
    with warnings.catch_warnings(record=True, action="always") as caught:
        observe(pd.Series(values, YEARS if unit == "growth" else QUARTERS, name=name), unit=unit)
    assert re.search(said, str(caught[0].message))
