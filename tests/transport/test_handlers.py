from apps.declarations.services import Service, install
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError
from apps.transport import inbox, outbox
from apps.transport.endpoints import add_endpoint
from apps.transport.models import Delivery
from apps.transport.routes import Handlers, Protocol
from tests.background import run_tasks
from tests.transport.routes import count_lines, route, send

WATCHED = route("test.watched")


def handle_with(handlers):
    install(Service(routes={WATCHED: handlers}))


def test_a_service_hears_of_each_file_that_is_rejected(cast):
    heard = []
    handle_with(Handlers(received=count_lines, rejected=lambda f: heard.append(f.state)))
    for content in (b"bad", b"good", b"crash"):
        inbox.receive(route=WATCHED, name="a.txt", content=content, by=cast.maker)
    run_tasks()
    assert heard == ["rejected", "rejected"]


def test_a_service_may_doubt_a_downloaded_delivery_or_keep_its_file_back(cast, maker):
    def downloading(delivery, by):
        if delivery.state != "pending":
            raise ConflictError(Phrase.verbatim("Once is enough."))
        outbox.doubt(delivery, reason=Phrase.verbatim("Downloaded."), by=by)

    handle_with(Handlers(downloading=downloading))
    delivery = send(add_endpoint(route=WATCHED, protocol=Protocol.BY_HAND, by=cast.admin))
    url = f"/transport/deliveries/{delivery.pk}/file/"
    assert maker.get(url).getvalue() == b"content"
    assert Delivery.objects.get().state == "unconfirmed"
    page = maker.get(url, follow=True).text
    assert "Once is enough." in page
    assert "Downloaded." in page
