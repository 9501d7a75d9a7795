"""Every argument of every public function, and every flag, gets nonsense.

The outcome must be an answer or an `InputError`: on the command line, status 0 or 2.
"""

import inspect
import itertools
import math
import warnings

import mesa
import pytest
import typer

import reflexive_dsge as rd
from reflexive_dsge.cli.main import app
from reflexive_dsge.cli.reading_flags import reading_flags

pytestmark = pytest.mark.slow

NONSENSE = [math.nan, math.inf, -1, 10**30, "naïve word", [], [math.nan], {"a": 1}, object()]
DIALLED = {"scheduler", "fred"}  # No test may call a server that it did not start.
PARAMS = rd.Parameters(households=20, mixing=100)
BRIEF = {"steps": 50, "seed": 1}
AHEAD = {"horizon": 2, "seed": 1, "futures": 200}
FITTED = {"seed": 1, "free": ["volatility"], "posterior": False}
RESULTS = {
    "Backtest",
    "Ranking",
    "SlowHouseholdWarning",
    "Calibration",
    "Fit",
    "Forecast",
    "InputError",
    "Interrupted",
    "PRESETS",
    "Run",
    "Society",
    "SweepError",
    "Dashboard",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes données")
    surveys = rd.simulate_surveys(PARAMS, 10, 12, seed=1)
    surveys.to_csv(folder / "surveys.csv", index=False)
    (folder / "numbers.csv").write_text("1\n2\n3\n4\n5\n6\n")
    rd.simulate(PARAMS.replace(sigma=0.02), 24, 1).series["consumption"].to_csv(
        folder / "history.csv", index=False
    )
    (folder / "policy.toml").write_text("[[intervention]]\nkind = 'shock'\nsize = -1\n")
    (folder / "empty").touch()
    return folder


@pytest.fixture(scope="module")
def good_calls(folder):
    study = rd.Study(PARAMS, vary={"sigma": [0.5, 1.5]}, replicates=2, **BRIEF)
    table = rd.sweep(study, folder / "study", progress=False)
    saltelli = rd.Study(PARAMS, vary={"sigma": (1, 2)}, design="saltelli", samples=4, **BRIEF)
    file, numbers = folder / "surveys.csv", folder / "numbers.csv"
    surveys = rd.read_surveys(file)
    fit = {"surveys": surveys, "candidates": {"beta1": 0.5}, "params": PARAMS, **BRIEF}
    calibration = rd.calibrate(**fit, progress=False)
    policy = {"interventions": [rd.ForcedShock(size=-1)], "params": PARAMS, "replicates": 2}
    evaluation = rd.evaluate_policy(**policy, **BRIEF)
    policies = rd.sweep(**policy, **BRIEF, vary={"shock.size": [-1, -2]}, progress=False)
    ahead = rd.forecast(PARAMS, **AHEAD, inflation=True)
    run, history = rd.simulate(PARAMS, history=True, **BRIEF), folder / "history.csv"
    rd.save_run(run, folder / "run")
    estimated = rd.estimate(history, PARAMS, **FITTED, out=folder / "fit")
    host = mesa.Model()
    host.market = rd.Market(host)
    one_class = {"c0": 0.5, "theta": 4, "gain": 1}
    household = {"model": host, "skill": 1, "c0": 0.5, "theta": 4}
    origins = {"data": history, "params": PARAMS, "first_origin": 22, "horizons": [1], **FITTED}
    origins |= {"workers": 1, "progress": False}
    record = rd.backtest(**origins, out=folder / "backtest")
    return {
        "Campaign": {},
        "ForcedShock": {"size": -1},
        **dict.fromkeys(["Household", "HabitHousehold", "MemoryHousehold"], household),
        "SavingHousehold": household,
        "Setting": {"default": 0.5},
        "State": {},
        "backtest": origins,
        "load_backtest": {"folder": folder / "backtest"},
        "plot_backtest": {"record": record},
        "Market": {"model": host},
        "Mixing": {"share": 0.5},
        "Parameters": {},
        "ReflexiveEconomy": {"params": PARAMS},
        "Study": {"params": PARAMS},
        "Transfer": {"rate": 0.1},
        "add_households": {"model": host},
        "best_settings": {"table": policies},
        "build_society": {"params": PARAMS, "seed": 1},
        "calibrate": fit,
        "compare_with_paper": {"table": calibration.table},
        "country_parameters": {"files": file, "country": "United States"},
        "crisis_distribution": {"table": table},
        "critical_sigma": {"table": table},
        "estimate": {"data": history, "params": PARAMS, **FITTED},
        "evaluate_policy": policy | BRIEF,
        "fixed_points": one_class,
        "forecast": {"start": PARAMS, **AHEAD},
        "impulse_responses": {"start": PARAMS, **AHEAD},
        "inflation": {"run": rd.simulate(PARAMS, 2, 1), "futures": 4},
        "load_fit": {"folder": folder / "fit"},
        "load_forecast": {"folder": folder},
        "load_results": {"folder": folder / "study"},
        "load_run": {"folder": folder / "run"},
        "measure_mixing": {"slope": 0.4},
        "paper_table": {},
        "phase": one_class,
        "phase_boundaries": {},
        "plot_calibration": {"calibration": calibration},
        "plot_distribution": {"table": table},
        "plot_effects": {"evaluation": evaluation},
        "plot_evidence": {"evidence": rd.survey_evidence(surveys)},
        "plot_forecast": {"ahead": ahead},
        "plot_inflation": {"rates": ahead.inflation},
        "plot_route": {"ahead": ahead},
        "plot_phases": {"society": rd.society_phases(PARAMS)},
        "plot_policy_study": {"table": policies},
        "plot_responses": {"evaluation": evaluation},
        "plot_run": {"run": run},
        "plot_study": {"table": table},
        "policy_effects": {"table": policies},
        "preset": {"name": "mixed"},
        "read_households": {"skills": numbers, "network": None},
        "read_scenario": {"path": folder / "policy.toml"},
        "read_shocks": {"path": numbers},
        "read_skills": {"path": numbers},
        "read_surveys": {"files": file},
        "recover_shocks": {"params": PARAMS, "consumption": [1.0, 0.9], "seed": 1},
        "regress": {"points": rd.survey_points(surveys)},
        "replicate_means": {"table": table},
        "report_fit": {"fit": estimated, "out": folder / "report", "overwrite": True},
        "reproduce": {"items": ["fig1"], "quick": True},
        "row_parameters": {"row": table.iloc[0]},
        "run_study": {"study": study},
        "save_run": {"run": run, "folder": folder / "saved", "overwrite": True},
        "simulate": {"params": PARAMS, **BRIEF},
        "simulate_surveys": {"params": PARAMS, "countries": 3, "years": 5},
        "sobol_indices": {"study": saltelli, "table": rd.sweep(saltelli, progress=False)},
        "society_phases": {"params": PARAMS},
        "survey_evidence": {"surveys": surveys},
        "survey_points": {"surveys": surveys},
        "sweep": {"study": study},
        "to_xarray": {"table": table},
    }


def crashes_of(function, good, arguments):
    crashes = []
    for argument, value in itertools.product(arguments, NONSENSE):
        if (function, argument, value) == (rd.reproduce, "items", []):
            continue  # which asks for everything
        keywords = good | {argument: value}
        first = [keywords.pop("path")] if function is rd.read_scenario else []
        try:
            with warnings.catch_warnings(action="ignore"):
                function(*first, **keywords)
        except rd.InputError:
            pass
        except Exception as error:
            crashes.append(f"{argument}={value!r}: {error!r}")
    return "\n".join(crashes)


def arguments_of(function):
    for argument in inspect.signature(function).parameters.values():
        # Any value is true or false.
        is_switch = isinstance(argument.default, bool) and argument.name != "history"
        if not (is_switch or argument.name in DIALLED or argument.kind is argument.VAR_POSITIONAL):
            yield argument.name


@pytest.mark.parametrize("name", sorted(set(rd.__all__) - RESULTS))
def test_a_public_function_answers_or_refuses(name, good_calls, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RDSGE_CACHE_DIR", str(tmp_path))
    function = getattr(rd, name)
    gathered = arguments_of(reading_flags) if name == "estimate" else ()
    crashes = crashes_of(function, good_calls[name], [*arguments_of(function), *gathered])
    assert not crashes, crashes


FIT_METHODS = {
    "economy": {},
    "in_data_units": {"consumption": [1.0], "steps": [1]},
    "replay": {},
    "what_if": {"mixing": 1},
}


@pytest.mark.parametrize("name", FIT_METHODS)
def test_a_method_of_a_fit_answers_or_refuses(name, good_calls):
    method, good = getattr(good_calls["report_fit"]["fit"], name), FIT_METHODS[name]
    method(**good)
    crashes = crashes_of(method, good, dict.fromkeys([*arguments_of(method), *good]))
    assert not crashes, crashes


SMALL = ["--households", 20, "--mixing", 100, "--steps", 50, "--seed", 1]
COMMANDS = {
    "run": [*SMALL, "--summary-only"],
    "sweep": [*SMALL, "--vary", "alpha=0.2,0.3", "--no-plot"],
    "forecast": [*SMALL, "--horizon", 2, "--futures", 20, "--method", "counting"],
    "phases": ["--households", 20],
    "policy": ["{}/policy.toml", *SMALL, "--replicates", 2],
    "empirical": ["{}/surveys.csv"],
    "estimate": ["{}/history.csv", *SMALL[:2], "--free", "volatility", "--no-posterior"],
    "mixing": ["--slope", 0.4],
    "calibrate": ["{}/surveys.csv", *SMALL, "--beta1", 0.5, "--beta2", 0.3],
    "reproduce": ["fig1", "--quick"],
}
NEEDED = {
    "--taylor": ["--inflation"],
    "--discount": ["--inflation"],
    "--impulse-deciles": ["--impulse-responses", -1],
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_answers_or_refuses(name, folder, rdsge, monkeypatch):
    built = typer.main.get_command(app)  # once, since it takes longer than most refusals
    monkeypatch.setattr(typer.main, "get_command", lambda _: built)
    good, crashes = [name, *(str(word).format(folder) for word in COMMANDS[name]), "--json"], []
    assert rdsge(*good).returncode == 0
    for option in built.commands[name].params:
        flag = option.opts[0]
        if not flag.startswith("--") or option.is_flag or option.name in DIALLED:
            continue
        for value in ["nan", "inf", "-1e30", 10**30, folder / "empty", folder / "empty" / "x"]:
            try:
                done = rdsge(*good, *NEEDED.get(flag, []), flag, value)
            except Exception as error:
                crashes.append(f"{flag} {value}: {error!r}")
                continue
            if done.returncode not in (0, 2) or "NaN" in done.stdout:
                crashes.append(f"{flag} {value}: {done.stderr}")
    assert not crashes, "\n".join(crashes)
