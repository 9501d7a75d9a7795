"""The dashboard in Chromium, held to what the library computes for the same settings."""

import io
import json
import re
from urllib.parse import quote

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor, ImageSequence

import reflexive_dsge as rd
from reflexive_dsge.analysis.equilibrium import society_phases
from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.report import style
from reflexive_dsge.server.charts.pictures import crisis_steps
from reflexive_dsge.simulation.interventions.kinds import Change

from .driving import (
    PARAMS,
    SEED,
    coordinates,
    download,
    enter,
    expect,
    leave,
    play_past,
    press,
    show,
    step_shown,
    tile,
    wait_until,
)

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def orange_share(picture):
    """How far the pixels lie, on average, from the colour of calm towards that of crisis."""
    blue = np.asarray(picture.convert("RGB"))[..., 2].mean()
    calm, crisis = (ImageColor.getrgb(colour)[2] for colour in (style.CALM, style.CRISIS))
    return (blue - calm) / (crisis - calm)


def test_it_opens_on_a_history_then_plays_pauses_and_downloads(page, shows, rdsge, tmp_path):
    run = shows(page, PARAMS, 1000)
    share = run.history.in_crisis[-300:].mean()
    raster = page.locator('[data-panel="raster"] img')
    wait_until(
        lambda: abs(orange_share(Image.open(io.BytesIO(raster.screenshot()))) - share) < 0.02
    )

    page.get_by_label("Speed").select_option("500")
    paused = play_past(page, 1200)
    press(page, "Step")  # had it played on, this would not be the next step
    run = shows(page, PARAMS, paused + 1)

    series = download(page, "Series (CSV)", tmp_path)
    table = pd.read_csv(series, index_col="step", engine="pyarrow")
    pd.testing.assert_frame_equal(table, run.series, check_exact=True)
    settings = download(page, "Settings (TOML)", tmp_path)
    assert json.loads(rdsge("run", settings, "--summary-only", "--json").stdout) == run.summary

    press(page, "Reset")
    shows(page, PARAMS, 1000)


def test_a_slider_and_a_hit_act_on_the_running_economy(page, shows, rdsge, tmp_path):
    page.get_by_label("sigma slider").fill("0")
    expect(page.get_by_label("sigma", exact=True)).to_have_value("0")
    expect(page.locator(".rd-stage [role=status]")).to_contain_text("From the next step: σ = 0")
    enter(page, "Shock", "-8")
    expect(page.locator('[data-number="now"] b')).to_have_text("100.0%")
    expect(page.locator('[data-panel="raster"] .flag')).to_have_text(["σ = 0, shock −8"])

    shocks = pd.read_csv(download(page, "Series (CSV)", tmp_path))["shock"]
    assert len(shocks) == 1002
    assert shocks[1001] == pytest.approx(PARAMS.eta * shocks[1000] - 8)
    rdsge("run", download(page, "Settings (TOML)", tmp_path), "--out", "again")
    table = pd.read_csv(tmp_path / "rdsge-seed-5-series.csv", index_col="step", engine="pyarrow")
    pd.testing.assert_frame_equal(rd.load_run("again").series, table, check_exact=True)

    press(page, "Reset")
    shows(page, PARAMS.replace(sigma=0), 1000)
    expect(page.get_by_role("status")).to_have_count(0)


def test_bad_values_are_explained_and_presets_rebuild(page, shows):
    for name, typed, reason in [
        ("gini", "0.7", "Stay below 0.5"),
        ("households", "1000000", "limit of 10,000"),
        ("sigma", "abc", "it should be a number, such as 0.5"),
        ("theta", "<b>x</b>", "<b>x</b>"),
    ]:
        enter(page, name, typed)
        expect(page.locator(f'[data-field="{name}"] [role="alert"]')).to_contain_text(reason)
        expect(page.get_by_label(name, exact=True)).to_have_value(typed)
    shows(page, PARAMS, 1000)

    page.get_by_label("Preset").select_option("rich-hit")
    shows(page, rd.preset("rich-hit"), 1000)
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.get_by_label("theta", exact=True)).to_have_value("4")
    enter(page, "gini", "0.2")
    shows(page, rd.preset("rich-hit", gini=0.2), 1000)
    expect(page.get_by_label("Preset")).to_have_value("")


def test_the_other_views_draw_the_librarys_numbers(page, shows):
    show(page, "Compare")
    steps = play_past(page, 1002)
    run = shows(page, PARAMS, steps, "-a")
    shows(page, PARAMS.replace(mixing=100), steps, "-b")

    show(page, "Distribution")
    bars = coordinates(page, "bars", "lengths").reshape(-1, 8)
    heights, counts = bars[:, 1] - bars[:, 5], np.bincount(run.crisis_durations, minlength=41)
    counts = counts[1 : len(bars) + 1]
    np.testing.assert_allclose(heights / heights.max(), counts / counts.max(), atol=1e-3)
    bars = coordinates(page, "bars", "distribution").reshape(-1, 8)
    heights, counts = bars[:, 1] - bars[:, 5], run.crisis_histogram
    assert np.array_equal(heights > 0, counts > 0)
    assert np.corrcoef(heights[counts > 0], np.log(counts[counts > 0]))[0, 1] > 0.99999

    show(page, "Phases")
    phases = [row["phase"].replace("-", "−") for row in society_phases(PARAMS, run.society).deciles]
    expect(page.locator('[data-panel="tipping"] td:nth-child(2)')).to_have_text(phases[::-1])

    show(page, "Network")
    in_crisis = run.history.in_crisis[-1]
    dots = {name: coordinates(page, name).reshape(-1, 3) for name in ("crisis", "calm")}
    assert len(dots["crisis"]) == in_crisis.sum()
    plot = page.locator('[data-panel="network"] .rd-plot')
    box, (x, y, _) = plot.bounding_box(), dots["crisis" if in_crisis[-1] else "calm"][-1]
    plot.click(position={"x": x / 10_000 * box["width"], "y": y / 10_000 * box["height"]})
    expect(page.locator('[data-panel="household"] h2')).to_have_text("Household 399")
    enter(page, "Household", "17")
    consumption = page.get_by_role("row", name="Consumption c")
    expect(consumption).to_contain_text(f"{run.history.consumption[-1, 17]:.4g}")

    show(page, "Compare")
    page.get_by_label("Second society differs in").select_option("c0")
    expect(page.get_by_label("Value in the second society")).to_have_value("0.5")
    enter(page, "Value in the second society", "0.25")
    shows(page, PARAMS.replace(c0=0.25), steps, "-b")
    page.get_by_label("Second society differs in").select_option("network_law")
    page.locator('select[aria-label="Value in the second society"]').select_option("upward")
    shows(page, PARAMS.replace(network_law="upward"), steps, "-b")


def test_a_second_visitor_on_a_phone_has_an_economy_of_their_own(page, server, visit, shows):
    enter(page, "Seed", "6")
    press(page, "Play")
    page.wait_for_selector('[data-playing="true"]')
    phone = visit(*server, width=360, height=740)
    leave(page)
    shows(phone, PARAMS, 1000)
    overflowing = """[...document.querySelectorAll('.rd-page :is(span, h2, td, button, input)')]
        .filter(each => each.getBoundingClientRect().right > innerWidth).map(e => e.outerHTML)"""
    picture, slider = phone.locator('[data-panel="raster"] img'), phone.get_by_label("sigma slider")
    slider.fill("0.5")
    phone.wait_for_selector(".rd-stage [role=status]")
    expect(slider).to_be_in_viewport(ratio=1)
    box = picture.bounding_box()
    assert (
        0 < box["y"] < box["y"] + box["height"] < phone.locator(".rd-controls").bounding_box()["y"]
    )
    for view in phone.get_by_role("tab").all_inner_texts():
        show(phone, view)
        assert phone.evaluate(overflowing) == []
        top = min(each.bounding_box()["y"] for each in phone.locator(".rd-plot").all())
        assert 0 < top < phone.locator(".rd-controls").bounding_box()["y"] - 120, view
        saves = phone.get_by_role("button", name="Save as a picture")
        expect(saves).to_have_count(phone.locator(".rd-plot").count())


def test_solara_run_serves_the_same_page(rig, visit, root, tmp_path):
    log = tmp_path / "log.txt"
    with rig.serving([*rig.SOLARA_RUN, "server/app.py"], log, cwd=root) as url:
        page = visit(url, log)
        summary = rd.simulate(steps=play_past(page, 1001), seed=1).summary
        tile = page.locator('[data-number="mean"] b')
        expect(tile).to_have_text(f"{summary['mean_crisis_fraction']:.1%}")
        leave(page)


def test_the_plots_work_in_a_stock_solaraviz_page(rig, visit, root, tmp_path, check_raster):
    log, example = tmp_path / "log.txt", root / "examples" / "solaraviz_page.py"
    with rig.serving([*rig.SOLARA_RUN, "--production", example], log, cwd=tmp_path) as url:
        page = visit(url, log)
        for steps in 5, 10, 15:
            page.get_by_role("button", name="Step").click()
            expect(page.locator(f'.rd-board[data-step="{steps}"]')).to_have_count(4)
        run = rd.simulate(
            rd.Parameters(households=500), 15, 1, history=True, history_households=400
        )
        raster = page.locator('[data-panel="raster"] img')
        check_raster(raster.get_attribute("src"), run.history.in_crisis)
        line = page.locator('[data-panel="fraction"] [data-mark="series"]')
        expect(line).to_have_attribute("stroke", style.CRISIS)
        expect(line).to_be_visible()
        page.get_by_role("button", name="Reset").click()
        expect(page.locator('.rd-board[data-step="0"]')).to_have_count(4)
        leave(page)


def test_no_key_press_is_lost_and_a_change_shows_its_effect(page):
    assert page.locator("html").get_attribute("lang") == "en"
    page.get_by_label("c0 slider").focus()
    for _ in range(25):
        page.keyboard.press("ArrowRight")
    page.get_by_role("tab", name="Crises").focus()
    for key in "ArrowLeft", "Home", *["ArrowRight"] * 4:
        page.keyboard.press(key)
    page.wait_for_selector('[data-layout="phases"]')
    expect(page.get_by_role("tab", name="Phases")).to_be_focused()
    expect(page.get_by_label("c0", exact=True)).to_have_value("0.75")

    measured = page.locator('[data-panel="tipping"] td:last-child')
    expect(measured).to_have_text(["–"] * 10)
    press(page, "Show the effect")
    change = Change(start=1001, parameters={"c0": 0.75})
    summary = rd.simulate(PARAMS, 1200, SEED, burn_in=1000, interventions=[change]).summary
    expect(measured).to_have_text([f"{summary[n]:.0%}" for n in by_decile("time_in_crisis")][::-1])


def test_a_stored_run_is_shown_and_slow_work_has_a_sign(rig, visit, rdsge, shows, tmp_path):
    flags = "--households", 40, "--mixing", 0.00001, "--steps", 60, "--seed", SEED, "--from-crisis"
    assert rdsge("run", *flags, "--summary-only", "--out", "stored").returncode == 0
    with rig.serving([*rig.serve_with_time_limit(4), "stored"], log := tmp_path / "log.txt") as url:
        page = visit(url, log)
        show(page, "Real")
        shows(page, rd.Parameters(households=40, mixing=0.00001), 60, start="crisis")
        expect(page.locator('[data-field="country"]')).to_contain_text("rdsge data fetch")

        page.evaluate("""() => new MutationObserver(() => {
            window.signs += document.querySelector(".rd-busy")?.textContent;
        }).observe(document.body, {subtree: true, childList: true})""")
        enter(page, "households", "10000")
        press(page, "Play")
        page.wait_for_selector('[data-playing="true"]')  # the press was not lost
        assert re.search(r"Working….*given up after\s+4 s", page.evaluate("signs"), re.DOTALL)
        alert = page.locator('[data-field="households"] [role="alert"]')
        expect(alert).to_contain_text("still settling after 4 seconds")
        expect(page.locator(".rd-busy")).to_have_count(0)
        leave(page)


def test_the_command_takes_a_country_and_a_users_network(rig, visit, surveys, shows, tmp_path):
    nx.write_gml(ring := nx.cycle_graph(50), file := tmp_path / "ring.gml")
    flags = "--data", surveys, "--country", "Aria", "--network", file, "--seed", SEED
    with rig.serving([*rig.serve_with_time_limit(600), *flags], log := tmp_path / "log.txt") as url:
        page = visit(url, log)
        show(page, "Real")
        page.wait_for_url(re.compile("network=served"))
        page.reload()
        expect(page.get_by_label("Year")).to_have_value("2005")
        expect(page.locator('[data-panel="about"]')).to_contain_text("ring.gml: ")
        shows(page, rd.Parameters(gini=0.35, mean_skill=4), 1000, network=ring)
        leave(page)


def test_a_link_and_a_reload_give_the_same_run(page, server, visit, shows):
    enter(page, "gini", "0.3")
    enter(page, "Shock", "-4")
    page.get_by_label("Speed").select_option("200")
    show(page, "Compare")
    steps = play_past(page, 1020)
    page.wait_for_url(re.compile(f"steps={steps}$"))
    press(page, "Copy link")
    expect(page.locator(".rd-sign")).to_contain_text("opens this very run")
    page.reload()
    for each in page, visit(page.url, server[1]):
        each.wait_for_selector('[data-layout="compare"]')
        hits = [rd.ForcedShock(size=-4, start=1001)]
        shows(each, PARAMS.replace(gini=0.3), steps, "-a", interventions=hits)
        expect(each.get_by_label("Speed")).to_have_value("200")

    markup = "<img src=x>{{1+1}}"
    page.goto(bad := f"{server[0]}/#sigma={quote(markup)}")
    expect(page.get_by_role("alert")).to_contain_text(markup)
    assert (page.url, step_shown(page)) == (bad, steps)
    page.goto(f"{server[0]}/#households=20&title={quote(markup)}")
    expect(page.locator("h1 span")).to_have_text(markup)


@pytest.fixture
def shows_policy(check_raster):
    def check(page, measure, steps):
        expect(page.locator(".rd-board")).to_have_attribute("data-step", str(steps))
        runs = [
            rd.simulate(PARAMS, steps, SEED, burn_in=1000, interventions=each, history=True)
            for each in ([measure], [])
        ]
        for side, run in zip("ab", runs, strict=True):
            source = page.locator(f'[data-panel="raster-{side}"] img').get_attribute("src")
            check_raster(source, run.history.in_crisis[-300:])
        new, old = (run.summary for run in runs)
        expect(page.locator('[data-number="mean"]')).to_contain_text(
            f"{new['mean_crisis_fraction']:.1%}{old['mean_crisis_fraction']:.1%} with no policy"
        )
        gains = [100 * (new[name] / old[name] - 1) for name in by_decile("mean_consumption")]
        labels = page.locator('[data-panel="gains"] .rd-label').all_inner_texts()
        shown = [float(re.sub("[%,]", "", each).replace("−", "-")) for each in labels]
        assert shown == pytest.approx(gains, abs=0.05, rel=0.005) and any(shown)

    return check


def test_a_policy_is_watched_beside_its_baseline_and_downloaded(page, shows_policy, tmp_path):
    show(page, "Policy")
    page.get_by_label("Kind").select_option("transfer")
    enter(page, "Tax rate, from 0 to 1", "5")
    expect(page.locator('[data-field="policy"] [role="alert"]')).to_contain_text("rate")
    page.get_by_label("When the crisis share tops").fill("0.3")
    enter(page, "Tax rate, from 0 to 1", "0.1")
    page.get_by_label("Speed").select_option("500")
    steps = play_past(page, 1100)

    transfer = rd.Transfer(rate=0.1, paid_by=10, deciles="1-3", start=1001, trigger=0.3)
    shows_policy(page, transfer, steps)
    assert rd.read_scenario(download(page, "Scenario (TOML)", tmp_path)).interventions == (
        transfer,
    )
    press(page, "Stop")
    expect(page.locator(".rd-item")).to_contain_text(f"to {steps:,}")

    page.get_by_label("When the crisis share tops").fill("")
    for measure in rd.Campaign(c0_factor=0.7, start=1001), rd.Mixing(share=0.2, start=1001):
        press(page, "Reset")
        page.get_by_label("Kind").select_option(type(measure).__name__.lower())
        press(page, "Start policy")
        press(page, "Show the effect")
        shows_policy(page, measure, 1200)


def test_charts_are_saved_as_pictures_and_a_crisis_as_an_animation(page, tmp_path):
    def orange_pixels(picture):
        pixels = np.asarray(picture.convert("RGB")).astype(int)
        return (abs(pixels - ImageColor.getrgb(style.CRISIS)).max(axis=2) < 9).sum()

    run = rd.simulate(PARAMS, 1000, SEED, history=True)
    with Image.open(download(page, "Save as a picture: Who is in crisis", tmp_path)) as picture:
        red, _, blue = np.moveaxis(np.asarray(picture.convert("RGB")).astype(int), 2, 0)
        rows, columns = (np.flatnonzero((red != blue).mean(axis=k) > 0.5) for k in (1, 0))
        raster = picture.crop((columns[0], rows[0], columns[-1], rows[-1]))
        assert orange_share(raster) == pytest.approx(run.history.in_crisis[-300:].mean(), abs=0.01)
    with Image.open(download(page, "Crisis (GIF)", tmp_path)) as film:
        areas = [orange_pixels(frame) for frame in ImageSequence.Iterator(film)]
    fractions = run.series["crisis_fraction"].to_numpy()
    assert np.corrcoef(areas, fractions[crisis_steps(fractions)])[0, 1] > 0.99


def test_the_outlook_is_the_librarys_forecast(page):
    enter(page, "sigma", "0.4")
    show(page, "Outlook")
    page.get_by_label("Futures").fill("500")
    enter(page, "Steps ahead", "8")
    expect(page.locator('[data-panel="about"]')).to_contain_text("500 futures of 8 steps")
    run = rd.simulate(PARAMS, 1000, SEED)
    ahead = rd.forecast(run, 8, SEED, futures=500, params=rd.Parameters(sigma=0.4))
    expect(tile(page, "chance")).to_have_text(f"{ahead.summary['crisis_probability']:.1%}")
    expect(tile(page, "length")).to_have_text(f"{ahead.summary['route']['length']:.2f} s.d.")
    heights = coordinates(page, "median", "fraction-fan")[1::2]
    median = ahead.fan.query("series == 'crisis_fraction'")["median"]
    np.testing.assert_allclose(1.02 * (1 - heights / 10_000), median, atol=1e-4)
    bars = coordinates(page, "bars", "route-shocks").reshape(-1, 8)
    heights, blows = bars[:, 1] - bars[:, 5], ahead.route["innovation"][: len(bars)]
    np.testing.assert_allclose(heights / abs(heights).max(), blows / abs(blows).max(), atol=1e-3)
    press(page, "Play")
    expect(page.locator(".rd-board")).to_contain_text("Press Pause")


def test_a_country_and_a_visitors_own_files_are_run(page, shows, tmp_path):
    show(page, "Real")
    page.get_by_label("Country").select_option("Aria")
    shows(page, PARAMS.replace(gini=0.35, mean_skill=4), 1000)
    page.get_by_label("Year").select_option("2000")
    shows(page, params := PARAMS.replace(gini=0.3, mean_skill=2), 1000)

    rng, survey = np.random.default_rng(1), tmp_path / "survey.csv"
    columns = {"income": rng.lognormal(10, 0.7, 50_000), "w": rng.uniform(1, 9, 50_000)}
    pd.DataFrame(columns).to_csv(survey, index=False)  # more than fits into one message
    page.get_by_label("Incomes").set_input_files(survey)
    expect(page.locator('[data-field="files"] [role="alert"]')).to_be_visible()
    page.get_by_label("--skill-column").fill("income")
    page.get_by_label("--weight-column").fill("w")
    page.get_by_label("--rescale").check()
    press(page, "Read again")
    expect(page.locator('[data-panel="about"]')).to_contain_text("50,000")
    options = {"skill_column": "income", "weight_column": "w", "rescale": True, "households": 400}
    shows(page, params, 1000, skills=rd.read_skills(survey, **options))

    nx.write_gml(ring := nx.cycle_graph(400), tmp_path / "ring.gml")
    page.get_by_label("Network", exact=True).set_input_files(tmp_path / "ring.gml")
    expect(
        page.locator('[data-field="files"] [role="alert"]')
    ).to_be_visible()  # slices have no ties
    press(page, "Remove ring.gml")
    press(page, "Remove survey.csv")
    shows(page, params, 1000)
    page.get_by_label("Network", exact=True).set_input_files(tmp_path / "ring.gml")
    shows(page, params, 1000, network=ring)
    (tmp_path / "mine.toml").write_text(
        f"households = 400\nseed = {SEED}\nsigma = 0.7\nsteps = 500"
    )
    page.locator('input[aria-label="Settings"]').set_input_files(tmp_path / "mine.toml")
    shows(page, PARAMS.replace(sigma=0.7), 500)

    (file := tmp_path / "shocks.csv").write_bytes(b"1\n" * 6 * 2**20)
    page.locator('input[aria-label="Shocks"]').set_input_files(file)
    expect(page.locator('[data-field="files"] [role="alert"]')).to_contain_text("limit of 10 MB")
    np.savetxt(file, shocks := np.sin(np.arange(350)).round(3), "%g")
    page.locator('input[aria-label="Shocks"]').set_input_files(file)
    shows(page, PARAMS.replace(sigma=0.7), 350, shocks=shocks)
