from django.core.files.uploadedfile import SimpleUploadedFile

from apps.consents.models import Authority
from apps.consents.selectors import current_policy
from tests.approvals.changes import ask, decide, edit, lines_of


def test_doing_without_the_checker_waits_and_asking_for_one_does_not(admin, second_admin):
    url = "/consents/settings/edit/"
    change = edit(admin, url, skips_checker=True)
    assert lines_of(change) == [("Send signed consents without a checker", "No", "Yes")]
    assert not current_policy().skips_checker
    decide(second_admin, change)
    assert current_policy().skips_checker
    assert edit(admin, url, skips_checker=False, link_hours=1).state == "immediate"
    assert edit(admin, url, link_hours=2).state == "pending"


def test_an_authority_is_trusted_by_two_and_distrusted_by_one(admin, second_admin, openssl):
    certificate = SimpleUploadedFile("root.cer", openssl.certificate("root"))
    change = ask(admin, "/consents/settings/trust/add/", {"certificate": certificate})
    assert not Authority.objects.exists()
    decide(second_admin, change)
    authority = Authority.objects.get()
    assert ("SHA-256", "", authority.fingerprint) in lines_of(change)
    url = f"{authority.get_absolute_url()}edit/"
    assert edit(admin, url, is_active=False).state == "immediate"
    assert edit(admin, url, is_active=True).state == "pending"
