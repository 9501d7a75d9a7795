from pathlib import Path

import pandas as pd
import pytest

from reflexive_dsge.surveys.country import CountryYear, country_parameters
from reflexive_dsge.surveys.reading import read_surveys
from reflexive_dsge.utils.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

# All figures here are invented.
PLAIN = "country,year,c10,c90,gini,gdp\nRussia,2000,2,30,40,500\nRussia,2002,1,33,45.5,600\n"
PIP = (
    "country_name,country_code,reporting_year,reporting_level,welfare_type,mean,gini,decile1,"
    """decile10,reporting_gdp,is_interpolated
Russian Federation,RUS,2002,national,consumption,10,0.455,0.01,0.33,600,FALSE
Russian Federation,RUS,2000,national,consumption,10,0.4,0.02,0.3,500,FALSE
Russian Federation,RUS,2000,urban,consumption,12,0.3,0.02,0.3,500,FALSE
Russian Federation,RUS,2001,national,consumption,10,0.4,0.02,0.3,500,TRUE
"""
)
MORE_PIP = """Russian Federation,RUS,2002,national,income,10,0.55,0.01,0.4,600,FALSE
Russian Federation,RUS,2003,national,income,10,0.5,0.01,0.4,,FALSE
United States,USA,2016,national,income,10,0.3,0.02,0.3,2000,FALSE
"""
DECILES = (
    "Entity,Year,Bottom decile income/consumption per day,"
    """Difference between top and bottom decile income/consumption per day
Russian Federation* (cons),2000,2,28
Russian Federation* (cons),2002,1,32
Russian Federation-Rural (cons),2002,1,20
"""
)
GINI = "Entity,Code,Year,Gini\nRussia,RUS,2000,40\nRussia,RUS,2002,45.5\n"
GDP = "Entity,Code,Year,Gdp_per_capita\nRussia,RUS,2000,500\nRussia,RUS,2002,600\nWorld,,2002,9\n"
WIDE = """\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2020-01-01",

"Country Name","Country Code","Indicator Name","Indicator Code","2000","2001","2002",
"Russian Federation","RUS","Gini index","SI.POV.GINI","40","","45.5",
"Nowhere","NOW","Gini index","SI.POV.GINI","","","",
"""
DATABANK = """Series Name,Country Name,Country Code,2000 [YR2000],2001 [YR2001],2002 [YR2002]
Gini index,Rossiya,RUS,40,..,45.5
GDP per capita (constant 2015 US$),Rossiya,RUS,500,..,600
Population,Rossiya,RUS,1,1,1
,,,,,
Data from database: World Development Indicators,,,,,
"""
GERMAN = (
    "Haushalte\n\nCOUNTRY;Year;C10;C90;Gini;GDP\nRussia;2000;2;30;0,4;500\n;;;;;\n"
    "RUSSIA;2002;1;33;0,455;600\nrussia;2002;1;33;0,455;600\nRussia;NA;1;33;0,4;600\n"
)


@pytest.fixture
def files(tmp_path):
    def save(*texts):
        paths = [tmp_path / f"{k}.csv" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return paths

    return save


@pytest.mark.parametrize(
    ("texts", "dropped"),
    [
        ([PLAIN], {}),
        ([GERMAN], {"no year": 1, "repeats an earlier row": 1}),
        ([PIP], {"urban or rural only": 1, "interpolated by the source": 1}),
        ([GDP, DECILES, GINI], {"urban or rural only": 1}),
        ([DECILES, WIDE, GDP], {"urban or rural only": 1, "no value in any year": 1}),
        (
            [PLAIN.replace("Russia", "rus"), DATABANK],
            {"another indicator": 1, "a note, not data": 1},
        ),
        ([PLAIN.replace(",500", ",77"), GDP], {}),
    ],
)
def test_every_format_gives_the_same_surveys_and_counts_what_it_drops(files, texts, dropped):
    surveys = read_surveys(files(*texts))
    figures = surveys.table[["year", "c10", "c90", "gini", "gdp"]].to_numpy().ravel()
    assert figures == pytest.approx([2000, 2, 30, 40, 500, 2002, 1, 33, 45.5, 600])
    assert surveys.table["country"].nunique() == 1
    assert surveys.dropped == dropped


def test_workbook_gives_the_same_as_csv(files, tmp_path):
    (path,) = files(PIP)
    pd.read_csv(path).to_excel(tmp_path / "pip.xlsx", startrow=2)
    in_workbook = read_surveys(tmp_path / "pip.xlsx").table
    pd.testing.assert_frame_equal(in_workbook, read_surveys(path).table)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([PLAIN + "Russia,2003,2,30,0.4,1\n"], "line 4: '0.4'.* looks like a fraction"),
        ([PLAIN + "Russia,2003,2,30,140,1\n"], "line 4: '140'.* no Gini"),
        ([PLAIN + "Russia,2003,-2,30,40,1\n"], "line 4: '-2'.* negative"),
        ([PLAIN + "Russia,2003,30,2,40,1\n"], "line 4: '2'.* below c10"),
        ([PLAIN + "Russia,2003.5,2,30,40,1\n"], "line 4: '2003.5'.* not a year"),
        ([PLAIN + ",2003,2,30,40,1\n"], "line 4.* names no country"),
        ([PLAIN + "Russia,2002,2,30,40,1\n"], "line 4 gives other figures .* than .* line 3"),
        ([PLAIN, GINI, GINI.replace("40", "41")], "2.csv, line 2 gives other figures"),
        ([PLAIN.replace("c90", "top")], "lacks the column 'c90'"),
        ([PIP.replace("consumption", "wealth")], "line 2: 'wealth'"),
        ([WIDE.replace("Gini index", "Population")], "neither the Gini index nor GDP"),
        (["country,2000,2001\nRussia,1,2\n"], "does not say what they hold"),
        (["country,year,cows\nRussia,2000,2\n"], "none of the columns"),
        (["a,b\n1,2\n"], "no header that names a country and a year"),
        ([GDP], "no national survey"),
        ([PIP.replace("national", "rural")], "no national survey"),
    ],
)
def test_faults_name_line_and_cause(files, texts, message):
    with pytest.raises(InputError, match=message):
        read_surveys(files(*texts))


@pytest.mark.parametrize("country", ["rus", "Russia", " RUSSIAN federation"])
def test_country_by_code_or_name_takes_the_latest_complete_survey(files, country):
    expected = CountryYear("Russian Federation", 2002, "consumption", 0.455, 3.0, None)
    assert country_parameters(files(PIP + MORE_PIP), country) == expected


def test_country_by_year_and_welfare(files):
    paths = files(PIP + MORE_PIP)
    assert country_parameters(paths, "RUS", 2000).mean_skill == 2.5
    assert country_parameters(paths, "RUS", 2002, "income").gini == 0.55


def test_country_needs_no_deciles(files):
    found = country_parameters(files(GINI, GDP + "United States,USA,2016,1000\n"), "RUS", 2000)
    assert (found.gini, found.mean_skill) == (0.4, 5)


@pytest.mark.parametrize(
    ("text", "question", "message"),
    [
        (PIP + MORE_PIP, ("Untied States", 2016), "Did you mean 'United States'"),
        (PIP + MORE_PIP, ("RUS", 2001), "Choose from 2000, 2002"),
        (PIP + MORE_PIP, ("USA", 2016, "consumption"), "Choose income"),
        (PIP + MORE_PIP, ("USA", 2016, "incom"), "Did you mean 'income'"),
        (PIP + MORE_PIP, ("", 2016), "not a name"),
        (PIP, ("RUS", 2000), "United States in 2016"),
        (GINI, ("RUS", 2000), "has a GDP per head"),
    ],
)
def test_country_refusals_give_a_remedy(files, text, question, message):
    with pytest.raises(InputError, match=message):
        country_parameters(files(text), *question)


def test_no_files_means_the_fetched_table(tmp_path, monkeypatch):
    monkeypatch.setenv("RDSGE_CACHE_DIR", str(tmp_path))
    with pytest.raises(InputError, match="rdsge data fetch"):
        country_parameters([], "USA", 2016)
    Path(tmp_path, "worldbank-pip.csv").write_text(PIP + MORE_PIP)
    assert country_parameters([], "USA", 2016).mean_skill == 10


@pytest.mark.parametrize("patterns", [["worldbank-pip*"], ["worldbank-wdi*", "owid-gdp*"]])
def test_the_real_united_states_are_those_of_the_paper(surveys, patterns):
    paths = [path for pattern in patterns for path in surveys.glob(pattern)]
    found = country_parameters(paths, "USA", 2016)
    assert (round(found.gini, 3), found.mean_skill) == (0.411, 10)
    if len(paths) == 1:
        assert len(found.decile_shares) == 10 and sum(found.decile_shares) == pytest.approx(1)


@pytest.mark.parametrize("other", ["worldbank-wdi-gini.csv", "owid-gdp-per-capita.csv"])
def test_real_files_agree_on_the_names_of_countries(surveys, other):
    table = read_surveys([surveys / "owid-povcal-deciles-2018.csv", surveys / other]).table
    # Only the other file has codes, and it has no rows for these.
    assert set(table["country"][table["code"] == ""]) <= {"Syrian Arab Republic"}
