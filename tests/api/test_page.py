"""The page's files over HTTP. No browser is needed."""

import gzip
import re
import subprocess
import sys

import pytest

from modalid.web.assets import asset_names


def test_the_page_has_a_strict_policy_and_only_relative_addresses(server):
    reply = server.get("/")

    policy = reply.headers["Content-Security-Policy"]
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'"} <= set(policy.split("; "))
    addresses = re.findall(r'(?:src|href)="([^"]*)"', reply.content.decode())
    assert {server.get(f"/{address}").status for address in addresses} == {200}
    assert not any(address.startswith("/") or ":" in address for address in addresses)


def test_every_import_is_served_as_javascript(server):
    sources = {name: server.get(f"/assets/{name}").content.decode() for name in asset_names() - {"plotly.min.js"}}
    imported = {path for text in sources.values() for path in re.findall(r'^import .*?"(.+?)";', text, re.M | re.S)}

    assert len(imported) > 30
    assert [path for path in imported if not path.startswith("modalid/")] == []  # a report could not resolve it
    served = {server.get(path.replace("modalid/", "/assets/", 1)).headers.get_content_type() for path in imported}
    assert served == {"text/javascript"}


def test_plotly_is_compressed_and_sent_once(server):
    reply = server.get("/assets/plotly.min.js", {"Accept-Encoding": "gzip"})

    assert b"plotly.js v" in gzip.decompress(reply.content)[:100]
    assert server.get("/assets/plotly.min.js", {"If-None-Match": reply.headers["ETag"]}).status == 304


@pytest.mark.parametrize("name", ["missing.js", "..%2Fassets.py", "..%5Cassets.py", "%00"])
def test_nothing_else_is_served(server, name):
    assert server.get(f"/assets/{name}").status == 404


def test_plotly_is_read_but_never_imported():
    script = (
        "import sys, modalid.outputs.report, modalid.api.page, modalid.web.assets as assets;"
        "assets.read_asset(assets.PLOTLY); sys.exit('plotly' in sys.modules)"
    )

    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
