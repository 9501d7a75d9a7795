"""Setting up on systems that are not at hand, with their behaviour mocked."""

import os
import re
import runpy
import signal
import sys
import tomllib
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement


@pytest.fixture
def start(root, monkeypatch):
    """The globals of start.py, whose `main` installs and links nothing."""
    names = runpy.run_path(str(root / "start.py"))["main"].__globals__
    names.update(install=lambda _: None, link_package=lambda: None)
    monkeypatch.setattr(sys, "argv", ["start.py", "run"])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield names
    signal.signal(signal.SIGINT, handler)


def test_on_windows_ctrl_c_is_left_to_the_child(start):
    def child(command):
        assert callable(signal.getsignal(signal.SIGINT)), "the child would ignore Ctrl-C too"
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return "killed, as subprocess.call does"
        return 130

    start.update(
        os=SimpleNamespace(**vars(os) | {"name": "nt"}), subprocess=SimpleNamespace(call=child)
    )
    with pytest.raises(SystemExit) as ended:
        start["main"]()
    assert ended.value.code == 130


def test_an_intel_mac_is_told_which_python_has_numba(start):
    newer = {"platform": "darwin", "version_info": (3, 14, 0)}
    start["sys"] = SimpleNamespace(**vars(sys) | newer)
    start["platform"] = SimpleNamespace(machine=lambda: "x86_64")
    start["install"] = lambda _: pytest.fail("pip would try to compile llvmlite")
    with pytest.raises(SystemExit, match=r"3\.11 to 3\.13"):
        start["main"]()


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [
        ("darwin", "x86_64", ["0.62.1"]),
        ("darwin", "arm64", ["0.62.1", "0.63.0"]),
        ("linux", "x86_64", ["0.62.1", "0.63.0"]),
    ],
)
def test_only_intel_macs_stay_with_the_last_numba_made_for_them(root, system, machine, allowed):
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    where, versions = {"sys_platform": system, "platform_machine": machine}, ["0.62.1", "0.63.0"]
    for each in map(Requirement, project["dependencies"]):
        if each.name == "numba" and (each.marker is None or each.marker.evaluate(where)):
            versions = list(each.specifier.filter(versions))
    assert versions == allowed


def test_the_workflow_runs_the_commands_of_the_readme(root):
    workflow = (root / ".github/workflows/readme.yml").read_text("utf-8")
    readme = (root / "README.md").read_text("utf-8")
    commands = re.findall(r"(?m)^(python3 start\.py .*?) *(?:#.*)?$", readme)
    assert re.findall(r"- run: (.*)", workflow) == commands[:2]


@pytest.fixture
def install(root, tmp_path, monkeypatch):
    """Run start.py's `install` with installers that only succeed or fail, and list those it ran."""
    names = runpy.run_path(str(root / "start.py"))["install"].__globals__
    monkeypatch.delenv("RDSGE_INSTALLER", raising=False)

    def run(uv, failing=()):
        ran = []

        def installer(command):
            ran.append("uv" if command[0] == "uv" else command[2])
            return ran[-1] not in failing

        names.update(VENV=tmp_path, PYTHON=tmp_path / "python", run_with_progress=installer)
        names.update(shutil=SimpleNamespace(which=lambda _: uv))
        names["install"]("")
        return ran

    return run


@pytest.mark.parametrize(
    ("uv", "failing", "expected"),
    [("uv", [], ["uv", "uv"]), (None, [], ["venv", "pip"]), ("uv", ["uv"], ["uv", "venv", "pip"])],
)
def test_uv_installs_once_if_it_can_and_otherwise_pip(install, uv, failing, expected):
    assert install(uv, failing) == expected
    assert install(uv) == []


def test_a_failed_install_is_tried_again(install, monkeypatch):
    monkeypatch.setenv("RDSGE_INSTALLER", "pip")
    with pytest.raises(SystemExit, match="Setting up failed"):
        install("uv", failing=["pip"])
    assert install("uv") == ["venv", "pip"]


@pytest.mark.parametrize("status", [0, 1])
def test_an_install_shows_its_latest_line_and_all_of_them_if_it_fails(start, capsys, status):
    start["LOG_SECONDS"] = 0.02
    installer = f"import time; print('first\\nsecond', flush=True); time.sleep(0.5); exit({status})"
    assert start["run_with_progress"]([sys.executable, "-c", installer]) == (status == 0)
    shown = capsys.readouterr().err
    assert re.search(r"\d s  second\n", shown)
    assert shown.endswith("first\nsecond\n") == (status == 1)
