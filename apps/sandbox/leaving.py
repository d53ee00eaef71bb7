"""Leaving a file for the portal to collect, in the awkward ways that counterparties do."""

import base64
import os
from pathlib import Path

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from apps.sandbox.site import Site, put

_PIECES = 20


class Manner(TextChoices):
    BIG5_NAME = "big5_name", _("Under a name in Big5")
    LINK = "link", _("As a symbolic link")
    SLOWLY = "slowly", _("Piece by piece, over ten seconds")


def leave(site: Site, account: str, *, name: str, content: bytes, manner: str) -> None:
    path = site.home(account) / "download" / name
    match manner:
        case Manner.BIG5_NAME:
            spelled = (f"回覆{name}" if name.isascii() else name).encode("cp950", "ignore")
            put(path.with_name(os.fsdecode(spelled)), content)
        case Manner.LINK:
            put(target := path.with_name(f".{name}.linked"), content)
            path.unlink(missing_ok=True)
            path.symlink_to(target.name)
        case _:
            size = len(content) // _PIECES + 1
            pieces = [content[at : at + size] for at in range(0, len(content), size)]
            with site.state("writing") as writing:
                put(path, b"")
                writing[str(path)] = [base64.b64encode(piece).decode() for piece in pieces]


def write_on(site: Site) -> None:
    """Add a piece to each file that is being written slowly."""
    with site.state("writing") as writing:
        for path, pieces in list(writing.items()):
            if not pieces:
                del writing[path]
                continue
            with Path(path).open("ab") as file:
                file.write(base64.b64decode(pieces.pop(0)))
