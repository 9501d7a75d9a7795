"""In Chromium: the page steps the user's own model, and any class of household."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.core.columns import by_decile

from .driving import PARAMS, SEED, coordinates, download, enter, expect, press, show, tile
from .mine import Gloomy, Rescuing

pytestmark = [pytest.mark.browser, pytest.mark.slow]

MINE = Path(__file__).with_name("mine.py")


def expect_model(page, model, steps, side=""):
    for _ in range(steps):
        model.step()
    mean = page.locator(f'[data-panel="numbers{side}"] [data-number="mean"] b')
    expect(mean).to_have_text(f"{model.summary['mean_crisis_fraction']:.1%}")
    shares = [f"{model.summary[name]:.0%}" for name in by_decile("time_in_crisis")]
    expect(page.locator(f'[data-panel="deciles{side}"] .rd-label')).to_have_text(shares)


def test_a_visitor_chooses_tunes_plots_and_compares_households(page, shows, tmp_path):
    page.get_by_label("household_class").select_option("saver")
    shows(page, PARAMS, 1000, household_class="saver")
    page.get_by_label("household.smoothing slider").fill("0.6")
    saver = rd.SavingHousehold.using(smoothing=0.6)
    run = shows(page, PARAMS, 1000, household_class=saver)
    table = pd.read_csv(download(page, "Series (CSV)", tmp_path), index_col="step")
    pd.testing.assert_frame_equal(table, run.series)

    show(page, "States")
    heights = coordinates(page, "wealth_d10", "state-wealth")[1::2]
    assert np.corrcoef(heights, run.series["wealth_d10"][-300:])[0, 1] < -0.9999
    labels = page.locator('[data-panel="deciles-wealth"] .rd-label').all_inner_texts()
    means = [run.summary[name] for name in by_decile("mean_wealth")]
    assert [float(each.replace("−", "-")) for each in labels] == pytest.approx(means, rel=0.006)
    show(page, "Phases")
    expect(page.locator(".rd-board")).to_contain_text("does not hold for SavingHousehold")

    show(page, "Compare")
    page.get_by_label("Second society differs in").select_option("household_class")
    page.locator('select[aria-label="Value in the second society"]').select_option("memory")
    page.wait_for_url("**/*household_class:memory*")
    page.reload()
    shows(page, PARAMS, 1000, "-a", household_class=saver)
    shows(page, PARAMS, 1000, "-b", household_class="memory")


def test_no_link_or_upload_runs_a_file(page, server, tmp_path):
    (code := tmp_path / "code.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    for key, reason in ("household_class", "can bring code"), ("model", "needs the model"):
        page.goto(f"{server[0]}/#{key}={code}:Mine")
        expect(page.get_by_role("alert")).to_contain_text(reason)
    show(page, "Real")
    (file := tmp_path / "mine.toml").write_text(f"household_class = '{code}:Mine'")
    page.locator('input[aria-label="Settings"]').set_input_files(file)
    expect(page.locator('[data-field="files"] [role="alert"]')).to_contain_text("can bring code")
    assert not (tmp_path / "ran").exists()


def test_the_command_serves_a_users_model_and_household(rig, visit, tmp_path):
    flags = f"{MINE}:Rescuing", "--household-class", f"{MINE}:Gloomy", "--seed", SEED
    with rig.serving([*rig.serve_with_time_limit(600), *flags], log := tmp_path / "log.txt") as url:
        page = visit(url, log)
        expect(page.get_by_role("note")).to_contain_text("Rescuing, stepped in Python")
        expect_model(page, Rescuing(seed=SEED, household_class=Gloomy), 1000)
        plain = rd.simulate(rd.Parameters(households=100), 1000, SEED, household_class=Gloomy)
        expect(tile(page, "mean")).not_to_have_text(f"{plain.summary['mean_crisis_fraction']:.1%}")

        enter(page, "household.gloom", "0.8")
        enter(page, "gini", "0.3")
        gloomier = Gloomy.using(gloom=0.8)
        expect_model(page, Rescuing(seed=SEED, gini=0.3, household_class=gloomier), 1000)
        show(page, "Compare")
        page.get_by_label("Second society differs in").select_option("household_class")
        page.locator('select[aria-label="Value in the second society"]').select_option("paper")
        expect_model(page, Rescuing(seed=SEED, gini=0.3), 1000, "-b")
        show(page, "Outlook")
        expect(page.locator(".rd-board")).to_contain_text("a forecast would leave them out")
        page.goto("about:blank")


def test_the_component_steps_a_copy_of_a_users_model(rig, visit, tmp_path):
    (script := tmp_path / "page.py").write_text(
        f"{MINE.read_text('utf-8')}\npage = rd.Dashboard(Rescuing(support=1.0, seed={SEED}))\n"
    )
    command, log = [*rig.SOLARA_RUN, "--production", script], tmp_path / "log.txt"
    with rig.serving(command, log, cwd=tmp_path) as url:
        page = visit(url, log)
        press(page, "Step")
        expect_model(page, Rescuing(support=1.0, seed=SEED), 1001)
        enter(page, "Seed", "6")
        expect_model(page, Rescuing(seed=6), 1000)
        press(page, "Back to the model")
        expect_model(page, Rescuing(support=1.0, seed=SEED), 1001)
        page.goto("about:blank")
