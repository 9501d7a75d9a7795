"""What `backtest` returns, and its folder."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from reflexive_dsge.files.understood import counted
from reflexive_dsge.forecasting.backtest.rivals import MODEL, NAMES
from reflexive_dsge.store.folder import FolderKind, settled
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.tables import checksums, read_table
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

FORMAT = Format("backtest", 1)
BACKTEST, PICTURE = "backtest.json", "backtest.png"
_TABLES = {"scores": "backtest_scores.csv", "forecasts": "backtest_forecasts.csv"}
FOLDER = FolderKind("backtest", (BACKTEST, *_TABLES.values(), PICTURE))
_SIGNIFICANT = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Summarised):
    """A record of forecasts, each made without sight of its future.

    All values are changes of log consumption from the origin, and horizons count periods. The
    `forecaster` is "model", "growth_ar1", "ar2" or "random_walk".
    """

    summary: dict[str, Any]
    """What was forecast, by which household, from which origins, and with what seed."""
    scores: pd.DataFrame
    """By `horizon` and `forecaster`: the errors' `rmse`, `mae` and `bias`, the mean `crps`, and the
    `coverage` of the 90% bands. A rival's row has the Diebold–Mariano test against the model, for
    squared errors (`dm_error`, `p_error`) and for the CRPS. Below 0, the model did better."""
    forecasts: pd.DataFrame
    """By `origin`, `horizon` and `forecaster`: the `date` that was forecast, the `actual` change,
    the forecast's `mean`, `q05` and `q95`, and its `crps`."""

    @property
    def basis(self) -> str:
        """What was run, in words."""
        summary = self.summary
        return (
            f"{counted(summary['origins'], 'origin')} from {summary['first_origin']} to "
            f"{summary['last_origin']}, the {summary['household']['name']} household, "
            f"{'a posterior' if summary['posterior'] else 'the best fit'} at each, "
            f"seed {summary['seed']}"
        )

    def verdicts(self) -> dict[str, str]:
        """For each horizon, the model against the rival with the smallest error."""
        verdicts = {}
        for horizon in self.summary["horizons"]:
            scores = self.scores[self.scores["horizon"] == horizon].set_index("forecaster")
            best = scores.drop(MODEL).sort_values("rmse").iloc[0]
            excess = scores["rmse"][MODEL] / best["rmse"] - 1
            if pd.isna(best["p_error"]):
                test = "There are too few origins to test that"
            else:
                luck = "is more than luck" if best["p_error"] < _SIGNIFICANT else "could be luck"
                test = f"That {luck} (p = {best['p_error']:.2f})"
            verdicts[f"{counted(horizon, 'period')} ahead"] = (
                f"The model's error is {abs(excess):.1%} {'above' if excess > 0 else 'below'} the "
                f"best rival's ({NAMES[str(best.name)]}). {test}."
            )
        return verdicts

    def _overview(self) -> Overview:
        def chance(p: float) -> str:
            return "" if pd.isna(p) else f"{p:.2f}"

        table = [["Log points × 100", "Ahead", "RMSE", "CRPS", "In 90% band", "p, RMSE", "p, CRPS"]]
        table += [
            [
                *(NAMES[row["forecaster"]], str(row["horizon"])),
                *(f"{100 * row['rmse']:.2f}", f"{100 * row['crps']:.2f}", f"{row['coverage']:.0%}"),
                *(chance(row["p_error"]), chance(row["p_crps"])),
            ]
            for row in self.scores.to_dict("records")
        ]
        facts = {"Forecasts": self.basis} | self.verdicts()
        return Overview(f"Backtest: {self.summary['title']}", facts, table)


def backtest_files(record: Backtest) -> dict[str, Any]:
    """The content of a backtest's folder, but for its picture."""
    tables = {file: getattr(record, name) for name, file in _TABLES.items()}
    sums = {file: checksums(table) for file, table in tables.items()}
    return tables | {BACKTEST: FORMAT.stamp() | {"summary": record.summary, "checksums": sums}}


def load_backtest(folder: PathLike) -> Backtest:
    """Open a folder that `rdsge estimate --backtest` or `backtest(out=...)` wrote."""
    path = settled(as_path("folder", folder))
    if not (path / BACKTEST).is_file():
        raise InputError(f"{path} holds no backtest. Give a folder of rdsge estimate --backtest.")

    def opened(stored: dict[str, Any]) -> Backtest:
        scores, forecasts = (read_table(path / f, stored["checksums"][f]) for f in _TABLES.values())
        return Backtest(stored["summary"], scores, forecasts.astype({"origin": str}))

    if (record := FORMAT.read_json(path / BACKTEST, opened)) is None:
        raise InputError(f"The backtest in {path} is damaged. Make it again.")
    return record
