import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import helpers
import pytest

from undercount import InputError
from undercount.inputs import downloads

BODY = b"a,b\n" * 5000


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(404 if self.path == "/absent" else 200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        self.wfile.write({"/corrupt": BODY.upper(), "/dropped": BODY[:100]}.get(self.path, BODY))

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path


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


@pytest.mark.parametrize("listening", [False, True])
def test_no_answer_says_where_to_put_the_files(folder, monkeypatch, listening):
    monkeypatch.delenv("UNDERCOUNT_OFFLINE")
    monkeypatch.setattr(downloads, "PATIENCE", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        with pytest.raises(InputError, match="No network") as caught:
            downloads.fetch([entry(silent.getsockname()[1], "good")])
    assert str(folder) in str(caught.value) and "registry.csv" in str(caught.value)


def test_offline_forbids_the_network(folder):
    helpers.assert_refused(helpers.undercount("data"), "UNDERCOUNT_OFFLINE", str(folder))
    assert not files(folder)
