"""Packs an answer, the page's own modules and Plotly into one HTML file that needs no server."""

import json
import re
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from html import escape
from pathlib import PureWindowsPath
from string import Template
from urllib.parse import urljoin

from modalid.contract.answer import Answer
from modalid.contract.options import MAX_NAME_LENGTH
from modalid.web.assets import PLOTLY, read_asset

ENTRY = "report.js"
MOST_FILE_NAMES = 5
RELATIVE_IMPORT = re.compile(r'from "(\.[\w./-]+\.js)"')
DOCUMENT = Template("""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="$policy">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$title</title>
<link rel="icon" href="$icon">
<style>$style</style>
</head>
<body class="report">
<header class="masthead"><img src="$icon" alt=""><h1>Modalid</h1><p>Modal identification report</p></header>
<main>$heading<noscript>This report is drawn by JavaScript. Open it in a browser.</noscript>
<div id="results"></div></main>
<script type="application/json" id="answer">$answer</script>
<script type="importmap">$import_map</script>
<script>$plotly</script>
<script type="module">$start</script>
</body>
</html>
""")


def write_report(answer: Answer, file_names: Sequence[str] = ()) -> bytes:
    """The answer should hold `curves`, `stabilization` and `mac`; a plot without its data is left out."""
    # With no "<" in it, no name from a file can end the script element.
    data = answer.model_dump_json(exclude_none=True).replace("<", "\\u003c")
    files = _listed(file_names)
    name = answer.input.title or files
    parts = {"h2": name, "small": files if answer.input.title else "", "p": answer.input.notes}
    heading = "".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in parts.items() if text)
    return DOCUMENT.substitute(
        _fixed_parts(),
        answer=data,
        title=escape(f"{name} – Modalid report" if name else "Modalid report"),
        heading=heading and f'<header class="subject">{heading}</header>',
    ).encode()


def _listed(file_names: Sequence[str]) -> str:
    """Without their folders, which some clients send."""
    names = [PureWindowsPath(name).name[:MAX_NAME_LENGTH] for name in file_names if name]
    more = f" and {len(names) - MOST_FILE_NAMES} more" if len(names) > MOST_FILE_NAMES else ""
    return ", ".join(names[:MOST_FILE_NAMES]) + more


@cache
def _fixed_parts() -> dict[str, str]:
    scripts = {"import_map": _import_map(), "plotly": _text(PLOTLY), "start": f'import "modalid/{ENTRY}";'}
    policy = [
        "default-src 'none'",
        f"script-src data: {' '.join(map(_policy_hash, scripts.values()))}",
        "style-src 'unsafe-inline'",
        "img-src data: blob:",
        "base-uri 'none'",
        "form-action 'none'",
    ]
    icon = _data_url("image/svg+xml", _text("icon.svg"))
    return scripts | {"style": _text("style.css"), "icon": icon, "policy": "; ".join(policy)}


def _import_map() -> str:
    """Every module that the entry needs, as a data URL. Those have no folder, so their imports become bare names."""
    modules: dict[str, str] = {}
    pending = [ENTRY]
    while pending:
        name = pending.pop()
        if f"modalid/{name}" not in modules:
            source = _text(name)
            for address in RELATIVE_IMPORT.findall(source):
                pending.append(urljoin(name, address))
                source = source.replace(f'from "{address}"', f'from "modalid/{pending[-1]}"')
            modules[f"modalid/{name}"] = _data_url("text/javascript", source)
    return json.dumps({"imports": modules})


def _text(name: str) -> str:
    """With line ends as a browser reads them, or a checkout made on Windows would not match the policy's hashes."""
    return read_asset(name).decode().replace("\r\n", "\n")


def _policy_hash(script: str) -> str:
    return f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"


def _data_url(media_type: str, text: str) -> str:
    return f"data:{media_type};charset=utf-8;base64,{b64encode(text.encode()).decode()}"
