from apps.sandbox.wiring import connect_receiver
from apps.transport import inbox
from apps.transport.webhooks import WEBHOOK
from tests.access_rules import (
    ADMIN,
    AUDITOR,
    BANK_KEY,
    CHECKER,
    KEYS,
    MAKER,
    MERCHANT_ADMIN,
    READERS,
    STAFF,
    USERS,
    Rule,
)
from tests.transport.routes import FILES, send


def rules(cast, site):
    endpoint = connect_receiver(site, WEBHOOK, merchant=cast.merchants[0])
    delivery = send(endpoint)
    incoming, _ = inbox.receive(route=FILES, name="a.txt", content=b"1", by=cast.maker)
    return [
        Rule("transport:endpoints", ADMIN | AUDITOR),
        Rule("transport:choose-route", ADMIN),
        Rule("transport:add-endpoint", ADMIN, ("webhook",)),
        Rule("transport:endpoint", ADMIN | AUDITOR, (endpoint,)),
        Rule("transport:edit-endpoint", ADMIN, (endpoint,)),
        Rule("transport:try-endpoint", ADMIN, (endpoint,)),
        Rule("transport:renew-secret", ADMIN, (endpoint,)),
        Rule("transport:approve-destination", CHECKER, (delivery,)),
        Rule("transport:secret", ADMIN, (endpoint, "signing_secret")),
        Rule("transport:send-sample", ADMIN | MAKER | MERCHANT_ADMIN, (endpoint,)),
        Rule("transport:deliveries", USERS),
        Rule("transport:delivery", USERS, (delivery,)),
        Rule("transport:delivery-file", READERS | MERCHANT_ADMIN, (delivery,)),
        Rule("transport:send-again", MAKER | MERCHANT_ADMIN, (delivery,)),
        Rule("transport:confirm", MAKER | MERCHANT_ADMIN, (delivery,)),
        Rule("transport:incoming-files", STAFF),
        Rule("transport:incoming-file", STAFF, (incoming,)),
        Rule("transport:incoming-content", READERS, (incoming,)),
        Rule("transport:read-again", MAKER, (incoming,)),
        Rule("api:endpoints-list", KEYS),
        Rule("api:endpoints-test", KEYS, (endpoint,)),
        Rule("api:deliveries-list", KEYS),
        Rule("api:deliveries-detail", KEYS, (delivery,)),
        Rule("api:deliveries-send-again", KEYS, (delivery,)),
        Rule("api:incoming-files-list", BANK_KEY),
        Rule("api:incoming-files-detail", BANK_KEY, (incoming,)),
    ]
