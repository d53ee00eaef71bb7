"""The released home of `single_payment`."""

from apps.collection.services.single_payment import book_if_plain

__all__ = ["book_if_plain"]
