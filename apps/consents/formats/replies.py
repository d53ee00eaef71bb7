"""The .egres reply. Only its file name says which package it answers."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from apps.consents.formats.codes import Outcome, error, explain, warning
from apps.consents.formats.documents import LARGEST_DOCUMENT, load_object
from apps.consents.formats.terms import text_at
from apps.files.problems import UnsoundFileError
from apps.files.reading import Format, Reading
from apps.files.text import decode_text, opening_text
from apps.taiwan.dates import TAIPEI
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import narrow

SERIAL_TAKEN = "同一序號已成功進檔・序號重覆"
_TIME = "%Y-%m-%d-%H:%M:%S:%f"
_OTHER_TIMES = ("%Y-%m-%d-%H:%M:%S.%f", "%Y-%m-%d-%H:%M:%S")  # The latter as in a package.


@dataclass(frozen=True)
class Answer:
    bank_code: str
    code: str
    outcome: Outcome
    message: str
    issued_at: datetime | None

    @property
    def is_about_serial(self) -> bool:
        return is_about_serial(self.message)


def is_about_serial(message: str) -> bool:
    """1001 has one wording for a file name, and another for an agreement's serial."""
    return "序號" in message and "檔名" not in message


def write_reply(*, bank_code: str, code: str, message: str = "", issued_at: datetime) -> bytes:
    fields = {
        "bankCode": bank_code,
        "code": code,
        "msg": message or explain(code).message,
        "issueTime": issued_at.astimezone(TAIPEI).strftime(_TIME),
    }
    return json.dumps(fields, ensure_ascii=False, indent=4).encode()


def read_reply(name: str, data: bytes) -> Reading[Answer]:
    try:
        if len(data) > LARGEST_DOCUMENT:
            raise InvalidValueError(Phrase("%(name)s is larger than 64 KB.", name=name))
        fields = load_object(decode_text(data), name)
    except InvalidValueError as refusal:
        return Reading(problems=[error("json", reason=refusal.reason)])
    except UnsoundFileError as refusal:
        return Reading(problems=refusal.problems)
    bank_code, code, time = (narrow(text_at(fields, k)) for k in ("bankCode", "code", "issueTime"))
    reading = Reading[Answer]()
    if not re.fullmatch("[0-9]{3}([0-9]{4})?", bank_code):
        reason = Phrase("Expected three or seven digits, in quotes.")
        reading.problems.append(error("field", "branch_code", reason))
    if not re.fullmatch("[0-9A-Za-z]{4}", code):
        reason = Phrase("Expected four characters, in quotes.")
        reading.problems.append(error("field", "code", reason))
    if reading.ok:
        known = explain(code)
        answer = Answer(bank_code, code, known.outcome, text_at(fields, "msg").strip(), _at(time))
        reading.records.append(answer)
        if known.outcome is Outcome.UNKNOWN:
            reading.problems.append(warning(code, known.meaning))
        if answer.issued_at is None:
            reason = Phrase("issueTime cannot be read, so the reply counts as the latest.")
            reading.problems.append(warning("time", reason))
    return reading


def _at(text: str) -> datetime | None:
    for layout in (_TIME, *_OTHER_TIMES):
        with suppress(ValueError):
            moment = datetime.strptime(text, layout).replace(tzinfo=TAIPEI)
            return moment if 2000 <= moment.year < 2200 else None
    return None


def _recognises(data: bytes) -> bool:
    text = opening_text(data)
    return text.startswith("{") and '"bankCode"' in text and ('"code"' in text or '"msg"' in text)


FORMAT = Format(
    kind="consent-reply",
    title=Phrase("JCIC reply"),
    recognises=_recognises,
    read=read_reply,
    labels={
        "bank_code": "機構代碼",
        "code": "回傳代碼",
        "outcome": "結果",
        "message": "代碼說明",
        "issued_at": "產生時間",
    },
)
