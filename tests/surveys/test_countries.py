import json
import subprocess
import sys
from pathlib import Path

import pytest

from reflexive_dsge.surveys.country import country_parameters
from reflexive_dsge.surveys.names import country_key, iso_code
from reflexive_dsge.surveys.reading import read_surveys
from reflexive_dsge.utils.errors import InputError

# All figures here are invented.
PIP = """country_name,country_code,reporting_year,reporting_level,welfare_type,mean,gini,decile1,decile10,reporting_gdp
Argentina,ARG,2000,urban,income,10,0.45,0.02,0.3,500
Argentina,ARG,2002,urban,income,10,0.48,0.02,0.3,400
Armenia,ARM,2002,national,income,10,0.3,0.02,0.3,100
Bolivia,BOL,1990,urban,income,10,0.42,0.02,0.3,100
Bolivia,BOL,2002,national,income,10,0.49,0.02,0.3,100
United States,USA,2016,national,income,10,0.4,0.02,0.3,2000
"""  # noqa: E501


@pytest.fixture
def pip(tmp_path):
    (tmp_path / "pip.csv").write_text(PIP)
    return tmp_path / "pip.csv"


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("GRC", "Greece; GR; el; Hellenic Republic"),
        ("GBR", "United Kingdom; UK; GB"),
        ("KOR", "South Korea; Korea, Rep.; Korea, Republic of; Republic of Korea"),
        ("PRK", "North Korea; Korea, Dem. People's Rep."),
        ("COD", "Congo, Dem. Rep.; Congo, Democratic Republic of the; DR Congo"),
        ("COG", "Congo; Congo, Rep.; Congo, Republic of"),
        ("CIV", "Côte d’Ivoire; Cote d'Ivoire; Ivory Coast"),
        ("DEU", "DE; Germany (until 1990 former territory of the FRG)"),
        ("NAM", "NA; Namibia"),
        ("LCA", "St. Lucia; Saint Lucia"),
        ("EGY", "Egypt, Arab Rep.; Egypt, Arab Republic of"),
        ("TWN", "Taiwan; Taiwan, China; Taiwan (China)"),
        ("XKX", "Kosovo; XK"),
    ],
)
def test_spellings_and_codes_give_one_country(code, spellings):
    assert {country_key(name) for name in spellings.split("; ")} == {code}


def test_look_alikes_stay_apart():
    names = (
        "Niger; Nigeria; Guinea; Guinea-Bissau; Sudan; South Sudan; Serbia; Serbia and Montenegro"
    )
    assert len({country_key(name) for name in names.split("; ")}) == 8


def test_the_country_library_waits_until_a_survey_is_read():
    code = "import sys, reflexive_dsge.cli.main, reflexive_dsge.surveys.reading as r\n"
    subprocess.run(
        [sys.executable, "-P", "-c", code + "assert 'pycountry' not in sys.modules"], check=True
    )


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (
            ["Argentina"],
            "no national survey, but 2 urban ones, from 2000 to 2002.*--coverage urban",
        ),
        (["BO", 1990], "Choose from 2002.*one urban survey"),
        (["Austria"], "no national survey of Austria. Name a file"),
        (["Argentinia"], "Did you mean 'Argentina'"),
    ],
)
def test_a_country_without_a_national_survey_says_what_it_has(pip, question, message):
    with pytest.raises(InputError, match=message):
        country_parameters(pip, *question)


def test_urban_surveys_can_be_taken(pip):
    found = country_parameters(pip, "AR", coverage="urban")
    assert (found.title(), found.gini, found.mean_skill) == ("Argentina (urban), 2002", 0.48, 2)
    assert found == country_parameters(pip, "Argentina (urban)")
    assert found == country_parameters(pip, "ARG", coverage="widest")
    assert read_surveys(pip, coverage="widest").table["year"].tolist() == [2000, *[2002] * 3, 2016]


@pytest.mark.parametrize(
    ("command", "stored"),
    [
        (["run"], "summary.json"),
        (["sweep", "--vary", "sigma=1,2", "--workers", 1, "--no-plot"], "study.json"),
    ],
)
def test_a_result_names_its_coverage_and_gdp_basis(rdsge, pip, command, stored):
    flags = "--country", "Argentina", "--coverage", "urban", "--households", 20, "--steps", 5
    result = rdsge(*command, "--data", pip, *flags, "--out", "out")
    survey = json.loads(Path("out", stored).read_bytes())["understood"]["survey"]
    assert survey["sources"][0]["rows_used"] == 3
    for text in result.stderr, survey["text"]:
        assert "Argentina (urban), 2002" in text and "market exchange rates" in text


def test_real_countries_are_all_known_and_agree_with_their_codes(surveys):
    read = read_surveys(surveys / "worldbank-pip-2024.csv", coverage="widest")
    assert read.table["country"].map(iso_code).tolist() == read.table["code"].tolist()
    with pytest.raises(InputError, match="34 urban"):
        country_parameters(surveys / "worldbank-pip-2024.csv", "Argentina")


def test_the_basis_of_real_gdp_shows_in_its_figures(surveys, tmp_path):
    owid = read_surveys([surveys / "owid-gini.csv", surveys / "owid-gdp-per-capita.csv"])
    assert owid.gdp_basis == "unstated, but looks like purchasing power"
    pip = read_surveys(surveys / "worldbank-pip-2024.csv")
    pip.table.to_csv(tmp_path / "plain.csv", index=False)
    assert pip.gdp_basis == "market exchange rates"
    assert read_surveys(tmp_path / "plain.csv").gdp_basis.endswith("looks like " + pip.gdp_basis)
