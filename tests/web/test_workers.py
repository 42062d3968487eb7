"""An application that a host has mounted, with a family of its own that can hang or crash."""

import os
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import psutil
import pytest
import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount

import nextfail as nf
from nextfail.web.exchange import Exchange

TEST = {"times": "41,77,102,150", "n": 10, "family": "exponential"}


def moody(marker):
    """A family that hangs or ends its process, as the file `marker` says, and names the process."""

    class Moody(nf.Family):
        name = "moody"

        def cdf(self, z):
            print("a plugin's chatter")
            order = Path(marker).read_text()
            Path(f"{marker}.new").write_text(str(os.getpid()))
            Path(f"{marker}.new").replace(f"{marker}.pid")
            if order == "crash":
                os._exit(9)
            time.sleep(1000)

    return Moody


class Host:
    def __init__(self, client, marker, eventually):
        self.client, self.marker, self.eventually = client, marker, eventually

    def order(self, what):
        self.marker.write_text(what)
        Path(f"{self.marker}.pid").unlink(missing_ok=True)

    def worker(self):
        """The process that has obeyed."""
        path = Path(f"{self.marker}.pid")
        self.eventually(path.exists)
        return int(path.read_text())

    def ask(self, family="exponential"):
        return self.client.post("api/v1/fit", json=TEST | {"family": family})

    def assert_recovered_from(self, pid):
        assert self.ask().json()["params"]["scale"] == pytest.approx(317.5)
        assert not psutil.pid_exists(pid)


@pytest.fixture(scope="module")
def host(tmp_path_factory, eventually):
    marker = tmp_path_factory.mktemp("host") / "order"
    registry = nf.Registry()
    registry.register(moody(str(marker)))
    service = nf.PredictionService(None, registry)
    app = nf.create_app(service, token="secret", hosts=["tools.example"], jobs=1, queue=1)
    config = uvicorn.Config(Starlette(routes=[Mount("/life", app)]), log_config=None, ws="none")
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listening:
        url = f"http://127.0.0.1:{listening.getsockname()[1]}/life/"
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        headers = {"Authorization": "Bearer secret"}
        with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False) as client:
            yield Host(client, marker, eventually)
        app.state.pool.close()
        server.should_exit = True
        thread.join()


def test_it_serves_the_hosts_families_under_the_hosts_path(host):
    families = host.client.get("api/v1/families", headers={"Host": "tools.example"}).json()
    assert "moody" in [each["name"] for each in families["families"]]
    anonymous = {"Authorization": ""}
    described = host.client.get("api/v1/openapi.json", headers=anonymous).json()
    assert described["servers"] == [{"url": "/life"}]
    assert host.client.get("api/v1/families", headers=anonymous).status_code == 401


def test_a_crash_costs_one_request(host):
    host.order("crash")
    reply = host.ask("moody")
    assert (reply.status_code, reply.json()["code"]) == (500, "crashed")
    host.assert_recovered_from(host.worker())


def test_a_full_queue_is_refused_and_hanging_up_frees_the_worker(host):
    host.order("hang")
    body = b'{"times": "1,2,3", "n": 5, "family": "moody"}'
    with (
        ThreadPoolExecutor() as threads,
        socket.create_connection(("127.0.0.1", host.client.base_url.port)) as caller,
    ):
        caller.sendall(
            b"POST /life/api/v1/fit HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer secret\r\n"
            b"Content-Length: %d\r\n\r\n%s" % (len(body), body)
        )
        pid = host.worker()
        asked = [threads.submit(host.ask) for _ in range(3)]
        host.eventually(lambda: sum(each.done() for each in asked) == 2)
    assert sorted(each.result().status_code for each in asked) == [200, 503, 503]
    host.assert_recovered_from(pid)


def test_work_past_the_deadline_is_killed(host, monkeypatch):
    host.order("hang")
    assert host.ask().status_code == 200  # The worker has started.
    with monkeypatch.context() as patch:
        patch.setattr(Exchange, "timeout", property(lambda _: 2, lambda *_: None), raising=False)
        reply = host.ask("moody")
    assert (reply.status_code, reply.json()["code"]) == (504, "timeout")
    host.assert_recovered_from(host.worker())
