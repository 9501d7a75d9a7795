import io
import json
import shutil

import numpy as np
import pytest

import reflexive_dsge as rd

PARAMS = rd.Parameters(households=40, sigma=1.1, mobility=0.1)


class Keeps:
    def __init__(self, value):
        self.value = value

    def before_step(self, economy):
        economy.memory.setdefault(self, self.value)


def go_on(folder, **keywords):
    return rd.simulate(steps=10, start=rd.load_run(folder), **keywords)


@pytest.fixture
def folder(tmp_path):
    return rd.save_run(rd.simulate(PARAMS, 20, 1), tmp_path / "run")


def test_plain_memory_comes_back_as_it_was(tmp_path):
    shared = [1, 2.5, "é", None, float("inf")]
    part = Keeps(
        {(1, "a"): shared, "again": shared, "set": {3}, "n": np.float32(2), "a": np.eye(2)}
    )
    rd.save_run(rd.simulate(PARAMS, 5, 1, interventions=[part]), tmp_path)
    with pytest.warns(UserWarning, match="Your Keeps differs"):
        found = go_on(tmp_path, interventions=[other := Keeps(None)]).economy.memory[other]
    assert found.pop("a").tolist() == [[1, 0], [0, 1]]
    assert found == {(1, "a"): shared, "again": shared, "set": {3}, "n": 2}
    assert found["again"] is found[1, "a"] and type(found["n"]) is np.float32


def test_own_code_must_be_given_again(tmp_path):
    rd.save_run(rd.simulate(PARAMS, 5, 1, interventions=[Keeps(1)]), tmp_path)
    with pytest.raises(rd.InputError, match="your own Keeps"):
        go_on(tmp_path)


def test_memory_that_cannot_be_stored_is_refused_and_spares_the_earlier_run(folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    run = rd.simulate(PARAMS, 5, 1, interventions=[Keeps(io.StringIO())])
    with pytest.raises(rd.InputError, match="holds a StringIO"):
        rd.save_run(run, folder, overwrite=True)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_nothing_is_overwritten_unasked(folder):
    with pytest.raises(rd.InputError, match="already holds"):
        rd.save_run(rd.simulate(PARAMS, 5, 2), folder)


@pytest.mark.parametrize("older", [["state.npz"], ["state.npz", "summary.json"]])
def test_a_kill_between_the_files_of_a_checkpoint_loses_nothing(folder, tmp_path, older):
    later = rd.save_run(go_on(folder), tmp_path / "later")
    for name in older:
        shutil.copy(folder / name, later)
    run = go_on(later)
    assert run.rows.tobytes() == rd.simulate(PARAMS, run.summary["steps"], 1).rows.tobytes()


def test_the_state_of_another_run_is_refused(folder, tmp_path):
    other = rd.save_run(rd.simulate(PARAMS.replace(sigma=0.5), 20, 1), tmp_path / "other")
    shutil.copy(other / "state.npz", folder)
    with pytest.raises(rd.InputError, match="does not come out as its summary says"):
        go_on(folder)


@pytest.mark.parametrize("kept", [0, 100, -100])
def test_a_state_that_is_cut_short_is_named(folder, kept):
    (folder / "state.npz").write_bytes((folder / "state.npz").read_bytes()[:kept])
    with pytest.raises(rd.InputError, match=r"state\.npz is damaged"):
        go_on(folder)


def test_no_array_of_the_wrong_size_reaches_compiled_code(folder):
    whole = dict(np.load(folder / "state.npz"))
    for name, array in whole.items():
        np.savez(folder / "state.npz", **whole | {name: np.resize(array, array.size + 3)})
        with pytest.raises(rd.InputError, match="damaged"):
            go_on(folder)


def test_a_file_can_name_no_other_class_and_no_later_format(folder):
    whole = dict(np.load(folder / "state.npz"))
    about = json.loads(whole["about"].tobytes())
    for change, cause in [({"values": [["Path", {}]]}, "damaged"), ({"format_version": 9}, "9")]:
        text = np.frombuffer(json.dumps(about | change).encode(), np.uint8)
        np.savez(folder / "state.npz", **whole | {"about": text})
        with pytest.raises(rd.InputError, match=cause):
            go_on(folder)
