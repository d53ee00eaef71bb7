"""Small inputs, written out from the specification."""

import io
import json
import zipfile
from functools import cache
from random import Random

from PIL import Image, ImageDraw, ImageFont

DESCRIPTION = {
    "type": "Image",
    "bankCode": "9900014",
    "idnBan": "A123456789",
    "businessType": "L",
    "purpose": "A,B,C",
    "startDate": "2023-01-01",
    "endDate": "2023-03-01",
    "ver": "1.1",
    "issueTime": "2023-01-01-12:32:12 ",
}
STATEMENT = (
    "立書人王大大(A123456789)為辦理授信業務所需,茲瞭解並同意青玉示範銀行(機構代號 9900014)、"
    "金融監督管理委員會(以下簡稱金管會)、財團法人 金融聯合徵信中心(以下簡稱管理機構)、管理機構之"
    "會員金融機構及其他經提供介接資料 之公務機關(以下簡稱介接機關)同意使用介接資料之介接使用單位,"
    "及前揭機構授權之人 員,得依本授權書及個人資料保護法或相關法規,於授信業務或信用卡業務特定目的"
    "範圍 内,查調、蒐集、處理及利用財政部、勞動部等介接機關提供之立書人一切業務往來之介 接資料"
    "(信用卡業務限查調財政部資料),惟該特定目的消失時,在合理作業期間內應停止 處理及利用該資料。"
    "金管會、管理機構、介接使用單位及其授權人員對介接資料之使用, 如違反個人資料保護法及稅捐稽徵法"
    "等規定,致當事人權益受損害者,應負損害賠償責任 (個人資料保護法第 28 條、第 29 條及稅捐稽徵法"
    "第 33 條等規定)。另涉及刑事責任者, 依稅捐稽徵法及個人資料保護法之相關規定,移送司法機關辦理。"
    "授權起始日為 2023-01-01 至結束日 2023-03-01 為止,授權項目為 A,B,C。"
)
HEADER = {
    "mainCode": "990",
    "bankCode": "9900014",
    "type": "C01",
    "form": "E 政府介接資料同意書",
    "serial": "KB21000081",
    "signEnc": "Sign",
    "issueTime": "2023-01-01-12:32:12",
}
CONTEXT = {
    "idnBan": "A123456789",
    "name": "王大大",
    "businessType": "L",
    "purpose": "A,B,C",
    "startDate": "2023-01-01",
    "endDate": "2023-03-01",
    "ver": "1.1",
    "agrStatement": STATEMENT,
    "sourcelp": "192.0.2.1",
}
MILLIMETRE = 300 / 25.4
OWN_BOXES = {"A": (30, 200), "B": (85, 200), "C": (140, 200)}


def as_json(value):
    return json.dumps(value, ensure_ascii=False).encode()


def agreement(header=None, **context):
    return as_json({"header": HEADER | (header or {}), "context": CONTEXT | context})


def zipped(members):
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return target.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def paper_package(image=None, **changes):
    description = as_json(DESCRIPTION | changes)
    return zipped({"description.json": description, "image.jpeg": image or scan()})


def reply(code, *, time="2026-12-18-10:00:00:000000", bank="9900014", message="說明"):
    return as_json({"bankCode": bank, "code": code, "msg": message, "issueTime": time})


@cache
def own_form(edition=1):
    """A bank's own blank form, with 4 mm boxes. Editions share the layout, not the words."""
    page, words = Image.new("L", (2480, 3508), 250), Random(edition)
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(46)
    for row in range(24):
        line = " ".join("".join(words.sample("abcdefghiklmnoprstuw", 6)) for _ in range(12))
        pen.text((220, 300 + 75 * row), line, 20, font)
    for letter, (x, y) in OWN_BOXES.items():
        corners = [n * MILLIMETRE for n in (x - 2, y - 2, x + 2, y + 2)]
        pen.rectangle(corners, outline=20, width=3)
        pen.text(((x + 4) * MILLIMETRE, (y - 2.3) * MILLIMETRE), f"Data {letter}", 20, font)
    return page


def saved(page, kind="JPEG", **options):
    target = io.BytesIO()
    page.save(target, kind, **{"dpi": (300, 300)} | options)
    return target.getvalue()


@cache
def scan(edition=1):
    return saved(own_form(edition))


def as_scanned(page, *, skew=2, shift=(45, -60), quality=55):
    moved = page.rotate(skew, Image.Resampling.BILINEAR, translate=shift, fillcolor=245)
    return saved(Image.open(io.BytesIO(saved(moved, quality=quality))), quality=quality + 10)
