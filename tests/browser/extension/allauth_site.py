"""django-allauth with its own pages, on a free port. Takes a folder for its database, and prints its address."""

import sys
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIServer, make_server

import django
from django.conf import settings

settings.configure(
    SECRET_KEY="for a test",
    ALLOWED_HOSTS=["localhost"],
    ROOT_URLCONF=__name__,
    STATIC_URL="/static/",
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": f"{sys.argv[1]}/allauth.sqlite"}},
    INSTALLED_APPS=[
        *(f"django.contrib.{name}" for name in "auth contenttypes humanize messages sessions staticfiles".split()),
        *("allauth", "allauth.account", "allauth.mfa"),
    ],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
        "allauth.account.middleware.AccountMiddleware",
    ],
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "APP_DIRS": True,
            "OPTIONS": {
                "context_processors": [
                    "django.template.context_processors.request",
                    "django.contrib.auth.context_processors.auth",
                    "django.contrib.messages.context_processors.messages",
                ]
            },
        }
    ],
    LOGIN_REDIRECT_URL="/accounts/2fa/",
    ACCOUNT_SIGNUP_FIELDS=["username*", "password1*"],
    MFA_SUPPORTED_TYPES=["webauthn"],
    MFA_PASSKEY_LOGIN_ENABLED=True,
)
django.setup()

# These need the settings.
from django.contrib.staticfiles.handlers import StaticFilesHandler
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.urls import include, path

urlpatterns = [path("accounts/", include("allauth.urls"))]


class Server(ThreadingMixIn, WSGIServer):
    """Browsers hold spare connections open, which would block a single thread."""

    daemon_threads = True


call_command("migrate", verbosity=0)
server = make_server("127.0.0.1", 0, StaticFilesHandler(get_wsgi_application()), Server)
print(f"http://localhost:{server.server_port}", flush=True)
server.serve_forever()
