"""Time the paper's table: 50 candidates at 200 survey points, each run 500 × 2,000 steps.

    python benchmarks/calibration.py [--points 200] [--replicates 2] [--workers 2]

The surveys are invented, and the time is that of the whole command, its start included.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.empirical.synthetic import simulate_surveys


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--replicates", type=int, default=2)
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "surveys.csv")
        # Each country has its own Gini and GDP, and in 12 years at least one recession.
        simulate_surveys(Parameters(mixing=100), given.points, 12, seed=1).to_csv(file, index=False)
        command = [sys.executable, "-m", "reflexive_dsge", "calibrate", str(file), "--json"]
        command += ["--replicates", str(given.replicates), "--workers", str(given.workers)]
        command += ["--seed", "1", "--out", str(Path(scratch, "out"))]
        for name in "from nothing", "again, from the stored runs":
            started = time.perf_counter()
            done = subprocess.run(command, check=True, capture_output=True, text=True)
            seconds = time.perf_counter() - started
            study = json.loads(Path(scratch, "out", "study.json").read_text())
            candidates = len(json.loads(done.stdout)["candidates"])
            print(
                f"{candidates} candidates × {len(study['points']) // candidates} points × "
                f"{given.replicates} replicates, {given.workers} workers, {name}: {seconds:.1f} s"
            )


if __name__ == "__main__":
    main()
