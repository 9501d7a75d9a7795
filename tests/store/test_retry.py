"""Files that another program holds, and forbidden folders, as Windows answers for them."""

import errno
import os
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

import reflexive_dsge as rd
from reflexive_dsge.store import output, retry

SWEEP = "sweep --vary sigma=0.5,1 --households 20 --steps 20 --workers 1 --no-plot --out s"
RUN = "run --households 20 --steps 20 --summary-only --out r --overwrite --seed"


@pytest.fixture
def scanner(monkeypatch):
    """Refuses `times` in a row to replace or remove any existing file that matches `pattern`."""
    state = SimpleNamespace(pattern="*", times=0, error=errno.EACCES, pauses=[])
    tries = Counter()

    def guard(function):
        def guarded(*paths, **keywords):
            if any(path.match(state.pattern) and path.exists() for path in paths):
                tries[paths] += 1
                if tries[paths] <= state.times:
                    raise OSError(state.error, os.strerror(state.error), str(paths[-1]))
                del tries[paths]
            return function(*paths, **keywords)

        return guarded

    for name in "replace", "unlink":
        monkeypatch.setattr(Path, name, guard(getattr(Path, name)))
    monkeypatch.setattr(retry, "sleep", state.pauses.append)
    return state


def test_a_study_is_written_and_overwritten_though_every_file_is_held_a_while(rdsge, scanner):
    scanner.times = 3
    for seed in 1, 2:
        done = rdsge(*SWEEP.split(), "--overwrite", "--seed", seed)
        assert done.returncode == 0, done.stderr
        assert len(rd.load_results("s")) == 2
    assert scanner.pauses
    assert not list(Path("s").rglob("*.tmp"))


@pytest.mark.parametrize(
    ("error", "advice", "wait"),
    [(errno.EACCES, "Another program", 10), (errno.ENOSPC, "Make room", 0), (errno.EIO, "disk", 0)],
)
def test_a_lasting_failure_gets_its_own_advice_and_the_study_resumes(
    rdsge, scanner, error, advice, wait
):
    vars(scanner).update(pattern=".part-*.parquet.*", times=99, error=error)
    failed = rdsge(*SWEEP.split())
    assert (failed.returncode, advice in failed.stderr) == (1, True)
    assert ("Make room" in failed.stderr) == (error == errno.ENOSPC)
    assert round(sum(scanner.pauses)) == 2 * wait  # to replace, and to remove the draft
    scanner.times = 0
    assert rdsge(*SWEEP.split()).returncode == 0
    assert len(rd.load_results("s")) == 2


@pytest.mark.parametrize("held", ["summary.json", "settings.toml"])
def test_one_held_file_leaves_the_earlier_result_whole(rdsge, scanner, held):
    rdsge(*RUN.split(), 1)
    before = {path: path.read_bytes() for path in Path("r").iterdir()}
    vars(scanner).update(pattern=held, times=99)
    failed = rdsge(*RUN.split(), 2)
    assert failed.returncode == 1
    assert held in failed.stderr
    assert "Close the spreadsheet" in failed.stderr
    assert {path: path.read_bytes() for path in Path("r").iterdir()} == before


def test_a_draft_that_cannot_be_removed_hides_no_error(tmp_path, scanner):
    scanner.times = 99
    with pytest.raises(ZeroDivisionError), output.atomic(tmp_path / "result") as draft:
        draft.touch()
        raise ZeroDivisionError


def test_a_forbidden_folder_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def forbid(path, *_, **__):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as windows:
        # `tempfile` takes this refusal for a clash of names if it believes that it is on Windows.
        windows.setattr(
            "tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt", "open": forbid})
        )
        windows.setattr(os, "open", forbid)
        with pytest.raises(rd.InputError, match=r"Access is denied\. Choose another folder"):
            output.claim_folder(tmp_path)
