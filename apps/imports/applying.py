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


def rows_at_once(importer: Importer) -> int:
    """Few enough that a service's locks are never kept for long."""
    return 500 if importer.in_bulk else 50


def apply_rows(
    importer: Importer, records: Sequence[tables.Row], source: Source, *, dry_run: bool
) -> list[Outcome]:
    """The caller rolls a dry run back, since only some importers can leave their writing out."""
    sound = [record for record in records if not record.problems]
    outcomes = iter(
        _apply_together(importer, sound, source, dry_run=dry_run)
        or [_apply(importer, record, source) for record in sound]
    )
    return [record.problems or next(outcomes) for record in records]


def _apply_together(
    importer: Importer, records: Sequence[tables.Row], source: Source, *, dry_run: bool
) -> list[Outcome] | None:
    if not (importer.in_bulk and records):
        return None
    try:
        with transaction.atomic():
            made = importer.apply_all([each.values for each in records], source, dry_run=dry_run)
    except (OperationalError, InterfaceError):
        raise
    except RefusedError as error:
        return [error.problems for _record in records]
    except Exception:
        logger.exception("Rows of a %s import failed together, so they go singly", importer.key)
        return None
    return [each.problems if isinstance(each, RefusedError) else each for each in made]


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
