"""How the API and the webhooks show each record."""

from datetime import date
from functools import cached_property
from typing import Any

from rest_framework import serializers

from apps.ach.models import (
    Batch,
    Debit,
    InwardDebit,
    Mandate,
    Request,
    UnmatchedReply,
    Verification,
)
from apps.ach.selectors.reference import doubt_about_branch
from apps.ach.selectors.timetable import Timetable, timetable
from apps.collection.models import ExpectedCredit
from apps.rest.fields import MaskedField


class ReplySerializer(serializers.Serializer[Any]):
    meaning = serializers.CharField()
    next_step = serializers.CharField()


class MandateSerializer(serializers.ModelSerializer[Mandate]):
    payer_id = MaskedField()
    payer_account = MaskedField()
    user_number = serializers.CharField(
        source="shown_user_number",
        help_text="Masked if it may be a person's ID number or a card's.",
    )
    has_ended = serializers.BooleanField(help_text="Its end date has passed.")
    has_paper = serializers.SerializerMethodField()
    was_on_file = serializers.BooleanField(help_text="It was granted with reply 4.")

    class Meta:
        model = Mandate
        fields = [
            "id",
            "merchant",
            "state",
            "payer_name",
            "payer_id",
            "payer_bank",
            "payer_account",
            "transaction_code",
            "user_number",
            "limit",
            "end_date",
            "account_nature",
            "has_ended",
            "has_paper",
            "was_on_file",
            "bank_acted_at",
            "created_at",
        ]

    def get_has_paper(self, mandate: Mandate) -> bool:
        return mandate.paper_id is not None


class EnteredMandateSerializer(MandateSerializer):
    warnings = serializers.SerializerMethodField()

    class Meta(MandateSerializer.Meta):
        fields = [*MandateSerializer.Meta.fields, "warnings"]

    def get_warnings(self, mandate: Mandate) -> list[str]:
        doubt = doubt_about_branch(mandate.payer_bank)
        return [str(doubt)] if doubt else []


class RecordSerializer(serializers.Serializer[Any]):
    """The fields of an ACHP02 record. `payer_bank` is the bank that receives it."""

    originator_id = serializers.CharField(source="shown_originator")
    transaction_code = serializers.CharField(source="record.transaction_code")
    presenting_bank = serializers.CharField(source="record.presenting_bank")
    payer_bank = serializers.CharField(source="record.payer_bank")
    payer_id = MaskedField()
    payer_account = MaskedField()
    user_number = serializers.CharField(source="shown_user_number")
    limit = serializers.JSONField(source="record.limit", help_text='NT$, null or "unchanged".')
    end_date = serializers.CharField(
        source="record.end_date", allow_null=True, help_text='A date, null or "unchanged".'
    )
    made_date = serializers.DateField(source="record.made_date")


_ENTRY = ["id", "state", "batch", "sent_date", "reply", "created_at"]


class MandateRequestSerializer(serializers.ModelSerializer[Request]):
    record = RecordSerializer(source="*")
    reply = ReplySerializer(allow_null=True)
    reason = serializers.CharField(allow_null=True)

    class Meta:
        model = Request
        fields = [
            *_ENTRY,
            "merchant",
            "mandate",
            "action",
            "sequence",
            "record",
            "reply_code",
            "reason",
        ]


class VerificationSerializer(serializers.ModelSerializer[Verification]):
    record = RecordSerializer(source="*")
    reply = ReplySerializer(allow_null=True)
    caution = serializers.CharField(allow_null=True)

    class Meta:
        model = Verification
        fields = [
            *_ENTRY,
            "file",
            "received_date",
            "action",
            "record",
            "caution",
            "reply_code",
            "mandate",
        ]


class _Dated:
    @cached_property
    def times(self) -> Timetable:
        return timetable()


class DebitSerializer(_Dated, serializers.ModelSerializer[Debit]):
    debit_date = serializers.SerializerMethodField(
        help_text="The day on which the payer is debited. Until its file is made, the day expected."
    )
    reply = ReplySerializer(allow_null=True)
    reason = serializers.CharField(allow_null=True)

    class Meta:
        model = Debit
        fields = [
            *_ENTRY,
            "merchant",
            "mandate",
            "bill",
            "amount",
            "earliest_date",
            "debit_date",
            "sequence",
            "return_code",
            "reason",
        ]

    def get_debit_date(self, debit: Debit) -> date | None:
        return self.times.debit_date_of(debit)


class InwardDebitSerializer(serializers.ModelSerializer[InwardDebit]):
    originator_id = serializers.CharField(source="shown_originator")
    payer_id = MaskedField()
    payer_account = MaskedField()
    user_number = serializers.CharField(source="shown_user_number")
    caution = serializers.CharField(allow_null=True)

    class Meta:
        model = InwardDebit
        fields = [
            "id",
            "file",
            "received_date",
            "transfer_kind",
            "transaction_code",
            "sequence",
            "originator_bank",
            "originator_id",
            "payer_bank",
            "payer_id",
            "payer_account",
            "user_number",
            "amount",
            "caution",
            "created_at",
        ]


class AchBatchSerializer(_Dated, serializers.ModelSerializer[Batch]):
    debit_date = serializers.SerializerMethodField(
        help_text="The day on which its payers are debited."
    )
    file_name = serializers.CharField(source="file.name", allow_null=True)
    sha256 = serializers.CharField(source="file.sha256", allow_null=True)

    class Meta:
        model = Batch
        fields = [
            "id",
            "number",
            "kind",
            "state",
            "count",
            "total",
            "transaction_date",
            "debit_date",
            "file_name",
            "sha256",
            "created_at",
        ]

    def get_debit_date(self, batch: Batch) -> date | None:
        return self.times.debit_date_of_batch(batch)


class BatchCreditSerializer(serializers.ModelSerializer[ExpectedCredit]):
    class Meta:
        model = ExpectedCredit
        fields = ["id", "real_account", "amount", "payment"]


class UnmatchedReplySerializer(serializers.ModelSerializer[UnmatchedReply]):
    reply = ReplySerializer(allow_null=True)

    class Meta:
        model = UnmatchedReply
        fields = [
            "id",
            "state",
            "mismatch",
            "file",
            "line_number",
            "is_return",
            "key_date",
            "sequence",
            "code",
            "reply",
            "request",
            "debit",
            "created_at",
        ]
