"""The Traditional Chinese catalogues, kept without GNU gettext's tools.

An app with a `locale` folder has the strings of its code and of its folder under `templates`.
All other strings are in the portal's catalogue.

Stored rows name their phrases by the English sentence. So a sentence that leaves the source moves,
with its Chinese, to the catalogue of retired ones, and rows that hold it read as they always did.
"""

import ast
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from babel.messages import Catalog, mofile, pofile
from django.utils.translation.template import templatize

from portal.paths import PACKAGE, ROOT

_MARKERS = ("_", "gettext", "gettext_lazy", "gettext_noop", "Phrase")
_LITERAL = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_TEMPLATE_CALL = re.compile(rf"\b(?:_|p?gettext)\({_LITERAL}(?:, {_LITERAL})?\)")
_HEADER = (
    'msgid ""\nmsgstr ""\n"Language: zh_Hant\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n'
)

_INSIDE = "locale/zh_Hant/LC_MESSAGES/django.po"
RETIRED = PACKAGE / "retired" / _INSIDE

Key = tuple[str, str]  # The English text, and its context.


def strings_in_source() -> dict[Path, set[Key]]:
    """What each catalogue has to translate."""
    found: dict[Path, set[Key]] = defaultdict(set)
    for pattern in ("apps/**/*.py", "portal/**/*.py", "templates/**/*.html", "templates/**/*.txt"):
        for source in ROOT.glob(pattern):
            found[_catalogue_for(source)].update(_strings_in(source))
    return found


def brought_up_to_date(
    needed: dict[Path, set[Key]], kept: dict[Path, dict[Key, str]]
) -> dict[Path, dict[Key, str]]:
    """Each catalogue as the source needs it, with a blank for what nobody has translated."""
    known = {key: text for found in kept.values() for key, text in found.items() if text}
    retired = known.keys() - set[Key]().union(*needed.values())
    return {
        path: {key: kept.get(path, {}).get(key) or known.get(key, "") for key in keys}
        for path, keys in (needed | {RETIRED: retired}).items()
    }


def read(path: Path) -> dict[Key, str]:
    if not path.exists():
        return {}
    with path.open("rb") as file:
        messages = pofile.read_po(file)
    return {(str(m.id), m.context or ""): str(m.string or "") for m in messages if m.id}


def rendered(translations: dict[Key, str]) -> tuple[bytes, bytes]:
    """The .po and .mo files, the same byte for byte whenever they are made."""
    catalogue = Catalog("zh_Hant", fuzzy=False)
    for (text, context), translation in sorted(translations.items()):
        catalogue.add(text, translation, context=context or None).flags.clear()
    source, compiled = io.BytesIO(), io.BytesIO()
    pofile.write_po(source, catalogue, width=0, omit_header=True)
    po = f"{_HEADER}\n".encode() + source.getvalue().rstrip() + b"\n"
    catalogue.creation_date = catalogue.revision_date = datetime(2026, 1, 1, tzinfo=UTC)
    mofile.write_mo(compiled, catalogue)
    return po, compiled.getvalue()


def _catalogue_for(source: Path) -> Path:
    top, *inner = source.relative_to(ROOT).parts
    place = ROOT.joinpath("apps" if top == "templates" else top, *inner)
    owners = (folder for folder in place.parents if (folder / "locale").is_dir())
    owner = next((folder for folder in owners if ROOT in folder.parents), PACKAGE)
    return owner / _INSIDE


def _strings_in(source: Path) -> Iterator[Key]:
    code = source.read_text(encoding="utf-8")
    if source.suffix != ".py":
        code = "\n".join(_TEMPLATE_CALL.findall(templatize(code)))
    for call in ast.walk(ast.parse(code)):
        match call:
            case ast.Call(ast.Name(name), [ast.Constant(str(text)), *_]) if name in _MARKERS:
                yield text, ""
            case ast.Call(
                ast.Name("pgettext" | "pgettext_lazy"),
                [ast.Constant(str(context)), ast.Constant(str(text))],
            ):
                yield text, context
