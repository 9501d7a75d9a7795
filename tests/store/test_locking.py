"""Writers in real processes, each with a node's name and a `flock` that fails as told."""

import errno
import os
import signal
import subprocess
import sys

import pytest

import reflexive_dsge as rd
from reflexive_dsge.store import locking, output

fcntl = pytest.importorskip("fcntl")

WRITER = """
import fcntl, os, socket, sys
from pathlib import Path
from reflexive_dsge.store import locking, output

folder, node, code, seconds = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), float(sys.argv[4])

def flock(*_):
    if code:
        raise OSError(code, os.strerror(code))

fcntl.flock, socket.gethostname, locking.LEASE_SECONDS = flock, lambda: node, seconds
with locking.locked(folder):
    print("locked", flush=True)
    input()
    output.write_file(folder / "result", "first")
"""
LOCAL_ONLY = 0  # flock succeeds, but no other node sees it
LOCAL_ON_LINUX = [LOCAL_ONLY] if sys.platform == "linux" else []
FAULTS = pytest.mark.parametrize(
    "code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, *LOCAL_ON_LINUX], ids=errno.errorcode.get
)


def break_flock(monkeypatch, code):
    def flock(*_):
        if code:
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.fixture
def writer(tmp_path, monkeypatch):
    """Start a process that holds `tmp_path`, and writes into it when it is sent a line."""
    started = []

    def start(code, seconds, node="node17"):
        monkeypatch.setattr(locking, "LEASE_SECONDS", seconds)
        command = [sys.executable, "-Pc", WRITER, tmp_path, node, str(code), str(seconds)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(command, text=True, **pipes))
        assert started[-1].stdout.readline() == "locked\n"
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def small(**changes):
    return rd.Study({"households": 20, "mixing": 100}, steps=10, seed=1, **changes)


@FAULTS
def test_a_study_killed_on_one_node_resumes_on_another(tmp_path, writer, monkeypatch, capsys, code):
    rd.run_study(small(), tmp_path)
    killed = writer(code, seconds=0.3)
    killed.kill()
    killed.wait()
    break_flock(monkeypatch, code)
    outcome = rd.run_study(small(replicates=3), tmp_path)
    assert (outcome.resumed, outcome.ran) == (1, 2)
    said = capsys.readouterr().err
    assert f"(process {killed.pid} on node17) is still alive" in said
    assert (f"has no locks ({os.strerror(code)})" in said) == bool(code)
    assert not (tmp_path / ".lease").exists()


@pytest.mark.parametrize(
    ("first", "second"), [(errno.ENOLCK, errno.ENOSYS), (LOCAL_ONLY, errno.EOPNOTSUPP), (0, 0)]
)
def test_a_live_writer_on_another_node_keeps_its_folder(
    tmp_path, writer, monkeypatch, first, second
):
    if sys.platform != "linux" and first == LOCAL_ONLY:
        pytest.skip("only Linux adds a lease to a lock")
    live = writer(first, seconds=15)
    break_flock(monkeypatch, second)
    with pytest.raises(rd.InputError, match=rf"process {live.pid} on node17\) is writing"):
        rd.run_study(small(), tmp_path)
    assert live.communicate("\n")[1] == ""
    assert (tmp_path / "result").read_text() == "first"


def test_a_writer_that_wakes_after_a_takeover_writes_nothing(tmp_path, writer, monkeypatch):
    suspended = writer(errno.ENOSYS, seconds=0.3)
    suspended.send_signal(signal.SIGSTOP)
    os.waitpid(suspended.pid, os.WUNTRACED)
    break_flock(monkeypatch, errno.ENOSYS)
    with locking.locked(tmp_path):
        output.write_file(tmp_path / "result", "second")
        suspended.send_signal(signal.SIGCONT)
        assert "has lost its lock" in suspended.communicate("\n")[1]
        output.write_file(tmp_path / "other", "the lease is still ours")
    assert (tmp_path / "result").read_text() == "second"


def test_a_writer_killed_on_this_node_causes_no_wait(tmp_path, writer, monkeypatch, capsys):
    killed = writer(errno.ENOLCK, seconds=30, node=os.uname().nodename)
    killed.kill()
    killed.wait()
    break_flock(monkeypatch, errno.ENOLCK)
    with locking.locked(tmp_path):
        assert capsys.readouterr().err == ""


def test_the_marker_that_an_earlier_release_left_is_no_obstacle(tmp_path, monkeypatch):
    (tmp_path / ".lock").write_text("4242\nnode17\n")
    break_flock(monkeypatch, errno.ENOSYS)
    assert rd.run_study(small(), tmp_path).ran == 1


def test_any_other_fault_is_named(tmp_path, monkeypatch):
    break_flock(monkeypatch, errno.EIO)
    with pytest.raises(rd.InputError, match=f"Cannot lock .*{os.strerror(errno.EIO)}"):
        rd.run_study(small(), tmp_path)
