"""The keys by which the sandbox's servers are recognised, made on first use."""

from datetime import UTC, datetime, timedelta
from functools import cache
from ipaddress import ip_address
from pathlib import Path

import asyncssh
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from apps.sandbox.site import HOST, Site, put


def host_key(site: Site) -> asyncssh.SSHKey:
    return _ssh_key(site, "ssh", "ssh-ed25519")


def host_keys(site: Site) -> list[asyncssh.SSHKey]:
    """One of each kind, as most servers have."""
    others = [_ssh_key(site, kind, kind) for kind in ("ecdsa-sha2-nistp256", "ssh-rsa")]
    return [host_key(site), *others]


def client_key(site: Site) -> asyncssh.SSHKey:
    """The key that every SFTP account accepts."""
    return _ssh_key(site, "client", "ssh-ed25519")


def locked_client_key(site: Site) -> str:
    """The same as a user would paste it, with the accounts' password for its passphrase."""
    locked = client_key(site).export_private_key(
        passphrase=site.password, rounds=16, ignore_few_rounds=True
    )
    return locked.decode()


def certificate(site: Site) -> str:
    return _tls(site)[1]


def tls_file(site: Site) -> Path:
    """The private key and the certificate, in one PEM file."""
    path = site.folder / "tls.pem"
    put(path, "".join(_tls(site)).encode())
    return path


def _ssh_key(site: Site, name: str, kind: str) -> asyncssh.SSHKey:
    with site.state("identity") as identity:
        if name not in identity:
            identity[name] = _rsa_key() if kind == "ssh-rsa" else _new_key(kind)
        return asyncssh.import_private_key(identity[name], unsafe_skip_rsa_key_validation=True)


def _new_key(kind: str) -> str:
    return asyncssh.generate_private_key(kind).export_private_key().decode()


@cache
def _rsa_key() -> str:
    """It is slow to make, so the sandboxes of one process share it."""
    return _new_key("ssh-rsa")


def _tls(site: Site) -> list[str]:
    with site.state("identity") as identity:
        if "tls" not in identity:
            identity["tls"] = _self_signed()
        return list(identity["tls"])


def _self_signed() -> list[str]:
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Jinqiao sandbox")
    life = (now - timedelta(days=3650), now + timedelta(days=3650))
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), *life)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address(HOST))]), False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return [private.decode(), signed.public_bytes(pem).decode()]
