"""Set up, then run: all that a fresh clone needs is Python 3.11 or later.

    python3 start.py run --preset us-2016    any rdsge command
    python3 start.py test                    the tests; further words go to pytest
    python3 start.py check                   lint, types and layers
    python3 start.py docs                    the manual as a site, in build/site
    python3 start.py docs serve              the same with search, at the address that it prints

The environment is `.venv` beside this file, or the folder that RDSGE_VENV names. It is installed
by uv if that is on the PATH, and otherwise, or with RDSGE_INSTALLER=pip, by pip.
"""

from __future__ import annotations  # so that an old Python gets as far as being told so

import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("RDSGE_VENV", ROOT / ".venv")).resolve()
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
FOLDERS = "agents", "batch", "model", "server"
LOG_SECONDS = 5


def install(extras: str) -> None:
    """Install the package, unless that was done for this very pyproject.toml and folder."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    receipt, digest = VENV / f"installed{extras}", hashlib.sha256(wanted).hexdigest()
    if receipt.exists() and receipt.read_text() == digest:
        return
    print(f"Installing into {VENV}. This happens once.", file=sys.stderr)
    uv = None if os.environ.get("RDSGE_INSTALLER") == "pip" else shutil.which("uv")
    if uv and not all(map(run_with_progress, uv_commands(uv, f".{extras}"))):
        # uv reads none of pip's settings, such as a mirror or a company's certificate.
        print("uv has failed, so pip takes over.", file=sys.stderr)
        uv = None
    if not uv and not all(map(run_with_progress, pip_commands(f".{extras}"))):
        sys.exit("Setting up failed: see above. On Debian and Ubuntu it needs python3-venv.")
    # Editors read the paths that a .pth file lists, but cannot run the hook that pip installs.
    for packages in (*VENV.glob("lib/python*/site-packages"), *VENV.glob("Lib/site-packages")):
        (packages / "reflexive_dsge_source.pth").write_bytes(os.fsencode(ROOT / "src") + b"\n")
    receipt.write_text(digest)


def uv_commands(uv: str, package: str) -> Iterator[list[str | Path]]:
    if not PYTHON.exists():
        yield [uv, "venv", "--seed", "--allow-existing", "--python", sys.executable, VENV]
    flags = ["--only-binary", ":all:", "--no-binary", "reflexive-dsge"]
    flags += ["--compile-bytecode"] if sys.dont_write_bytecode else []
    yield [uv, "pip", "install", "--python", PYTHON, *flags, "-e", package]


def pip_commands(package: str) -> Iterator[list[str | Path]]:
    if not any(PYTHON.parent.glob("pip*")):
        yield [sys.executable, "-m", "venv", VENV]
    # Libraries are compiled to bytecode as they are first used, unless Python may not keep it.
    flags = [] if sys.dont_write_bytecode else ["--no-compile"]
    # An older release that has a wheel for this machine beats a newer one that needs a compiler.
    yield [PYTHON, "-m", "pip", "install", "--prefer-binary", *flags, "-e", package]


def run_with_progress(command: list[str | Path]) -> bool:
    """Show the time and the installer's latest line, and all its lines if it fails."""
    started, said, live = time.monotonic(), ["Starting"], sys.stderr.isatty()
    width = shutil.get_terminal_size().columns - 1
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    with subprocess.Popen(command, cwd=ROOT, **options) as process:
        lines = filter(None, map(str.rstrip, process.stdout))
        reader = threading.Thread(target=said.extend, args=(lines,), daemon=True)
        reader.start()
        while reader.join(0.2 if live else LOG_SECONDS) or reader.is_alive():
            status = f"{time.monotonic() - started:4.0f} s  {said[-1].strip()}"[:width]
            print(
                status.ljust(width * live), end="\r" if live else "\n", file=sys.stderr, flush=True
            )
    if live:
        print(" " * width, end="\r", file=sys.stderr, flush=True)
    if process.returncode:
        print(*said[1:], sep="\n", file=sys.stderr)
    return not process.returncode


def link_package() -> None:
    """Link the four folders into the package, where editors and type checkers look for them."""
    for name in FOLDERS:
        link = ROOT / "src" / "reflexive_dsge" / name
        if link.exists():
            continue
        if os.name == "nt":  # which allows symbolic links only to administrators
            subprocess.run(["cmd", "/c", "mklink", "/J", link, ROOT / name], capture_output=True)
        else:
            link.symlink_to(Path("..", "..", name))


def check() -> int:
    """Run every check, even after one has failed."""
    layers = "from importlinter.cli import lint_imports_command as run; run()"
    checks = [["-m", "ruff", "check", "-q"], ["-m", "ruff", "format", "-q", "--diff"]]
    checks += [["-c", layers, "--no-logo"], ["-m", "mypy"]]
    return max(subprocess.call([PYTHON, "-P", *c], cwd=ROOT) for c in checks)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later, and {sys.executable} is older.")
    if (sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14):
        sys.exit("On Intel Macs, Numba exists only for Python 3.11 to 3.13. Use one of those.")
    words = sys.argv[1:] or ["--help"]
    with suppress(OSError):  # only static tools need the links, so a folder without them still runs
        link_package()
    if words[0] == "check":
        install("[check]")
        sys.exit(check())
    if words[0] == "test":
        install("[test]")
        os.chdir(ROOT)
        command = ["pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
        command += ["-m", "not slow", *words[1:]]
    elif words[0] == "docs":
        install("[docs]")
        os.chdir(ROOT)
        os.environ["NO_MKDOCS_2_WARNING"] = "1"  # the theme's advertisement for its successor
        command = ["mkdocs", *(words[1:] or ["build"])]
    else:
        install("")
        command = ["reflexive_dsge", *words]
    # -P keeps the current folder, and any model.py in it, off the import path.
    command = [str(PYTHON), "-P", "-m", *command]
    if os.name == "nt":
        # Ctrl-C reaches both processes, and the child needs time to save its work. A handler that
        # does nothing is, unlike SIG_IGN, not inherited.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main()
