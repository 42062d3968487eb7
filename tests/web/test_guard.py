"""No one is let in without the token, by another name, or from another site's page."""

import httpx
import pytest

import nextfail as nf
from nextfail.web.guard import _PUBLIC


@pytest.fixture(scope="module")
def stranger(served):
    with httpx.Client(base_url=served.url, trust_env=False) as client:
        yield client


def test_every_route_but_the_page_and_its_description_needs_the_token(stranger):
    routes = nf.create_app(nf.PredictionService(None)).routes
    statuses = {
        route.path: stranger.request(
            min(route.methods), route.path.replace("{name}", "x")
        ).status_code
        for route in routes
    }
    assert len(statuses) > 40
    open_to_all = {path for path, status in statuses.items() if status != 401}
    assert open_to_all == {"/", "/static/{name}", "/api/v1/openapi.json"}
    assert not _PUBLIC.fullmatch("/static/../api/v1/families")


def test_the_token_is_taken_only_whole_and_only_in_its_header(served, stranger):
    token = served.token
    for header in (
        "",
        "Bearer",
        f"Bearer {token[:-1]}",
        f"Bearer {token}x",
        f"Basic {token}",
        "Bearer é",
    ):
        reply = stranger.get("/api/v1/families", headers={"Authorization": header.encode()})
        assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer")
    assert stranger.get("/api/v1/families", params={"token": token}).status_code == 401
    assert token not in stranger.get("/").text


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:1234", 200),
        ("Host", "[::1]", 200),
        ("Host", "other.example", 403),
        ("Host", "localhost.other.example", 403),
        ("Host", "other.example@localhost", 403),
        ("Host", "192.0.2.1", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "https://other.example", 403),
        ("Origin", "null", 403),
    ],
)
def test_the_host_and_the_origin_must_be_its_own(served, header, value, status):
    headers = {header: value.format(port=served.client.base_url.port)}
    assert served.client.get("/api/v1/families", headers=headers).status_code == status


@pytest.mark.parametrize(
    ("method", "path"),
    [("GET", "/"), ("GET", "/nowhere"), ("OPTIONS", "/api/v1/fit"), ("POST", "/page/view/fit")],
)
def test_every_reply_has_the_policy_and_no_cors(served, method, path):
    headers = served.client.request(method, path).headers
    assert headers["content-security-policy"].startswith("default-src 'none'")
    assert "unsafe" not in headers["content-security-policy"]
    assert not [name for name in headers if name.startswith("access-control")]


@pytest.mark.parametrize(
    "settings", [{"token": ""}, {"token": "a b"}, {"jobs": 0}, {"queue": -1}, {"timeout": 0}]
)
def test_settings_that_cannot_work_are_refused(settings):
    with pytest.raises(nf.InputError):
        nf.create_app(**settings)
