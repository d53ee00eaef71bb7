from django.db.models import Q, QuerySet

from apps.ach.models import Branch, TransactionCode
from apps.taiwan.language import Phrase
from apps.taiwan.typed import narrow

MOST_SUGGESTED = 20


def branch_of(code: str) -> Branch | None:
    """A head office may be written as its institution's code and four zeros."""
    return Branch.objects.filter(code__in=[code, code.removesuffix("0000")]).first()


def doubt_about_branch(code: str) -> Phrase | None:
    """Never a refusal: the directory may be older than the branch."""
    if branch_of(code) or not Branch.objects.exists():
        return None
    return Phrase("The bank directory has no branch %(code)s. Check the code.", code=code)


def suggested_branches(text: str) -> QuerySet[Branch]:
    branches = Branch.objects.filter(code__regex="^.{7}$")
    return branches.filter(starting_or_named(text)).order_by("code")[:MOST_SUGGESTED]


def suggested_codes(text: str) -> QuerySet[TransactionCode]:
    active = TransactionCode.objects.filter(is_active=True)
    return active.filter(starting_or_named(text)).order_by("code")[:MOST_SUGGESTED]


def starting_or_named(text: str) -> Q:
    """The directory writes 臺灣銀行 and 台中銀行, and people type either character."""
    found = Q()
    for word in narrow(text).split():
        spellings = (word, word.replace("台", "臺"), word.replace("臺", "台"))
        named = Q(*(("name__contains", spelled) for spelled in spellings), _connector=Q.OR)
        found &= Q(code__startswith=word) | named
    return found
