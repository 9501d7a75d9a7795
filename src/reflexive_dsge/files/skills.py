"""Skills from a table of households, or from a survey as it is published."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.numerals import is_missing, matches
from reflexive_dsge.files.options import InputOptions
from reflexive_dsge.files.tables import read_table, warn_of_blank_lines
from reflexive_dsge.files.understood import Understood, counted, some
from reflexive_dsge.files.validity import coded, equal_slices
from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.errors import InputError

# In each list, an earlier group of names wins over a later one.
_SKILL = [
    {"skill", "skills", "z"},
    {"income", "incomes", "householdincome", "earnings", "wage", "wages", "salary"},
]
_ID = [
    {"id", "householdid", "hhid", "nodeid", "agentid"},
    {"household", "node", "agent"},
    {"name", "label"},
]
_LIKE_INCOME = r"inc|wage|earn|salar|expend|consum|ingres|revenu|einkommen|^hy020$|^dhi$"
# The names of survey weights at IPUMS, the US Census Bureau, EU-SILC, LIS, the HFCS and others.
_WEIGHT = (
    r"weight|wgt|wght|wt(h|\d*)$|^h?wt(s|fin|int|mec)|^fexp|^(factor|expr|pw)$|^peso|^pond|gewicht"
    r"|poids|^(db090|rb050|pb040|hw0010|x42001|hv005|v005)$"
)
_WAVE = {"year", "surveyyear", "syear", "wave"}
# Countries' mean skills run from about 0.05 to 20.
_USUAL_MEANS = 0.03, 25.0


@dataclass(frozen=True, eq=False)
class Skills:
    """`values` has an entry for each `kept` row of `table`, unless the rows were `sliced`."""

    values: Floats
    table: Table
    column: int
    id_column: int | None
    kept: Flags
    sliced: bool
    understood: Understood


def skills_in(path: Path, options: InputOptions, households: int, mean_skill: float) -> Skills:
    """Read the skills as `options` say.

    A weighted survey is cut into `households` slices. Rescaled skills get a mean of `mean_skill`.
    """
    table = _table(path, options)
    weight = table.optional(options.weight_column, "--weight-column")
    if options.id_column is None:
        ids = _first_found(table, _ID, None)
    else:
        ids = table.optional(options.id_column, "--id-column")
    column = _skill_column(table, options, {weight, ids})
    if column == weight:
        raise InputError(f"{path}: {table.name(column)!r} cannot be both skill and weight.")
    _refuse_totals(table, column)
    unused = _notice_weights(table, column) if options.weight_column is None else []

    values, faults = _values(table, column, options.missing_codes)
    weights = None if weight is None else table.numbers(weight)
    if weights is not None:
        faults["with no usable weight"] = ~(weights >= 0) & ~np.any([*faults.values()], axis=0)
    kept = ~np.any([*faults.values()], axis=0)
    if not kept.all() and not (options.drop_invalid and kept.any()):
        raise _invalid(table, column, values, faults)
    if weights is not None:
        faults["of weight zero"] = kept & (weights == 0)
        kept &= weights > 0
        if not kept.any():
            raise InputError(f"{path}: no row has a weight above zero. Check --weight-column.")
    values = values[kept]
    _doubt_sample(table, values, options)

    text = f"{counted(values.size, 'row')} of column {table.name(column)!r}"
    text += "" if kept.all() else f"; dropped {_tally(faults)}"
    if weight is not None and weights is not None:
        values = equal_slices(values, weights[kept], households)
        text += f". Weighted by {table.name(weight)!r}, as {households:,} equal slices."
    else:
        text += f". Unweighted{f' ({some(unused, 3)} not used)' if unused else ''}."
    mean = float(values.mean())
    if options.rescale:
        values = values * (mean_skill / mean)
        text += f" Rescaled from a mean of {mean:,.6g} to {mean_skill:g}."
    else:
        text += f" Used as they stand, with a mean of {mean:,.6g}."
    _doubt_unit(table, column, mean, mean_skill, options.rescale)
    facts = {
        "rows_used": int(kept.sum()),
        "rows_dropped": int(np.sum(~kept)),
        "dropped": {name: int(rows.sum()) for name, rows in faults.items() if rows.any()},
        "column": table.name(column),
        "weights": None if weight is None else table.name(weight),
        "households": values.size,
        "mean_in_file": mean,
        "rescaled_to": mean_skill if options.rescale else None,
    }
    understood = Understood(table.source, text, facts)
    return Skills(values, table, column, ids, kept, weight is not None, understood)


def _table(path: Path, options: InputOptions) -> Table:
    chosen = {column_key(str(options.skill_column or ""))} - {""}
    usual = set().union(*_SKILL)

    def is_header(keys: Sequence[str]) -> int:
        named = any(key in chosen and not key.isdigit() for key in keys)
        return 2 if named else not usual.isdisjoint(keys)

    table = read_table(path, is_header)
    warn_of_blank_lines(table)
    return table.where(options.skill_where or (), "--skill-where")


def _first_found(table: Table, groups: list[set[str]], flag: str | None) -> int | None:
    """The column with a name from the first group that has a match.

    If several columns match, the user is asked to choose with `flag`. With no flag, none is taken.
    """
    for names in groups:
        if len(found := table.find_all(names)) > 1 and flag:
            raise InputError(
                f"{table.path} has the columns {some([table.header[k] for k in found])}, and "
                f"either could be meant. Give {flag} the name or number of one."
            )
        if found:
            return found[0] if len(found) == 1 else None
    return None


def _skill_column(table: Table, options: InputOptions, taken: set[int | None]) -> int:
    if options.skill_column is not None:
        return table.named(options.skill_column, "--skill-column")
    if (column := _first_found(table, _SKILL, "--skill-column")) is not None:
        return column
    if len(others := set(table.filled_columns()) - taken) == 1:
        return others.pop()
    likely = [name for name in table.header if re.search(_LIKE_INCOME, column_key(name))]
    remedy = "Give its name or number as --skill-column"
    remedy += f"; perhaps {some(likely, 6)}." if likely else "."
    if not table.header:
        remedy += " If it is one column with decimal commas, put the header 'skill' above it."
    raise InputError(
        f"{table.place(0)}: cannot tell which column holds the skills among "
        f"{some(list(table.header) or table.row(0))}. {remedy}"
    )


def _refuse_totals(table: Table, column: int) -> None:
    last = table.select(slice(-3, None))
    for label in set(last.filled_columns()) - {column}:
        totals = matches(last.text(label), r"(?i)^((grand )?totals?|sum|mean|average):?$")
        last.refuse(totals, label, "is no household. Remove that row.")


def _notice_weights(table: Table, column: int) -> list[str]:
    others = [name for k, name in enumerate(table.header) if k != column]
    if found := [name for name in others if re.search(_WEIGHT, column_key(name))]:
        warnings.warn(
            f"{table.path} seems to have survey weights, in {some(found, 4)}. They are not used, "
            f"so each row is one household. To use them, give --weight-column {found[0]!r}; to "
            "go without, --weight-column none.",
            stacklevel=2,
        )
    return found


def _values(table: Table, column: int, codes: str | None) -> tuple[Floats, dict[str, Flags]]:
    """The numbers, and the rows that have each kind of fault."""
    words = np.zeros(len(table), np.bool_)
    if not table.is_numeric(column):
        # Words such as "Refused" can be dropped. A cell with a digit may be a mistyped number, so
        # it is left to `numbers`, which refuses it.
        cells = table.text(column)
        words = ~matches(cells, r"\d|(?i)^[-+]?inf") & ~is_missing(cells)
    values = np.full(len(table), np.nan)
    values[~words] = table.select(~words).numbers(column)
    is_code = coded(values, codes)
    return values, {
        "zero": (values == 0) & ~is_code,
        "negative": (values < 0) & ~is_code,
        "missing": np.isnan(values) & ~words,
        "not a number": words,
        "missing-value codes": is_code,
    }


def _tally(faults: dict[str, Flags]) -> str:
    counts = {name: int(rows.sum()) for name, rows in faults.items() if rows.any()}
    return ", ".join(
        f"{count:,} {name.removesuffix('s') if count == 1 else name}"
        for name, count in counts.items()
    )


def _invalid(table: Table, column: int, values: Floats, faults: dict[str, Flags]) -> InputError:
    bad = np.any([*faults.values()], axis=0)
    first = int(bad.argmax())
    kind = next(name for name, rows in faults.items() if rows[first])
    what = {"missing": "a missing value", "missing-value codes": "a code for a missing value"}
    what |= {"zero": "not positive", "negative": "not positive"}
    what |= {"with no usable weight": "in a row with no usable weight"}
    remedy = "Correct them, or leave them out with --drop-invalid."
    if bad.all():
        remedy = "Check that it is the right column, and name that with --skill-column."
    if (codes := np.unique(values[faults["missing-value codes"]])).size:
        listed = ", ".join(f"{code:.15g}" for code in codes[:6])
        remedy += f" The codes are {listed}; if those are true values, give --missing-codes none."
    return InputError(
        f"{table.describe(first, column)} is {what.get(kind, kind)}. In all, {bad.sum():,} of "
        f"{counted(len(table), 'row')} cannot be used: {_tally(faults)}. {remedy}"
    )


def _doubt_sample(table: Table, values: Floats, options: InputOptions) -> None:
    top, lower = values.max(), values[values < values.max()]
    if options.missing_codes is None and lower.size >= 10 and top > 50 * lower.max():
        warnings.warn(
            f"{table.path}: the highest value, {top:.15g}, is over 50 times the next. If it stands "
            f"for no answer, give --missing-codes {top:.15g} --drop-invalid.",
            stacklevel=2,
        )
    if (column := _first_found(table, [_WAVE], None)) is not None and not options.skill_where:
        waves = sorted(pc.unique(table.text(column)).to_pylist())
        if len(waves) > 1:
            warnings.warn(
                f"{table.path} pools {some(waves, 4)} in its column {table.name(column)!r}. To "
                f"take one, give --skill-where {f'{table.name(column)}={waves[-1]}'!r}.",
                stacklevel=2,
            )


def _doubt_unit(table: Table, column: int, mean: float, usual: float, rescaled: bool) -> None:
    name = table.name(column)
    if re.match(r"(?i)(log|ln).|l(wage|inc)|.*[_ ](log|ln)$", name):
        warnings.warn(
            f"{table.path}: the column {name!r} is named like a logarithm, but skills are levels. "
            "If it is one, give a column of the incomes themselves.",
            stacklevel=2,
        )
    low, high = min(_USUAL_MEANS[0], usual / 3), max(_USUAL_MEANS[1], usual * 3)
    if not rescaled and not low <= mean <= high:
        warnings.warn(
            f"THESE SKILLS ARE FAR FROM THE MODEL'S UNIT. {table.path} has a mean of {mean:,.6g}, "
            f"where mean_skill is {usual:g}. Crises depend on that level, so incomes in a "
            f"currency give wrong results. Give --rescale to scale them to a mean of {usual:g}.",
            stacklevel=2,
        )
