"""The first run after installing, which must compile the model for this processor."""

import os
import subprocess
import sys

from reflexive_dsge.cli.terminal import remark

_STEP = """
from reflexive_dsge import simulate
from reflexive_dsge.core.network import Network
simulate(skills=[1, 2], network=Network.from_edges(2, [0], [1]), steps=3, seed=0)
"""


def compile_ahead() -> None:
    """Let a second process compile the step, while this one compiles the drawing of networks."""
    from reflexive_dsge.kernel.step import run_steps
    from reflexive_dsge.utils.machine_code import awaits_compiling

    if not awaits_compiling(run_steps):
        return
    remark("Compiling the model for this processor. This happens once.")
    if (os.cpu_count() or 1) < 2:
        return
    from reflexive_dsge.core.parameters import Parameters
    from reflexive_dsge.society.society import build_society

    quiet = subprocess.DEVNULL  # if it fails, this process compiles the step, and says why
    helper = subprocess.Popen([sys.executable, "-P", "-c", _STEP], stdout=quiet, stderr=quiet)
    try:
        build_society(Parameters(households=200), 0)
        helper.wait()
    finally:
        helper.kill()
