"""What passes between the front process and a worker: a pickled header and a raw body, behind their lengths."""

import pickle
import struct
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from modalid.api.problems import Problem

Kind: TypeAlias = Literal["json", "files", "comparison", "tracking", "merging", "conversion"]

LENGTHS = struct.Struct("<QQ")
OUT_OF_MEMORY_STATUS = 12  # a worker's exit status, when it cannot even say so


@dataclass(frozen=True)
class Job:
    """What a worker needs of a request, besides its body."""

    kind: Kind
    query: bytes = b""
    content_type: str = ""
    gzipped: bool = False


@dataclass(frozen=True)
class Outcome:
    problem: Problem | None = None
    output: str = "json"
    warning_codes: tuple[str, ...] = ()
    seconds: dict[str, float] = field(default_factory=dict)  # by stage
    verdict: str = ""  # of an answer


def preamble(header: object, body_length: int) -> bytes:
    """All of a message but its body, which is never copied into a pickle."""
    pickled = pickle.dumps(header, pickle.HIGHEST_PROTOCOL)
    return LENGTHS.pack(len(pickled), body_length) + pickled
