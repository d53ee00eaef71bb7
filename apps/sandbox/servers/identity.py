"""The keys by which the sandbox's servers are recognised, made on first use."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

import asyncssh
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from apps.sandbox.site import HOST, Site, put


def host_key(site: Site) -> asyncssh.SSHKey:
    with site.state("identity") as identity:
        if "ssh" not in identity:
            key = asyncssh.generate_private_key("ssh-ed25519")
            identity["ssh"] = key.export_private_key().decode()
        return asyncssh.import_private_key(identity["ssh"])


def certificate(site: Site) -> str:
    return _tls(site)[1]


def tls_file(site: Site) -> Path:
    """The private key and the certificate, in one PEM file."""
    path = site.folder / "tls.pem"
    put(path, "".join(_tls(site)).encode())
    return path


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
