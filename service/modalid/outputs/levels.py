"""How grave the warnings and the verdict are of a document that is made from answers."""

from collections.abc import Container, Iterable
from typing import Literal, TypeAlias

from modalid.contract.answer import AnswerWarning
from modalid.engine.diagnostics import Notice
from modalid.outputs.verdict import NOTES

Verdict: TypeAlias = Literal["good", "check", "retest"]

WORST_FIRST: tuple[Verdict, ...] = ("retest", "check", "good")


def as_warnings(notices: Iterable[Notice]) -> list[AnswerWarning]:
    return [
        AnswerWarning(code=notice.code, message=notice.message, level="note" if notice.code in NOTES else "warning")
        for notice in notices
    ]


def worst(verdicts: Container[str]) -> Verdict | None:
    return next((verdict for verdict in WORST_FIRST if verdict in verdicts), None)
