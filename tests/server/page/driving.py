"""What the browser tests do to a page, and read from it."""

import re
import time

import numpy as np

import reflexive_dsge as rd

SEED, PARAMS = 5, rd.Parameters(households=400)


def expect(locator):
    from playwright import sync_api

    return sync_api.expect(locator)


def leave(page):
    page.goto("about:blank")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def show(page, view):
    page.get_by_role("tab", name=view).click()
    page.wait_for_selector(f'[data-layout="{view.lower()}"]')


def step_shown(page):
    return int(page.locator(".rd-board").first.get_attribute("data-step"))


def play_past(page, step):
    press(page, "Play")
    page.wait_for_function(f"document.querySelector('.rd-board').dataset.step > {step}")
    press(page, "Pause")
    page.wait_for_selector('[data-playing="false"]')
    return step_shown(page)


def download(page, name, folder):
    with page.expect_download() as started:
        press(page, name)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def coordinates(page, mark, panel="network"):
    path = page.locator(f'[data-panel="{panel}"] [data-mark="{mark}"]').get_attribute("d")
    return np.array(re.findall(r"[-\d.]+", path), float)


def tile(page, name):
    return page.locator(f'[data-number="{name}"] b')


def wait_until(condition):
    """For what Playwright cannot wait for itself, such as the painting of a picture."""
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.1)


def settle(page):
    """Wait until the server has answered all that was asked."""
    page.wait_for_function("document.querySelector('.rd-page').__vue__.queue.length === 0")


def on_board(page):
    """Every number, picture and mark of the view, but for those that a policy adds."""
    settle(page)
    marks = page.locator('[data-mark]:not([data-mark="events"], [data-mark^="without"]), img')
    texts = (
        ".rd-tiles :is(b, small):not(.rd-beside), .rd-board td, .rd-label:not(.flag), .rd-y-tick"
    )
    drawn = marks.evaluate_all("all => all.map(each => each.src || each.getAttribute('d'))")
    return page.locator(texts).all_text_contents(), drawn
