"""Real servers on loopback, asked for what their own page never asks."""

import json
import re
from types import SimpleNamespace

import httpx
import pytest
from websockets.exceptions import InvalidStatus

pytestmark = pytest.mark.slow

TOKEN = "open-sesame"


@pytest.fixture(scope="module", params=["rdsge serve", "solara run", "own page"])
def server(request, rig, root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gate")
    (folder / "tripwire.py").write_text("open(__file__ + '.tripped', 'w').close()")
    command = {
        "rdsge serve": [*rig.RDSGE_SERVE, "--households", 100],
        "solara run": [*rig.SOLARA_RUN, root / "server" / "app.py"],
        "own page": [*rig.SOLARA_RUN, root / "examples" / "solaraviz_page.py"],
    }[request.param]
    variables = {"RDSGE_TOKEN": TOKEN, "RDSGE_ALLOW_HOST": "hub.example", "RDSGE_MAX_VISITORS": 2}
    with rig.serving(command, log := folder / "log.txt", folder, **variables) as url:
        cookie = f"rdsge-token-{url.rpartition(':')[2]}={TOKEN}"
        ours = request.param != "own page"
        yield SimpleNamespace(url=url, log=log, folder=folder, cookie=cookie, ours=ours)
    assert "Traceback" not in log.read_text("utf-8")


def get(server, path="/", method="GET", **headers):
    headers = {"cookie": server.cookie} | {k.replace("_", "-"): v for k, v in headers.items()}
    return httpx.request(method, server.url + path, headers=headers, trust_env=False, timeout=120)


@pytest.fixture
def enter(server, join):
    """Join as soon as the server has seen earlier visitors leave."""

    def when_there_is_room(**headers):
        assert any(get(server, "/_rdsge/seat").is_success for _ in range(2000))
        return join(server.url, **{"cookie": server.cookie} | headers)

    return when_there_is_room


def test_no_request_moves_the_scripts_of_later_visitors(server):
    assert "elsewhere" not in get(server, x_script_name="//elsewhere.example").text
    assert 'src="/_solara/cdn/requirejs' in get(server).text


def test_foreign_hosts_and_origins_are_refused(server, enter):
    strangers = [{"host": "stranger.example"}, {"origin": "null"}, {"origin": "http://127.0.0.1:1"}]
    strangers += [{"origin": "https://stranger.example"}]
    strangers += [{"host": "stranger.example", "origin": "http://stranger.example"}]
    for headers in strangers:
        answer = get(server, **headers)
        assert answer.status_code == 403 and "--allow-host" in answer.text
        with pytest.raises(InvalidStatus, match="403"):
            enter(**headers)
    for headers in {"origin": server.url}, {"host": "hub.example", "origin": "https://hub.example"}:
        assert get(server, **headers).status_code == 200
        assert enter(**headers).answers() == []
    assert server.log.read_text("utf-8").count("Refused a request") == 2  # once for each kind


def test_another_site_may_link_to_the_page_but_not_embed_it(server):
    for use, status in ("document", 200), ("iframe", 403), ("script", 403):
        assert get(server, sec_fetch_site="cross-site", sec_fetch_dest=use).status_code == status


def test_the_printed_token_is_needed_and_then_remembered(server, enter):
    for path in "/", "/?token=wrong", "/?token=%C3%A9", "/resourcez", "/static/ansi.js":
        answer = get(server, path, cookie="")
        assert answer.status_code == 403 and "set-cookie" not in answer.headers
    with pytest.raises(InvalidStatus, match="403"):
        enter(cookie=server.cookie + "x")
    assert get(server, "/readyz", cookie="").status_code == 200

    printed = re.search(r"http://127\S+token=\S+", server.log.read_text("utf-8"))[0]
    with httpx.Client(trust_env=False, timeout=120) as client:
        assert "HttpOnly" in client.get(printed).headers["set-cookie"]
        assert client.get(f"{server.url}/resourcez").status_code == 200


def test_no_message_runs_python(server, enter):
    visitor = enter()
    assert visitor.run(themes={"light": {"_model_name": "x"}, "dark": {}}) == []
    assert visitor.run(appName="other") == []
    visitor.run()
    call = {"functionRef": "close"}
    for content in [
        {"create_widget": ["tripwire", "Anything"], "id": "new", "props": {}},
        {"create_widget": ["tripwire", "Anything"], "props": {}, "event": "act", "data": ["step"]},
        {"update_ref": call, "id": visitor.board, "prop": "frame"},
    ]:
        assert visitor.tell_board(content) == []
    assert visitor.ask("comm_open", comm_id="new", target_name="jupyter.widget", data={}) == []
    assert visitor.ask("comm_msg", comm_id="control", data={"method": "evict"}) == []
    assert visitor.ask("execute_request", code="import tripwire") == []
    for junk in "", "[]", "null", '{"header": 1}', "[" * 100_000, b"", b"\0\0\0\1\0\0\0\x08{}":
        visitor.wire.send(junk)
    assert visitor.answers() == []
    assert not (server.folder / "tripwire.py.tripped").exists()
    assert server.log.read_text("utf-8").count("Ignored a message") == 1


def test_our_page_takes_only_its_own_messages_and_routes(server, enter):
    visitor = enter()
    visitor.run()
    update = {"method": "update", "state": {"css": "p {}"}, "buffer_paths": []}
    assert (visitor.ask("comm_msg", comm_id=visitor.board, data=update) == []) == server.ours
    if not server.ours:
        return
    visitor.tell_board({"event": "act", "data": ["step"]})
    assert visitor.widgets[visitor.board]["frame"]["step"] == 1001
    opening = {"target_name": "solara.control", "data": {}}
    opened = [visitor.ask("comm_open", comm_id=str(k), **opening) for k in range(25)]
    assert opened[0] and not opened[-1]

    for method, path in [
        ("GET", "/_solara/cdn/anyones-package@1.0.0/index.js"),
        ("GET", "/_solara/cdn/requirejs@2.3.6/page.html"),
        ("GET", "/_solara/cdn/requirejs@2.3.6/%2E%2E/other@1/index.js"),
        ("GET", "/static/%2E%2E/settings.py"),
        ("GET", "/jupyter/api/kernels/1"),
        ("POST", "/_solara/api/evict/1"),
        ("POST", "/_solara/api/close/1"),
        ("POST", "/"),
    ]:
        assert get(server, path, method).text == "The dashboard has no such page."
    assert get(server, "/_solara/api/close/1?session_id=page", "POST").status_code == 200


def test_the_connection_stays_alive_while_messages_wait_behind_slow_work(server, enter):
    if not server.ours:
        pytest.skip("Only our page has slow work that can be cancelled.")
    visitor = enter()
    visitor.run()
    [key] = (each["state"]["cancel_key"] for each in visitor.widgets.values() if "file" in each)
    action = ["numbered", 1, "open", "households=100&steps=900000000"]
    data = {"method": "custom", "content": {"event": "act", "data": action}}
    for _ in range(5):  # as a page repeats what has not been answered
        visitor.wire.send(visitor.text("comm_msg", {"comm_id": visitor.board, "data": data}))
        assert visitor.wire.ping().wait(15)
    assert get(server, f"/_rdsge/cancel/{key}/1", "POST").status_code == 204
    visitor.answers()
    assert "cancelled" in visitor.widgets[visitor.board]["frame"]["notices"][0]["text"]


def test_the_absent_keep_their_seat_until_a_newcomer_needs_it(server, enter, join):
    first = enter(kernel="first")
    first.run()
    first.wire.close()
    first = enter(kernel="first")
    assert first.has_app()
    enter().run()
    with pytest.raises(InvalidStatus, match="403"):
        join(server.url, cookie=server.cookie)
    assert "--max-visitors is 2" in get(server, "/_rdsge/seat").text

    first.wire.close()
    enter().run()
    assert json.loads(get(server, "/resourcez").text)["kernels"]["total"] == 2
