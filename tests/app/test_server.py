"""The server as another program meets it."""

import http.client
import json
import socket
import sys
import time

import psutil
import pytest

from tests.support import CHART, REGIONAL, ROOT


def call(server, path, body=None, **headers):
    connection = http.client.HTTPConnection(server.address.removeprefix("http://"), timeout=120)
    connection.request("GET" if body is None else "POST", path, body, headers)
    return connection.getresponse()


def message(*files, **head):
    listed = [{"role": role, "name": name, "size": len(content)} for role, name, content in files]
    return json.dumps({"files": listed, **head}).encode() + b"\n" + b"".join(f[2] for f in files)


def last_event(response):
    return json.loads(response.read().splitlines()[-1])


DATA = ("data", "lab.csv", REGIONAL.read_bytes())


def test_it_listens_on_loopback_alone(server):
    listening = [c for c in psutil.Process(server.pid).net_connections() if c.status == "LISTEN"]
    assert [own.laddr.ip for own in listening] == ["127.0.0.1"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test"},
        {"Host": "127.0.0.1.example.test"},
        {"Host": "example.test", "Origin": "http://example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    assert call(server, "/read", message(DATA), Origin=server.address).status == 200
    assert call(server, "/", **headers).status == 403
    assert call(server, "/read", message(DATA), **headers).status == 403


def test_the_page_may_load_nothing_from_elsewhere(server):
    response = call(server, "/")
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    assert response.headers["Cache-Control"] == "no-store"
    assert b"//" not in response.read()


def test_no_request_can_name_a_file_on_the_disk(server):
    form = str(ROOT / "data" / "my_form.toml")
    for job in ({"form": form}, {"form": "dak", "rule": str(ROOT / "forms/rules/kay.toml")}):
        retune = message(DATA, job={"question": "form", **job})
        assert last_event(call(server, "/run", retune))["error"].startswith("Unknown")
    for model in ({"name": form}, {"name": "dak", "rule": str(ROOT / "forms/rules/kay.toml")}):
        assert json.load(call(server, "/use", message(published=model)))["error"][:7] == "Unknown"
    assert call(server, "/read", message(DATA, choices={"gases": str(REGIONAL)})).status == 422
    named = call(server, "/read", message(("data", str(REGIONAL), b""))).read()
    assert json.loads(named)["fault"] and b"gas-01" not in named
    assert call(server, "/index.html").status == 404
    assert call(server, "/examples/make_data.py").status == 404


def test_a_request_past_the_limit_or_cut_short_is_refused(server):
    response = call(server, "/read", message(DATA), **{"Content-Length": "600000000"})
    assert "past the limit of 500 MB" in json.load(response)["error"]
    assert "in part" in json.load(call(server, "/read", message(DATA)[:-9]))["error"]
    assert "damaged" in json.load(call(server, "/run", b"\xff"))["error"]


def test_a_large_upload_leaves_no_copy(server):
    header, rows = CHART.read_bytes().split(b"\n", 1)
    large = message(("data", "big.csv", header + b"\n" + rows * 150))
    assert len(large) > 1_500_000
    assert b"72,150 rows" in call(server, "/read", large).read()
    assert "done" in last_event(call(server, "/run", message(DATA, job={"question": "match"})))
    paper = message(DATA, job={"question": "fit"}, fields={"to": "paper"})
    assert "done" in last_event(call(server, "/download", paper))
    assert not list(server.folder.iterdir())


def workers(server):
    found = []
    for child in psutil.Process(server.pid).children():
        try:
            found += [child] * any("spawn_main" in word for word in child.cmdline())
        except psutil.NoSuchProcess:
            continue
    return found


def test_hanging_up_ends_the_work(server):
    header, rows = CHART.read_bytes().split(b"\n", 1)
    slow = ("data", "big.csv", header + b"\n" + rows * 300)
    response = call(server, "/run", message(slow, job={"question": "form", "form": "dak"}))
    while b"stage" not in response.readline():
        pass
    (worker,) = workers(server)
    response.fp.raw._sock.shutdown(socket.SHUT_RDWR)
    for _ in range(50):
        time.sleep(0.1 * worker.is_running())
    assert not worker.is_running()
    assert "done" in last_event(call(server, "/run", message(DATA, job={"question": "match"})))


def test_a_port_in_use_is_a_clear_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("app", "--port", taken.getsockname()[1], "--no-browser")
    assert outcome.code == 2
    assert "Give another with --port" in outcome.err


def test_without_the_extra_the_command_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "starlette", None)
    outcome = cli("app")
    assert outcome.code == 2
    assert 'pip install ".[app]"' in outcome.err
