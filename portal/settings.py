"""Everything that differs between installations comes from the environment: see docs/operations.md."""

from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import environ
import font_roboto
from django.conf import global_settings

from portal.rulebook.loader import load

env = environ.Env()
PACKAGE = Path(__file__).resolve().parent
# The wheel carries templates/ and static/ inside the package; a checkout keeps them beside it.
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

RULEBOOK = env.str("RULEBOOK", "topaz")
DEMO = env.bool("PORTAL_DEMO", False)
RELOAD = env.bool("PORTAL_RELOAD", False)  # set by `run --reload`
SITE_URL = env.str("SITE_URL", "http://127.0.0.1:8000").rstrip("/")
SECRET_KEY = env.str("SECRET_KEY", "")  # Django refuses to sign anything with an empty key
MASTER_KEYS = env.list("MASTER_KEYS", default=[])  # the newest first
MEDIA_ROOT = env.str("DOCUMENTS_DIR", "exchange-data/documents")
REDIS_URL = env.str("REDIS_URL", "redis://127.0.0.1:6379/0")
DATABASES = {"default": env.db_url("DATABASE_URL", "postgresql:///exchange_portal")}
# Each of 16 threads can need a second connection, for its tickets, and each of four jobs one for its progress.
# A pool that cannot connect tries less and less often until `reconnect_timeout`. After that, a request tries at once.
DATABASES["default"].setdefault("OPTIONS", {})["pool"] = {
    "min_size": 1,
    "max_size": 36,
    "timeout": 10,
    "reconnect_timeout": 3,
    "max_idle": 60,
}
DATABASES["default"]["OPTIONS"].setdefault("connect_timeout", 5)
DATABASES["default"]["CONN_HEALTH_CHECKS"] = True
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# Installations that share a Redis server keep apart by the name of their database.
REDIS_PREFIX = f"portal:{DATABASES['default']['NAME']}:"
CACHES = {
    "default": {
        "BACKEND": "portal.health.cache.RedisOrMemory",
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": REDIS_PREFIX,
    }
}

TIME_ZONE = load(RULEBOOK).versions[0][1].hours.zone.key
USE_I18N = False

INSTALLED_APPS = [
    "portal.accounts",
    "portal.casework",
    "portal.web",
    "portal.api",
    "portal.console",
    "portal.desk",
    "portal.team",
    "portal.imports",
    "portal.circulars",
    "portal.webhooks",
    "portal.audit",
    "portal.health",
    "portal.demo",
    "membership.members",
    "membership.billing",
    "membership.permits",
    "membership.applications",
    "membership.eligibility",
    "membership.guarantees",
    "membership.sponsorships",
    "membership.reports",
    "membership.standing",
    "membership.trades",
    "membership.invoicing",
    "membership.collection",
    "registration.people",
    "registration.qualifications",
    "registration.coverage",
    "registration.disqualification",
    "registration.filings",
    "appointments.makers",
    "appointments.assignments",
    "appointments.leads",
    "appointments.obligations",
    "appointments.arrangements",
    "appointments.risk",
    "appeals.panels",
    "appeals.errors",
    "appeals.suspects",
    "appeals.hearings",
    "appeals.fines",
    "appeals.exemptions",
    "appeals.claims",
    "portal.console.config.ConsoleConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_htmx",
    "pgtrigger",
    "rest_framework",
    "knox",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "portal.health.requests.RequestMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "portal.web.assets.AssetMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "portal.web.htmx.RedirectMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "portal.accounts.idle.IdleMiddleware",
    "portal.web.limits.LimitsMiddleware",
    "portal.web.limits.ReceiptMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.accounts.mfa.StaffTOTPMiddleware",
]
ROOT_URLCONF = "portal.urls"
LOADERS = ["django.template.loaders.filesystem.Loader", "django.template.loaders.app_directories.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "OPTIONS": {
            "loaders": LOADERS if RELOAD else [("django.template.loaders.cached.Loader", LOADERS)],
            "builtins": ["portal.web.templatetags.portal", "portal.web.templatetags.components"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.web.frame.context",
                "portal.demo.views.on_tour",
                "portal.health.views.reloading",
            ],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static", ("fonts", font_roboto.font_directory)]
WHITENOISE_USE_FINDERS = True  # served from where they are installed, so there is nothing to collect
if RELOAD:
    WHITENOISE_AUTOREFRESH, WHITENOISE_MAX_AGE = True, 0
STORAGES: dict[str, Any] = {**global_settings.STORAGES, "staticfiles": {"BACKEND": "portal.web.assets.Storage"}}
if bucket := env.str("DOCUMENTS_BUCKET", ""):  # boto3 reads its credentials and endpoint from AWS_* variables
    from botocore.config import Config

    name, _, prefix = bucket.partition("/")
    patience = Config(connect_timeout=3, read_timeout=8, retries={"total_max_attempts": 2, "mode": "standard"})
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {"bucket_name": name, "location": prefix, "client_config": patience},
    }
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
DATA_UPLOAD_MAX_MEMORY_SIZE = 5 * 2**20

HTTPS = SITE_URL.startswith("https://")
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=[urlsplit(SITE_URL).hostname, "localhost", "127.0.0.1"])
CSRF_TRUSTED_ORIGINS = [SITE_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = HTTPS
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = HTTPS
SECURE_HSTS_SECONDS = 365 * 86400 * HTTPS
SECURE_REDIRECT_EXEMPT = ["^healthz$", "^readyz$", "^metrics$"]
TRUSTED_PROXIES = env.int("TRUSTED_PROXIES", 0)
REQUEST_START_HEADER = env.bool("REQUEST_START_HEADER", False)  # the nearest proxy overwrites X-Request-Start
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if TRUSTED_PROXIES else None
SESSION_ENGINE = "portal.accounts.sessions"
SESSION_COOKIE_AGE = 12 * 60 * 60
IDLE_MINUTES = env.int("IDLE_MINUTES", 30)
METRICS_TOKEN = env.str("METRICS_TOKEN", "")
WEBHOOK_NETWORKS = env.list("WEBHOOK_NETWORKS", default=[])
# Days, or "forever". If one is empty, its usual life holds: see portal/casework/retention.py.
KEEP_NOTICES_DAYS = env.str("KEEP_NOTICES_DAYS", "")
KEEP_MAIL_DAYS = env.str("KEEP_MAIL_DAYS", "")
KEEP_DELIVERIES_DAYS = env.str("KEEP_DELIVERIES_DAYS", "")
KEEP_PREVIEWS_DAYS = env.str("KEEP_PREVIEWS_DAYS", "")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["portal.accounts.backend.Backend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.casework.mail.AccountAdapter"
ACCOUNT_SIGNUP_FORM_CLASS = "portal.accounts.forms.SignupForm"
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_DEFAULT_HTTP_PROTOCOL = "https" if HTTPS else "http"
MFA_ADAPTER = "portal.casework.authenticators.SealingMFAAdapter"
MFA_TOTP_TOLERANCE = 1

if env.str("MAIL_DIR", "") and not env.str("EMAIL_URL", ""):
    EMAIL_BACKEND = f"django.core.mail.backends.{'dummy' if DEMO else 'filebased'}.EmailBackend"
    EMAIL_FILE_PATH = env.str("MAIL_DIR")
else:
    globals().update(env.email_url("EMAIL_URL", "smtp://localhost:25"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", "portal@localhost")

API_RATE = env.str("API_RATE", "600/minute")
TRADING_API_RATE = env.str("TRADING_API_RATE", "60000/minute")
KNOX_TOKEN_MODEL = "knox.AuthToken"
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer", "TOKEN_TTL": None}
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.api.gate.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["portal.api.gate.TokenThrottle"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["portal.api.parsing.JSONParser", "rest_framework.parsers.MultiPartParser"],
    "DEFAULT_PAGINATION_CLASS": "portal.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "portal.api.problems.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Exchange Portal",
    "VERSION": "1",
    "DESCRIPTION": "Send `Authorization: Bearer TOKEN`. Each object lists the actions that are open to its reader.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "POSTPROCESSING_HOOKS": ["portal.api.schema.share_the_error_replies"],
}

CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://", 1)
CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": REDIS_PREFIX, "socket_connect_timeout": 5}
if REDIS_URL.startswith("rediss://"):  # left to itself, Celery would check no certificate
    CELERY_BROKER_URL, _, given = REDIS_URL.partition("?")
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": "required", "ssl_check_hostname": True}
    CELERY_BROKER_USE_SSL |= {name: value for name, value in parse_qsl(given) if name.startswith("ssl_")}
    CELERY_BROKER_USE_SSL["ssl_check_hostname"] = environ.Env.parse_value(
        str(CELERY_BROKER_USE_SSL["ssl_check_hostname"]), bool
    )
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = "UTC"
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_TASK_DEFAULT_QUEUE = "jobs"
CELERY_BEAT_SCHEDULER = "portal.beat:Scheduler"  # intervals only, so beat has nothing to remember
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "portal.casework.tasks.sweep", "schedule": 1.0, "options": {"queue": "clocks", "expires": 10}},
    "mail": {
        "task": "portal.casework.tasks.deliver_mail",
        "schedule": 2.0,
        "options": {"queue": "outbox", "expires": 10},
    },
    "webhooks": {
        "task": "portal.webhooks.tasks.send_webhooks",
        "schedule": 2.0,
        "options": {"queue": "webhooks", "expires": 10},
    },
    "rules": {"task": "portal.casework.tasks.follow_the_rules", "schedule": 5.0, "options": {"expires": 10}},
    "digests": {"task": "portal.casework.tasks.send_digests", "schedule": 60.0, "options": {"expires": 60}},
    "trades": {"task": "membership.trades.tasks.flag_trades", "schedule": 10.0, "options": {"expires": 10}},
    "runs": {"task": "membership.invoicing.tasks.work_on_runs", "schedule": 3.0, "options": {"expires": 10}},
    "totals": {"task": "membership.invoicing.tasks.keep_totals", "schedule": 10.0, "options": {"expires": 10}},
    "obligations": {"task": "appointments.obligations.tasks.monitor", "schedule": 10.0, "options": {"expires": 10}},
    "errors": {"task": "appeals.errors.tasks.match_typed_trades", "schedule": 2.0, "options": {"expires": 10}},
    "suspects": {
        "task": "appeals.suspects.tasks.assess_trades",
        "schedule": 1.0,
        "options": {"queue": "clocks", "expires": 10},
    },
    "drafts": {"task": "membership.collection.tasks.produce_draft_files", "schedule": 60.0, "options": {"expires": 60}},
    "jobs": {"task": "portal.casework.tasks.work_on_jobs", "schedule": 1.0, "options": {"expires": 10}},
    "documents": {
        "task": "portal.casework.tasks.store_documents",
        "schedule": 2.0,
        "options": {"queue": "outbox", "expires": 30},
    },
    "days": {"task": "portal.audit.tasks.chain_closed_days", "schedule": 30.0, "options": {"expires": 30}},
    "old jobs": {"task": "portal.casework.tasks.forget_old_jobs", "schedule": 600.0, "options": {"expires": 600}},
    "old rows": {"task": "portal.casework.tasks.end_old_rows", "schedule": 60.0, "options": {"expires": 60}},
    "old replies": {"task": "portal.api.tasks.forget_old_replies", "schedule": 600.0, "options": {"expires": 600}},
    **{
        f"pulse of {queue}": {
            "task": "portal.health.tasks.pulse",
            "schedule": 3.0,
            "args": [queue],
            "options": {"queue": queue},
        }
        for queue in ("clocks", "jobs", "outbox", "webhooks")
    },
}

LOG_FORMAT = env.str("LOG_FORMAT", "json")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(message)s"},
        "json": {"()": "portal.health.logs.Formatter"},
    },
    "filters": {"secrets": {"()": "portal.health.logs.WithoutPaths"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT, "filters": ["secrets"]}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "portal": {"level": "INFO"},
        "portal.requests": {"level": "INFO" if LOG_FORMAT == "json" else "WARNING"},
        "django": {"level": "ERROR"},
        "django.request": {"level": "ERROR"},
    },
}
