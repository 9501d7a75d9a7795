"""Every download here goes to a server of the test's own, on the loopback interface."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import pytest

from reflexive_dsge import InputError
from reflexive_dsge.estimation.data import fred
from reflexive_dsge.estimation.data.sources import observe
from reflexive_dsge.surveys import fetch

RNG = np.random.default_rng(1)
LEVELS = 1000 * np.cumprod(1 + RNG.normal(0.005, 0.005, 40))
RATES = RNG.uniform(4, 6, 120)
SERIES = {
    "PCEX": pd.Series(LEVELS, pd.date_range("1990", periods=40, freq="QS")),
    "UNRATE": pd.Series(RATES, pd.date_range("1990", periods=120, freq="MS")),
}
SERIES["BROKEN"] = SERIES["PCEX"].mask(np.arange(40) == 4)
STALL = "stall"


@pytest.fixture
def service(monkeypatch):
    """Answers as FRED does, after the failures that a test puts in `service.failures`."""
    seen, finished = SimpleNamespace(failures=[], agents=[], pauses=[]), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.agents.append(self.headers["User-Agent"])
            failure = seen.failures.pop(0) if seen.failures else None
            if failure == STALL:
                finished.wait()
                return
            self.send_response(200 if failure is None else 503)
            self.send_header("Retry-After", str(failure))
            self.end_headers()
            name = self.path.partition("?id=")[2]
            if name in SERIES:
                text = SERIES[name].rename(name).to_csv(index_label="observation_date")
                self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "*")
    clock = SimpleNamespace(sleep=seen.pauses.append, monotonic=time.monotonic)
    monkeypatch.setattr(fetch, "time", clock)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("RDSGE_FRED_URL", f"http://127.0.0.1:{server.server_port}/graph.csv")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield seen
        finished.set()
        server.shutdown()


def test_consumption_and_further_series_are_downloaded(service):
    found = observe(fred="pcex", labour="fred:UNRATE")
    assert (found.title, found.dates[-1]) == ("FRED PCEX", "1999Q4")
    np.testing.assert_allclose(found.consumption, np.log(LEVELS))
    employed = 1 - RATES.reshape(40, 3).mean(axis=1) / 100
    np.testing.assert_allclose(found.labour.values, np.log(employed))
    assert service.agents[0].startswith(f"python-httpx/{httpx.__version__} reflexive-dsge/")
    with pytest.raises(ConnectionError, match="no table of OTHER"):
        observe(fred="other")
    with pytest.raises(InputError, match="no series of FRED"):
        observe(fred="a&b")


def test_a_gap_before_the_first_date_does_no_harm(service):
    with pytest.raises(InputError, match=r"FRED BROKEN, line 6.* gap at 1991Q1"):
        observe(fred="BROKEN")
    np.testing.assert_allclose(observe(fred="BROKEN", first=1992).consumption, np.log(LEVELS[8:]))


def test_a_stalled_download_says_so_and_ends_in_about_a_minute(service, rdsge, monkeypatch):
    timeout = fred.TIMEOUT
    monkeypatch.setattr(fred, "TIMEOUT", 0.5)
    service.failures += [STALL] * 9
    result = rdsge("estimate", "--fred", "PCEX")
    assert result.returncode != 0
    assert result.stderr.count("Trying again in") == 2
    assert "gave up after 3 attempt" in " ".join(result.stderr.split())
    assert (9 - len(service.failures)) * timeout + sum(service.pauses) < 70


def test_a_short_pause_is_kept_but_a_long_one_is_not_waited_for(service):
    service.failures += [7]
    assert len(observe(fred="PCEX")) == 40
    service.failures += [200]
    with pytest.raises(ConnectionError, match="a wait of 200 s"):
        observe(fred="PCEX")
    assert service.pauses == [7]
