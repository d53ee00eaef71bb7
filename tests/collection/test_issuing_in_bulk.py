from apps.audit.models import Event
from apps.collection.models import VirtualAccount
from apps.collection.services.issuing import issue_account, issue_accounts
from apps.customers.models import Customer
from apps.customers.services import customer_for
from apps.tenancy.refusals import RefusedError
from tests.collection.books import scheme_of


def issued(cast, scheme, orders, **options):
    """For each order its reference, or the fields at which it was refused."""
    outcomes = issue_accounts([{"scheme": scheme, **o} for o in orders], by=cast.maker, **options)
    return [
        list(each.reasons) if isinstance(each, RefusedError) else int(each.number[5:-1])
        for each in outcomes
    ]


def test_each_order_fares_as_it_would_alone_and_in_turn(cast):
    scheme = scheme_of(cast, check_mode="amount")
    issue_account(scheme=scheme, reference="1", amount=7, by=cast.maker)
    references = ["2", "", "02", "1", "", "3", "x"]
    orders = [{"reference": text, "amount": 100 + n} for n, text in enumerate(references)]
    orders += [{"amount": 0}, {"amount": 9}]
    expected = [2, 3, ["reference"], ["reference"], 4, ["reference"], ["reference"], ["amount"], 5]

    assert issued(cast, scheme, orders, dry_run=True) == expected
    assert VirtualAccount.objects.count() == 1
    assert issued(cast, scheme, orders) == expected

    stored = VirtualAccount.objects.order_by("id")
    assert [each.amount for each in stored] == [7, 100, 101, 104, 9]
    assert Event.objects.filter(subject_id__in=stored.values("pk"), verb="created").count() == 5
    scheme.refresh_from_db()
    assert scheme.last_serial == 5


def test_a_known_payer_keeps_their_record_and_a_refused_one_gets_none(cast):
    scheme = scheme_of(cast, check_mode="national_id", reference_length=None)
    known = customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    people = [("A123456789", "別名", 1), ("O100000004", "林小華", 1), ("I100000003", "陳", -1)]
    orders = [
        {"scheme": scheme, "reference": r, "payer_name": n, "amount": a} for r, n, a in people
    ]

    first, second, _refusal = issue_accounts(orders, by=cast.maker)

    assert (first.customer, second.customer.id_number) == (known, "O100000004")
    assert sorted(Customer.objects.values_list("name", flat=True)) == ["林小華", "王小明"]


def test_the_queries_do_not_grow_with_the_orders(cast, scheme, django_assert_max_num_queries):
    with django_assert_max_num_queries(6):
        assert issued(cast, scheme, [{"amount": 1}] * 200) == list(range(1, 201))
