"""Model fields for how a sheet is read. Encrypted, because a heading may be anything typed."""

from dataclasses import asdict

from apps.files.placement import Mapping, Placement
from apps.vault.fields import EncryptedJSONField


class MappingField(EncryptedJSONField):
    def to_bytes(self, value: Mapping) -> bytes:
        return super().to_bytes(asdict(value))

    def from_bytes(self, plain: bytes) -> Mapping:
        return Mapping(**super().from_bytes(plain))


class PlacementField(EncryptedJSONField):
    def to_bytes(self, value: Placement) -> bytes:
        return super().to_bytes(asdict(value))

    def from_bytes(self, plain: bytes) -> Placement:
        return Placement(**super().from_bytes(plain))
