"""The words by which a total, a note or a signature is told from a row of the table."""

import re

from apps.taiwan.typed import narrow

_TOTAL = r"(?:[合總小共累]計|總[額和數]|加總|總金額|(?:grand|sub-?)?totals?|sum)(?:金額|人數|筆數)?"
_COUNT = r"共?計?[0-9,]+[人筆戶名位件]"
_AFTER = rf"(?:[:,]|\(.*\)|{_COUNT}|(?:nt)?\$?[0-9,]+元?整?)*+"
_BARE_TOTAL = re.compile(rf"(?:以上)?{_TOTAL}{_AFTER}|共{_COUNT}{_AFTER}")
_TOTAL_OF_A_PART = re.compile(rf".{{1,12}}{_TOTAL}{_AFTER}")
_A_COUNT = re.compile(_COUNT)
_NOTE = re.compile(
    r"(?:[製制填]表|承辦|經辦|經手|主辦|出納|會計|主計|總務|主任|組長|[校園]長|單位|主管|經理|[覆複審]核"
    r"|核[准章]|主委|財委|監委|財務|監察|總幹事|負責人|[備附]?註|說明|注意|列印|簽[章名]|以下空白)"
    r"(?:人員?|者|主任|主管|組長|委員|日期|時間|事項|簽[章名]|會計|出納|[0-9一二三四五])*(?:[:(].*)?"
    r"|[※*].+|第[0-9]+頁.*|.+。|(?:notes?|signature|(?:prepared|checked|approved)by)(?::.*)?"
)


def is_total(text: str) -> bool:
    """Such as 合計, which can be nothing else."""
    return not text.isdigit() and bool(_BARE_TOTAL.fullmatch(_squeezed(text)))


def may_be_total(text: str) -> bool:
    """Such as 甲班小計, but 學雜費合計 may be what a bill is for."""
    return is_total(text) or bool(_TOTAL_OF_A_PART.fullmatch(_squeezed(text)))


def is_count(text: str) -> bool:
    return bool(_A_COUNT.fullmatch(_squeezed(text)))


def is_note(text: str) -> bool:
    return bool(_NOTE.fullmatch(_squeezed(text)))


def _squeezed(text: str) -> str:
    return "".join(narrow(text).split()).casefold()
