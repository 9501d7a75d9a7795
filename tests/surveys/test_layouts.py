"""The publishers' layouts. All figures are invented, and each layout holds the same surveys."""

import json
from pathlib import Path

import pandas as pd
import pytest

from reflexive_dsge.empirical.evidence import survey_evidence
from reflexive_dsge.surveys.reading import read_surveys
from reflexive_dsge.utils.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = Path(__file__).with_name("samples")
# Greece: shares of 2% and 30% of a mean of 10, then 1% and 33% of 10.
FIGURES = [2000, 2, 30, 40, 2002, 1, 33, 45.5]
SERIES = {
    ("Gini index", "SI.POV.GINI"): (40, 45.5),
    ("Income share held by lowest 10%", "SI.DST.FRST.10"): (2, 1),
    ("Income share held by highest 10%", "SI.DST.10TH.10"): (30, 33),
    ("Income share held by lowest 20%", "SI.DST.FRST.20"): (7, 6),
    (
        "Survey mean consumption or income per capita, total population (2017 PPP $)",
        "SI.SPR.PCAP",
    ): (10, 10),
    (
        "Survey mean consumption or income per capita, bottom 40% of population (2017 PPP $)",
        "SI.SPR.PC40",
    ): (4, 3),
    ("GDP per capita (current US$)", "NY.GDP.PCAP.CD"): (1, 2),
    ("GDP per capita, PPP (constant 2021 international $)", "NY.GDP.PCAP.PP.KD"): (500, 600),
    ("GDP per capita (constant LCU)", "NY.GDP.PCAP.KN"): (3, 4),
    ("GDP per capita growth (annual %)", "NY.GDP.PCAP.KD.ZG"): (-1, 2),
    ("GDP (current US$)", "NY.GDP.MKTP.CD"): (5e11, 6e11),
}
WIDE_HEADER = "Country Name,Country Code,Indicator Name,Indicator Code,2000,2001,2002\n"
WIDE_ROWS = [f'Greece,GRC,"{name}",{code},{a},,{b}\n' for (name, code), (a, b) in SERIES.items()]
LONG = "Country Name,Series Name,Series Code,Time,Time Code,Value\n" + "".join(
    f'Greece,"{name}",{code},{year},YR{year},{value}\n'
    for (name, code), values in SERIES.items()
    for year, value in zip((2000, 2001, 2002), (values[0], "..", values[1]), strict=True)
)
NOTES = ",,,\nData from database: WDI\nCode,License Type,Indicator Name\nSI.POV.GINI,CC BY,Gini\n"


def by_column(names):
    rows = (f"GR,YR{2000 + 2 * k}," + ",".join(str(v[k]) for v in SERIES.values()) for k in (0, 1))
    return "\n".join(["iso2c,Time Code," + ",".join(names), *rows]) + "\n"


WIID = """country,c3,c2,year,gini,d1,d10,resource,scale,areacovr,popcovr,mean,currency,gdp,quality_score,source
Greece,GRC,GR,2000,40,2,30,Consumption,Per capita,All,All,10,US$2017PPP,500,12,World Bank
Greece,GRC,GR,2002,47,1,35,Consumption,Per capita,All,All,10,US$2017PPP,600,9,World Bank
Greece,GRC,GR,2002,45.5,1,33,Consumption,Per capita,All,All,10,US$2017PPP,600,12,World Bank
Greece,GRC,GR,2001,33,3,25,Consumption,Equivalized,All,All,17,US$2017PPP,550,13,World Bank
Greece,GRC,GR,2000,35,3,28,Consumption,Per capita,All,All,9000,Drachma,500,13,Research study
Greece,GRC,GR,2001,35,3,28,Consumption,Per capita,All,All,9900,Drachma,550,13,Research study
Greece,GRC,GR,2002,35,3,28,Consumption,Per capita,All,All,9990,Drachma,600,13,Research study
Greece,GRC,GR,2000,30,3,25,Consumption,Per capita,Urban,All,12,US$2017PPP,500,12,World Bank
Greece,GRC,GR,2003,30,3,25,Consumption,Per capita,Part,All,12,US$2017PPP,500,12,World Bank
Greece,GRC,GR,2003,30,3,25,Earnings,Per capita,All,All,12,US$2017PPP,500,12,World Bank
Greece,GRC,GR,2004,30,3,25,Consumption,Per capita,All,Economically active,12,,500,12,World Bank
Greece,GRC,GR,2005,30,25,3,Consumption,Per capita,All,All,12,US$2017PPP,500,12,World Bank
"""  # noqa: E501
OWID = """country,year,reporting_level,welfare_type,ppp_version,mean,decile1_avg,decile10_avg,gini
Greece,2000,national,income,2011,9,1.8,27,0.4
Greece,2002,national,income,2011,9,0.9,29,0.455
Greece,2000,national,income,2017,10,2,30,0.4
Greece,2002,national,income,2017,10,1,33,0.455
Greece - rural,2002,rural,income,2017,10,1,20,0.3
World,2002,,,2017,10,1,70,0.7
"""
OWID_CHARTS = [
    f"Entity,Code,Year,{name}\nGreece,GRC,2000,{a}\nGreece,GRC,2002,{b}\nChina (urban),,2002,{b}\n"
    for name, a, b in [
        ("Gini coefficient (2021 prices)", 0.4, 0.455),
        ("Income share of the poorest 10%", 2, 1),
        ("Income share of the richest 10%", 30, 33),
        ("Mean income or consumption per day", 10, 10),
    ]
]
EUROSTAT = {
    "ILC_DI12": ("age,statinfo", {"TOTAL,GINI_HND": (40, 45.5), "Y_LT18,GINI_HND": (31, 32)}),
    "ILC_DI01": (
        "quantile,indic_il,currency",
        {
            "D1,SHARE,EUR": (2, 1),
            "D10,SHARE,EUR": (30, 33),
            "D1,SHARE,NAC": (2, 1),
            "QU1,SHARE,EUR": (7, 6),
            "D1,TC,EUR": (4, 3),
            "D9,TC,EUR": (20, 21),
        },
    ),
    "ILC_DI03": (
        "age,sex,indic_il,unit",
        {
            "TOTAL,T,MEI_E,PPS": (10, 10),
            "TOTAL,T,MEI_E,NAC": (3000, 9),
            "TOTAL,T,MED_E,PPS": (8, 7),
            "TOTAL,F,MEI_E,PPS": (9, 9),
        },
    ),
}
LABELS = {
    "EL": "Greece",
    "EU27_2020": "European Union - 27 countries (from 2020)",
    "TOTAL": "Total",
    "T": "Total",
    "F": "Females",
    "Y_LT18": "Less than 18 years",
    "GINI_HND": "Gini coefficient (scale from 0 to 100)",
    "D1": "First decile",
    "D9": "Ninth decile",
    "D10": "Tenth decile",
    "QU1": "First quintile",
    "SHARE": "Share of national equivalised income",
    "TC": "Top cut-off point",
    "MEI_E": "Mean equivalised net income",
    "MED_E": "Median equivalised net income",
    "EUR": "Euro",
    "NAC": "National currency",
    "PPS": "Purchasing power standard (PPS)",
}


def eurostat_csv(name, spell=str):
    dimensions, series = EUROSTAT[name]
    rows = [f"DATAFLOW,LAST UPDATE,freq,{dimensions},geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    for codes, (a, b) in series.items():
        for geo in "EL", "EU27_2020":
            cells = ",".join(map(spell, [*codes.split(","), geo]))
            start = f"ESTAT:{name}(1.0),01/02/24 23:00:00,A,{cells}"
            rows += [f"{start},2000,{a},", f"{start},2002,{b},b"]
    return "\n".join(rows) + "\n"


def eurostat_tsv(name):
    dimensions, series = EUROSTAT[name]
    rows = [f"A,{codes},EL\t{a} \t: c\t{b} bp\n" for codes, (a, b) in series.items()]
    return f"freq,{dimensions},geo\\TIME_PERIOD\t2000 \t2001 \t2002 \n" + "".join(rows)


@pytest.fixture
def read(tmp_path):
    def save_and_read(*texts, **keywords):
        paths = [tmp_path / f"{k}.csv" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return read_surveys(paths, **keywords)

    return save_and_read


def figures(surveys):
    return pytest.approx(surveys.table[["year", "c10", "c90", "gini"]].to_numpy().ravel().tolist())


@pytest.mark.parametrize(
    "name", ["wiid_columns", "owid_pip_dataset_columns", "wdi_shares_and_mean"]
)
def test_samples_give_the_line_of_the_plain_table(name):
    plain, other = (survey_evidence(SAMPLES / f"survey_{each}.csv") for each in ("plain", name))
    assert (other.summary["points"], round(other.summary["slope"], 5)) == (8, -0.00078)
    assert other.points["delta"].tolist() == pytest.approx(plain.points["delta"], abs=1e-3)


def test_databank_sample_gives_ginis_and_gdp():
    path = SAMPLES / "survey_databank_long_time_code.csv"
    surveys, given = read_surveys(path), pd.read_csv(path)
    assert surveys.table["gini"].tolist() == given["SI.POV.GINI"].tolist()
    assert surveys.table["gdp"].tolist() == given["NY.GDP.PCAP.KD"].tolist()
    assert (surveys.reference_gdp, surveys.gdp_basis) == (57000, "market exchange rates")


@pytest.mark.parametrize(
    "texts",
    [
        [WIDE_HEADER + "".join(WIDE_ROWS)],
        [WIDE_HEADER + WIDE_ROWS[k] for k in (0, 1, 2, 4, 7)],
        [LONG + NOTES],
        [by_column(code for _, code in SERIES)],
        [by_column(f'"{name} [{code}]"' for name, code in SERIES)],
    ],
    ids=["wide", "a file each", "long", "codes as columns", "names as columns"],
)
def test_world_bank_exports_in_any_shape(read, texts):
    surveys = read(*texts)
    assert figures(surveys) == FIGURES and surveys.table["gdp"].tolist() == [500, 600]
    assert surveys.gdp_basis == "purchasing power"


def test_another_indicator_can_be_chosen(read):
    surveys = read(LONG, columns={"gdp": "NY.GDP.PCAP.CD"})
    assert surveys.table["gdp"].tolist() == [1, 2]
    assert surveys.gdp_basis == "market exchange rates and current prices"


def test_indicators_add_no_second_series_to_a_table_of_surveys(read):
    surveys = read(OWID, LONG)
    assert figures(surveys) == FIGURES and "were not used" in surveys.sources[1]["text"]


def test_wiid_keeps_one_series_at_constant_prices(read):
    surveys = read(WIID)
    assert figures(surveys) == FIGURES and surveys.gdp_basis == "purchasing power"
    assert surveys.dropped == {
        "earnings only": 1,
        "a part of the country only": 1,
        "a part of the population only": 1,
        "impossible shares": 1,
        "not in the country's longest series of one definition": 5,
        "urban or rural only": 1,
    }
    assert (surveys.sources[0]["rows"], surveys.sources[0]["rows_used"]) == (12, 2)


def test_a_label_in_another_spelling_breaks_no_series(read):
    assert figures(read(WIID.replace("Per capita", "PER\xa0CAPITA.", 1))) == FIGURES
    text = eurostat_tsv("ILC_DI12").replace(" bp", "\xa0bp").replace("TOTAL", "\uff34OTAL")
    assert read(text).table[["gini", "comparability"]].to_numpy().tolist() == [[40, 0], [45.5, 1]]


def test_wiid_in_the_money_of_the_day_warns_or_goes_by_gdp(read):
    with pytest.warns(UserWarning, match="current prices"):
        nominal = read(WIID, where={"source": "research study"})
    assert nominal.table["c10"].tolist() == pytest.approx([2700, 2970, 2997])
    assert read(WIID, columns={"mean": "gdp"}).table["c10"].tolist() == pytest.approx(
        [150, 165, 180]
    )


def test_our_world_in_data(read):
    surveys = read(OWID)
    assert figures(surveys) == FIGURES and surveys.sources[0]["ppp_version"] == "2017"
    assert read(OWID, where={"ppp_version": 2011}).table["c10"].tolist() == [1.8, 0.9]
    assert figures(read(*OWID_CHARTS)) == FIGURES


@pytest.mark.parametrize(
    "write",
    [
        eurostat_csv,
        eurostat_tsv,
        lambda name: eurostat_csv(name, LABELS.get),
        lambda name: eurostat_csv(name, lambda code: f"{code}:{LABELS[code]}"),
    ],
    ids=["codes", "tsv", "labels", "both"],
)
def test_eurostat(read, write):
    with pytest.warns(UserWarning, match="2.csv gives incomes at current prices"):
        surveys = read(*map(write, EUROSTAT))
    assert figures(surveys) == FIGURES
    kinds = surveys.table[["country", "welfare", "comparability"]].to_numpy().tolist()
    assert kinds == [["Greece", "income", 0], ["Greece", "income", 1]]


def test_eurostat_without_a_mean_takes_cut_offs_or_gdp(read):
    texts = eurostat_tsv("ILC_DI12"), eurostat_tsv("ILC_DI01")
    with pytest.warns(UserWarning, match="current prices"):
        surveys = read(*texts)
    assert figures(surveys) == [2000, 4, 20, 40, 2002, 3, 21, 45.5]
    assert "10th and 90th percentiles" in surveys.sources[1]["text"]
    gdp = "freq,unit,na_item,geo\\TIME_PERIOD\t2000\t2002\n" + "".join(
        f"A,{unit},B1GQ,EL\t{value}\t{value}\n"
        for unit, value in [("CP_EUR_HAB", 7), ("CLV10_EUR_HAB", 10), ("CLV_PCH_PRE_HAB", -1)]
    )
    assert figures(read(*texts, gdp, columns={"mean": "gdp"})) == FIGURES


def test_eurostat_takes_a_mistyped_total_and_refuses_a_row_of_no_country(read):
    text = eurostat_csv("ILC_DI12")
    assert read(text.replace(",TOTAL,", ",TOTAL.,", 1)).table["gini"].tolist() == [40, 45.5]
    with pytest.raises(InputError, match="line 2 names no country"):
        read(text.replace(",EL,", ",,", 1))


def test_a_breakdown_does_not_pass_for_the_nation(read):
    with pytest.warns(UserWarning, match="only a part of the population"):
        assert read(eurostat_tsv("ILC_DI12"), where={"age": "Y_LT18"}).table["gini"][0] == 31


OWN = "Land,Jahr,arm,reich,gini_netto,gini_brutto\nGR,2000,2,30,40,50\nGR,2002,1,33,45.5,55\n"
MAPPED = {"country": "land", "year": "Jahr", "c10": "arm", "c90": "reich", "gini": "gini_netto"}


def test_any_layout_can_be_mapped(read):
    assert figures(read(OWN, columns=MAPPED)) == FIGURES
    bare = read("country,2000,2002\nGreece,40,45.5\n", columns={"gini": "values"})
    assert bare.table["gini"].tolist() == [40, 45.5]


def test_an_empty_column_of_labels_is_no_rival(read):
    text = "REF_AREA,TIME_PERIOD,Time period,Indice GINI\nGRC,2000,,0.4\n"
    assert read(text).table[["year", "gini"]].to_numpy().tolist() == [[2000, 40]]


def test_a_country_that_finds_no_match_is_named(read):
    ginis = "country,year,gini\nGrece,2000,41\nFrance,2000,30\n"
    assert read(OWID, ginis).sources[1]["text"].endswith("in no other file: 'Grece'.")
    assert "Grece" not in read(ginis).sources[0]["text"]


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (OWN, {}, "--column year="),
        (OWN, {"columns": {"country": "Land", "year": "Jahr"}}, "either could be meant"),
        (OWN, {"columns": MAPPED | {"gdp": "reichh"}}, "none has the column 'reichh'.*'reich'"),
        (OWN, {"columns": {"ginni": "arm"}}, "Did you mean 'gini'"),
        (OWN, {"columns": MAPPED, "where": {"Land": "FR"}}, "no row with 'FR'"),
        (OWN, {"columns": MAPPED, "where": {"source": "x"}}, "applies to no survey file"),
        (OWN, {"columns": MAPPED, "coverage": "urban"}, "no urban survey.*--coverage national"),
        (OWN.replace("2002", "2002-Q1"), {"columns": MAPPED}, "is not a year"),
        ("country,year,mean,d1,d10\nA,2000,10,20,300\n", {}, "cannot be the share of decile 1"),
        ("country,year,mean,d1,d10\nA,2000,9,2,30\nA,2001,9,2,31\nA,2002,9,2,0.3\n", {}, "line 4"),
        (WIID.replace("Consumption", "4"), {}, "code without its label"),
        (eurostat_tsv("ILC_DI12").replace("GINI_HND", "S80_S20"), {}, "ilc_di12"),
    ],
)
def test_doubts_are_refused_with_a_remedy(read, text, keywords, message):
    with pytest.raises(InputError, match=message):
        read(text, **keywords)


def test_shares_without_a_mean_name_the_remedy(read):
    with pytest.raises(InputError, match=r"no mean.*--column mean=gdp"):
        survey_evidence(read(WIDE_HEADER + "".join(WIDE_ROWS[:3])))


def test_gdp_on_two_bases_warns(read):
    plain = "country,year,c10,c90,gini,gdp ({})\n{},2000,2,30,40,500\n"
    with pytest.warns(UserWarning, match="different bases"):
        assert "mixed" in read(plain.format("PPP", "A"), plain.format("US$", "B")).gdp_basis


def test_the_command_prints_and_stores_what_it_understood(rdsge):
    text = (SAMPLES / "survey_plain.csv").read_text().replace("gini,gdp", "g,GDP per head (PPP)")
    Path("mine.csv").write_text(text + "Aria (urban),2008,7,48,30,14000\n")
    result = rdsge("empirical", "mine.csv", "--column", "gini=g", "--out", "out")
    summary = json.loads(Path("out/summary.json").read_text())
    said = summary["sources"][0]["text"]
    assert "1 urban or rural only" in said and "gini from 'g'" in said
    assert f"Read mine.csv: {said}" in result.stderr
    assert summary["gdp_basis"] == "purchasing power" and "purchasing power" in result.stdout
    assert "Write it like" in rdsge("empirical", "mine.csv", "--column", "gini").stderr


def test_a_table_that_was_melted_only_in_part_keeps_all_its_years(tmp_path):
    rows = [f"A,GINI_HND,AT,21.3,22.3,{year},{year - 1990}\n" for year in (2011, 2012)]
    (file := tmp_path / "ginis.csv").write_text(
        "freq,statinfo,geo,2010,2013,time,values\n" + "".join(rows)
    )
    table = read_surveys(file).table
    assert table[["year", "gini"]].to_numpy().tolist() == [
        [2010, 21.3],
        [2011, 21],
        [2012, 22],
        [2013, 22.3],
    ]


@pytest.mark.parametrize("cell", [": |C", ": @C", ": c", ": b|C"])
def test_a_confidential_figure_is_missing(tmp_path, cell):
    text = "freq,statinfo,geo\\TIME_PERIOD\t2019 \t2020 \t2021 \n"
    text += f"A,GINI_HND,DE\t29.7 \t30.5 b\t{cell}\n"
    (file := tmp_path / "ginis.tsv").write_text(text)
    assert read_surveys(file).table["gini"].tolist() == [29.7, 30.5]
