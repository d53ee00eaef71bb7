"""The released home of `apps.files.archives`."""

from apps.files.archives import LARGEST_MEMBER, Archive, is_litter, write_archive

__all__ = ["LARGEST_MEMBER", "Archive", "is_litter", "write_archive"]
