"""What was waiting at a backup may have happened since, and must not happen again."""

from apps.ach.selectors.batches import delivery_of
from apps.ach.services import batches
from apps.collection.models import Scheme
from apps.operations.recovery import take_precautions
from tests.ach.exchange import active, approved, debit_of
from tests.collection.books import bill_of, scheme_of


def test_a_debit_that_waited_at_the_backup_does_not_go_by_itself(cast, checker):
    scheme_of(cast)
    mandate = active(cast)
    debit_of(cast, mandate)

    assert take_precautions()["ach_entries_that_may_have_gone"] == 1

    restored = batches.gather(kind="ACHP01", by=cast.maker)
    assert "restored from a backup" in checker.get(restored.get_absolute_url()).text
    assert delivery_of(approved(cast, restored)).state == "unconfirmed"
    debit_of(cast, mandate)
    later = batches.gather(kind="ACHP01", by=cast.maker)
    assert delivery_of(approved(cast, later)).state == "pending"


def test_a_reference_that_may_have_been_issued_since_is_not_issued_again(cast):
    before = bill_of(scheme_of(cast), 500)

    take_precautions()

    after = bill_of(Scheme.objects.get(), 800)
    assert [bill.number[5:12] for bill in (before, after)] == ["0000001", "1000001"]
