"""The site, built strictly from a copy of the manual, and read in a real browser."""

import os
import runpy
import shutil
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from threading import Thread

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not find_spec("mkdocs"), reason="run `python3 start.py docs` first"),
]


@pytest.fixture
def build(root, tmp_path):
    """Build the manual with one more page. Leaving out the Python reference saves time."""
    runpy.run_path(str(root / "start.py"))["link_package"]()
    shutil.copytree(root / "docs", tmp_path / "docs")
    for each in root.iterdir():
        if each.is_file():
            shutil.copy(each, tmp_path)
        elif each.name not in ("docs", "build"):
            (tmp_path / each.name).symlink_to(each)

    def with_page(text, reference=True):
        (tmp_path / "docs" / "new.md").write_text(f"# A new page\n\n{text}\n", encoding="utf-8")
        if not reference:
            (tmp_path / "docs" / "python.md").write_text("# Python\n")
        command = [sys.executable, "-P", "-m", "mkdocs", "build"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")

    return with_page


def test_dead_links_fail_the_build(build):
    done = build("[a](gone.md) [b](model.md#gone) [c](../examples/gone.py)", reference=False)
    assert done.returncode != 0
    assert all(each in done.stderr for each in ("'gone.md'", "'#gone'", "examples/gone.py"))


@pytest.mark.browser
def test_a_new_page_is_listed_typeset_and_found_with_no_outside_request(build, root, tmp_path):
    rig = runpy.run_path(str(root / "tests" / "server" / "rig.py"))
    if reason := rig["why_not"]():
        (pytest.fail if os.environ.get("RDSGE_REQUIRE_BROWSER") else pytest.skip)(reason)
    done = build(
        "A zeppelin costs $12, or $15 if $a < b$. See [this](../src/reflexive_dsge/core/lorenz.py)."
    )
    assert done.returncode == 0, done.stderr

    files = partial(SimpleHTTPRequestHandler, directory=tmp_path / "build" / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server, rig["browsing"]() as browser:
        Thread(target=server.serve_forever, daemon=True).start()
        site, page, asked = f"http://127.0.0.1:{server.server_port}/", browser.new_page(), []
        page.set_default_timeout(120_000)
        page.on("request", lambda sent: asked.append(sent.url))
        page.goto(site + "python.html")
        assert ">>>" not in "".join(page.locator("article p").all_inner_texts())
        assert page.locator("blockquote").count() == 0
        assert "replicates=50," in page.locator("article").inner_text()
        page.goto(site + "tutorials/1-first-crisis.html")
        assert page.locator("math mfrac").count() and page.locator(".output img").count()
        how_to = page.locator(".md-nav__item--section", has_text="How-to")
        assert "A new page" in how_to.inner_text()
        page.get_by_placeholder("Search").press_sequentially("zeppelin")
        page.locator(".md-search-result__link").first.click()
        page.wait_for_url("**/new.html*")
        assert page.locator("article math").all_text_contents() == ["a<b"]
        page.get_by_role("link", name="this").click()
        assert "√2·Φ⁻¹" in page.get_by_text("def lorenz_curve").inner_text()
        server.shutdown()
    assert [url for url in asked if not url.startswith((site, "data:"))] == []
