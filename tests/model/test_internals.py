"""Mesa's internals are used in one file, and a Mesa that differs there brings a warning."""

import ast
import inspect
import types

import mesa
import pytest
from mesa import batchrunner

import reflexive_dsge as rd

TAKES_RNG = "rng" in inspect.signature(mesa.batch_run).parameters


def test_private_names_and_frames_are_used_in_one_file(root):
    model = mesa.Model()
    things = model, mesa.Agent(model), mesa.DataCollector(), batchrunner
    private = {name for each in things for name in dir(each) if name[0] == "_" != name[-1]}
    private |= {"_getframe", "currentframe", "f_locals"}
    private -= {"_time"}  # a market has one of its own
    users = set()
    for file in (each for name in ("agents", "model") for each in (root / name).glob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            words = [getattr(node, field, None) for field in ("attr", "name", "value")]
            if private & {word for word in words if isinstance(word, str)}:
                users.add(file.name)
    assert users == {"internals.py"}


def batch_run_with(monkeypatch, function, local=None):
    """Mesa's own `batch_run`, with one function, or one local variable in it, renamed."""
    code = getattr(batchrunner, function).__code__
    names = {
        kind: tuple("renamed" if name == local else name for name in getattr(code, kind))
        for kind in ("co_varnames", "co_cellvars")
    }
    code = code.replace(**names) if local else code.replace(co_name="renamed")
    defaults = getattr(batchrunner, function).__defaults__
    changed = types.FunctionType(code, vars(batchrunner), argdefs=defaults)
    monkeypatch.setattr(batchrunner, function, changed)
    return batchrunner.batch_run


@pytest.mark.parametrize(
    "change",
    [
        *[("_model_run_func", local) for local in (None, "iteration", "kwargs", "model_cls")],
        *[("batch_run", local) for local in (None, "parameters", "rng") if TAKES_RNG],
    ],
    ids=str,
)
def test_an_unknown_batch_runner_warns_about_seeds_and_runs(change, monkeypatch):
    batch_run = batch_run_with(monkeypatch, *change)
    with pytest.warns(RuntimeWarning, match="Seeds in batch_run's parameters may be overwritten"):
        rows = batch_run(
            rd.ReflexiveEconomy, {"households": 20, "seed": 1}, max_steps=3, display_progress=False
        )
    assert [row["Step"] for row in rows] == [3]


@pytest.mark.skipif(not TAKES_RNG, reason="this batch_run takes no rng")
@pytest.mark.parametrize("function", ["batch_run", "_model_run_func"])
def test_the_remedy_that_the_warning_names_works(function, monkeypatch):
    batch_run = batch_run_with(monkeypatch, function)
    with pytest.warns(RuntimeWarning, match=r"batch_run\(rng="):
        rows = batch_run(
            rd.ReflexiveEconomy, {"households": 20}, rng=[4, 5], max_steps=3, display_progress=False
        )
    runs = [rd.simulate(rd.Parameters(households=20), 3, seed) for seed in (4, 5)]
    assert [row["output"] for row in rows] == [run.series.output[3] for run in runs]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_real_batch_runner_brings_no_warning(economy):
    def make(**keywords):
        inspect.signature(rd.ReflexiveEconomy)
        return rd.ReflexiveEconomy(model_reporters={"inner": lambda m: economy().seed}, **keywords)

    sizes = (economy().households for _ in range(2))
    rows = mesa.batch_run(make, {"households": sizes}, max_steps=1, display_progress=False)
    assert len(rows) == 2


def test_a_model_that_wraps_its_step_in_another_way_warns_and_runs(monkeypatch, economy, run):
    expected, plain = run(economy(), 3), mesa.Model.__init__

    def without_the_wrapper(model, **keywords):
        plain(model, **keywords)
        del model._user_step, model.step

    monkeypatch.setattr(mesa.Model, "__init__", without_the_wrapper)
    with pytest.warns(RuntimeWarning, match="miscount its steps"):
        model = economy()
    assert run(model, 3).equals(expected)


def test_a_model_that_schedules_its_step_directly_warns(monkeypatch, economy):
    """As Mesa 4 does, which still sets `_user_step`."""
    plain = mesa.Model.__init__

    def with_a_schedule(model, **keywords):
        plain(model, **keywords)
        vars(model).setdefault("_default_schedule", object())
        monkeypatch.delattr(mesa.Model, "_do_step", raising=False)

    monkeypatch.setattr(mesa.Model, "__init__", with_a_schedule)
    with pytest.warns(RuntimeWarning, match="miscount its steps"):
        economy()


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="this Mesa has no events")
def test_an_unknown_schedule_warns_and_does_not_hide_the_error(economy):
    model = economy(shocks=[0.1])
    model.step()
    model.kept_alive = vars(model).pop("_default_schedule")
    with pytest.warns(RuntimeWarning, match="take no more"), pytest.raises(rd.InputError):
        model.step()


def test_a_step_that_raises_after_the_market_cleared_is_recorded_once(economy, run):
    class Failing(rd.Household):
        def advance(self):
            super().advance()
            raise ZeroDivisionError

    class FailingLater(rd.ReflexiveEconomy):
        def step(self):
            super().step()
            raise ZeroDivisionError

    for model in economy(household_class=Failing), FailingLater(households=40, seed=3):
        for _ in range(2):
            with pytest.raises(ZeroDivisionError):
                model.step()
        assert model.steps == 2
        assert run(model, 0).equals(run(economy(), 2))


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="Mesa has events from 3.5 on")
def test_steps_taken_at_once_leave_no_cancelled_events_behind():
    model = rd.ReflexiveEconomy(households=20, seed=1, collect=False)
    for _ in range(5):
        model.run_steps(10)
    assert [event.time for event in model._event_list._events] == [51]
    model.step()
    assert (model.steps, model.time, model.economy.time) == (51, 51, 51)
