"""Doing an importer's operation for some rows, so that a refusal costs only its own row."""

import logging
from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Model

from apps.files import tables
from apps.files.problems import Problem, UnsoundFileError
from apps.imports.importers import Importer, Source
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import RefusedError

logger = logging.getLogger(__name__)

Outcome = Model | list[Problem]


def apply_rows(importer: Importer, records: Sequence[tables.Row], source: Source) -> list[Outcome]:
    return [record.problems or _apply(importer, record, source) for record in records]


def _apply(importer: Importer, record: tables.Row, source: Source) -> Outcome:
    try:
        with transaction.atomic():
            return importer.apply(record.values, source)
    except (RefusedError, UnsoundFileError) as error:
        return error.problems
    except ValidationError as error:
        return [Problem("refused", Phrase.verbatim(message)) for message in error.messages]
    except (OperationalError, InterfaceError):
        raise  # The database's trouble, not the row's: the sweep brings the job back.
    except Exception:
        logger.exception("Line %s of a %s import failed", record.line, importer.key)
        return [Problem("internal", Phrase("An internal error stopped the reading."))]
