"""The portal's own settings, whatever the developer's environment holds."""

import os

for name in [name for name in os.environ if name.startswith("JINQIAO_")]:
    del os.environ[name]
os.environ.update(
    JINQIAO_MODE="demo",
    JINQIAO_DATA="/nonexistent",
    JINQIAO_URL="http://testserver",
    JINQIAO_SECRET_KEY="secret key for tests",
    JINQIAO_ENCRYPTION_KEYS="encryption key for tests",
    JINQIAO_LOOKUP_KEY="lookup key for tests",
    # A socket that does not exist, until the database fixture names the temporary one.
    DATABASE_URL="postgresql://jinqiao@%2Fnonexistent:5432/jinqiao",
    CELERY_BROKER_URL="memory://",
)

from portal.settings import *  # noqa: E402, F403

CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Or each test client would index the static files.
