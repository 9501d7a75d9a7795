"""Ctrl-C keeps what was done, and that equals a shorter run. The signal is a real one."""

import json
import signal
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.store import state

SMALL = ("--households", 40, "--mixing", 1, "--seed", 1)
PARAMS = rd.Parameters(households=40, mixing=1)


@pytest.fixture
def press(monkeypatch):
    """Press Ctrl-C during the k-th stretch of steps from now."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def during(stretch, times=1):
        take_steps, calls = Economy.take_steps, []

        def interrupted(*arguments):
            calls.append(None)
            for _ in range(times * (len(calls) == stretch)):
                signal.raise_signal(signal.SIGINT)
            take_steps(*arguments)

        monkeypatch.setattr(Economy, "take_steps", interrupted)

    yield during
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("flags", [(), ("--summary-only",), ("--history", 1000)])
def test_a_stopped_run_is_kept_marked_and_repeatable(rdsge, press, flags):
    press(2)
    done = rdsge("run", *SMALL, "--steps", 100_000, "--out", "cut", *flags)
    assert done.returncode == 130
    assert "Stopped at step 8,192 of 100,000" in done.stderr
    assert "Partial" in done.stdout
    with pytest.warns(UserWarning, match="partial.*8,192 of its 100,000"):
        cut = rd.load_run("cut")
    assert rdsge("run", "cut/settings.toml", "--out", "whole", *flags).returncode == 0
    whole = rd.load_run("whole")
    assert cut.summary == whole.summary | {"partial": True, "planned_steps": 100_000}
    for kept, short in (cut.series, whole.series), (cut.history, whole.history):
        assert kept is short is None or kept.equals(short)


def test_a_run_with_interventions_stops_at_the_end_of_its_stretch(press):
    campaign = [rd.Campaign(c0_factor=0.9)]
    press(2)
    with pytest.raises(KeyboardInterrupt, match="of 100,000") as stopped:
        rd.simulate(PARAMS, 100_000, 1, interventions=campaign)
    cut = stopped.value.partial
    assert cut.summary["steps"] <= 8192
    short = rd.simulate(PARAMS, cut.summary["steps"], 1, interventions=campaign)
    assert cut.series.equals(short.series)


@pytest.mark.parametrize(("times", "said"), [(1, "within the burn-in"), (2, "anything to keep")])
def test_a_run_with_nothing_to_keep_says_so(rdsge, press, times, said):
    press(1, times)
    done = rdsge("run", *SMALL, "--steps", 100_000, "--burn-in", 50_000)
    assert (done.returncode, done.stdout) == (130, "")
    assert said in done.stderr
    assert not any(Path("results").iterdir())


def test_a_stopped_policy_keeps_its_finished_pairs(rdsge, press, monkeypatch):
    monkeypatch.setattr("reflexive_dsge.report.style.figure_bytes", lambda *_: b"")
    Path("policy.toml").write_text("[[intervention]]\nkind = 'campaign'\nc0_factor = 0.8\n")
    press(3 * 2 + 2)  # each of a pair's two runs is one stretch
    done = rdsge("policy", "policy.toml", *SMALL, "--steps", 20, "--out", "cut")
    assert done.returncode == 130
    assert "Stopped after 3 of 50 pairs" in done.stderr
    summary = json.loads(Path("cut/summary.json").read_text())
    assert (summary["partial"], summary["replicates"], summary["planned_replicates"]) == (
        True,
        3,
        50,
    )
    assert rdsge("policy", "cut/settings.toml", "--out", "whole").returncode == 0
    for table in ("effects.csv", "responses.csv", "pairs.csv"):
        assert pd.read_csv(f"cut/{table}").equals(pd.read_csv(f"whole/{table}"))
    resumed = rdsge("policy", "policy.toml", *SMALL, "--steps", 20, "--out", "cut", "--workers", 1)
    assert "3 of 50 pairs are already done" in resumed.stderr
    assert "partial" not in json.loads(Path("cut/summary.json").read_text())


def test_one_pair_is_too_few_to_keep(press):
    press(3)
    with pytest.raises(rd.Interrupted, match="too few") as stopped:
        rd.evaluate_policy([], PARAMS, steps=1, seed=1)
    assert stopped.value.partial is None


def test_a_forecast_stopped_in_its_past_says_that_nothing_is_stored(rdsge, press):
    press(2)
    done = rdsge("forecast", *SMALL, "--steps", 100_000)
    assert (done.returncode, "nothing was stored" in done.stderr) == (130, True)
    assert not any(Path("results").iterdir())


def press_in(monkeypatch, function):
    def pressed(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(f"reflexive_dsge.{function}", pressed)


FIT = "estimate --households 20 --free volatility --seed 1"


@pytest.mark.parametrize(
    ("command", "function", "said"),
    [
        ("phases", "store.output.fresh_folder", "Stopped."),
        (FIT, "estimation.estimate.run_all", "with --out results/fit-1 resumes"),
        (f"{FIT} --no-posterior", "estimation.estimate.best_fit", "No fit was stored"),
    ],
)
def test_no_command_stops_in_silence(rdsge, monkeypatch, command, function, said):
    press_in(monkeypatch, function)
    done = rdsge(*command.split())
    assert (done.returncode, said in done.stderr.replace("\\", "/")) == (130, True)


def test_ctrl_c_while_a_run_is_written_does_not_lose_it(rdsge, press, monkeypatch):
    def write_state(*arguments, **keywords):
        signal.raise_signal(signal.SIGINT)
        state.write_state(*arguments, **keywords)

    monkeypatch.setattr("reflexive_dsge.store.runs.write_state", write_state)
    done = rdsge("run", *SMALL, "--steps", 20, "--out", "kept")
    assert (done.returncode, "The run is in kept" in done.stderr) == (130, True)
    assert len(rd.load_run("kept").series) == 21
