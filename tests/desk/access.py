from django.core.files.base import ContentFile

from apps.desk.services import drop_file
from tests.access_rules import AUDITOR, CHECKER, MAKER, READERS, USERS, Rule


def rules(cast, site):
    dropped = drop_file(file=ContentFile(b"anything", "a.txt"), by=cast.maker)
    return [
        Rule("desk:search", USERS),
        Rule("desk:drop", READERS),
        Rule("desk:dropped", MAKER, (dropped,), hidden_from=CHECKER | AUDITOR),
        Rule("desk:hand-over", MAKER, (dropped,), hidden_from=CHECKER | AUDITOR),
    ]
