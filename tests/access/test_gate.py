"""The guards, round a small application that records what reaches it."""

import asyncio
import base64
import hmac

import httpx
import pytest
from fastapi import FastAPI, Request
from fastapi.testclient import TestClient

from app.access import check_bind, protect
from app.access.keys import KeyRing
from app.api.problems import handle_errors
from app.config import Config

KEYS = {"api_keys": "write-key, schlüssel:2", "read_keys": "read-key"}
OTHER_SITE = "https://other.example"


def guarded(**settings):
    app = FastAPI()
    app.state.stored = []
    handle_errors(app)
    protect(app, Config(**settings))

    @app.get("/v1/things")
    @app.get("/healthz")
    @app.get("/static/page.js")
    def read():
        return {}

    @app.post("/v1/things")
    @app.delete("/v1/things")
    @app.post("/static/page.js")
    async def write(request: Request):
        app.state.stored.append(await request.body())

    return TestClient(app, base_url="http://localhost:8000")


def bearer(key):
    return {"Authorization": f"bearer {key}".encode()}


def header(key):
    return {"X-API-Key": key.encode()}


def basic(key):
    return {"Authorization": b"Basic " + base64.b64encode(f"anyone:{key}".encode())}


def outcome(client, method, headers=None, path="/v1/things", **request):
    """The status, having checked that a refusal is a problem document and that nothing got through."""
    before = len(client.app.state.stored)
    response = client.request(method, path, headers=headers, **request)
    if response.is_error:
        assert response.headers["content-type"] == "application/problem+json"
        assert response.json()["status"] == response.status_code
        assert len(client.app.state.stored) == before
    return response.status_code


@pytest.mark.parametrize("sent_as", [bearer, header, basic])
@pytest.mark.parametrize(
    ("key", "reading", "writing"),
    [
        ("write-key", 200, 200),
        ("read-key", 200, 403),
        ("write-ke", 401, 401),
        ("write-key2", 401, 401),
        ("WRITE-KEY", 401, 401),
        ("", 401, 401),
    ],
)
def test_what_a_key_allows(sent_as, key, reading, writing):
    client = guarded(**KEYS)
    assert [outcome(client, method, sent_as(key)) for method in ("GET", "POST", "DELETE")] == [
        reading,
        writing,
        writing,
    ]


@pytest.mark.parametrize(
    ("settings", "headers", "answer"),
    [
        ({}, bearer("left over"), (False, True, True)),
        (KEYS, {}, (True, False, False)),
        (KEYS, bearer("wrong"), (True, False, False)),
        (KEYS, header("read-key"), (True, True, False)),
        (KEYS, basic("write-key"), (True, True, True)),
    ],
)
def test_a_client_can_ask_what_it_may_do(settings, headers, answer):
    found = guarded(**settings).get("/v1/access", headers=headers).json()
    assert found == dict(zip(("key_required", "can_read", "can_write"), answer, strict=True))


def test_every_key_is_compared_whichever_matches(monkeypatch):
    lengths, compare = [], hmac.compare_digest
    monkeypatch.setattr(hmac, "compare_digest", lambda a, b: lengths.append((len(a), len(b))) or compare(a, b))
    for key in (b"write-key", b"read-key", b"w", b"w" * 1000):
        lengths.clear()
        KeyRing(Config(**KEYS).api_keys, Config(**KEYS).read_keys).right_of([key])
        assert lengths == [(32, 32)] * 3


def test_a_password_may_hold_colons_and_any_letter():
    assert outcome(guarded(**KEYS), "POST", basic("schlüssel:2")) == 200


@pytest.mark.parametrize(
    "authorization", [b"", b"Basic", b"Basic ***", b"Basic \xff", b"write-key", b"Token write-key"]
)
def test_a_malformed_authorization_is_no_key(authorization):
    assert outcome(guarded(**KEYS), "GET", {"Authorization": authorization}) == 401


def test_a_proxys_own_authorization_does_not_hide_the_key():
    assert outcome(guarded(**KEYS), "POST", bearer("the proxy's token") | header("write-key")) == 200


def test_read_keys_alone_make_a_service_that_nobody_changes():
    client = guarded(read_keys="read-key")
    assert [outcome(client, "GET"), outcome(client, "POST"), outcome(client, "POST", bearer("read-key"))] == [
        401,
        401,
        403,
    ]


def test_only_reading_the_open_paths_needs_no_key():
    client = guarded(**KEYS)
    assert [outcome(client, "GET", path=path) for path in ("/healthz", "/static/page.js", "/docs")] == [200] * 3
    assert outcome(client, "POST", path="/static/page.js") == 401
    assert outcome(client, "GET", path="/static/%2e%2e/v1/things") == 404
    assert {outcome(client, "GET", path=path) for path in ("/unknown", "/healthz/x", "/v1/things?key=read-key")} == {
        401
    }


@pytest.mark.parametrize(
    ("headers", "scheme"),
    [
        ({}, "Basic"),
        ({"Sec-Fetch-Mode": "navigate"}, "Basic"),
        ({"Sec-Fetch-Mode": "cors"}, "Bearer"),
        ({"X-Requested-With": "fetch"}, "Bearer"),
    ],
)
def test_a_pages_script_is_not_asked_for_a_password(headers, scheme):
    assert guarded(**KEYS).get("/v1/things", headers=headers).headers["www-authenticate"].split()[0] == scheme


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST.:81", "127.0.0.1:8000", "[::1]:8000", "Wardrop.example:443"])
def test_without_keys_known_hosts_are_served(host):
    assert outcome(guarded(allowed_hosts="wardrop.example"), "POST", {"Host": host}) == 200


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "127.0.0.1.other.example", "localhost:1@other.example", ""]
)
def test_a_foreign_host_needs_a_key(host):
    assert outcome(guarded(allowed_hosts="not a name"), "GET", {"Host": host}) == 403
    assert outcome(guarded(**KEYS), "GET", {"Host": host} | bearer("read-key")) == 200


@pytest.mark.parametrize(
    ("browser", "is_foreign"),
    [
        ({}, False),
        ({"Origin": "http://localhost:8000"}, False),
        ({"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}, False),
        ({"Origin": OTHER_SITE}, True),
        ({"Origin": "null"}, True),
        ({"Origin": "http://localhost:3000"}, True),
        ({"Origin": "http://localhost:3000", "Sec-Fetch-Site": "same-site"}, True),
        ({"Sec-Fetch-Site": "cross-site"}, True),
    ],
)
def test_another_site_cannot_write_with_what_the_browser_lends_it(browser, is_foreign):
    status, keyed = 403 if is_foreign else 200, guarded(**KEYS)
    assert outcome(guarded(), "POST", browser) == status
    assert outcome(guarded(), "GET", browser) == 200
    assert outcome(keyed, "POST", browser | basic("write-key")) == status
    assert outcome(keyed, "POST", browser | basic("write-key") | header("read-key")) == status
    assert outcome(keyed, "POST", browser | bearer("write-key")) == 200


def preflight(client, origin):
    asks = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}
    return client.options("/v1/things", headers={"Origin": origin} | asks)


def test_cors_is_off_unless_set():
    client = guarded()
    for response in (preflight(client, OTHER_SITE), client.get("/v1/things", headers={"Origin": OTHER_SITE})):
        assert "access-control-allow-origin" not in response.headers


def test_a_listed_origin_is_told_even_of_a_refusal_but_gets_no_credentials():
    client = guarded(cors_origins="https://Other.example:443/", **KEYS)
    allowed, refused = preflight(client, OTHER_SITE), client.get("/v1/things", headers={"Origin": OTHER_SITE})
    assert (allowed.status_code, refused.status_code) == (200, 401)
    for response in (allowed, refused):
        assert response.headers["access-control-allow-origin"] == OTHER_SITE
        assert "access-control-allow-credentials" not in response.headers
    assert "Location" in refused.headers["access-control-expose-headers"]
    assert "access-control-allow-origin" not in preflight(client, "https://third.example").headers


@pytest.mark.parametrize("origin", ["other.example", "https://other.example/map", "https://*.other.example", "null"])
def test_an_origin_that_could_never_match_is_refused(origin):
    with pytest.raises(ValueError, match="not an origin"):
        Config(cors_origins=origin)


@pytest.mark.parametrize(("origins", "status"), [(OTHER_SITE, 200), ("*", 403)])
def test_without_keys_only_an_origin_listed_by_name_writes(origins, status):
    assert (
        outcome(guarded(cors_origins=origins), "POST", {"Origin": OTHER_SITE, "Sec-Fetch-Site": "cross-site"}) == status
    )


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(("size", "status"), [(100, 200), (101, 413)])
def test_the_body_limit_is_exact(declared, size, status):
    body = b"x" * size
    assert outcome(guarded(max_body_bytes=100), "POST", content=body if declared else iter([body])) == status


@pytest.mark.parametrize(
    ("headers", "status", "chunks_read"),
    [(bearer("write-key"), 413, 11), (bearer("write-key") | {"Content-Length": "5000"}, 413, 0), ({}, 401, 0)],
)
def test_a_refused_body_is_read_no_further(headers, status, chunks_read):
    chunks = iter([b"x" * 10] * 500)

    async def body():
        for chunk in chunks:
            yield chunk

    async def post():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(guarded(max_body_bytes=100, **KEYS).app)) as client:
            return await client.post("http://localhost/v1/things", content=body(), headers=headers)

    assert asyncio.run(post()).status_code == status
    assert 500 - len(list(chunks)) == chunks_read


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "wardrop.example"])
def test_listening_beyond_loopback_needs_a_key(host):
    with pytest.raises(ValueError, match="WARDROP_API_KEYS"):
        check_bind(host, Config(api_keys=" , "))
    check_bind(host, Config(api_keys="write-key"))
    check_bind(host, Config(read_keys="read-key"))


def test_listening_on_loopback_needs_none():
    assert [check_bind(host, Config()) for host in ("127.0.0.1", "127.8.0.1", "::1", "localhost")] == [None] * 4
