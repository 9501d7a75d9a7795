"""In Chromium: a fit is shown on one basis, under its verdict, and is never dropped in silence."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.forecasting.starts import FitAt
from reflexive_dsge.report.estimation.page import report_fit

from .driving import coordinates, download, enter, expect, on_board, press, settle, show, tile

pytestmark = [pytest.mark.browser, pytest.mark.slow]

SIZES = "horizon=8&futures=200"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("served") / "fit"


@pytest.fixture(scope="module")
def fit(folder):
    """The habit household on the US series to 1985, with a rough posterior."""
    keywords = {"free": ["drop", "volatility"], "runs": 1, "live_points": 25, "out": folder}
    return rd.estimate(None, None, 1, household_class="habit", last=1985, **keywords)


@pytest.fixture(scope="module")
def server(rig, fit, folder):
    log = folder.with_name("log.txt")
    with rig.serving([*rig.serve_with_time_limit(600), folder], log) as url:
        yield url, log


def percent(log_change):
    return f"{np.expm1(log_change):+z.1%}".replace("-", "−")


def test_it_shows_what_the_data_informed_and_the_rest_only_as_assumed(page, fit):
    expect(page.locator(".rd-clock")).to_have_text("Date 1985Q4")
    expect(page.get_by_role("tab")).to_have_text(["Policy", "Outlook", "Real"])
    expect(page.get_by_label("household_class")).to_have_value("habit")
    heights = coordinates(page, "series", "confidence")[1::2]
    assert np.corrcoef(heights, fit.history["confidence"])[0, 1] < -0.999
    for view in "Policy", "Real":
        show(page, view)
        expect(page.get_by_role("note")).to_contain_text(fit.summary["verdict"]["headline"])
        expect(page.locator(".rd-board")).not_to_contain_text(re.compile("decile|in crisis", re.I))

    page.get_by_label("Show what is assumed").check()
    expect(page.get_by_role("tab")).to_have_count(9)
    for view in "Crises", "Network", "States", "Distribution", "Compare", "Phases":
        show(page, view)
        note = page.get_by_role("note")
        expect(note).to_contain_text(fit.summary["verdict"]["headline"])
        expect(note).to_contain_text(re.compile("90% of the posterior.*are assumptions"))


@pytest.mark.parametrize("date", ["1985Q4", "1983Q1"])
def test_the_outlook_keeps_its_basis_under_a_policy_and_at_an_earlier_date(
    visit, server, fit, date
):
    step = fit.data.step(date)
    page = visit(f"{server[0]}/#past=served&view=Outlook&{SIZES}&steps={step}", server[1])
    ahead = rd.forecast(FitAt(fit, step), 8, fit.seed, futures=200, method="counting")
    chance = f"{ahead.summary['recession_probability']:.1%}"
    expect(tile(page, "recession")).to_have_text(chance)
    expect(page.locator('[data-panel="about"]')).to_contain_text(f"{date} over 100 posterior draws")
    expect(page.locator(".rd-board")).not_to_contain_text(re.compile("decile|crisis", re.I))
    before = on_board(page)

    show(page, "Policy")
    page.get_by_label("Multiply thresholds c0 by").fill("1")
    enter(page, "From date", "1974Q1")
    expect(tile(page, "consumption")).to_have_text("+0.0%")
    show(page, "Outlook")
    expect(page.locator('[data-number="recession"]')).to_contain_text(f"Without: {chance}")
    assert on_board(page) == before


def test_a_what_if_has_its_band_and_its_download_has_all_that_was_done(page, fit, rdsge, tmp_path):
    show(page, "Policy")
    enter(page, "theta", "3")
    enter(page, "From date", "1974Q1")
    expect(page.locator(".rd-item")).to_contain_text("(from 1974Q1)")
    file = download(page, "Scenario (TOML)", tmp_path)
    change, campaign = tomllib.loads(file.read_text("utf-8"))["intervention"]
    assert (change["parameters"], campaign["start"]) == ({"theta": 3}, "1974Q1")
    effect, low, high = map(percent, fit.what_if(file).effects.iloc[0, 1:])
    assert low != high
    expect(page.locator('[data-number="consumption"]')).to_contain_text(f"{effect}{low} to {high}")
    expect(page.locator('[data-panel="about"]')).to_contain_text("rdsge estimate")
    assert rdsge("policy", file).returncode  # it would run an invented economy
    table = pd.read_csv(download(page, "Series (CSV)", tmp_path)).iloc[1:]
    assert tuple(table["date"]) == fit.data.dates

    page.get_by_label("Speed").select_option("50")
    press(page, "Play")
    page.wait_for_selector('[data-playing="true"]')
    page.wait_for_selector(f'[data-playing="false"][data-step="{len(fit.data)}"]')


def test_a_new_seed_or_an_upload_says_that_it_leaves_the_fit(page, tmp_path):
    show(page, "Policy")
    enter(page, "From date", "1974Q1")
    show(page, "Real")
    before, file = on_board(page), tmp_path / "mine.toml"
    file.write_text("households = 50")
    upload = page.locator('input[aria-label="Settings"]')
    for leave in lambda: press(page, "New seed"), lambda: upload.set_input_files(file):
        leave()
        expect(page.locator(".rd-stage")).to_contain_text("no longer the fit")
        press(page, "Back to the fit")
        settle(page)
        assert on_board(page) == before and "campaign" in page.url


def test_on_a_phone_its_report_needs_no_sideways_scrolling(browser, fit, tmp_path):
    report_fit(fit, tmp_path / "report")
    with browser.new_page(viewport={"width": 360, "height": 740}) as page:
        page.goto(next(tmp_path.glob("report/*.html")).as_uri())
        ends = page.locator("td").evaluate_all(
            "all => all.map(e => e.getBoundingClientRect().right)"
        )
    assert len(ends) > 30 and max(ends) <= 360
