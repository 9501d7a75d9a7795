"""No command destroys a result that it was not asked to, and no altered table passes as ours."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.store.locking import locked

STORED = Path(__file__).parents[1] / "compatibility" / "stored" / "format-1"
FIT = "estimate --households 20 --last 1975 --free volatility --seed 1 --out fit"
FORECAST = "forecast --households 20 --horizon 3 --futures 50 --method counting --out a --seed"
ALTERATIONS = {
    "cut": lambda table: table[:-2],
    "beheaded": lambda table: table[1:],
    "sorted": lambda table: table.sort_values(table.columns[3], ascending=False),
}


@pytest.fixture(autouse=True)
def blank_figures(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, file, **__: file.write(b"."))


def files(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}


@pytest.mark.parametrize("command", [f"{FORECAST} 1", f"{FIT} --no-posterior --out a"])
def test_a_second_command_with_the_same_out_is_refused(rdsge, command):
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
    page = Path("fit/report.html").read_text(encoding="utf-8")
    assert (page.count("What if? drop = 0<"), page.count("What if? drop = 0.01<")) == (1, 1)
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
