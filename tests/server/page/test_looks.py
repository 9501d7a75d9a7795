"""In Chromium: what a finger, a keyboard and an eye meet."""

import io

import numpy as np
import pytest
from PIL import Image

from .driving import enter, expect, press, settle, show

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_on_a_phone_the_preset_comes_first_and_all_fits_a_finger(visit, server):
    phone = visit(*server, width=360, height=740)
    expect(phone.get_by_label("Preset")).to_be_in_viewport(ratio=1)
    small = """all => all.filter(each => each.offsetHeight && each.offsetHeight < 44)
        .map(each => each.outerHTML)"""
    pressed = phone.locator(".rd-page :is(button, select, summary, .rd-choose, .rd-wide)")
    for view in "Crises", "Policy", "Real":
        show(phone, view)
        assert pressed.count() > 30 and pressed.evaluate_all(small) == []


def test_the_keyboards_focus_stays_clear_of_the_downloads(page):
    show(page, "Compare")  # its bar of downloads is the highest
    page.get_by_label("Preset").focus()
    bar = page.locator(".rd-downloads").bounding_box()["y"]
    for _ in range(26):  # down to the last group of parameters
        page.keyboard.press("Tab")
        assert page.evaluate("document.activeElement.getBoundingClientRect().bottom") <= bar
    assert page.locator(".rd-controls").evaluate("each => each.scrollTop") > 300


def test_all_neighbours_are_listed(page):
    enter(page, "degree", "20")
    show(page, "Network")
    rows = page.locator('[data-panel="neighbours"] tbody tr')
    expect(rows).to_have_count(20)
    rows.last.scroll_into_view_if_needed()
    expect(rows.last).to_be_in_viewport(ratio=0.9)


def test_the_two_rasters_look_alike_until_the_policy_starts(page):
    show(page, "Policy")
    press(page, "Start policy")
    press(page, "Show the effect")
    page.wait_for_selector('.rd-board[data-step="1200"]')
    settle(page)
    for height in 720, 731:  # so that the two lie differently on the screen's pixels
        page.set_viewport_size({"width": 1280, "height": height})
        shots = (page.locator(f'[data-panel="raster-{side}"] img').screenshot() for side in "ab")
        pictures = (Image.open(io.BytesIO(each)).convert("L") for each in shots)
        own, other = (np.asarray(each.resize((300, 20), Image.Resampling.BOX)) for each in pictures)
        gaps = abs(own.astype(int) - other)[1:-1]
        assert gaps[:, 1:98].mean() < 2 and gaps[:, 150:].mean() > 5
