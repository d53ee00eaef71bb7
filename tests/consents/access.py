from django.core.files.base import ContentFile

from apps.consents.importers import CONSENTS
from apps.consents.models import Authority
from apps.consents.routes import JCIC, READY_MADE, SCANS
from apps.consents.services import setup
from apps.imports.services import start_import
from apps.transport.selectors import find_endpoint
from tests.access_rules import ADMIN, AUDITOR, BANK_KEY, MAKER, PUBLIC, READERS, Rule
from tests.consents import samples
from tests.consents.desk import Desk


def rules(cast, site):
    desk = Desk(cast)
    if not find_endpoint(JCIC):  # The demo has one.
        desk.set_up()
    consent, authority = (desk.paper(),), (Authority.objects.earliest("id"),)
    blank = ContentFile(samples.scan(), "blank.jpg")
    template = (setup.add_template(name="Form", scan=blank, by=cast.admin),)
    job = (start_import(importer=CONSENTS, file=ContentFile(b"x", "a.csv"), by=cast.maker),)
    uploads = {"packages": READY_MADE, "scans": SCANS, "replies": JCIC}

    def pages(names, allowed, args=()):
        return [Rule(f"consents:{name}", allowed, args) for name in names.split()]

    def calls(prefix, names, args=()):
        return [Rule(f"api:{prefix}-{name}", BANK_KEY, args) for name in names.split()]

    return [
        *pages("sign", PUBLIC),
        *pages("consents reviews unanswered query", READERS),
        *pages("enter import upload-packages upload-scans upload-reply", MAKER),
        *pages("consent image evidence", READERS, consent),
        *pages("reveal", READERS, (*consent, "id_number")),
        *pages("form add-scan link correct submit send-again settle withdraw", MAKER, consent),
        *pages("settings", ADMIN | AUDITOR),
        *pages("edit-settings add-template add-authority", ADMIN),
        *pages("template template-image", ADMIN | AUDITOR, template),
        *pages("mark-boxes", ADMIN, template),
        *pages("authority", ADMIN | AUDITOR, authority),
        *pages("edit-authority upload-list fetch-list", ADMIN, authority),
        *calls("consents", "list signed may-query settings"),
        *calls("consent-authorities", "list"),
        *calls("consent-authorities", "detail revocations", authority),
        *calls("consents", "detail form scan signing-link agreement signature evidence", consent),
        *calls("consents", "correct submit send-again settle withdraw", consent),
        *calls("consent-imports", "list"),
        *calls("consent-imports", "detail rows confirm", job),
        *(rule for name in uploads for rule in calls(f"consent-{name}", "list")),
        *(
            Rule(f"api:consent-{name}-detail", BANK_KEY, (desk.hand_in("a", b"x", route),))
            for name, route in uploads.items()
        ),
    ]
