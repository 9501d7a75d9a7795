"""Dates as people and statistical offices spell them.

Each cell is first put into standard words, so that "4. Quartal 2009", "2009-IV" and "Oct-Dec 2009"
all become "2009 q 4". pandas then parses the days, and a few patterns the longer periods.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from reflexive_dsge.files.layout import name_key
from reflexive_dsge.files.series.dates import Date

Reading = list[Date | None]
"""A column's cells as dates, with None for a cell that is none."""

YEAR = r"(1[2-9]\d\d|2[0-2]\d\d)"

_MONTHS = (
    "january januari janvier janeiro janner enero gennaio",
    "february februari fevrier fevereiro febrero febbraio",
    "march marz maerz mars marco marzo maart mrz mrt",
    "april avril abril aprile",
    "may mai maio mayo maggio mei maj",
    "june juni juin junho junio giugno",
    "july juli juillet julho julio luglio",
    "august augusti augustus aout agosto",
    "september septembre septiembre setembro setiembre settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
)
_WORDS = {
    "q": r"q|qtr?|quarter|quartal|t|trim|trimestre|k|kv|kw|kvartal|kwartaal|vj|季度",
    "h": r"h|s|half|halbjahr|hj|sem|semester|semestre",
    "m": r"m|month|monat|mois|mes",
    "w": r"w|week",
    "a": r"a",
    "": r"st|nd|rd|th|er|e|eme|o|of|de|to|fy|yr|y|x|year|annual|[pr]|年|年第|年度|月|日"
    r"|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?",
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_REWRITES = {
    r"^(\d{4})(\d\d)(\d\d)$": r"\1 \2 \3",  # 19900401
    r"^(\d{4}) (m 13|q 05|a 01)$": r"\1",  # a year's average, at the US Bureau of Labor Statistics
    r"^(.*[a-z#].*) (\d{4})$": r"\2 \1",  # the year goes first, unless all are numbers
    r"(^|(?<=\d{4} ))#?(\d) ([qh])\b": r"\3 \2",  # 4th quarter
    r"(q )?#(\d)": r"q \2",  # Roman numerals are quarters
    r"^(\d\d) ([qm] \d\d?)$": r"\2 \1",  # 90Q2
    r"^([qm] \d\d?) ([0-3]\d)$": r"20\2 \1",  # Apr-05
    r"^([qm] \d\d?) ([4-9]\d)$": r"19\2 \1",  # Apr-90
}
_QUARTER_OF_MONTHS = {(1, 3): 1, (4, 6): 2, (7, 9): 3, (10, 12): 4}
_PARTS = {"h": 2, "q": 4, "m": 12}
_DAY_FORMATS = ("%Y %m %d", "%Y m %m %d", "%Y %d m %m", "%d m %m %y", "m %m %d %y", "%G w %V")
_CLOCK = r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?(z| ?utc|[-+]\d\d:?\d\d)?$"
_FOOTNOTE = r"\s*[\[(][^\[(]*[\])]$|[*†¹²³⁴]+\)?$|^'"
_WITHOUT_YEAR = r"[qhm] \d\d?|m \d\d? m \d\d?|0?1 0?3|0?4 0?6|0?7 0?9|10 12"
_YEAR_WITHIN = re.compile(rf"(?<!\d){YEAR}(?!\d)")
_SERIAL_ORIGIN = dt.date(1899, 12, 30)


def readings(cells: Sequence[str]) -> list[Reading]:
    """Each way to read a column as dates, among those that understand the most cells.

    There are several where 01/04/1990 could be in January or April, or 1990.1 a quarter or a month.
    """
    plain = [_plain(cell) for cell in cells]
    words = [_standard(cell) for cell in plain]
    certain = _either([_period(cell) for cell in words], _days(words, _DAY_FORMATS))
    if certain and all(certain):
        return [certain]
    ways: list[Reading] = []
    for guess in (
        [_fiscal_year(cell) for cell in plain],
        _days(words, ("%m %d %Y", "%m %d %y")),
        _days(words, ("%d %m %Y", "%d %m %y")),
        *([way(cell) for cell in plain] for way in (_quarter, _month, _decimal_month, _fraction)),
    ):
        if (dates := _either(certain, guess)) not in ways:
            ways.append(dates)
    most = max(sum(map(bool, dates)) for dates in ways)
    return [dates for dates in ways if sum(map(bool, dates)) == most] if most else []


def of_serial_days(counts: Sequence[float]) -> Reading:
    """A spreadsheet's counts of days."""
    return [Date.of_day(_SERIAL_ORIGIN + dt.timedelta(count)) for count in counts]


def lacks_year(cell: str) -> bool:
    """Whether a cell names only a part of a year, such as Q2, May or Apr-Jun."""
    return not cell.isdecimal() and bool(re.fullmatch(_WITHOUT_YEAR, _standard(_plain(cell))))


def with_years(cells: Sequence[str]) -> list[str]:
    """Printed tables give each year only once. The cells that lack it get the last one above."""
    completed, year = [], None
    for cell in cells:
        if found := _YEAR_WITHIN.search(cell):
            year = found[1]
        completed.append(f"{year} {cell}" if year and not found and lacks_year(cell) else cell)
    return completed


def _plain(cell: str) -> str:
    """In lower case, without a time of day, a footnote's mark, or the World Bank's [YR1990]."""
    cell = re.sub(_FOOTNOTE, "", " ".join(cell[:80].lower().split()))
    cell = unicodedata.normalize("NFKC", cell)
    return re.sub(_CLOCK, "", cell) if re.match(r"\w+[-/. ]\w+\W+\w", cell) else cell


@lru_cache(maxsize=1024)
def _word(word: str) -> str:
    key = name_key(word)
    for standard, spellings in _WORDS.items():
        if re.fullmatch(spellings, key):
            return standard
    for number, names in enumerate(_MONTHS, 1):
        if len(key) > 2 and any(name.startswith(key) for name in names.split()):
            return f"m {number}"
    return f"#{_ROMAN[key]}" if key in _ROMAN else "?"


def _standard(cell: str) -> str:
    """Numbers, and letters such as q and m, with a space between each two. Other words become ?."""
    tokens = re.findall(r"[0-9]+|[^\W0-9_]+", cell)
    text = " ".join(filter(None, (each if each.isdigit() else _word(each) for each in tokens)))
    for pattern, replacement in _REWRITES.items():
        text = re.sub(pattern, replacement, text)
    # In 1990/1-3, unlike 1990-1-3, the two separators differ, so those are months and no day.
    is_day = re.fullmatch(r"\d{8}|\d{4}([-/. ]) ?\d\d?\1 ?\d\d?\.?|.*日", cell)
    months = None if is_day else re.fullmatch(r"(\d{4}) (m )?(\d\d?) (?(2)m )(\d\d?)", text)
    quarter = months and _QUARTER_OF_MONTHS.get((int(months[3]), int(months[4])))
    return f"{months[1]} q {quarter}" if months and quarter else text


def _either(first: Reading, second: Reading) -> Reading:
    return [one or other for one, other in zip(first, second, strict=True)]


def _days(cells: Sequence[str], formats: Sequence[str]) -> Reading:
    """Two digits stand for the years 1940 to 2039. A series that crosses those shows a gap."""
    dates: Reading = [None] * len(cells)
    for form in formats:
        # Each call to pandas takes milliseconds, so it gets only the cells of this form's shape.
        shape = re.sub("%[dmyV]", r"\\d\\d?", re.sub("%[YG]", r"\\d{4}", form))
        if rows := [row for row, cell in enumerate(cells) if re.fullmatch(shape, cell)]:
            for row, day in zip(rows, _parsed([cells[row] for row in rows], form), strict=True):
                dates[row] = dates[row] or day
    return dates


def _parsed(cells: list[str], form: str) -> Reading:
    import pandas as pd  # here, so that a file without days does not wait for it

    if "%V" in form:  # a week stands for its Monday
        cells, form = [f"{cell} 1" for cell in cells], f"{form} %u"
    days = pd.to_datetime(pd.Series(cells), format=form, errors="coerce")
    if "%y" in form:
        days = days.mask(days.dt.year >= 2040, days - pd.DateOffset(years=100))
    return [None if pd.isna(day) else Date.of_day(day) for day in days.dt.date]


def _part(parts: int, year: str, number: int | str) -> Date | None:
    return Date(parts, int(year), int(number)) if 1 <= int(number) <= parts else None


def _period(words: str) -> Date | None:
    if not (found := re.fullmatch(rf"{YEAR}(?: ([hqm]) (\d\d?))?", words)):
        return None
    return _part(_PARTS.get(found[2], 1), found[1], found[3] or 1)


def _fiscal_year(cell: str) -> Date | None:
    """1990-91 counts as 1990, the year in which it begins."""
    found = re.fullmatch(rf"(?:fy ?)?{YEAR} ?[-–/] ?(\d\d|\d{{4}})", cell)
    follows = found and str(int(found[1]) + 1).endswith(found[2])
    return Date(1, int(found[1]), 1) if found and follows else None


def _numbered(parts: int, cell: str) -> Date | None:
    if found := re.fullmatch(rf"{YEAR}[-:/._, 年]? ?(\d\d?)月?", cell):
        return _part(parts, found[1], found[2])
    found = re.fullmatch(rf"(\d\d?)[-/. ]{YEAR}", cell)
    return _part(parts, found[2], found[1]) if found else None


def _quarter(cell: str) -> Date | None:
    return None if re.fullmatch(r"\d{4}-?0\d|0\d\D\d{4}", cell) else _numbered(4, cell)


def _month(cell: str) -> Date | None:
    return _numbered(12, cell)


def _decimal_month(cell: str) -> Date | None:
    """A spreadsheet shortens October's 1990.10 to 1990.1."""
    return _numbered(12, cell.ljust(7, "0")) if re.fullmatch(r"\d{4}[.,]\d\d?", cell) else None


def _fraction(cell: str) -> Date | None:
    """1990.25 is the start of April, as R writes it."""
    if not (found := re.fullmatch(rf"{YEAR}[.,](\d+)", cell)):
        return None
    months = 12 * float(f"0.{found[2]}")
    return _part(12, found[1], round(months) + 1) if abs(months - round(months)) < 0.07 else None
