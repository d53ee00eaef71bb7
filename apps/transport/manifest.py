from apps.declarations.services import Service
from apps.transport import operations, routes, webhooks
from apps.transport.navigation import NAVIGATION

SERVICE = Service(
    operations=[
        operations.TRY_ENDPOINT,
        operations.SEND_SAMPLE,
        operations.ADD_ENDPOINT,
        operations.RENEW_SECRET,
        operations.EDIT_ENDPOINT,
        operations.APPROVE_DESTINATION,
        operations.MARK_DELIVERED,
        operations.SEND_AGAIN,
        operations.READ_AGAIN,
    ],
    routes={webhooks.WEBHOOK: routes.Handlers(compose=webhooks.compose, sample=webhooks.sample)},
    events={webhooks.SampleEvent: None},
    navigation=NAVIGATION,
)
