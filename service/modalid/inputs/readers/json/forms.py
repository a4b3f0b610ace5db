"""JSON in a file: a request or a table, bare or as it was pasted, under comments or in a Markdown fence."""

import re

from modalid.contract.options import SamplingOptions
from modalid.engine.diagnostics import Notice
from modalid.inputs.header_rate import is_plain_key
from modalid.inputs.readers.json.arrays import MEASUREMENTS
from modalid.inputs.readers.text.encoding import decode_text, is_text, opening_text

_START = re.compile(r'\s*(?:\{\s*(?:["}/]|$)|\[\s*(?:[-\d.]+\s*[,eE\]]|[\[{]))')
_COMMENT = r"(?:#|//|%|```|~~~)[^\r\n]*[\r\n]"
_LEAD = re.compile(rf"(?:[^{{\[`]{{0,500}}(?=```))?\s*(?:(?:{_COMMENT}|/\*(?:[^*]|\*(?!/))*\*/)\s*){{1,50}}+")
# A line that is a whole object or array, and then the start of another, with no comma between them.
_LINES = re.compile(r"\s*(?:\{.*\}[ \t]*[\r\n]\s*\{|\[.*,.*\][ \t]*[\r\n]\s*\[)")
_RECORDS = re.compile(r"\[\s*\{(?:[^\[\]}]|\[[^\[\]]{0,200}\])*+\}")
_COLUMN_OF_TIMES = re.compile(r'"(?:t|(?:time|zeit|freq)[^"]{0,20})"\s*:\s*[\[{]', re.IGNORECASE)
_FRAME = re.compile(r'\A\{\s*"\d+"\s*:\s*\{|"columns"\s*:\s*\[')  # as pandas writes one
_KEY = re.compile(r'"([^"]{1,40})"\s*:')
_REQUEST_KEYS = [f'"{key}"' for key in (*MEASUREMENTS, "nodes")]
_TAIL_CHARACTERS = 2000


def _without_lead(opening: str) -> str:
    return opening[lead.end() :] if (lead := _LEAD.match(opening)) else opening


def is_json_lines(content: bytes) -> bool:
    return _LINES.match(_without_lead(opening_text(content))) is not None


def looks_like_json(content: bytes) -> bool:
    """One document, of any kind."""
    return bool(_START.match(_without_lead(opening_text(content)))) and is_text(content) and not is_json_lines(content)


def is_table(content: bytes) -> bool:
    """For a document: whether it is a list of rows, or holds records or columns and no measurement of a request."""
    opening = _without_lead(opening_text(content)).lstrip()
    if opening.startswith("["):
        return True
    if any(key in opening for key in _REQUEST_KEYS):
        return False
    keys = set(_KEY.findall(opening + content[-_TAIL_CHARACTERS:].replace(b"\0", b"").decode("ascii", "ignore")))
    has_own_rate = any(map(is_plain_key, keys - SamplingOptions.model_fields.keys()))
    is_tabular = has_own_rate or any(form.search(opening) for form in (_RECORDS, _COLUMN_OF_TIMES, _FRAME))
    return is_tabular and not any(key.encode() in content for key in _REQUEST_KEYS)


def unwrapped(content: bytes) -> tuple[bytes, tuple[Notice, ...]]:
    """The document alone. Empty lines take the place of what stood above it, so that lines keep their numbers."""
    opening = opening_text(content)
    is_fenced = b"```" in content[-_TAIL_CHARACTERS:].rpartition(b"}")[2]
    if not is_fenced and _without_lead(opening) == opening:
        return content, ()
    text, notices = decode_text(content)
    start = len(opening) - len(_without_lead(opening))
    stop = max(text.rfind("}"), text.rfind("]")) + 1
    if not text[stop:].lstrip().startswith(("```", "~~~", "//", "#")):
        stop = len(text)
    notice = Notice("rows_left_out", "The comments or the Markdown fence around the JSON were not read.")
    return ("\n" * text.count("\n", 0, start) + text[start:stop]).encode(), (*notices, notice)
