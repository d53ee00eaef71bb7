import re
from collections import defaultdict
from functools import cache

import pytest

from portal import catalogues
from portal.paths import ROOT

needed = cache(catalogues.strings_in_source)
CATALOGUES = sorted({*ROOT.glob("apps/**/*.po"), *ROOT.glob("portal/locale/**/*.po")})
each_catalogue = pytest.mark.parametrize(
    "path", CATALOGUES, ids=lambda path: str(path.parents[3].relative_to(ROOT))
)


@each_catalogue
def test_every_string_is_translated_and_compiled(path):
    translations = catalogues.read(path)
    assert set(translations) == needed()[path], "Run manage.py translations."
    assert [key for key, text in translations.items() if not text] == []
    assert path.with_suffix(".mo").read_bytes() == catalogues.rendered(translations)[1]


@each_catalogue
def test_translations_keep_their_placeholders(path):
    def placeholders(text):
        # A problem names its field in English, and by the specification's label in Chinese.
        text = text.replace("%(label)s", "%(field)s").replace("%(chinese)s", "%(english)s")
        return set(re.findall(r"%\((\w+)\)s", text))

    for (english, _context), chinese in catalogues.read(path).items():
        assert placeholders(chinese) == placeholders(english), english


def test_one_english_string_has_one_translation():
    """Django merges the catalogues, so a second meaning needs other words or a context."""
    found = defaultdict(set)
    for path in CATALOGUES:
        for key, text in catalogues.read(path).items():
            found[key].add(text)
    assert {key: texts for key, texts in found.items() if len(texts) > 1} == {}


def test_every_catalogue_is_there():
    assert sorted(needed()) == CATALOGUES
