"""Debian's OpenSSH and vsftpd on loopback, each with a configuration of the test's own."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from apps.sandbox.servers import identity
from apps.sandbox.site import Site
from tests.browser.portal import eventually, free_port

SSHD, VSFTPD, HOST, NOBODY = "/usr/sbin/sshd", "/usr/sbin/vsftpd", "127.0.0.1", 65534
# The account exists only in a server's own mount namespace, so the machine is left as it was.
_AS_ANOTHER_MACHINE = (
    'mount --bind "$0" /etc/passwd && mount -t tmpfs tmpfs /run && mkdir /run/sshd && exec "$@"'
)


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@contextmanager
def daemons():
    if os.geteuid() or not all(map(shutil.which, (SSHD, VSFTPD))):
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("This needs root, and Debian's openssh-server and vsftpd.")
    # Not pytest's folder, which the servers' unprivileged user cannot enter.
    with tempfile.TemporaryDirectory() as folder, ExitStack() as started:
        yield Daemons(Path(folder), started)


class Daemons:
    """Each method starts a server, and returns the values of an endpoint that leads to it."""

    def __init__(self, folder, started):
        self.folder, self.started, self.password = folder, started, secrets.token_urlsafe()
        self.home = folder / "home"
        self.upload, self.download = self.home / "upload", self.home / "download"
        for own in (self.upload, self.download):
            own.mkdir(parents=True)
            os.chown(own, NOBODY, NOBODY)
        for path in (folder, self.home):
            path.chmod(0o755)

    def key(self, kind, *options, name="client", passphrase=""):
        path = self.folder / f"{name}-{kind}"
        run("ssh-keygen", "-q", "-t", kind, "-N", passphrase, "-f", path, *options)
        return path

    def authorise(self, key):
        shutil.copy(f"{key}.pub", self.folder / "authorized")
        (self.folder / "authorized").chmod(0o644)
        return key.read_text()

    def openssh(self, *, host_keys=("ed25519",), forbidden="symlink", methods="any"):
        """The last of `host_keys` is the pinned one."""
        port, keys = free_port(), [self.key(kind, name="host") for kind in host_keys]
        configuration = [
            f"ListenAddress {HOST}:{port}",
            *(f"HostKey {key}" for key in keys),
            f"AuthorizedKeysFile {self.folder}/authorized",
            f"AuthenticationMethods {methods}",
            "Subsystem sftp internal-sftp",
            f"ForceCommand internal-sftp -P {forbidden}",
            "AllowUsers them\nDisableForwarding yes\nPidFile none\nStrictModes no\nUsePAM no\n",
        ]
        (self.folder / "sshd_config").write_text("\n".join(configuration))
        command = [SSHD, "-D", "-e", "-f", self.folder / "sshd_config"]
        pinned = run("ssh-keygen", "-l", "-f", keys[-1])
        return self._start(command, port, protocol="sftp", username="them", host_key=pinned)

    def vsftpd(self, *, tls="", **options):
        port, site = free_port(), Site(self.folder / "identity")
        switched_on = "listen write_enable anon_upload_enable anon_other_write_enable"
        if tls:
            switched_on += " ssl_enable allow_anon_ssl force_anon_data_ssl force_anon_logins_ssl"
        settings = dict.fromkeys(f"{switched_on} anonymous_enable".split(), "YES") | {
            "listen_address": HOST,
            "listen_port": port,
            "ftp_username": "them",
            "nopriv_user": "sshd",
            "anon_world_readable_only": "NO",
            "secure_chroot_dir": self.home,
            "seccomp_sandbox": "NO",
            "rsa_cert_file": identity.tls_file(site),
            "implicit_ssl": "YES" if tls == "implicit" else "NO",
        }
        configuration = self.folder / "vsftpd.conf"
        configuration.write_text("".join(f"{k}={v}\n" for k, v in (settings | options).items()))
        return self._start(
            [VSFTPD, configuration],
            port,
            protocol="ftps" if tls else "ftp",
            username="anonymous",
            certificate=identity.certificate(site),
            implicit_tls=tls == "implicit",
        )

    def _start(self, command, port, **values):
        log, accounts = self.folder / "log", self.folder / "passwd"
        hashed = run("openssl", "passwd", "-6", "--", self.password).strip()
        accounts.write_text(
            "root:x:0:0::/:/bin/sh\nsshd:x:65533:65534::/run/sshd:/bin/false\n"
            f"them:{hashed}:{NOBODY}:{NOBODY}::{self.home}:/bin/sh\n"
        )
        command = ["unshare", "--mount", "sh", "-c", _AS_ANOTHER_MACHINE, accounts, *command]
        with log.open("ab") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output)
        self.started.callback(process.wait)
        self.started.callback(process.terminate)

        def is_listening():
            assert process.poll() is None, log.read_text()
            with suppress(ConnectionRefusedError), socket.create_connection((HOST, port)):
                return True

        eventually(is_listening)
        folders = {"outgoing_folder": "upload", "incoming_folder": "download"}
        return {"host": HOST, "port": port, "password": self.password, **folders, **values}
