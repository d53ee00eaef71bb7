from rest_framework import mixins

from apps.ach import importers
from apps.ach.api.serializers import DebitSerializer
from apps.ach.filters import DebitFilters
from apps.ach.models import Debit
from apps.imports.api import ImportViewSet
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class DebitViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Debit]):
    """Bills that are collected under a mandate."""

    read_permission = Permission.ACH_VIEW
    queryset = Debit.objects.all()
    serializer_class = DebitSerializer
    filterset_class = DebitFilters


class DebitImportViewSet(ImportViewSet):
    """Debits from a spreadsheet of user numbers and virtual accounts."""

    importer = importers.DEBITS
