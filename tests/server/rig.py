"""A real server and a real Chromium, neither of which may reach beyond this machine.

The browser tests and the benchmark use it; `.ci/browser` runs it to learn what is missing.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
RDSGE_SERVE = ["-m", "reflexive_dsge", "serve", "--port", "0", "--no-open"]
SOLARA_RUN = ["-m", "solara", "run", "--host=127.0.0.1", "--port=0", "--no-open"]
SOLARA_RUN += ["--no-check-version"]


def serve_with_time_limit(seconds):
    """As `RDSGE_SERVE`, but slow work is given up after so many seconds."""
    code = f"import reflexive_dsge.server.visitor.session as s; s.TIME_LIMIT = {seconds}; "
    return ["-c", code + "from reflexive_dsge.cli.main import main; main()", *RDSGE_SERVE[2:]]


def chromium():
    names = [os.environ.get("RDSGE_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


def asset_cache():
    from solara.server import settings

    return Path(settings.assets.proxy_cache_dir)


def missing_assets():
    """The npm packages, as NAME@VERSION, that this Solara's pages load and its cache lacks."""
    import solara
    from solara.server import settings

    folder = Path(solara.__file__).parent
    page = (folder / "server/templates/solara.html.j2").read_text("utf-8")
    grid = (folder / "widgets/vue/gridlayout.vue").read_text("utf-8")
    text = page + grid + "{{cdn}}" + settings.assets.fontawesome_path
    packages = set(re.findall(r"(?:cdn\}\}|getCdn\(\)\})/((?:@[\w-]+/)?[\w-]+@[\w.-]+)/", text))
    needed = sorted(name for name in packages if "vuetify3" not in name)
    return [name for name in needed if not (asset_cache() / name / "package.json").exists()]


def why_not():
    """What keeps the browser from being driven here, or None."""
    if find_spec("playwright") is None:
        return "Playwright is missing: pip install -e '.[test]'"
    remedy = f"run `.ci/browser {sys.executable}`"
    if chromium() is None:
        return f"no Chromium: put it on PATH or in RDSGE_CHROMIUM, or on Debian {remedy}"
    if missing := missing_assets():
        return f"Solara's cache lacks {', '.join(missing)}: {remedy}"
    return None


@contextmanager
def serving(arguments, log, cwd=None, ready="/readyz", python=sys.executable, **variables):
    """Run `python ARGUMENTS`, with its output in `log`, and yield the site that it prints."""
    # With a CDN that is no address, a file missing from the cache fails instead of being fetched.
    env = os.environ | {"SOLARA_ASSETS_CDN": "offline:/", "PYTHONUNBUFFERED": "1"}
    env |= {name: str(value) for name, value in variables.items()}
    env.pop("PYTEST_CURRENT_TEST", None)  # Solara behaves differently when it sees this
    with log.open("w") as output:
        server = subprocess.Popen(
            [python, *map(str, arguments)], stdout=output, stderr=output, env=env, cwd=cwd
        )
    try:
        yield _address(server, log, ready)
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _address(server, log, ready):
    import httpx

    deadline = time.monotonic() + 300
    while server.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"http://127\.0\.0\.1:\d+(?=[\s/])", log.read_text("utf-8")):
            try:
                if httpx.get(found[0] + ready, trust_env=False).is_success:
                    return found[0]
            except httpx.TransportError:
                pass
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{log.read_text('utf-8')}")


@contextmanager
def browsing():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


if __name__ == "__main__":
    if sys.argv[1] == "chromium":
        print(chromium() or sys.exit(1))
    else:
        print(asset_cache() if sys.argv[1] == "cache" else "\n".join(missing_assets()))
