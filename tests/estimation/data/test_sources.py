from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.estimation.data.sources import observe

GROWTH = np.random.default_rng(1).normal(0.02, 0.005, 30)
LEVELS = 1000 * np.cumprod(1 + GROWTH)
YEARS = pd.DataFrame({"year": range(1990, 2020), "consumption": LEVELS})


def saved(table, folder):
    table.to_csv(folder / "data.csv", index=False)
    return folder / "data.csv"


def test_every_form_of_a_series_gives_the_same_history(tmp_path):
    forms = [
        (saved(YEARS[::-1], tmp_path), {}),
        (YEARS.set_index("year")["consumption"], {}),
        (LEVELS.tolist(), {}),
        (YEARS.assign(consumption=100 * GROWTH), {"unit": "percent"}),
        (YEARS.assign(consumption=np.log(LEVELS)), {"unit": "log"}),
        (YEARS.assign(c=LEVELS * YEARS.year, n=YEARS.year), {"column": "c", "population": "n"}),
        (YEARS.assign(poor=LEVELS / 2, rich=2 * LEVELS), {"groups": "poor, rich"}),
    ]
    for data, options in forms:
        found = observe(data, **options).consumption
        np.testing.assert_allclose(np.diff(found), np.log1p(GROWTH[1:]), atol=1e-12)


def test_dates_can_be_picked_and_extended():
    found = observe(first=1984, last="2007q3")
    assert (found.dates[0], found.step("1985Q1"), len(found)) == ("1984Q1", 5, 95)
    assert found.dates_ahead(2) == ["2007Q4", "2008Q1"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (YEARS[:12], "12 periods, which is too short"),
        (YEARS.assign(consumption=5.0), "is constant"),
        (YEARS.assign(consumption=1.02 ** np.arange(30)), "grows at a constant rate"),
        (YEARS.drop(10), "gap.*2000"),
        (YEARS.assign(consumption=YEARS["consumption"].mask(YEARS.year == 2003)), "gap at 2003"),
        (YEARS.assign(consumption=100 * GROWTH - 2), "growth rates"),
        (YEARS.assign(consumption=100 * GROWTH), "growth rates"),
        (YEARS.assign(consumption=GROWTH), "growth rates"),
        (YEARS.assign(consumption=1 + GROWTH), "growth rates"),
        (YEARS.assign(consumption=100 + 100 * GROWTH), "growth rates"),
        (YEARS.rename(columns={"consumption": "pct_change"}), "growth rates"),
    ],
)
def test_a_series_that_cannot_be_fitted_is_refused(table, cause, tmp_path):
    with pytest.raises(rd.InputError, match=cause):
        rd.estimate(saved(table, tmp_path))


@pytest.mark.parametrize(
    ("odd", "said"),
    [
        (np.resize([1, 1.01, 1.01, 1.04], 203), "with the seasons"),
        (np.where(np.arange(203) == 8, 10, 1), "factor of 1?[019].* 1961Q1"),
        (np.where(np.arange(203) < 8, 1, 0.001), "falls by a factor of .* from 1960Q4 to 1961Q1"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_seasons_and_stray_values_are_named_and_kept_for_the_report(odd, said):
    usual = observe()
    with pytest.warns(UserWarning, match=said) as caught:
        found = observe(replace(usual, consumption=usual.consumption + np.log(odd)))
    assert found.notes[-1] == str(caught[-1].message)


@pytest.mark.parametrize("name", ["log_c", "lnc", "Consumption (log)"])
def test_a_logarithm_does_not_pass_for_a_level(name):
    with pytest.warns(UserWarning, match="give --unit log"):
        observe(pd.Series(np.log(LEVELS), name=name))


def test_the_penn_world_table_gives_consumption_per_head(surveys):
    file = surveys / "pwt1001-extract.csv"
    rows = pd.read_csv(file).query("isocode == 'DEU'").dropna(subset="rconna")
    found = observe(file, country="germany")
    np.testing.assert_allclose(found.consumption, np.log(rows["rconna"] / rows["pop"]))
    with pytest.raises(rd.InputError, match="Did you mean 'Germany'"):
        observe(file, country="Germny")


@pytest.mark.parametrize("odd", [{"isocode": "DEU."}, {"isocode": ""}, {"country": "Deutschland"}])
def test_a_country_keeps_a_row_whose_code_or_name_is_mistyped(odd, tmp_path):
    ours = YEARS.assign(isocode="DEU", country="Germany", rconna=2 * LEVELS, pop=2)
    table = pd.concat([ours, ours.assign(isocode="FRA", country="France", pop=3)])
    table.iloc[29, table.columns.get_indexer(list(odd))] = list(odd.values())
    found = observe(file := saved(table, tmp_path), country="Germany")
    assert found.title.startswith("Germany")
    np.testing.assert_allclose(found.consumption, np.log(LEVELS))
    with pytest.raises(rd.InputError, match="no row with 'isocode=FRA'"):
        observe(file, country="Germany", where="isocode=FRA")


def test_surveys_give_ten_deciles_and_say_that_they_are_income(surveys):
    file = surveys / "worldbank-pip-2024.csv"
    found, table = observe(file, country="USA"), pd.read_csv(file)
    rows = table[table["country_code"] == "USA"].set_index("reporting_year")
    rows = rows.loc[list(map(int, found.dates))]
    np.testing.assert_allclose(np.exp(found.groups["decile 3"]), 10 * rows.decile3 * rows["mean"])
    assert any("income, not consumption" in note for note in found.notes)
    left_out = (table["country_code"] == "CRI").sum() - len(broken := observe(file, country="CRI"))
    assert any(f"leaves out {left_out} others" in note for note in broken.notes)
    with pytest.raises(rd.InputError, match="unbroken years"):
        observe(file, country="India")


def test_the_flags_that_a_survey_file_asks_for_are_taken(tmp_path):
    shares = {f"decile{k}": k / 55 for k in range(1, 11)}
    table = YEARS.assign(land="Chile", reporting_level="urban", mean=LEVELS, **shares)
    file = saved(table.drop(columns="consumption"), tmp_path)
    with pytest.raises(rd.InputError, match="--column year=NAME"):
        observe(file, country="Chile")
    with pytest.raises(rd.InputError, match="--coverage urban"):
        observe(file, country="Chile", column="country=land")
    found = observe(file, country="Chile", column="country=land", coverage="urban")
    np.testing.assert_allclose(found.consumption, np.log(LEVELS))
    assert found.title.endswith("(urban areas)")
