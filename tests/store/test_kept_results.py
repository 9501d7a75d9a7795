"""No command destroys a result that it was not asked to, and no altered table passes as ours."""

import contextlib
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import reflexive_dsge as rd
from reflexive_dsge.report.estimation import page
from reflexive_dsge.store import folder, runs
from reflexive_dsge.store.locking import locked

STORED = Path(__file__).parents[1] / "compatibility" / "stored" / "format-1"
FIT = "estimate --households 20 --last 1975 --free volatility --seed 1 --out fit"
FORECAST = "forecast --households 20 --horizon 3 --futures 50 --method counting --out a --seed"
RUN = "run --households 20 --sigma 1 --steps 30 --format csv --history 5 --out a --seed"
ALTERATIONS = {
    "cut": lambda table: table[:-2],
    "beheaded": lambda table: table[1:],
    "sorted": lambda table: table.sort_values(table.filter(["consumption", "mean"]).columns[0]),
}


@pytest.fixture(autouse=True)
def blank_figures(monkeypatch):
    """Drawing would take most of these tests' time."""
    monkeypatch.setattr(Figure, "savefig", lambda _, file, **__: file.write(b"."))
    monkeypatch.setattr("reflexive_dsge.report.crises.plot_run", lambda *_: Figure())
    monkeypatch.setattr(page, "_FIGURES", dict.fromkeys(page._FIGURES, lambda *_: Figure()))


def files(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        f"{RUN} 1",
        f"{FORECAST} 1",
        f"{FIT} --no-posterior --out a",
        "policy empty.toml --out a",
        "phases --out a",
        "reproduce fig1 --out a",
    ],
)
def test_a_second_command_with_the_same_out_is_refused(rdsge, command):
    Path("empty.toml").touch()
    Path("a").mkdir()
    with locked(Path("a")):
        done = rdsge(*command.split(), "--overwrite")
    assert (done.returncode, "is writing to a" in done.stderr, files("a")) == (2, True, {})


def test_what_ifs_stay_when_the_report_is_made_again(rdsge, monkeypatch):
    rdsge(*FIT.split(), "--no-posterior", "--what-if", "drop=0")
    first = {name: content for name, content in files("fit").items() if "what-if-1" in name}
    assert len(first) == 4
    assert rdsge("estimate", "fit", "--what-if", "drop=0.01").returncode == 0
    assert rdsge("estimate", "fit", "--what-if", "drop=0").returncode == 0
    assert rdsge("estimate", "fit").returncode == 0
    html = Path("fit/report.html").read_text(encoding="utf-8")
    assert (html.count("What if? drop = 0<"), html.count("What if? drop = 0.01<")) == (1, 1)
    assert first.items() <= files("fit").items()

    before = files("fit")
    with monkeypatch.context() as full_disk:
        full_disk.setattr("os.fsync", lambda _: Path("/no/room").touch())
        assert rdsge("estimate", "fit", "--what-if", "drop=0.02").returncode == 1
    assert files("fit") == before

    Path("fit/what-ifs.json").unlink()  # which earlier releases did not write
    assert rdsge("estimate", "fit").returncode == 0
    assert files("fit") == before
    rdsge(*FIT.split(), "--no-posterior", "--overwrite")
    assert not list(Path("fit").glob("what-if*"))


def test_a_posterior_stays_when_its_fit_is_repeated_without_one(rdsge):
    rdsge(*FIT.split(), "--runs", 1, "--live-points", 25)
    before = files("fit")
    with pytest.warns(UserWarning, match="keeps it"):
        assert rdsge(*FIT.split(), "--no-posterior").returncode == 0
    assert files("fit") == before
    assert len(rd.load_fit("fit").draws) > 0


@pytest.mark.parametrize("alter", ALTERATIONS.values(), ids=ALTERATIONS)
def test_an_altered_fan_of_an_earlier_release_is_refused(tmp_path, alter):
    fan = shutil.copytree(STORED / "forecast", tmp_path / "old") / "fan.csv"
    alter(pd.read_csv(fan)).to_csv(fan, index=False)
    with pytest.raises(rd.InputError, match=r"fan\.csv does not belong"):
        rd.load_forecast(fan.parent)


def test_a_forecast_knows_its_own_fan_also_after_a_spreadsheet_has_saved_it(rdsge):
    rdsge(*FORECAST.split(), 1)
    own = pd.read_csv("a/fan.csv")
    rdsge(*FORECAST.split(), 2, "--overwrite")
    pd.read_csv("a/fan.csv").to_csv(
        "a/fan.csv", index=False, float_format="%.10g", lineterminator="\r\n", encoding="utf-8-sig"
    )
    assert rd.load_forecast("a").summary["seed"] == 2
    own.to_csv("a/fan.csv", index=False)
    with pytest.raises(rd.InputError, match="holds other values"):
        rd.load_forecast("a")


def test_of_two_runs_at_once_into_one_folder_one_is_refused(tmp_path):
    command = [
        sys.executable,
        "-Pm",
        "reflexive_dsge",
        *RUN.split()[:7],
        "--summary-only",
        "--json",
    ]
    started = [
        subprocess.Popen([*command, "--out", tmp_path, "--seed", seed], stdout=subprocess.PIPE)
        for seed in "12"
    ]
    printed = [each.communicate()[0] for each in started]
    assert sorted(each.returncode for each in started) == [0, 2]
    assert json.loads(b"".join(printed)) == rd.load_run(tmp_path).summary


def test_a_run_that_another_has_continued_meanwhile_is_not_put_back(rdsge):
    rdsge(*RUN.split(), 1)
    stale = rd.load_run("a")
    rdsge("run", "--continue", "a", "--steps", 5)
    opened = runs.open_run_folder("a", stale.settings, overwrite=False, extends=stale)
    with pytest.raises(rd.InputError, match="just changed"), opened:
        pass


def test_continuing_keeps_the_inflation_files(rdsge):
    rdsge(*RUN.split(), 1, "--steps", 4, "--inflation")
    rates = {name: content for name, content in files("a").items() if "inflation" in name}
    done = rdsge("run", "--continue", "a", "--steps", 2)
    assert len(rates) == 2 and rates.items() <= files("a").items()
    assert "inflation.csv is kept as it was" in done.stderr
    rdsge("run", "--continue", "a", "--steps", 2, "--inflation")
    assert pd.read_csv("a/inflation.csv")["step"].iloc[-1] == 8


@pytest.mark.parametrize("release", ["this", "earlier"])
@pytest.mark.parametrize("table", ["series", "history"])
@pytest.mark.parametrize("alter", ALTERATIONS.values(), ids=ALTERATIONS)
def test_an_altered_table_of_a_run_is_refused_and_left_alone(rdsge, release, table, alter):
    rdsge(*RUN.split(), 1) if release == "this" else shutil.copytree(STORED / "run-csv", "a")
    alter(pd.read_csv(file := f"a/{table}.csv")).to_csv(file, index=False)
    before = files("a")
    done = rdsge("run", "--continue", "a", "--steps", 5)
    assert (done.returncode, f"{table}.csv does not belong" in done.stderr) == (2, True)
    assert files("a") == before


@pytest.mark.parametrize("checksums", [True, False])
def test_the_series_of_another_run_is_refused(rdsge, checksums):
    rdsge(*RUN.split(), 2)
    foreign = Path("a/series.csv").read_bytes()
    rdsge(*RUN.split(), 1, "--overwrite")
    if not checksums:  # as an earlier release wrote it
        about = json.loads(Path("a/summary.json").read_text())
        del about["checksums"]
        Path("a/summary.json").write_text(json.dumps(about))
    assert len(rd.load_run("a").series) == 31
    Path("a/series.csv").write_bytes(foreign)
    with pytest.raises(rd.InputError, match="does not belong"):
        rd.load_run("a")


class Killed(BaseException):
    pass


@pytest.mark.parametrize("how", ["Ctrl-C", "kill before", "kill within", "kill after"])
def test_a_run_stopped_in_its_final_save_ends_at_its_planned_step(rdsge, monkeypatch, how):
    monkeypatch.setattr("reflexive_dsge.simulation.record._MOST_STEPS_AT_ONCE", 20)
    long = *RUN.split(), 1, "--checkpoint", 0
    rdsge(*long, "--out", "whole")
    put_in_place = folder._put_in_place

    def stopped(path):
        summary = path / ".rdsge-accepted" / "summary.json"
        if not summary.exists() or "partial" in summary.read_text():
            put_in_place(path)
            return
        if how == "Ctrl-C":
            signal.raise_signal(signal.SIGINT)
        if how == "kill before":
            summary.parent.rename(path / ".rdsge-drafts")
        elif how == "kill within":
            summary.with_name("series.csv").replace(path / "series.csv")
        else:
            put_in_place(path)
        if how != "Ctrl-C":
            raise Killed

    with monkeypatch.context() as patch, contextlib.suppress(Killed):
        patch.setattr(folder, "_put_in_place", stopped)
        assert rdsge(*long).returncode == 130
    assert rdsge("run", "--continue", "a").returncode == 0
    for name in "series.csv", "history.csv", "summary.json", "settings.toml":
        assert files("a")[name] == files("whole")[name]
    assert not list(Path("a").glob(".*"))
