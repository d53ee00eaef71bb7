"""The Traditional Chinese catalogues, kept without GNU gettext's tools.

An app with a `locale` folder has the strings of its code and of its folder under `templates`.
All other strings are in the portal's catalogue.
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
    return owner / "locale/zh_Hant/LC_MESSAGES/django.po"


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
