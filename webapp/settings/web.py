"""Apps, pages, static files and browser security."""

from importlib.resources import files

import environ

from webapp.home import ASSETS_ROOT, SOURCE_ROOT
from webapp.settings.tiles import tile_sources

_env = environ.Env()

DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *_env.list("VIGIA_ALLOWED_HOSTS", default=[])]
ROOT_URLCONF = "webapp.urls"
ASGI_APPLICATION = "webapp.asgi.application"

INSTALLED_APPS = [
    "webapp.access.admin_app.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "whitenoise.runserver_nostatic",
    "django.contrib.staticfiles",
    "webapp.access",
    "webapp.acquisition",
    "webapp.analysis",
    "webapp.api",
    "webapp.backup",
    "webapp.calibration",
    "webapp.desk",
    "webapp.catalogue",
    "leaflet",
    "webapp.events",
    "webapp.exports",
    "webapp.fdsn",
    "webapp.flooding",
    "webapp.interventions",
    "webapp.jobs",
    "webapp.kinematic",
    "webapp.lab",
    "webapp.launcher",
    "webapp.live",
    "webapp.everyday",
    "webapp.mechanisms",
    "webapp.network",
    "webapp.pipeline",
    "webapp.quality",
    "webapp.reports",
    "webapp.sealevel",
    "webapp.search",
    "webapp.shaking",
    "webapp.site",
    "webapp.stations",
    "webapp.status",
    "webapp.storage",
    "webapp.trials",
    "webapp.tsunami",
    "webapp.uploads",
    "alerts",
    "webapp.warning",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "webapp.security.content_security_policy",
    "webapp.access.bounds.bounded_addresses",
    "django.middleware.gzip.GZipMiddleware",
    "django.middleware.http.ConditionalGetMiddleware",
    "webapp.site.assets.Middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "webapp.site.middleware.for_slow_links",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "webapp.api.gate.GateMiddleware",
    "webapp.access.middleware.AccessMiddleware",
    "webapp.interventions.forwarding.MergedEventMiddleware",
    "webapp.storage.middleware.FullDiskMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "webapp.access.forgery.no_shared_token",
            ]
        },
    }
]

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español")]
LOCALE_PATHS = [SOURCE_ROOT / "processing" / "locale"]
FORMAT_MODULE_PATH = "webapp.site.formats"
LANGUAGE_COOKIE_AGE = 365 * 86400
LANGUAGE_COOKIE_SAMESITE = "Lax"
TIME_ZONE = "UTC"
USE_TZ = True

AUTHENTICATION_BACKENDS = ["webapp.access.backends.RoleBackend"]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "live"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

# Files are served from where they lie, so that there is no collecting step to forget.
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_ROOT / "static", ("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True

# A little over what an upload takes, so that it can give its own reason for refusing.
DATA_UPLOAD_MAX_NUMBER_FILES = 600

PUBLIC_SOCKETS = _env.int("VIGIA_PUBLIC_SOCKETS", 4000)

METRICS_TOKEN = _env.str("VIGIA_METRICS_TOKEN", "")

MAP_TILES = _env.str("VIGIA_MAP_TILES", "")
MAP_TILES_CREDIT = _env.str("VIGIA_MAP_TILES_CREDIT", "")

# Plotly draws its heat maps and exported images through data: and blob: addresses.
CONTENT_SECURITY_POLICY = {
    "default-src": ["'self'"],
    "script-src": ["'self'"],
    "style-src": ["'self'"],
    "img-src": ["'self'", "data:", "blob:", *tile_sources(MAP_TILES)],
    "object-src": ["'none'"],
    "base-uri": ["'none'"],
    "form-action": ["'self'"],
    "frame-ancestors": ["'none'"],
}
