"""A merchant's systems: they receive what the portal sends, and work out what was paid."""

import json
from collections import Counter, defaultdict
from urllib.parse import parse_qs

from apps.collection import routes
from apps.collection.formats import statements
from apps.sandbox.wiring import connect
from apps.taiwan.language import Phrase
from apps.transport.channels.errors import ChannelError, UncertainError
from apps.transport.routes import Protocol, route_named
from apps.transport.webhooks import WEBHOOK

UP, DOWN, MUTE = "up", "down", "receives, but does not answer"
WAYS_OF_TELLING = {
    routes.REAL_TIME.key: {"protocol": Protocol.HTTP, "url": "https://merchant.invalid/notices"},
    WEBHOOK.key: {"protocol": Protocol.HTTP, "url": "https://merchant.invalid/webhooks"},
    routes.SCHEDULED_FILE.key: {"protocol": Protocol.FTP, "host": "ftp.invalid", "username": "u"},
    routes.DAILY_MAIL.key: {"protocol": Protocol.MAIL, "recipients": "a@example.com"},
}


def connect_every_way(merchant):
    for way, values in WAYS_OF_TELLING.items():
        connect(route_named(way), merchant=merchant, **values)


class MerchantSystems:
    """`receive` stands in for the network. Only what a merchant could see is used."""

    def __init__(self):
        self.received, self.condition = defaultdict(list), defaultdict(lambda: UP)

    def receive(self, endpoint, message, **_how):
        if self.condition[endpoint.route] == DOWN:
            raise ChannelError(Phrase.verbatim("Connection refused"))
        self.received[endpoint.route].append(message)
        if self.condition[endpoint.route] == MUTE:
            raise UncertainError(Phrase.verbatim("Timed out"))

    def notices(self):
        """Each one's account and amount, in the order of arrival. A repeat has the same serial."""
        bodies = (parse_qs(each.content.decode()) for each in self.received[routes.REAL_TIME.key])
        fields = (body["Data"][0].split(",") for body in bodies)
        return list({each[2]: (each[3], int(each[4])) for each in fields}.values())

    def events(self):
        calls = self.received[WEBHOOK.key]
        return list({c.headers["webhook-id"]: json.loads(c.content) for c in calls}.values())

    def paid_by_notices(self):
        paid = Counter()
        for number, amount in self.notices():
            paid[number] += amount
        return paid

    def paid_by_webhooks(self):
        paid, counted = Counter(), {}
        for event in self.events():
            payment = event["data"]
            if event["type"] in ("payment.booked", "payment.reversed"):
                assert payment["id"] not in counted, "It was announced twice."
                counted[payment["id"]] = payment["amount"]
                paid[payment["number"]] += payment["amount"]
            elif event["type"] == "payment.voided":
                paid[payment["number"]] -= counted.pop(payment["id"], 0)
        return paid

    def files(self, route):
        """The lines of the latest copy under each name."""
        latest = {each.name: each.content for each in self.received[route.key]}
        return {name: statements.read(content).records for name, content in latest.items()}
