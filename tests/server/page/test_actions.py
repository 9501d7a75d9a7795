"""In Chromium: no action is lost, done twice, or answered out of sight."""

import re
import tomllib

import networkx as nx
import numpy as np
import pytest

import reflexive_dsge as rd

from .driving import (
    PARAMS,
    SEED,
    download,
    enter,
    expect,
    on_board,
    press,
    settle,
    show,
    step_shown,
    tile,
)

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def copied_link(page):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    press(page, "Copy link")
    expect(page.locator(".rd-sign").filter(has_text="The link is copied")).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def test_the_copied_link_has_what_was_just_typed(page):
    page.get_by_label("Seed", exact=True).fill("77")
    assert "seed=77&" in copied_link(page)
    page.get_by_label("Seed", exact=True).fill("seven")
    press(page, "Copy link")
    expect(page.locator(".rd-sign").filter(has_text="without what was refused")).to_be_visible()


def test_back_and_forward_change_the_run(page, server, shows):
    page.goto(f"{server[0]}/#households=400&seed={SEED}&gini=0.2")
    shows(page, PARAMS.replace(gini=0.2), 1000)
    enter(page, "Shock", "-4")
    enter(page, "gini", "0.3")
    shows(page, PARAMS.replace(gini=0.3), 1000)
    page.go_back()
    hits = [rd.ForcedShock(size=-4, start=1001)]
    shows(page, PARAMS.replace(gini=0.2), 1001, interventions=hits)
    page.go_back()  # to the bare address
    shows(page, PARAMS, 1000)
    page.go_forward()
    shows(page, PARAMS.replace(gini=0.2), 1001, interventions=hits)


class Line:
    """Stands between a page and its server, and loses messages as a failing connection does."""

    def __init__(self, page):
        self.losing, self.lost = None, 0
        page.route_web_socket(re.compile("channels"), self._connect)

    def _connect(self, near):
        self._ends = near, (far := near.connect_to_server())
        near.on_message(lambda message: self._pass("requests", far, message))
        far.on_message(lambda message: self._pass("answers", near, message))

    def _pass(self, direction, end, message):
        if self.losing == direction:
            self.lost += 1
        else:
            end.send(message)

    def drop(self):
        self.losing = None
        for end in self._ends:
            end.close(code=4000)


@pytest.mark.parametrize("lost", ["requests", "answers"])
def test_play_and_changes_outlive_a_dropped_connection(browser, server, lost):
    with browser.new_context() as context:
        context.set_default_timeout(120_000)
        line = Line(page := context.new_page())
        page.goto(server[0])
        press(page, "Play")
        page.wait_for_function("document.querySelector('.rd-board').dataset.step > 1001")
        line.losing = lost
        enter(page, "Shock", "-4")
        enter(page, "c0", "0.7")
        page.wait_for_selector(".rd-busy")
        assert line.lost
        line.drop()
        page.wait_for_url(re.compile("c0:0.7"))
        assert page.url.count("size:-4") == 1
        step = step_shown(page)
        page.wait_for_function(f"document.querySelector('.rd-board').dataset.step > {step + 5}")
        expect(page.locator(".rd-busy")).to_have_count(0)


def test_a_reload_keeps_its_place_and_a_link_has_the_token(rig, browser, tmp_path):
    flags = "--households", 100, "--max-visitors", 1, "--token", "open-sesame"
    with (
        rig.serving([*rig.RDSGE_SERVE, *flags], tmp_path / "log.txt") as url,
        browser.new_context() as first,
        browser.new_context() as second,
    ):
        page, late = first.new_page(), second.new_page()
        for each in page, late:
            each.set_default_timeout(120_000)
            each.request.get(f"{url}/?token=open-sesame")  # from now on a cookie admits it
        page.goto(url)
        assert "/?token=open-sesame#seed=1&" in copied_link(page)

        with page.expect_response(re.compile("/api/close/")):  # a reload, caught halfway
            page.evaluate("dispatchEvent(new Event('pagehide'))")
        assert late.request.post(f"{url}/_rdsge/seat").status == 503
        page.reload()
        press(page, "Step")
        page.wait_for_selector('.rd-board[data-step="1001"]')


def test_a_refused_file_leaves_the_run_and_the_next_file_alone(page, shows, tmp_path):
    show(page, "Real")
    enter(page, "Shock", "-4")
    before, alert = on_board(page), page.locator('[data-field="files"] [role="alert"]')
    incomes = np.column_stack([range(300), np.random.default_rng(1).lognormal(10, 0.7, 300)])
    np.savetxt(tmp_path / "incomes.csv", incomes, ["%d", "%.2f"], ",")
    (tmp_path / "empty.toml").touch()
    (tmp_path / "words.csv").write_text("no\nnumbers\n")
    for field, name, reason in [
        ("Settings", "empty.toml", "has no settings"),
        ("Network", "incomes.csv", "choose it as Incomes"),
        ("Incomes", "words.csv", "words.csv"),
    ]:
        page.locator(f'input[aria-label="{field}"]').set_input_files(tmp_path / name)
        expect(alert).to_contain_text(reason)
        assert on_board(page) == before
    press(page, "Remove words.csv")
    expect(page.locator('[data-field="files"]')).not_to_contain_text("words.csv")
    assert on_board(page) == before

    page.get_by_label("Incomes").set_input_files(tmp_path / "words.csv")
    expect(alert).to_contain_text("words.csv")
    nx.write_gml(ring := nx.cycle_graph(50), file := tmp_path / "ring, 2nd try & more.gml")
    page.get_by_label("Network", exact=True).set_input_files(file)
    shows(page, rd.Parameters(), 1000, network=ring)
    settings = tomllib.loads(download(page, "Settings (TOML)", tmp_path).read_text("utf-8"))
    assert settings["network"] == file.name
    press(page, f"Remove {file.name}")
    shows(page, PARAMS, 1000)  # with its own size again


def test_a_country_is_marked_and_does_not_depend_on_the_one_before(page, shows):
    show(page, "Real")
    page.get_by_label("Country").select_option("Boria")
    shows(page, PARAMS.replace(gini=0.55, mean_skill=4, skill_law="lognormal"), 1000)
    page.get_by_label("Country").select_option("Aria")
    shows(page, PARAMS.replace(gini=0.35, mean_skill=4), 1000)
    for view in "Crises", "Policy":
        show(page, view)
        expect(page.get_by_role("note")).to_contain_text("Only the incomes are those of Aria")


def test_an_error_comes_into_view(page):
    page.get_by_label("degree", exact=True).fill("999")
    page.evaluate("""() => {
        document.activeElement.blur();
        document.querySelector(".rd-controls").scrollTop = 0;
    }""")
    expect(page.get_by_role("alert")).to_be_in_viewport(ratio=0.99)
    page.get_by_label("sigma", exact=True).fill("abc")
    page.get_by_label("Hide settings").check()
    expect(page.locator(".rd-sign").filter(has_text="should be a number")).to_be_in_viewport()


def test_a_double_click_starts_one_policy(page):
    show(page, "Policy")
    press(page, "Play")  # so that a second would start in another step
    page.get_by_role("button", name="Start policy").dblclick(delay=100)
    press(page, "Pause")
    settle(page)
    expect(page.locator(".rd-item")).to_have_count(1)


def test_slow_work_is_cancelled_and_the_run_stays(page, server, shows):
    for slow in "households=10000&mixing=0.00001", f"households=400&seed={SEED}&steps=900000000":
        page.goto(f"{server[0]}/#{slow}")
        page.wait_for_selector(".rd-busy")
        press(page, "Step")  # it waits behind the slow work, and is dropped with it
        press(page, "Cancel")
        expect(page.get_by_role("alert")).to_contain_text("cancelled")
        settle(page)
        shows(page, PARAMS, 1000)


def test_with_no_crisis_there_is_no_animation(page):
    enter(page, "sigma", "0")
    press(page, "Reset")
    press(page, "Crisis (GIF)")
    expect(page.get_by_role("alert")).to_contain_text("no global crisis in the last 1,000 steps")


IDLE = {
    "campaign": {"Multiply thresholds c0 by": "1"},
    "transfer": {"Tax rate, from 0 to 1": "0", "From step": "900"},
    "mixing": {"Share of ties redrawn": "0", "When the crisis share tops": "0.5"},
}


def test_a_policy_that_does_nothing_changes_no_number_in_any_view(visit, server):
    link = f"{server[0]}/#households=100&seed={SEED}&horizon=5&futures=200"
    page = visit(f"{link}&steps=1200", server[1])
    page.wait_for_selector('.rd-board[data-step="1200"]')

    def look_at(view):
        show(page, view)
        return on_board(page)

    views = [view for view in page.get_by_role("tab").all_inner_texts() if view != "Policy"]
    untouched = list(map(look_at, views))
    page.goto(f"{link}&steps=1000")
    page.wait_for_selector('.rd-board[data-step="1000"]')
    show(page, "Policy")
    for kind, fields in IDLE.items():
        page.get_by_label("Kind").select_option(kind)
        for label, text in ({"From step": ""} | fields).items():
            page.get_by_label(label).fill(text)
        press(page, "Start policy")
        expect(page.locator(".rd-item").last).to_contain_text(kind.capitalize())
    press(page, "Show the effect")
    expect(page.locator('[data-panel="gains"] .rd-label')).to_have_text(["+0.0%"] * 10)
    page.wait_for_selector('.rd-board[data-step="1200"]')
    expect(tile(page, "output")).to_have_text("+0.0%")
    for view, before in zip(views, untouched, strict=True):
        assert look_at(view) == before, view
