"""Set up, then run: all that a fresh clone needs is Python 3.11 or later.

    python3 start.py run --preset us-2016    any rdsge command
    python3 start.py test                    the tests; further words go to pytest
    python3 start.py check                   lint, types and layers
    python3 start.py docs                    the manual as a site, in build/site
    python3 start.py docs serve              the same with search, at the address that it prints

The environment is `.venv` beside this file, or the folder that RDSGE_VENV names.
"""

import hashlib
import os
import platform
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("RDSGE_VENV", ROOT / ".venv")).resolve()
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
FOLDERS = "agents", "batch", "model", "server"


def install(extras: str) -> None:
    """Install the package, unless that was done for this very pyproject.toml and folder."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    receipt, digest = VENV / f"installed{extras}", hashlib.sha256(wanted).hexdigest()
    if receipt.exists() and receipt.read_text() == digest:
        return
    print(f"Installing into {VENV}. This happens once.", file=sys.stderr)
    # An older release that has a wheel for this machine beats a newer one that needs a compiler.
    flags = ["--quiet", "--prefer-binary"]
    if not sys.dont_write_bytecode:  # or else every start would compile the libraries anew
        flags.append("--no-compile")
    commands = [[PYTHON, "-m", "pip", "install", *flags, "-e", f".{extras}"]]
    if not any(PYTHON.parent.glob("pip*")):
        commands.insert(0, [sys.executable, "-m", "venv", VENV])
    for command in commands:
        if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
            sys.exit("Setting up failed: see above. On Debian and Ubuntu it needs python3-venv.")
    # Editors read the paths that a .pth file lists, but cannot run the hook that pip installs.
    for packages in (*VENV.glob("lib/python*/site-packages"), *VENV.glob("Lib/site-packages")):
        (packages / "reflexive_dsge_source.pth").write_bytes(os.fsencode(ROOT / "src") + b"\n")
    receipt.write_text(digest)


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
