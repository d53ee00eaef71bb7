"""A root, an issuing authority and their cards, all made by the `openssl` command."""

import os
import subprocess

_CONFIG = """
[ca]
default_ca = here
[here]
database = ${ENV::CA}.index
serial = serial
new_certs_dir = .
certificate = ${ENV::CA}.pem
private_key = ${ENV::CA}.key
default_md = sha256
default_crl_days = 7
unique_subject = no
policy = anything
[anything]
commonName = supplied
[authority]
basicConstraints = critical, CA:true
keyUsage = critical, keyCertSign, cRLSign
[card]
keyUsage = critical, ${ENV::USAGE}
2.5.29.9 = ASN1:SEQUENCE:attributes
[bare]
keyUsage = critical, digitalSignature
[listed]
keyUsage = critical, digitalSignature
2.5.29.9 = ASN1:SEQUENCE:attributes
crlDistributionPoints = URI:http://ca.invalid/part-1.crl, URI:http://ca.invalid/complete.crl
[complete]
issuingDistributionPoint = critical, fullname:URI:http://ca.invalid/complete.crl, onlyuser:TRUE
[another_part]
issuingDistributionPoint = critical, fullname:URI:http://ca.invalid/part-2.crl
[authorities_only]
issuingDistributionPoint = critical, onlyCA:TRUE
[some_reasons]
issuingDistributionPoint = critical, onlysomereasons:keyCompromise
[attributes]
holder = SEQUENCE:holder
[holder]
type = OID:${ENV::OID}
values = SET:values
[values]
value = PRINTABLESTRING:${ENV::DIGITS}
"""
_DEFAULTS = {"CA": "issuer", "USAGE": "digitalSignature", "OID": "2.16.886.1.100.2.51"}
_LIFE = "-startdate 20200101000000Z -enddate 20900101000000Z"


class Authorities:
    def __init__(self, folder):
        self.folder = folder
        (folder / "ca.cnf").write_text(_CONFIG)
        (folder / "serial").write_text("1000\n")
        for name in ("root", "issuer", "stranger"):
            (folder / f"{name}.index").touch()
            self.run(f"ecparam -name prime256v1 -genkey -out {name}.key")
        self.run("genrsa -out card.key 2048")
        for name in ("root", "stranger"):
            self._issue(name, name, f"-selfsign -extensions authority {_LIFE}", key=name, CA=name)
        self._issue("issuer", "issuer", f"-extensions authority {_LIFE}", key="issuer", CA="root")
        card = f"-extensions card {_LIFE}"
        self._issue("good", "王大大", card)
        self._issue("revoked", "王大大", card)
        self._issue("expired", "王大大", card.replace("2090", "2021"))
        self._issue("another name", "李小小", card)
        self._issue("another number", "王大大", card, DIGITS="0000")
        self._issue("no number", "王大大", f"-extensions bare {_LIFE}")
        self._issue("not for signing", "王大大", card, USAGE="keyEncipherment")
        self._issue("untrusted", "王大大", card, CA="stranger")
        self._issue("company", "示範公司", card, OID="2.16.886.1.100.2.101", DIGITS="00000103")
        self._issue("listed", "王大大", f"-extensions listed {_LIFE}")
        self.revoke("revoked")
        self._renew()

    def _renew(self):
        """Namesakes of the root and the issuer, with new keys and serials that start again."""
        (self.folder / "serial").write_text("1000\n")
        self.run("genrsa -out renewed.key 2048")
        self.run("ecparam -name prime256v1 -genkey -out successor.key")
        for name in ("renewed", "successor"):
            (self.folder / f"{name}.index").touch()
        authority, card = f"-extensions authority {_LIFE}", f"-extensions card {_LIFE}"
        self._issue("renewed", "root", f"-selfsign {authority}", key="renewed", CA="renewed")
        self._issue("direct", "王大大", card, CA="renewed")
        self._issue("successor", "issuer", authority, key="successor", CA="renewed")
        self._issue("newer", "王大大", card, CA="successor")
        (self.folder / "serial").write_text("2000\n")
        self._issue("link", "root", authority, key="renewed", CA="root")
        self._issue("reissued", "issuer", authority, key="issuer", CA="root")

    def run(self, command, *more, given=b"", **variables):
        environment = {**os.environ, "DIGITS": "6789"} | _DEFAULTS | variables
        arguments = ["openssl", *command.split(), *more]
        done = subprocess.run(
            arguments, cwd=self.folder, env=environment, input=given, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout

    def certificate(self, name):
        return (self.folder / f"{name}.pem").read_bytes()

    def revoke(self, name, *, by="issuer"):
        self.run("ca -config ca.cnf -revoke", f"{name}.pem", CA=by)

    def revocation_list(self, name, scope=None):
        return self.run(
            "ca -config ca.cnf -gencrl", *(["-crlexts", scope] if scope else []), CA=name
        )

    def sign(self, content, card="good", options="-nodetach -outform DER"):
        command = f"cms -sign -binary -inkey card.key {options} -signer"
        return self.run(command, f"{card}.pem", given=content)

    def _issue(self, name, holder, options, *, key="card", **variables):
        self.run(f"req -new -utf8 -key {key}.key -out request -subj", f"/CN={holder}")
        command = f"ca -config ca.cnf -batch -notext -utf8 -in request {options} -out"
        self.run(command, f"{name}.pem", **variables)
