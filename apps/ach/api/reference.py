from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins, serializers

from apps.ach import importers
from apps.ach.filters import ReferenceFilters
from apps.ach.inputs import SettingsInput, TransactionCodeSerializer
from apps.ach.models import Branch, Settings, TransactionCode
from apps.ach.services import reference
from apps.imports.api import ImportViewSet
from apps.rest.views import ApiViewSet, M
from apps.tenancy.roles import Permission


class BranchSerializer(serializers.ModelSerializer[Branch]):
    class Meta:
        model = Branch
        fields = ["id", "code", "name"]


class AchSettingsSerializer(serializers.ModelSerializer[Settings]):
    class Meta:
        model = Settings
        fields = ["id", *SettingsInput.Meta.fields]


class _ReferenceViewSet(mixins.ListModelMixin, ApiViewSet[M]):
    read_permission = Permission.ACH_VIEW

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        reference.bank_settings()
        return super().filter_queryset(queryset)


class TransactionCodeViewSet(_ReferenceViewSet[TransactionCode]):
    """The codes that mandates are given under."""

    queryset = TransactionCode.objects.all()
    serializer_class = TransactionCodeSerializer
    filterset_class = ReferenceFilters
    ordering = ("code",)


class BranchViewSet(_ReferenceViewSet[Branch]):
    """The bank directory, as staff last imported it."""

    queryset = Branch.objects.all()
    serializer_class = BranchSerializer
    filterset_class = ReferenceFilters
    ordering = ("code",)


class AchSettingsViewSet(_ReferenceViewSet[Settings]):
    """The bank's one set of ACH settings. A bank admin changes them in the portal."""

    queryset = Settings.objects.all()
    serializer_class = AchSettingsSerializer


class TransactionCodeImportViewSet(ImportViewSet):
    """Transaction codes from a spreadsheet."""

    importer = importers.CODES


class BranchImportViewSet(ImportViewSet):
    """The interbank directory that FISC publishes as open data."""

    importer = importers.BRANCHES
