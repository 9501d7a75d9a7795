import base64
import io
import os
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image, ImageColor

from reflexive_dsge.report import style


@pytest.fixture(autouse=True)
def time_limit(monkeypatch):
    """A busy machine must not make the dashboard give up."""
    monkeypatch.setattr("reflexive_dsge.server.visitor.session.TIME_LIMIT", 600)


@pytest.fixture(scope="session")
def rig():
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("rig.py"))))


@pytest.fixture(scope="session")
def check_raster():
    """A raster's PNG must shade each percentile by its share in crisis, with a column a step."""

    def check(source, in_crisis):
        picture = Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2])))
        calm, crisis = (ImageColor.getrgb(colour)[2] for colour in (style.CALM, style.CRISIS))
        shades = (
            (np.asarray(picture.convert("RGB"), float)[::-1, :, 2] - calm) / (crisis - calm)
        ).T
        steps, households = in_crisis.shape
        shares = in_crisis.reshape(steps, min(households, 100), -1).mean(axis=2)
        for axis in 0, 1:
            shares = shares.repeat(shades.shape[axis] // shares.shape[axis], axis)
        np.testing.assert_allclose(shades, shares, atol=0.01)

    return check


@pytest.fixture(scope="module")
def browser(rig):
    if reason := rig.why_not():
        (pytest.fail if os.environ.get("RDSGE_REQUIRE_BROWSER") else pytest.skip)(reason)
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    with rig.browsing() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def idle_tabs(browser):
    """Opening a window costs Chromium twice as much as loading the page, so tabs are used again."""
    return []


@pytest.fixture
def visit(browser, idle_tabs):
    """Open a server's page. A console error, a traceback or an outside request fails the test."""
    faults, logs, opened = [], set(), []

    def open_page(url, log, width=1280, height=720):
        page = idle_tabs.pop() if idle_tabs else browser.new_page()
        inside = re.match(r".+?:\d+/?", url)[0], "data:", "blob:"
        listeners = {
            "console": lambda line: line.type == "error" and faults.append(line.text),
            "pageerror": lambda error: faults.append(str(error)),
            "request": lambda sent: sent.url.startswith(inside) or faults.append(sent.url),
        }
        for event, listener in listeners.items():
            page.on(event, listener)
        opened.append((page, listeners))
        logs.add(log)
        page.set_default_timeout(120_000)
        page.set_viewport_size({"width": width, "height": height})
        page.goto(url)
        page.wait_for_selector(".rd-board")
        return page

    yield open_page
    for page, listeners in opened:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        page.goto("about:blank")
        idle_tabs.append(page)
    assert faults == []
    for log in logs:
        assert "Traceback" not in log.read_text("utf-8")
