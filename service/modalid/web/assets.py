"""The files that the page and the report are made of."""

import json
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.metadata import distribution
from pathlib import Path

STATIC = Path(__file__).parent / "static"
PLOTLY = "plotly.min.js"
GLOSSARY = "glossary.js"
VERDICTS = {
    "good": "The list of modes may be used as it is.",
    "check": "The list of modes may be wrong, so look at the warnings and the spectrum.",
    "retest": "The measurement is at fault, so measure again.",
}
PAGE = "index.html"
# Modules import each other by this prefix, which an import map resolves: to a folder on the page, to data in a report.
MODULE_PREFIX = "modalid/"
PAGE_IMPORT_MAP = json.dumps({"imports": {MODULE_PREFIX: "./assets/"}})


@cache
def asset_names() -> frozenset[str]:
    return frozenset({PLOTLY, GLOSSARY, *(path.relative_to(STATIC).as_posix() for path in STATIC.rglob("*.*"))})


def read_asset(name: str) -> bytes:
    """One of `asset_names()`."""
    if name == PLOTLY:  # found through the wheel's metadata, as importing plotly is slow and serves nothing here
        return Path(str(distribution("plotly").locate_file(f"plotly/package_data/{PLOTLY}"))).read_bytes()
    if name == GLOSSARY:
        from modalid.engine import result  # it loads numpy, which would slow the service's start

        lists = {name: getattr(result, name) for name in ("FLAGS", "REASONS", "EVENT_REASONS")} | {"VERDICTS": VERDICTS}
        return "".join(f"export const {name} = {json.dumps(words)};\n" for name, words in lists.items()).encode()
    content = (STATIC / name).read_bytes()
    return content.replace(b"$import_map", PAGE_IMPORT_MAP.encode()) if name == PAGE else content


def policy_hash(script: str) -> str:
    """How a content security policy allows one inline script."""
    return f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"
