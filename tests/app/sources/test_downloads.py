import hashlib
import os
import socket
import ssl
import subprocess
import threading
from collections import Counter
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from typing import ClassVar

import helpers
import pytest
import requests

from undercount import InputError
from undercount.sources import downloads, fetching

BODY = b"a,b\n" * 5000


class Handler(BaseHTTPRequestHandler):
    asked: ClassVar[Counter] = Counter()

    def do_GET(self):
        self.asked[self.path] += 1
        early = self.asked[self.path] < 3
        status, wait = {
            "/absent": (404, None),
            "/busy": (503 if early else 200, None),
            "/limited": (429 if early else 200, "7"),
            "/banned": (429, "Fri, 01 Jan 2100 00:00:00 GMT"),
        }.get(self.path, (200, None))
        self.send_response(status)
        self.send_header("Content-Length", str(len(BODY)))
        if wait and status == 429:
            self.send_header("Retry-After", wait)
        self.end_headers()
        cut_off = self.path == "/dropped" or (self.path == "/flaky" and early)
        self.wfile.write(BODY.upper() if self.path == "/corrupt" else BODY[:100] if cut_off else BODY)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    Handler.asked.clear()
    monkeypatch.setattr(fetching, "time", SimpleNamespace(sleep=(slept := []).append))
    return slept


@pytest.fixture
def port(monkeypatch):
    monkeypatch.delenv("UNDERCOUNT_OFFLINE")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.server_port
        server.shutdown()


def entry(port, name):
    return downloads.Entry(f"deep/{name}.csv", hashlib.sha256(BODY).hexdigest(), f"http://127.0.0.1:{port}/{name}")


def files(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_good_file_is_fetched_once_with_progress(folder, port, capsys):
    assert [downloads.fetch([entry(port, "good")]) for _ in range(2)] == [1, 0]
    assert files(folder) == {"good.csv": BODY} and "Downloading" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "cause"), [("corrupt", "wrong checksum"), ("absent", "HTTP 404"), ("dropped", "cut off")]
)
def test_a_bad_download_leaves_nothing_and_spares_the_rest(folder, port, name, cause):
    with pytest.raises(InputError, match=f"{name}.csv.*{cause}"):
        downloads.fetch([entry(port, name), entry(port, "good")])
    assert files(folder) == {"good.csv": BODY}


def test_a_file_that_differs_is_never_replaced(folder, port):
    (folder / "deep").mkdir()
    (folder / "deep/good.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match="does not match its checksum"):
        downloads.fetch([entry(port, "good")])
    assert files(folder) == {"good.csv": b"mine"}


@pytest.mark.parametrize(("name", "waits"), [("flaky", [1, 4]), ("busy", [1, 4]), ("limited", [7, 7])])
def test_a_passing_fault_is_retried_after_the_pause_that_the_host_names(folder, port, pauses, name, waits):
    assert downloads.fetch([entry(port, name)]) == 1
    assert pauses == waits and files(folder) == {f"{name}.csv": BODY}


def test_a_long_ban_stops_the_requests_and_a_rerun_resumes(folder, port, pauses):
    with pytest.raises(InputError, match=r"limits requests.*1 of 3 files are here.*resumes"):
        downloads.fetch([entry(port, name) for name in ("good", "banned", "later")])
    assert downloads.fetch([entry(port, "good"), entry(port, "later")]) == 1
    assert not pauses and Handler.asked == {"/good": 1, "/banned": 1, "/later": 1}


def test_files_are_as_readable_as_any_other(folder, port):
    usual = os.umask(0o022)
    try:
        downloads.fetch([entry(port, "good")])
    finally:
        os.umask(usual)
    assert (folder / "deep/good.csv").stat().st_mode & 0o777 == 0o644


def test_a_bad_certificate_is_named(tmp_path_factory, monkeypatch):
    monkeypatch.delenv("UNDERCOUNT_OFFLINE")
    key = tmp_path_factory.mktemp("tls") / "own.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", key.with_suffix(".crt")], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(key.with_suffix(".crt"), key)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        secure = entry(server.server_port, "good")
        with pytest.raises(InputError, match=r"certificate of 127\.0\.0\.1 was not accepted"):
            downloads.fetch([secure._replace(url=secure.url.replace("http:", "https:"))])
        server.shutdown()


@pytest.mark.parametrize(("listening", "cause"), [(False, "No network"), (True, "too slowly")])
def test_no_answer_names_its_cause_and_where_to_put_the_files(folder, monkeypatch, listening, cause):
    monkeypatch.delenv("UNDERCOUNT_OFFLINE")
    monkeypatch.setattr(fetching, "PATIENCE", 0.05)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        with pytest.raises(InputError, match=cause) as caught:
            downloads.fetch([entry(silent.getsockname()[1], "good")])
    assert str(folder) in str(caught.value) and "registry.csv" in str(caught.value)


def test_offline_forbids_the_network(folder):
    helpers.assert_refused(helpers.undercount("data"), "UNDERCOUNT_OFFLINE", str(folder))
    assert not files(folder)


@pytest.mark.parametrize("zone", [" GMT", " -0000", ""])
def test_a_pause_until_a_date_is_read_whatever_its_zone(zone):
    reply = requests.Response()
    reply.headers["Retry-After"] = f"{datetime.now(UTC) + timedelta(seconds=600):%a, %d %b %Y %H:%M:%S}{zone}"
    assert fetching._retry_after(reply) == pytest.approx(600, abs=30)


def test_a_proxy_that_fails_is_named(folder, port, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match="the proxy failed"):
            downloads.fetch([entry(port, "good")])
