"""The ways in: the command, and a notebook."""

import socket
import sys

import pytest

from reflexive_dsge.server import launch


@pytest.fixture
def started(monkeypatch):
    """What the command would have served."""
    calls = []

    def note(listener, params, seed, ready):
        calls.append((listener.getsockname()[0], params, seed))
        ready()

    monkeypatch.setattr(launch, "run_server", note)
    return calls


def test_it_listens_only_on_this_machine_with_the_settings_given(rdsge, started, tmp_path):
    (tmp_path / "mine.toml").write_text("seed = 9\nsigma = 0.3\nc0 = 0.1")
    done = rdsge("serve", "--no-open", "--port", 0, "--config", "mine.toml", "--c0", 0.2)
    [(host, params, seed)] = started
    assert (host, params.sigma, params.c0, seed) == ("127.0.0.1", 0.3, 0.2, 9)
    assert "http://127.0.0.1:" in done.stdout and "no login" not in done.stderr


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--households", 20000], "limit of 10,000"),
        (["--gini", 41], "0.41, not 41"),
        (["--preset", "nope"], "Unknown preset"),
        (["--port", 70000], "65,535 or less"),
        (["--port", 0, "--host", " "], "host is empty"),
    ],
)
def test_bad_flags_are_refused_before_it_starts(rdsge, started, flags, reason):
    done = rdsge("serve", "--no-open", *flags)
    assert (done.returncode, started) == (2, []) and reason in done.stderr


def test_a_busy_port_is_refused_if_asked_for_and_otherwise_avoided(rdsge, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        done = rdsge("serve", "--no-open", "--port", port)
        assert done.returncode == 2 and f"port = {port} is in use" in done.stderr
        monkeypatch.setattr(launch, "USUAL_PORT", port)
        with launch.listen("127.0.0.1", None) as listener:
            assert listener.getsockname()[1] != port


@pytest.mark.slow
def test_a_notebook_shows_it_and_reports_to_nobody(monkeypatch, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # or Solara would hold back by itself
    monkeypatch.setenv("SOLARA_HOME", str(tmp_path))
    cells = [
        "import requests; sent = []; requests.get = requests.post = lambda *a, **k: sent.append(a)",
        "import reflexive_dsge as rd",
        "rd.Dashboard(rd.Parameters(households=100), seed=2)",
        "import solara.server.settings as s; assert not sent and not s.telemetry.mixpanel_enable",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
    client = nbclient.NotebookClient(notebook, timeout=300)
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv[0] = sys.executable
    client.execute(cleanup_kc=True)

    widgets = notebook.metadata.widgets["application/vnd.jupyter.widget-state+json"]["state"]
    states = [widget["state"] for widget in widgets.values()]
    [frame] = [state["frame"] for state in states if "frame" in state]
    assert frame["step"] == 1000 and "raster" in [panel["name"] for panel in frame["panels"]]
    assert "solara.dev" not in str(notebook)
