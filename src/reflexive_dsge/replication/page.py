"""`index.html`: the scorecard and the figures, in one file that needs nothing else."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reflexive_dsge.replication import verdicts
from reflexive_dsge.replication.folder import Record
from reflexive_dsge.report.pages import embedded, render

NO_SURVEYS = "Run `rdsge data fetch` and repeat the command, or name a survey file with --data."

_LOOKS = {
    verdicts.HOLDS: "holds",
    verdicts.CONDITIONAL: "conditional",
    verdicts.FAILS: "fails",
    verdicts.INCONCLUSIVE: "inconclusive",
}


def render_page(folder: Path, record: Record, order: Sequence[str]) -> str:
    filters: dict[str, Any] = {"measured": measured, "needed": needed, "look": _LOOKS.get}
    exhibits = [
        (name, record.exhibits[name], embedded(picture.read_bytes()))
        for name in order
        if name in record.exhibits and (picture := folder / f"{name}.png").is_file()
    ]
    return render(
        Path(__file__).with_name("page.html"),
        filters,
        record=record,
        exhibits=exhibits,
        verdicts=_LOOKS,
        no_surveys=NO_SURVEYS.replace("`", ""),
    )


def measured(row: dict[str, Any]) -> str:
    """A row of evidence's estimate and interval.

    >>> measured({"estimate": -0.12345, "lower": -0.2, "upper": 0.01})
    '−0.123 (−0.2 to 0.01)'
    """
    if row["estimate"] is None:
        return "not measurable"
    if row["lower"] is None or row["upper"] is None:
        return f"{_number(row['estimate'])} (no interval)"
    return f"{_number(row['estimate'])} ({_number(row['lower'])} to {_number(row['upper'])})"


def needed(row: dict[str, Any]) -> str:
    bounds = [(side, row[f"needs_{side}"]) for side in ("above", "below")]
    return " and ".join(f"{side} {_number(bound)}" for side, bound in bounds if bound is not None)


def _number(value: float) -> str:
    return f"{value:z.3g}".replace("-", "−")
