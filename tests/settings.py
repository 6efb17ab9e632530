"""The product's settings, in a folder of their own and with a quick password hash."""

import atexit
import os
import shutil
import tempfile

_home = os.environ["CHROMLIMS_HOME"] = tempfile.mkdtemp(prefix="chromlims-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
# A developer's own lab must never be tested on: the tests take other variables.
for _name in [name for name in os.environ if name.startswith(("CHROMLIMS_", "REDIS_URL"))]:
    if _name not in ("CHROMLIMS_HOME", "CHROMLIMS_FONTS"):
        del os.environ[_name]
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")

from chromlims.settings import *  # noqa: E402, F403
from chromlims.settings import DATABASES, LAB_HOME  # noqa: E402

if not os.environ["DATABASE_URL"]:
    DATABASES["default"]["TEST"] = {"NAME": str(LAB_HOME / "test.sqlite3")}  # a file, as threads share it
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or each test's client would list every static file
