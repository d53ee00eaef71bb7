"""The Traditional Chinese catalogues, kept without GNU gettext's tools.

An app with a `locale` folder has the strings of its code and of its folder under `templates`.
All other strings are in the portal's catalogue.
"""

import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, extract, mofile, pofile
from django.utils.translation.template import templatize

from portal.paths import PACKAGE, ROOT

_KEYWORDS = {
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "gettext_noop", "Phrase")),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), ((1, "c"), 2)),
}
_HEADER = (
    'msgid ""\nmsgstr ""\n"Language: zh_Hant\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n'
)

Key = tuple[str, str]  # The English text, and its context.


def strings_in_source() -> dict[Path, set[Key]]:
    """What each catalogue has to translate."""
    found: dict[Path, set[Key]] = defaultdict(set)
    for pattern in ("apps/**/*.py", "portal/**/*.py", "templates/**/*.html", "templates/**/*.txt"):
        for source in ROOT.glob(pattern):
            found[_catalogue_for(source)].update(_strings_in(source))
    return found


def read(path: Path) -> dict[Key, str]:
    if not path.exists():
        return {}
    with path.open("rb") as file:
        messages = pofile.read_po(file)
    return {(str(m.id), m.context or ""): str(m.string or "") for m in messages if m.id}


def rendered(translations: dict[Key, str]) -> tuple[bytes, bytes]:
    """The .po and .mo files, the same byte for byte whenever they are made."""
    catalogue = Catalog(fuzzy=False)
    for (text, context), translation in sorted(translations.items()):
        catalogue.add(text, translation, context=context or None).flags.clear()
    source, compiled = io.BytesIO(), io.BytesIO()
    pofile.write_po(source, catalogue, width=0, omit_header=True)
    po = f"{_HEADER}\n".encode() + source.getvalue().rstrip() + b"\n"
    catalogue.creation_date = catalogue.revision_date = "2026-01-01 00:00+0000"
    mofile.write_mo(compiled, catalogue)
    return po, compiled.getvalue()


def _catalogue_for(source: Path) -> Path:
    top, *inner = source.relative_to(ROOT).parts
    place = ROOT.joinpath("apps" if top == "templates" else top, *inner)
    owners = (folder for folder in place.parents if (folder / "locale").is_dir())
    owner = next((folder for folder in owners if ROOT in folder.parents), PACKAGE)
    return owner / "locale/zh_Hant/LC_MESSAGES/django.po"


def _strings_in(source: Path) -> Iterator[Key]:
    code = source.read_text(encoding="utf-8")
    if source.suffix != ".py":
        code = "\n".join(line.strip() for line in templatize(code).splitlines())
    for _line, text, _comments, context in extract.extract(
        "python", io.BytesIO(code.encode()), _KEYWORDS
    ):
        yield str(text), context or ""
