"""Names that are not UTF-8, as from an old machine, and names that a shell would split."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.empirical.synthetic import simulate_surveys

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="others refuse such names")
NAME, OUT = os.fsdecode("données.csv".encode("latin-1")), os.fsdecode("été".encode("latin-1"))
SMALL = "--steps 20 --seed 1 --skills"


def skills():
    return "skill\n" + "\n".join(str(1 + k / 10) for k in range(20))


def consumption():
    levels = 100 * np.exp(np.random.default_rng(1).normal(0.01, 0.02, 40).cumsum())
    return "year,consumption\n" + "\n".join(f"{1970 + k},{c}" for k, c in enumerate(levels))


def surveys():
    return simulate_surveys(rd.Parameters(households=50, mixing=100), 12, 6, seed=1).to_csv()


@pytest.mark.parametrize(
    ("command", "content", "load"),
    [
        (f"run --format csv {SMALL}", skills, rd.load_run),
        (f"run --summary-only {SMALL}", skills, rd.load_run),
        (f"sweep --vary sigma=0.5,1 --workers 1 --no-plot {SMALL}", skills, rd.load_results),
        (f"forecast --horizon 2 --futures 20 --method counting {SMALL}", skills, rd.load_forecast),
        (f"policy empty.toml --replicates 2 --workers 1 {SMALL}", skills, os.listdir),
        ("estimate --households 20 --no-posterior --free volatility", consumption, rd.load_fit),
        ("empirical", surveys, os.listdir),
    ],
    ids=lambda each: each.split()[0] if isinstance(each, str) else "",
)
def test_a_latin_1_name_serves_for_input_and_output(rdsge, command, content, load):
    Path(NAME).write_text(content())
    Path("empty.toml").touch()
    done = rdsge(*command.split(), NAME, "--out", OUT)
    assert done.returncode == 0, done.stderr
    assert load(OUT) is not None
    assert "données.csv" in done.stdout + done.stderr


@pytest.mark.parametrize("out", ["my runs/it's $5", "./-1", OUT])
def test_an_advised_command_can_be_pasted_into_a_shell(rdsge, out):
    long = "--households", 20, "--steps", 5000, "--summary-only", "--checkpoint", 0
    advice = re.search("go on with: (.*)", rdsge("run", *long, "--out", out).stderr)[1]
    words = subprocess.check_output(["bash", "-c", rf"printf '%s\0' {advice}"]).split(b"\0")
    assert rdsge(*map(os.fsdecode, words[1:-1]), "--steps", 1).returncode == 0
    assert rd.load_run(out).summary["steps"] == 5001
