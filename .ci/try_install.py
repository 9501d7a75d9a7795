"""Install a wheel, sdist or git URL afresh, and run every command once, as a stranger would.

Give an environment that start.py made instead, to try its editable install.
The stranger's folder has a `model.py` and an `agents.py` of its own, and an awkward name.
"""

import contextlib
import functools
import http.server
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
POLICIES = ROOT / "examples" / "policies"
SMALL = ["--households", "400", "--steps", "300", "--seed", "1"]
AHEAD = ["--horizon", "4", "--futures", "200", "--seed", "1"]
FIT = ["--households", "20", "--free", "drop,eta,volatility", "--seed", "1"]
AGENTS = """
import reflexive_dsge as rd
MINE = True

class Gloomy(rd.Household):
    def perceive(self):
        return 0.9 * super().perceive()
"""
IN_PYTHON = """
import agents, model, reflexive_dsge as rd
assert agents.MINE and model.MINE
for name in rd.__all__:
    getattr(rd, name)
rd.ReflexiveEconomy(seed=1).step()
rd.simulate_surveys(rd.Parameters(mixing=100), 8, 8, seed=1).to_csv("surveys.csv", index=False)
"""
# The checkout's own `model/` and `agents/` are then on the import path, and must confuse nothing.
IN_CHECKOUT = """
import inspect, pathlib, sys, reflexive_dsge as rd
from reflexive_dsge.server import launch
for each in rd.simulate, rd.Household, rd.ReflexiveEconomy, rd.sweep, launch:
    assert inspect.getmodule(each).__name__.startswith("reflexive_dsge.")
    assert pathlib.Path(inspect.getfile(each)).resolve().is_relative_to(sys.argv[1]), each
assert len(rd.sweep({"households": 20}, steps=9, seed=1, replicates=2, workers=2)) == 2
"""


def invented_pip_table() -> str:
    deciles = [f"decile{d}" for d in range(1, 11)]
    header = "country_name,country_code,reporting_year,reporting_level,welfare_type,mean,gini"
    rows = [
        f"Land {k},L{k}X,{2000 + year},national,consumption,{10 - year},0.3{k},900{k}" + ",0.1" * 10
        for k in range(3)
        for year in range(2)
    ]
    return "\n".join([f"{header},reporting_gdp,{','.join(deciles)}", *rows])


def fetch(rdsge, folder: Path) -> None:
    (folder / "pip.csv").write_text(invented_pip_table())
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        rdsge("data", "fetch", "--url", f"http://127.0.0.1:{server.server_port}/pip.csv")
        server.shutdown()
    rdsge("data", "status")


def serve(program: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([program, "serve", "--no-open", "--port", str(port)]) as server:
        try:
            for _ in range(240):
                time.sleep(0.5)
                try:
                    urllib.request.urlopen(f"http://127.0.0.1:{port}/", timeout=60).close()
                    return
                except OSError:
                    if server.poll() is not None:
                        break
            raise SystemExit("rdsge serve did not answer.")
        finally:
            server.terminate()


def try_commands(programs: Path, folder: Path) -> None:
    """Every command of the environment whose `programs` these are, in a new `folder`."""
    folder.mkdir()
    (folder / "model.py").write_text("MINE = True\n")
    (folder / "agents.py").write_text(AGENTS)
    os.environ["RDSGE_CACHE_DIR"] = str(folder / "cache")

    def rdsge(*words: object) -> None:
        print("rdsge", *words, flush=True)
        json.loads(subprocess.check_output([programs / "rdsge", *words, "--json"]))

    with contextlib.chdir(folder):
        subprocess.run([programs / "python", "-c", IN_PYTHON], check=True)
        rdsge("run", *SMALL, "--out", "run")
        rdsge("run", "--continue", "run", "--steps", "20")
        rdsge("run", "--households", "20", "--steps", "10", "--seed", "1", "--inflation")
        rdsge("forecast", "run", *AHEAD, "--policy", POLICIES / "ahead.toml")
        rdsge("forecast", "--households", "20", *AHEAD, "--inflation", "--impulse-responses", "-1")
        rdsge("sweep", *SMALL, "--vary", "sigma=0.5,1", "--replicates", "2", "--workers", "2")
        classes = "household_class=paper,saver,agents.py:Gloomy"
        rdsge("sweep", *SMALL, "--vary", classes, "--replicates", "2", "--workers", "2")
        rdsge("phases")
        rdsge("policy", POLICIES / "campaign.toml", "--replicates", "3")
        rdsge("reproduce", "fig1", "--quick")
        rdsge("empirical", "surveys.csv")
        rdsge("estimate", *FIT, "--runs", "1", "--live-points", "25", "--out", "fit")
        rdsge("estimate", "fit", "--what-if", "mixing=0.01")
        rdsge("forecast", "fit", *AHEAD, "--method", "counting")
        rdsge("mixing", "--slope", "0.435")
        rdsge("calibrate", "surveys.csv", *SMALL, "--beta1", "0.3,0.5", "--beta2", "0.3")
        fetch(rdsge, folder)
        serve(programs / "rdsge")


def install(source: str, environment: Path) -> None:
    python, uv = environment / "bin" / "python", shutil.which("uv")
    venv.create(environment, with_pip=not uv)
    command = [uv, "pip", "install", "--python", python] if uv else [python, "-m", "pip", "install"]
    subprocess.run([*command, "--quiet", source], check=True)


def main(source: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        is_environment = Path(source, "pyvenv.cfg").exists()
        environment = Path(source).resolve() if is_environment else Path(scratch, "env")
        if not is_environment:
            install(source, environment)
        home = ROOT if is_environment else environment.resolve()
        subprocess.run([environment / "bin/python", "-c", IN_CHECKOUT, home], cwd=ROOT, check=True)
        try_commands(environment / "bin", Path(scratch, "mes modèles"))
    print(f"Every command ran from {Path(source).name}.")


if __name__ == "__main__":
    main(sys.argv[1])
