"""A backup is one tar file: a manifest, a dump of the database, and the stored files.

Whatever is encrypted stays so. The keys are not in it, and are needed to restore it.
"""

import io
import json
import os
import shutil
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from apps.tenancy.selectors import each_bank
from apps.transport import outbox
from apps.transport.models import StoredFile
from apps.vault.keys import DecryptionError, current_key, key_with_id, keyed_hash
from portal.local.postgres import bundled_program

FORMAT = 1
_PASSING = ("--exclude-schema=pgmq", "--exclude-table=cache", "--exclude-table-data=django_session")


def back_up(path: Path) -> int:
    """Safe while the portal works. Returns the number of files."""
    if not settings.BACKUP_DATABASE_URL:
        raise CommandError("Set JINQIAO_BACKUP_DATABASE_URL to a role that has BYPASSRLS.")
    unfinished, count = path.with_name(f"{path.name}.part"), 0
    unfinished.touch(0o600)
    try:
        with tarfile.open(unfinished, "w") as archive, TemporaryFile() as dump:
            manifest = {"format": FORMAT, "key": current_key().id.hex(), "lookup": keyed_hash()}
            _add(archive, "manifest.json", io.BytesIO(json.dumps(manifest).encode()))
            _run("pg_dump", settings.BACKUP_DATABASE_URL, "--format=custom", *_PASSING, stdout=dump)
            _add(archive, "database.dump", dump)
            # Listed after the dump, so that every file which the dump knows is among them.
            for _bank in each_bank():
                for name in StoredFile.objects.filter(erased_at=None).values_list(
                    "path", flat=True
                ):
                    with default_storage.open(name) as sealed:
                        _add(archive, f"files/{name}", sealed)
                    count += 1
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return count


def restore(path: Path) -> int:
    """Into an empty database. Returns how many deliveries now wait for a person's word."""
    if connection.introspection.table_names():
        raise CommandError("The database is not empty. Restore into a new one.")
    with tarfile.open(path) as archive, TemporaryFile() as dump:
        _require_keys(json.load(_member(archive, "manifest.json")))
        for name in archive.getnames():
            if (stored := name.removeprefix("files/")) != name:
                default_storage.delete(stored)  # Left, perhaps in part, by an earlier attempt.
                default_storage.save(stored, File(_member(archive, name)))
        shutil.copyfileobj(_member(archive, "database.dump"), dump)
        dump.seek(0)
        url = make_conninfo("", **settings.DATABASE_PARAMETERS)
        _run("pg_restore", url, "--no-owner", "--no-acl", "--single-transaction", stdin=dump)
    call_command("preparedatabase")
    return sum(outbox.doubt_what_is_unsent() for _bank in each_bank())


def _require_keys(manifest: dict[str, Any]) -> None:
    if manifest["format"] > FORMAT:
        raise CommandError("A newer release made this backup.")
    if manifest["lookup"] != keyed_hash():
        raise CommandError("JINQIAO_LOOKUP_KEY is not the one that this backup was made with.")
    try:
        key_with_id(bytes.fromhex(manifest["key"]))
    except DecryptionError as error:
        raise CommandError(f"This backup cannot be opened. {error}") from None


def _add(archive: tarfile.TarFile, name: str, content: IO[bytes]) -> None:
    member = tarfile.TarInfo(name)
    content.seek(0, os.SEEK_END)
    member.size, member.mode = content.tell(), 0o600
    content.seek(0)
    archive.addfile(member, content)


def _member(archive: tarfile.TarFile, name: str) -> IO[bytes]:
    if name not in archive.getnames() or (content := archive.extractfile(name)) is None:
        raise CommandError(f"This is not a whole backup: it has no {name}.")
    return content


def _run(program: str, url: str, *options: str, **streams: Any) -> None:
    parameters = conninfo_to_dict(url)
    password = str(parameters.pop("password", os.environ.get("PGPASSWORD", "")))  # Not for `ps`.
    # The bundled tools suit the embedded server; another server needs those of its version.
    installed = None if settings.DATABASE_IS_EMBEDDED else shutil.which(program)
    command = [installed or bundled_program(program), "-d", make_conninfo("", **parameters)]
    environment = os.environ | {"PGPASSWORD": password}
    if subprocess.run([*command, *options], env=environment, check=False, **streams).returncode:
        raise CommandError(f"{program} failed; the cause is printed above.")
