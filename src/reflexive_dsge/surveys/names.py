"""One key for a country, however a source spells or codes it."""

import functools
import re

from reflexive_dsge.files.layout import name_key

UNITED_STATES = "USA"

# ISO 3166 lacks these, which the World Bank, Our World in Data, WIID and Eurostat use.
_OTHER_SPELLINGS = {
    "BRN": "Brunei",
    "CIV": "Ivory Coast",
    "COD": "Democratic Republic of Congo; DR Congo; Congo-Kinshasa; ZAR",
    "COG": "Congo-Brazzaville",
    "CPV": "Cape Verde",
    "FSM": "Micronesia; Micronesia (country); Micronesia, Fed. Sts.",
    "GBR": "UK; Great Britain",
    "GRC": "EL",
    "HKG": "Hong Kong SAR, China; Hong Kong (China)",
    "KOR": "Korea",
    "LAO": "Laos; Lao PDR",
    "MAC": "Macao SAR, China; Macao (China); Macau",
    "MKD": "Macedonia; Macedonia, FYR; Macedonia, former Yugoslav Republic of",
    "PRK": "Korea, Dem. People's Rep.",
    "PSE": "Palestine; West Bank and Gaza; WBG",
    "ROU": "ROM",
    "RUS": "Russia",
    "SWZ": "Swaziland",
    "TLS": "Timor; East Timor; TMP",
    "TUR": "Turkey; Turkiye",
    "TWN": "Taiwan, China",
    "VEN": "Venezuela, RB; Venezuela, Republica Bolivariana de",
    "XKX": "Kosovo; Kosovo under UNSCR 1244/99; XK; XKX; KSV; OWID_KOS",
}
_ABBREVIATIONS = {"rep": "republic", "dem": "democratic", "st": "saint"}
_SMALL_WORDS = {"", "the", "of", "and"}

GROUP = (
    r"(?i)^(E[UA]\d*(_.*)?|EEA\d*(_.*)?|NMS\d+|EFTA|WLD|World\b.*|Euro(pean Union| area)\b.*"
    r"|New Member States.*|.*\((PIP|WB)\)|.*\b(high|middle|low)[ -]income\b.*"
    r"|(East|South) Asia\b.*|Europe (and|&) .*|(Latin|North) America\b.*|Middle East\b.*"
    r"|Sub-Saharan Africa.*)$"
)
"""The names under which publishers list groups of countries."""

_PART = re.compile(r"(?i)\s*(?:\(|[-–—,]+)\s*(urban|rural)\b\)?")


def split_coverage(name: str) -> tuple[str, str]:
    """A country, and the part of it that its name points to.

    >>> split_coverage("Argentina (urban)"), split_coverage("China")
    (('Argentina', 'urban'), ('China', 'national'))
    """
    if found := _PART.search(name):
        return _PART.sub("", name), found[1].lower()
    return name, "national"


@functools.lru_cache(maxsize=4096)
def iso_code(name: str) -> str | None:
    """The three-letter code for a name, or for a code of two or three letters."""
    # Eurostat adds remarks, as in "Germany (until 1990 former territory of the FRG)".
    bare = re.sub(r"\s*\((until|under) .*", "", name)
    return _codes().get(name_key(bare)) or _codes().get(_words(bare))


def country_key(name: str) -> str:
    """The three-letter code, or for a place that has none its name in lower case."""
    return iso_code(name) or name_key(name)


def usual_name(code: str) -> str:
    """The name for a code; anything else comes back as it is."""
    import pycountry

    found = iso_code(code) if len(code) <= 3 else None
    if (country := pycountry.countries.get(alpha_3=found or "")) is None:
        return _OTHER_SPELLINGS[found].split(";")[0] if found else code
    return str(_names(country)[0])


def _names(country: object) -> list[str]:
    fields = dict(country)  # type: ignore[call-overload]
    kinds = "common_name", "name", "official_name", "alpha_2", "alpha_3"
    return [fields[kind] for kind in kinds if kind in fields]


def _words(name: str) -> str:
    """The same for "Korea, Rep." and "the Republic of Korea"."""
    words = {name_key(word) for word in re.split(r"[\s,()-]+", name)} - _SMALL_WORDS
    return " ".join(sorted(_ABBREVIATIONS.get(word, word) for word in words))


@functools.cache
def _codes() -> dict[str, str]:
    import pycountry  # here, so that only commands that read surveys wait for it

    known = [(_names(country), _names(country)[-1]) for country in pycountry.countries]
    known += [(names.split("; "), code) for code, names in _OTHER_SPELLINGS.items()]
    keys = (
        (key(name), code) for names, code in known for name in names for key in (name_key, _words)
    )
    return {key: code for key, code in keys if key}
