from rest_framework import mixins, serializers

from apps.ledger.filters import EntryFilters
from apps.ledger.models import Account, Entry
from apps.ledger.selectors import trial_balance
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class LedgerAccountSerializer(serializers.ModelSerializer[Account]):
    name = serializers.CharField()
    balance = serializers.IntegerField(help_text="Debits less credits, in NT$.")

    class Meta:
        model = Account
        fields = ["id", "code", "name", "kind", "merchant", "balance"]


class LedgerEntrySerializer(serializers.ModelSerializer[Entry]):
    booking_date = serializers.DateField(source="transaction.booking_date")
    memo = serializers.CharField(source="transaction.memo")

    class Meta:
        model = Entry
        fields = ["id", "transaction", "account", "amount", "booking_date", "memo", "created_at"]


class AccountViewSet(mixins.ListModelMixin, ApiViewSet[Account]):
    """The trial balance: every account, with balances that sum to zero."""

    read_permission = Permission.LEDGER_VIEW
    queryset = trial_balance()
    serializer_class = LedgerAccountSerializer


class EntryViewSet(mixins.ListModelMixin, ApiViewSet[Entry]):
    """Ledger entries. A debit is positive and a credit negative."""

    read_permission = Permission.LEDGER_VIEW
    queryset = Entry.objects.select_related("transaction")
    serializer_class = LedgerEntrySerializer
    filterset_class = EntryFilters
