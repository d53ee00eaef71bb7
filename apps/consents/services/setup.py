"""A bank's rules and its own forms."""

import io
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any
from urllib.parse import urlsplit

from django.core.files import File
from django.db import transaction
from PIL import Image

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.consents.formats.paper import alignment, scans
from apps.consents.formats.paper.boxes import empty_box_at
from apps.consents.models import FormTemplate, Policy
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import RefusedError
from apps.transport.storage import read_file, store_file


@transaction.atomic
def change_policy(*, by: Actor, **values: Any) -> Policy:
    if "signer_url" in values and not _is_on_own_computer(values["signer_url"]):
        # The customer's PIN is handed to this address.
        reason = Phrase("Give an address on localhost or 127.0.0.1.")
        raise RefusedError(reason, field="signer_url")
    policy, _created = Policy.objects.get_or_create()
    audit.update(policy, by=by, **values)
    return policy


@transaction.atomic
def add_template(*, name: str, scan: File[Any], by: Actor) -> FormTemplate:
    page = scans.page_in(scan.read(scans.LARGEST_SCAN + 1))
    if page.width > page.height:
        raise RefusedError(Phrase("Scan the blank form upright."), field="scan")
    blank, target = Image.new("L", alignment.SIZE, 255), io.BytesIO()
    blank.paste(alignment.straightened(page.convert("L").reduce(2)))
    blank.save(target, "PNG", compress_level=1)
    template = FormTemplate.objects.create(
        name=name, blank=store_file("blank.png", target.getvalue())
    )
    audit.record(template, Verb.CREATED, by=by)
    return template


@transaction.atomic
def mark_boxes(
    *, template: FormTemplate, places: Mapping[str, tuple[float, float]], is_active: bool, by: Actor
) -> None:
    """`places` need only point at each box. Its exact place and size are measured."""
    blank = Image.open(io.BytesIO(read_file(template.blank)))
    boxes: dict[str, dict[str, float]] = {}
    for letter, (x, y) in places.items():
        if (box := empty_box_at(blank, x, y)) is None:
            raise RefusedError(Phrase("There is no empty square here."), field=letter)
        if any(abs(b["x"] - box.x) + abs(b["y"] - box.y) < 2 for b in boxes.values()):
            raise RefusedError(Phrase("This square is marked already."), field=letter)
        boxes[letter] = asdict(box)
    audit.update(template, by=by, boxes=boxes, is_active=is_active)


def _is_on_own_computer(url: str) -> bool:
    try:
        parts = urlsplit(url)
        host = parts.netloc.removesuffix(f":{parts.port}")
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and host in ("localhost", "127.0.0.1")
