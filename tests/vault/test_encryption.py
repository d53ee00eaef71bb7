import pytest
from django.core.exceptions import FieldError
from django.db import connection

from apps.customers.models import Customer
from apps.customers.selectors import find_customer, id_hash
from apps.customers.services import customer_for
from apps.transport.storage import read_file, store_file
from apps.vault.keys import DecryptionError


@pytest.fixture
def customer(cast):
    return customer_for(id_number="A123456789", name="王小明", by=cast.maker)


def test_the_database_holds_no_id_number(customer):
    with connection.cursor() as cursor:
        cursor.execute("SELECT id_number, c::text FROM customers_customer c")
        sealed, row = cursor.fetchone()
    assert b"A123456789" not in sealed
    assert "A123456789" not in row
    assert find_customer("a123456789") == customer


def test_two_banks_hash_one_number_differently(customer, other_cast):
    with other_cast.maker.scope():
        assert id_hash("A123456789") != customer.id_hash


def test_filtering_on_ciphertext_raises_instead_of_matching_nothing(customer):
    with pytest.raises(FieldError, match="keyed hash"):
        Customer.objects.filter(id_number="A123456789")


def test_an_old_key_still_opens_what_it_sealed(customer, settings):
    settings.ENCRYPTION_KEYS = ["a new key", *settings.ENCRYPTION_KEYS]
    assert Customer.objects.get().id_number == "A123456789"


def test_a_wrong_key_raises_instead_of_giving_ciphertext(customer, settings):
    settings.ENCRYPTION_KEYS = ["a wrong key"]
    with pytest.raises(DecryptionError, match="JINQIAO_ENCRYPTION_KEYS"):
        Customer.objects.get()


def test_a_stored_file_is_encrypted_and_comes_back_whole(cast, tmp_path):
    stored = store_file("a.txt", b"A123456789" * 300_000)
    assert b"A123456789" not in (tmp_path / "files" / stored.path).read_bytes()
    assert read_file(stored) == b"A123456789" * 300_000


def test_a_file_that_was_cut_short_or_swapped_does_not_open(cast, tmp_path):
    first, second = store_file("a", b"1" * 50_000), store_file("b", b"2")
    path = tmp_path / "files" / first.path
    (tmp_path / "files" / second.path).write_bytes(path.read_bytes())
    path.write_bytes(path.read_bytes()[:20_000])
    for stored in (first, second):
        with pytest.raises(DecryptionError):
            read_file(stored)
