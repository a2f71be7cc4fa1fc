"""The page and the API under a prefix, behind nginx with TLS, set up as the manual says."""

import re
import ssl
import subprocess
from contextlib import contextmanager, suppress

import httpx
import pytest

from networks.examples import example_definition
from networks.formats.templates import template
from tests.support.programs import program
from tests.support.service import CHECKOUT, empty_database, eventually, free_port, serve
from tests.web.browser import DESKTOP

AROUND = """user root; daemon off; master_process off; pid pid; error_log errors; events {}
http {
    access_log off;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server { listen 127.0.0.1:PORT ssl; ssl_certificate certificate; ssl_certificate_key key; LOCATION }
}"""


@contextmanager
def nginx(folder, upstream):
    """A client that trusts its certificate, with the `url` of the service behind it."""
    (location,) = re.findall(r"```nginx\n(.*?)```", (CHECKOUT / "docs" / "access.md").read_text(), re.DOTALL)
    port, location = free_port(), location.replace("http://127.0.0.1:8000", upstream)
    (folder / "nginx.conf").write_text(AROUND.replace("PORT", str(port)).replace("LOCATION", location))
    signing = "req -x509 -newkey rsa:2048 -nodes -keyout key -out certificate -subj /CN=proxy"
    signing += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *signing.split()], cwd=folder, check=True, capture_output=True)
    trust = ssl.create_default_context(cafile=folder / "certificate")
    with (
        subprocess.Popen([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "errors"]) as proxy,
        httpx.Client(base_url=f"https://127.0.0.1:{port}", verify=trust, trust_env=False, timeout=400) as client,
    ):

        def is_up():
            assert proxy.poll() is None, (folder / "errors").read_text()
            with suppress(httpx.TransportError):
                return client.get("/wardrop/healthz").is_success

        try:
            eventually(is_up)
            client.url = f"https://127.0.0.1:{port}/wardrop"
            yield client
        finally:
            proxy.kill()


@pytest.fixture(scope="module")
def proxied(tmp_path_factory, browser):
    program("nginx")
    with (
        empty_database() as url,
        serve(url, root_path="/wardrop") as server,
        nginx(tmp_path_factory.mktemp("nginx"), server.url) as client,
    ):
        yield client


def test_redirects_and_locations_stay_on_https_and_under_the_prefix(proxied):
    for address in ("/wardrop", "/wardrop/v1/runs/"):
        reply = proxied.get(address, follow_redirects=True)
        assert (reply.status_code, str(reply.url).startswith(f"{proxied.url}/")) == (200, True)
    padding = b"\n" * 2**21  # past nginx's own limit on a body
    files = [("files", ("links.csv", template("links.csv"))), ("files", ("t.csv", template("demand.csv") + padding))]
    network = proxied.get(proxied.post("/wardrop/v1/networks/import", files=files).headers["Location"]).json()
    run = proxied.post("/wardrop/v1/runs?wait=400", json={"network_id": network["id"]})
    links = proxied.get(f"{run.headers['Location']}/links?format=csv", headers={"Range": "bytes=0-6"})
    assert (run.json()["status"], links.status_code, links.text) == ("converged", 206, "link_id")


def test_the_page_and_the_reference_ask_for_nothing_outside_the_prefix(proxied, visit):
    run = proxied.post("/wardrop/v1/runs?wait=400", json={"network": example_definition("town")}).json()
    visitor = visit(proxied, DESKTOP | {"ignore_https_errors": True})
    visitor.wait_for_map("Load")
    visitor.sees("#run-status", "Converged")
    assert visitor.address["run"] == run["id"]
    addresses = visitor.page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
    assert [address for address in addresses if not address.startswith(f"{proxied.url}/")] == []
    visitor.page.goto(f"{proxied.url}/docs")
    visitor.sees("#swagger-ui", "/v1/runs/{run_id}")
