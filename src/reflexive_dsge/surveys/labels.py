"""What the names of columns and indicators mean, as the publishers write them."""

import re
from collections.abc import Iterable

from reflexive_dsge.files.layout import column_key, name_key
from reflexive_dsge.surveys.request import SHARES

UNSTATED = "unstated"
MARKET_RATES, PURCHASING_POWER = "market exchange rates", "purchasing power"

_USUAL_NAMES = {
    "country": "country countryname entity; economy refarealabel; geo refarea",
    "code": "code countrycode iso3 iso3c iso; c3 isocode countryiso3code refarea; c2 iso2 iso2c",
    "year": "year reportingyear; timeperiod; timecode; time date",
    "welfare": "welfare welfaretype; resource",
    "coverage": "reportinglevel; areacovr",
    "comparability": "surveycomparability comparability",
    "indicator": "indicatorname seriesname indicatorlabel; indicatorcode seriescode; indicator",
    "value": "obsvalue; value values",
    "c10": "c10; decile1avg",
    "c90": "c90; decile10avg",
    "mean": "mean",
    "gini": "gini giniindex ginicoefficient sipovgini; ginireported",
    "gdp": "gdp reportinggdp gdppercapita gdpperhead gdppc gdppercapitappp",
    **{share: f"{share} {share}share; d{share[6:]}" for share in SHARES},
}
USUAL_KEYS = {
    role: [set(keys.split()) for keys in names.split(";")] for role, names in _USUAL_NAMES.items()
}
"""For each role, sets of `column_key`s in order of preference."""

# These are matched against a `name_key`, so that a title and a code such as SI.POV.GINI both fit.
_TITLES = {
    "gini": r"^((indice|coefficiente?|coeficiente)(d[ei])?)?gini|sipovgini$",
    "gdp": r"^(real)?gdp(percap|perhead|p+pc|ppppercap)|nygdppcap",
    "mean": r"sisprpcap$|^surveymean.*totalpopulation|^meanincome(or|and)(consumption|expenditure)",
    "decile1": r"sidstfrst10$|share.*(lowest|poorest|bottom)(10(?!\d)|decile)",
    "decile10": r"sidst10th10$|share.*(highest|richest|top)(10(?!\d)|decile)",
}
_SOMETHING_ELSE = (
    r"(?i)growth|change|(?<![a-z])(LCU|ZG|KN|CN|se|error|rank|annotations?)(?![a-z])|local currency"
    r"|NY.GDP.MKTP|^GDP(, PPP)? \((current|constant \d+) (US|international )\$\)"
)
_PURCHASING_POWER = r"(?i)PP[PS]|PCAP.PP|international.\$|purchasing power"
_MARKET_RATES = r"(?i)US ?\$|USD|PCAP.[KC]D|EUR|reporting.?gdp"
_CURRENT_PRICES = r"(?i)current|[._]CD\b|\bCP_"


def is_something_else(label: str) -> bool:
    """Whether a label only resembles a measure's: growth, an error, local currency or total GDP."""
    return bool(re.search(_SOMETHING_ELSE, re.sub("(?i)exchange", "", label)))


def measure_of(label: str) -> str | None:
    """The measure that a title or a World Bank code stands for."""
    if is_something_else(label):
        return None
    if (key := column_key(label)) in ("gini", "gdp"):
        return key
    return next(
        (role for role, title in _TITLES.items() if re.search(title, name_key(label))), None
    )


def preferred(measure: str, labels: Iterable[str]) -> list[str]:
    """The best series of money: at constant prices, then purchasing power, then the newest base."""

    def merit(label: str) -> tuple[bool, bool, str]:
        base = max(re.findall(r"(?:19|20)\d\d", label), default="")
        constant = not re.search(_CURRENT_PRICES, label)
        return constant, bool(re.search(_PURCHASING_POWER, label)), base

    merits = {label: merit(label) if measure in ("gdp", "mean") else () for label in labels}
    return [label for label, each in merits.items() if each == max(merits.values())]


def gdp_basis(label: str) -> str:
    """How a series of GDP converts currencies, as far as its name tells."""
    for pattern, basis in (_PURCHASING_POWER, PURCHASING_POWER), (_MARKET_RATES, MARKET_RATES):
        if re.search(pattern, label):
            return basis + " and current prices" * bool(re.search(_CURRENT_PRICES, label))
    return UNSTATED
