import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]

# Tests that run in the background would hand on their deafness to Ctrl-C to what they start.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def compiled_already():
    """Or else the test that happens to come first would be told that the model is compiling."""
    from reflexive_dsge import Parameters, simulate
    from reflexive_dsge.kernel.step import run_steps
    from reflexive_dsge.utils.machine_code import awaits_compiling

    if awaits_compiling(run_steps):
        simulate(Parameters(households=20), 3, 0)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def sources():
    """Each source file, by its path inside the installed package."""
    four = [ROOT / name for name in ("agents", "batch", "model", "server")]
    package = ROOT / "src" / "reflexive_dsge"
    found = {file.relative_to(ROOT): file for folder in four for file in folder.rglob("*.py")}
    return {file.relative_to(package): file for file in package.rglob("*.py")} | found


@pytest.fixture(scope="session")
def surveys():
    """The folder of real surveys, which CI must have."""
    folder = Path(os.environ.get("RDSGE_SURVEYS", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        report = pytest.fail if os.environ.get("RDSGE_REQUIRE_SURVEYS") else pytest.skip
        report("the real surveys are not here: set RDSGE_SURVEYS to their folder")
    return folder


@pytest.fixture
def rdsge(tmp_path, monkeypatch, capsys):
    """Run the command's real entry point in this process, in an empty folder."""
    from reflexive_dsge.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RDSGE_CACHE_DIR", str(tmp_path / "cache"))

    def call(*arguments):
        command = ["rdsge", *map(str, arguments)]
        monkeypatch.setattr(sys, "argv", command)
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(command, ended.value.code or 0, *capsys.readouterr())

    return call
