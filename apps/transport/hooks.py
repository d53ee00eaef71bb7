from apps.transport import routes, webhooks

routes.register(webhooks.WEBHOOK, routes.Handlers(compose=webhooks.compose, sample=webhooks.sample))
