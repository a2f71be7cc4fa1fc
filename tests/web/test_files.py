import re
from itertools import pairwise

from app.web.routes import FOLDER


def test_the_page_forbids_inline_code_and_other_hosts(api):
    reply = api.get("/")
    policy = dict(directive.split(" ", 1) for directive in reply.headers["content-security-policy"].split("; "))
    assert reply.headers["content-type"].startswith("text/html")
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert {sources for name, sources in policy.items() if name.endswith("-src")} == {"'none'", "'self'"}


def test_every_module_is_served_as_a_script(api):
    for path in FOLDER.glob("static/**/*.js"):
        reply = api.get(f"/{path.relative_to(FOLDER).as_posix()}")
        assert (reply.content, reply.headers["content-type"]) == (path.read_bytes(), "text/javascript; charset=utf-8")


def test_an_unchanged_file_is_not_sent_again(api):
    tag = api.get("/static/js/main.js").headers["etag"]
    assert api.get("/static/js/main.js", headers={"If-None-Match": tag}).status_code == 304
    assert api.get("/static/js/api.js", headers={"If-None-Match": tag}).status_code == 200


def test_only_the_pages_files_are_served(api):
    assert {api.get(f"/static/{name}").status_code for name in ("js", "routes.py", "%2E%2E/routes.py")} == {404}


def test_each_ramp_keeps_its_order_without_colour_vision():
    """Lightness, CIE L*, falls at every step on a light ground, and rises on a dark one."""

    def lightness(colour):
        linear = [((channel / 255 + 0.055) / 1.055) ** 2.4 for channel in bytes.fromhex(colour)]
        return 116 * (0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]) ** (1 / 3) - 16

    ramps = re.findall(r'\[("#.*?)\]', (FOLDER / "static/js/map/palette.js").read_text())
    assert len(ramps) == 6
    for ramp, direction in zip(ramps, [1, -1] * 3, strict=True):
        steps = [lightness(colour) for colour in re.findall(r"#(\w{6})", ramp)][::direction]
        assert min(lighter - darker for lighter, darker in pairwise(steps)) > 3
