"""oidc-provider-mock on loopback, whose answers a test can alter."""

import json
import threading
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import oidc_provider_mock
from flask import request
from joserfc.jwk import import_key
from werkzeug.serving import make_server


class Provider:
    def __init__(self, tls=None):
        self.app = oidc_provider_mock.app()
        self.app.after_request(self._altered)
        self.server = make_server("127.0.0.1", 0, self.app, threaded=True, ssl_context=tls)
        self.issuer = f"{'https' if tls else 'http'}://127.0.0.1:{self.server.port}"
        self.alter, self.asked = {}, []

    @contextmanager
    def running(self):
        thread = threading.Thread(target=self.server.serve_forever, args=[0.01])
        thread.start()
        # For each token, the mock would spend a quarter of a second checking its own key.
        checked_once = cache(lambda text: import_key(json.loads(text)))
        try:
            with patch(
                "authlib._joserfc_helpers.import_key", lambda k: checked_once(json.dumps(k))
            ):
                yield self
        finally:
            self.server.shutdown()
            thread.join()

    def knows(self, subject, **claims):
        assert self.app.test_client().put(f"/users/{subject}", json=claims).status_code == 204

    def answers(self, url, **form):
        """Where a browser is sent once this form is filled in at the provider."""
        return self.app.test_client().post(url, data=form).location

    def _altered(self, response):
        """`alter` holds, by path, what to change in the JSON, or a function of the response."""
        self.asked.append(request.path)
        change = self.alter.get(request.path)
        if callable(change):
            change(response)
        elif change:
            response.set_data(json.dumps(response.get_json() | change))
        return response
