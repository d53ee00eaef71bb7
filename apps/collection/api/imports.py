from apps.collection import importers
from apps.imports.api import ImportViewSet


class BillImportViewSet(ImportViewSet):
    """Bills from a spreadsheet. Upload, poll until it is `ready`, read its rows, then confirm."""

    importer = importers.BILLS


class StandingAccountImportViewSet(ImportViewSet):
    """Standing accounts from a spreadsheet, in the same steps as bills."""

    importer = importers.STANDING_ACCOUNTS
