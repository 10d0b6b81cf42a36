from portal.settings import *  # noqa: F403

RULEBOOK, TIME_ZONE, DEMO = "topaz", "America/New_York", False
SECRET_KEY = "only-for-tests-" * 4
LOGGING["loggers"]["portal.requests"]["level"] = "WARNING"  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # each test client would otherwise scan every static file
MASTER_KEYS = ["b25seS1mb3ItdGVzdHMtb25seS1mb3ItdGVzdHMtMDA="]
