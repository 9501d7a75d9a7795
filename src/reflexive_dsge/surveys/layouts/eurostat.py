"""What the dimensions of Eurostat's tables mean, whether they come as codes or as labels."""

import re
import unicodedata

import pandas as pd

from reflexive_dsge.files.layout import column_key
from reflexive_dsge.surveys.labels import preferred
from reflexive_dsge.surveys.names import usual_name

TABLES = "ilc_di12 (Gini), ilc_di01 (deciles), ilc_di03 (mean) or nama_10_pc (GDP per head)"
CUT_OFFS = "p10", "p90"
JOINT = " | "

_NO_DIMENSION = re.compile(
    r"dataflow|structure.*|lastupdate|freq|timefrequency|geo.*|time.*|obs.*|conf.*|values?|flag.*"
    r"|unnamed.*|x?\d*"
)
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905


def is_eurostat(keys: list[str]) -> bool:
    if any(key.endswith(("geotimeperiod", "geotime")) for key in keys):
        return True
    own = {"dataflow", "structure", "timeperiod", "indicil", "statinfo", "naitem"}
    return "geo" in keys and not own.isdisjoint(keys)


def countries(words: pd.DataFrame) -> "pd.Series[str]":
    """Names, from cells such as EL, Greece or EL:Greece."""
    (geo,) = (name for name in words if column_key(str(name)) == "geo")
    return words[geo].str.partition(":")[0].map(usual_name) if len(words) else words[geo]


def row_labels(words: pd.DataFrame) -> "pd.Series[str]":
    """Each row's dimensions in one text, after the name of its table if the file gives that."""
    keys = {name: column_key(str(name)) for name in words}
    names = [name for name, key in keys.items() if key in ("dataflow", "structureid")]
    names += [name for name, key in keys.items() if not _NO_DIMENSION.fullmatch(key)]
    joined = [JOINT.join(filter(None, cells)) for cells in words[names].to_numpy()]
    return pd.Series([unicodedata.normalize("NFKC", text) for text in joined], dtype=object)


def measure_of(label: str) -> str | None:
    def has(pattern: str) -> bool:
        return bool(re.search(rf"(?i)(^|\| )({pattern})\b", label))

    decile = next((k for k, nth in enumerate(_ORDINALS, 1) if has(f"D{k}|{nth} decile")), None)
    if has(r"gini\w*|ESTAT:(ILC_DI12[BC]?|TESSI190)"):
        return "gini"
    if decile and has("share"):
        return f"decile{decile}"
    if decile and has("TC|top cut-off"):
        return {1: "p10", 9: "p90"}.get(decile)
    if has("MEI_E|MEAN_EI|mean equivalised") and not decile:
        return "mean"
    per_head = re.search(r"(?i)(EUR|PPS\w*)_HAB|(euro|PPS.*) per capita", label)
    if per_head and has("B1GQ|gross domestic product") and not has("PC_\\w+|percentage"):
        return "gdp"
    return None


def best_labels(measure: str, labels: list[str]) -> list[str]:
    """Prefer totals to breakdowns by age or sex, and a currency that all countries share."""
    units = (
        ("PPS|purchasing power", "EUR|euro") if measure in ("mean", *CUT_OFFS) else ("EUR|euro",)
    )

    def merit(label: str) -> tuple[int, ...]:
        totals = len(re.findall(r"(?i)(?:^|\| )(?:total|T)\.?(?=$| \||:)", label))
        if measure == "gdp":
            return (totals,)
        return totals, *(bool(re.search(rf"(?i)(^|\| )({unit})\b", label)) for unit in units)

    best = [label for label in labels if merit(label) == max(map(merit, labels))]
    return preferred(measure, best)


def is_breakdown(label: str) -> bool:
    """Whether a series covers one sex or age group only."""
    return bool(
        re.search(r"(?i)(^|\| )([MF]($| \||:)|(fe)?males|Y_?(LT|GE)?\d|[^|]*\d+ years)", label)
    )
