"""What `rdsge estimate --backtest` does in place of a fit."""

from pathlib import Path

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.cli.stopping import if_stopped
from reflexive_dsge.cli.terminal import print_json, remark
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.forecasting.backtest.result import FOLDER, PICTURE, backtest_files
from reflexive_dsge.forecasting.backtest.run import Design
from reflexive_dsge.report.backtest import plot_backtest
from reflexive_dsge.report.style import figure_bytes
from reflexive_dsge.utils.errors import InputError


def run_backtest(
    problem: Problem,
    first_origin: str,
    horizons: str | None,
    posterior: bool,
    worker_options: WorkerOptions,
    out: Path | None,
    overwrite: bool,
    json: bool,
) -> None:
    design = Design.of(problem, first_origin, horizons=_horizons(horizons))
    with FOLDER.open(out, overwrite=overwrite) as folder:
        with if_stopped("A backtest needs all its origins, so nothing was stored."):
            record = design.run(posterior, worker_options)
        folder.write(backtest_files(record))
        with if_stopped(f"The backtest is in {folder.path}, without its figure."):
            folder.write({PICTURE: figure_bytes(plot_backtest(record))})
    if json:
        scores = record.scores.astype(object).where(record.scores.notna(), None)
        print_json(record.summary | {"scores": scores.to_dict("records")})
    else:
        print(f"{record!r}\n\np is that of the Diebold–Mariano test of a rival against the model.")
    remark(f"Results are in {folder.path}; open {PICTURE}.")


def _horizons(typed: str | None) -> list[int] | None:
    try:
        return None if typed is None else [int(each) for each in typed.split(",")]
    except ValueError:
        raise InputError(
            f"--horizons {typed} is refused. Give numbers of periods, such as 1,5."
        ) from None
