"""A backup is one tar file: a dump of the database, the stored files, and a manifest.

The manifest comes last, so an archive that was cut short has none.
Whatever is encrypted stays so. The keys are not in it, and are needed to restore it.
"""

import io
import json
import os
import shutil
import subprocess
import tarfile
from collections import Counter
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from apps.operations import recovery
from apps.tenancy.selectors import each_bank
from apps.transport.models import StoredFile
from apps.vault.keys import DecryptionError, key_ring, key_with_id, keyed_hash
from portal.local.postgres import bundled_program

FORMAT = 1
# A table that stands from the start of a restore to its end. The portal does not start beside it.
UNFINISHED = "restore_is_unfinished"
_DUMP, _FILES, _MANIFEST = "database.dump", "files/", "manifest.json"
_PASSING = ("--exclude-schema=pgmq", "--exclude-table=cache", "--exclude-table-data=django_session")


def back_up(path: Path) -> tuple[int, list[str]]:
    """Safe while the portal works. Returns the number of files, and those that were missing."""
    if not settings.BACKUP_DATABASE_URL:
        raise CommandError("Set JINQIAO_BACKUP_DATABASE_URL to a role that has BYPASSRLS.")
    unfinished = path.with_name(f"{path.name}.part")
    unfinished.touch(0o600)
    try:
        with tarfile.open(unfinished, "w") as archive, TemporaryFile() as dump:
            _run("pg_dump", settings.BACKUP_DATABASE_URL, "--format=custom", *_PASSING, stdout=dump)
            _add(archive, _DUMP, dump)
            # Listed after the dump, so that every file which the dump knows is among them.
            count, missing = _add_files(archive)
            keys = [key.id.hex() for key in key_ring()]
            manifest = {"format": FORMAT, "keys": keys, "lookup": keyed_hash(), "files": count}
            _add(archive, _MANIFEST, io.BytesIO(json.dumps(manifest).encode()))
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return count, missing


def restore(path: Path) -> Counter[str]:
    """Into an empty database, or one whose restore was cut short. Counts the precautions taken."""
    tables = set(connection.introspection.table_names())
    if tables and UNFINISHED not in tables:
        raise CommandError("The database is not empty. Restore into a new one.")
    if tables <= {UNFINISHED}:
        _unpack(path)
    call_command("preparedatabase", restoring=True)
    taken = Counter[str]()
    with transaction.atomic(), connection.cursor() as cursor:
        for _bank in each_bank():
            taken.update(recovery.take_precautions())
        cursor.execute(f"DROP TABLE {UNFINISHED}")
    return taken


def _add_files(archive: tarfile.TarFile) -> tuple[int, list[str]]:
    count, missing = 0, []
    for _bank in each_bank():
        for name in StoredFile.objects.filter(erased_at=None).values_list("path", flat=True):
            try:
                with default_storage.open(name) as sealed:
                    _add(archive, _FILES + name, sealed)
                count += 1
            except FileNotFoundError:
                missing.append(name)
    return count, missing


def _unpack(path: Path) -> None:
    with tarfile.open(path) as archive, TemporaryFile() as dump:
        members = {member.name: member for member in archive}

        def content_of(name: str) -> IO[bytes]:
            if name not in members or (content := archive.extractfile(members[name])) is None:
                raise CommandError(f"This is not a whole backup: it has no {name}.")
            return content

        files = [name.removeprefix(_FILES) for name in members if name.startswith(_FILES)]
        _require_fit(json.load(content_of(_MANIFEST)), files=len(files))
        for name in files:
            default_storage.delete(name)  # Left, perhaps in part, by an earlier attempt.
            default_storage.save(name, File(content_of(_FILES + name)))
        shutil.copyfileobj(content_of(_DUMP), dump)
        dump.seek(0)
        with connection.cursor() as cursor:
            cursor.execute(f"CREATE TABLE IF NOT EXISTS {UNFINISHED} ()")
        url = make_conninfo("", **settings.DATABASE_PARAMETERS)
        _run("pg_restore", url, "--no-owner", "--no-acl", "--single-transaction", stdin=dump)


def _require_fit(manifest: dict[str, Any], *, files: int) -> None:
    if manifest["format"] > FORMAT:
        raise CommandError("A newer release made this backup.")
    if manifest["files"] != files:
        raise CommandError(f"This backup has {files} of its {manifest['files']} files.")
    if manifest["lookup"] != keyed_hash():
        raise CommandError("JINQIAO_LOOKUP_KEY is not the one that this backup was made with.")
    try:
        for key_id in manifest["keys"]:
            key_with_id(bytes.fromhex(key_id))
    except DecryptionError as error:
        raise CommandError(f"This backup cannot be opened. {error}") from None


def _add(archive: tarfile.TarFile, name: str, content: IO[bytes]) -> None:
    member = tarfile.TarInfo(name)
    content.seek(0, os.SEEK_END)
    member.size, member.mode = content.tell(), 0o600
    content.seek(0)
    archive.addfile(member, content)


def _run(program: str, url: str, *options: str, **streams: Any) -> None:
    parameters = conninfo_to_dict(url)
    password = str(parameters.pop("password", os.environ.get("PGPASSWORD", "")))  # Not for `ps`.
    # The bundled tools suit the embedded server; another server needs those of its version.
    installed = None if settings.DATABASE_IS_EMBEDDED else shutil.which(program)
    command = [installed or bundled_program(program), "-d", make_conninfo("", **parameters)]
    environment = os.environ | {"PGPASSWORD": password}
    if subprocess.run([*command, *options], env=environment, check=False, **streams).returncode:
        raise CommandError(f"{program} failed; the cause is printed above.")
