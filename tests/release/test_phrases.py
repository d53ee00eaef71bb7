"""Stored rows name a phrase by its English, so what was released has to stay translated."""

from django.utils import translation

from apps.taiwan.language import Phrase
from portal import catalogues
from tests.release.source import check_out


def test_every_released_sentence_is_still_shown_in_chinese(tmp_path):
    released = {}
    for path in check_out(tmp_path).rglob("*.po"):
        released |= catalogues.read(path)
    sentences = [en for (en, context), zh in released.items() if not context and zh != en]

    with translation.override("zh-hant"):
        lost = [english for english in sentences if str(Phrase(english)) == english]

    assert len(sentences) > 1000
    assert lost == []


def test_a_reworded_sentence_retires_with_its_chinese(tmp_path):
    old, new, path = ("It was sent.", ""), ("It has been sent.", ""), tmp_path / "django.po"

    found = catalogues.brought_up_to_date({path: {new}}, {path: {old: "已送出。"}})

    assert found == {path: {new: ""}, catalogues.RETIRED: {old: "已送出。"}}
