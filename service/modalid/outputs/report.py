"""Packs an answer, the page's own modules and Plotly into one HTML file that needs no server."""

import json
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from html import escape
from pathlib import PureWindowsPath
from string import Template

from modalid.contract.answer import Answer, Part
from modalid.contract.options import MAX_NAME_LENGTH
from modalid.contract.tracking import Tracking
from modalid.web.assets import MODULE_PREFIX, PLOTLY, asset_names, policy_hash, read_asset

# By the id of the element that holds the data: the module that draws it, and what the report is called.
KINDS = {"answer": ("report.js", "Modal identification report"), "tracking": ("tracking/report.js", "Tracking report")}
MOST_FILE_NAMES = 5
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
<header class="masthead"><img src="$icon" alt=""><h1>Modalid</h1><p>$kind</p></header>
<main>$heading<noscript>This report is drawn by JavaScript. Open it in a browser.</noscript>
<div id="results"></div></main>
<script type="application/json" id="$data_id">$data</script>
<script type="importmap">$import_map</script>
<script>$plotly</script>
<script type="module">$start</script>
</body>
</html>
""")


def write_report(answer: Answer, file_names: Sequence[str] = ()) -> bytes:
    """The answer should hold `curves`, `stabilization` and `mac`; a plot without its data is left out."""
    files = _listed(file_names)
    name = answer.input.title or files
    parts = {"h2": name, "small": files if answer.input.title else "", "p": answer.input.notes}
    heading = "".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in parts.items() if text)
    return _document("answer", answer, f"{name} – Modalid report" if name else "Modalid report", heading)


def write_tracking_report(tracking: Tracking) -> bytes:
    """It should hold `curves`."""
    return _document("tracking", tracking, "Modalid tracking report")


def _document(data_id: str, data: Part, title: str, heading: str = "") -> bytes:
    entry, kind = KINDS[data_id]
    return DOCUMENT.substitute(
        _fixed_parts(entry),
        kind=kind,
        data_id=data_id,
        # With no "<" in it, no name from a file can end the script element.
        data=data.model_dump_json(exclude_none=True).replace("<", "\\u003c"),
        title=escape(title),
        heading=heading and f'<header class="subject">{heading}</header>',
    ).encode()


def _listed(file_names: Sequence[str]) -> str:
    """Without their folders, which some clients send."""
    names = [PureWindowsPath(name).name[:MAX_NAME_LENGTH] for name in file_names if name]
    more = f" and {len(names) - MOST_FILE_NAMES} more" if len(names) > MOST_FILE_NAMES else ""
    return ", ".join(names[:MOST_FILE_NAMES]) + more


@cache
def _fixed_parts(entry: str) -> dict[str, str]:
    scripts = {"import_map": _import_map(), "plotly": _text(PLOTLY), "start": f'import "{MODULE_PREFIX}{entry}";'}
    policy = [
        "default-src 'none'",
        f"script-src data: {' '.join(map(policy_hash, scripts.values()))}",
        "style-src 'unsafe-inline'",
        "img-src data: blob:",
        "base-uri 'none'",
        "form-action 'none'",
    ]
    icon = _data_url("image/svg+xml", _text("icon.svg"))
    return scripts | {"style": _text("style.css"), "icon": icon, "policy": "; ".join(policy)}


def _import_map() -> str:
    """Every module, unchanged, as a data URL. They import each other by these names, so nothing is parsed here."""
    modules = sorted(name for name in asset_names() - {PLOTLY} if name.endswith(".js"))
    return json.dumps(
        {"imports": {MODULE_PREFIX + name: _data_url("text/javascript", _text(name)) for name in modules}}
    )


def _text(name: str) -> str:
    """With line ends as a browser reads them, or a checkout made on Windows would not match the policy's hashes."""
    return read_asset(name).decode().replace("\r\n", "\n")


def _data_url(media_type: str, text: str) -> str:
    return f"data:{media_type};charset=utf-8;base64,{b64encode(text.encode()).decode()}"
