"""Deliberate faults in the portal, each with the check that must catch it."""

from dataclasses import dataclass

from tests.breakages.judges import Drill, ModelTest


@dataclass(frozen=True)
class Breakage:
    """`sound` stands once in the file at `path`, and `broken` takes its place."""

    name: str
    path: str
    sound: str
    broken: str
    judge: Drill | ModelTest

    def applied_to(self, tree):
        source = (tree / self.path).read_text()
        if (count := source.count(self.sound)) != 1:
            raise LookupError(
                f"{self.name}: {self.path} has {self.sound!r} {count} times. "
                "Point the breakage in tests/breakages/catalogue.py at the code as it is now."
            )
        return source.replace(self.sound, self.broken)


def _all_lost(way):
    return rf"  {way}: sent ([1-9]\d*), lost \1,"


def _whole(way):
    return rf"  {way}: sent [1-9]\d*, lost 0, doubled 0"


def _swallowed(name, route, counterparty, *shows):
    """The portal records these as delivered, and sends nothing."""
    sound = "    route = route_named(endpoint.route)\n"
    broken = f"{sound}    if route.key == {route!r}:\n        return\n"
    judge = Drill(only=(counterparty,), shows=shows)
    return Breakage(name, "apps/transport/channels/__init__.py", sound, broken, judge)


def _in_ach(name, module, sound, broken):
    judge = ModelTest("tests/ach/test_model.py")
    return Breakage(name, f"apps/ach/{module}.py", sound, broken, judge)


def _untold(name, route, way):
    return _swallowed(name, route, "core-banking", _all_lost(way), _whole("books"))


def _in_collection(name, module, sound, broken):
    path = f"apps/collection/services/{module}.py"
    return Breakage(name, path, sound, broken, ModelTest("tests/collection/test_model.py"))


BREAKAGES = [
    _untold("drop-notices", "collection.real_time", "notices"),
    _untold("drop-webhooks", "webhook", "webhooks"),
    _untold("drop-files", "collection.file", "merchants' files"),
    _untold("drop-mail", "collection.mail", "mail"),
    _swallowed("drop-packages", "jcic", "jcic", _all_lost("packages")),
    _swallowed("drop-ach-files", "ach.clearing_house", "clearing-house", _all_lost("ACH files")),
    _in_ach("ignore-dispute", "services/returns", "unmatched.queue(left_out)", "pass"),
    _in_ach(
        "forget-download",
        "services/batches",
        "outbox.doubt(delivery, reason=DOWNLOADED, by=by)",
        "pass",
    ),
    _in_ach("send-unfit-file", "services/batches", "raise ChannelError(reason)", "pass"),
    _in_ach("settle-on-91", "services/returns", " if code != codes.NEVER_EXCHANGED]", "]"),
    _in_ach("forget-rejected-file", "manifest", "receiving.note_rejection", "None"),
    Breakage(
        "drop-platform-calls",
        "apps/einvoice/services/sending.py",
        "PROCEDURES[change.kind].send(client, change)",
        "None",
        Drill(only=("invoice-platform",), shows=(_all_lost("platform calls"), _whole("webhooks"))),
    ),
    Breakage(
        "resend-blindly",
        "apps/transport/sending.py",
        "isinstance(error, UncertainError) and not delivery.repeatable",
        "False",
        Drill(
            only=("clearing-house",),
            shows=(r"  ACH files: .* doubled [1-9]",),
            kinds=("lose the reply to an SFTP rename",),
            repeats=8,
        ),
    ),
    _in_collection("book-a-notices-line", "recognition", '"p.sequence IS NULL"', '"false"'),
    _in_collection(
        "book-a-lookalike", "recognition", "lookalikes.judge(on_statement=on_statement)", "pass"
    ),
    _in_collection(
        "forget-a-void",
        "recognition",
        "NOT (%(is_vetted)s AND p.outcome = 'voided')",
        "p.outcome <> 'voided'",
    ),
    _in_collection("strand-a-reversal", "booking", "reversals.pair(touched)", "[]"),
    _in_collection(
        "hide-a-void", "announcements", "due = last and PaymentEvent.VOIDED", "due = last"
    ),
    _in_collection(
        "keep-a-stale-day", "copies", "copy.revision != self._revision_of(copy) or ", ""
    ),
]
