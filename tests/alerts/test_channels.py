import hashlib
import hmac
import html
import logging
import socket
import ssl
from dataclasses import replace
from itertools import pairwise

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink
from aiosmtpd.smtp import AuthResult
from django.core.checks import run_checks

from alerts.channels import telegram, webhook
from alerts.channels.message import Attachment, Message, Undelivered
from alerts.models import Attempt, Delivery, Document
from alerts.outbox.queueing import queue_test
from alerts.outbox.sender import attempt
from tests.assessments import assessment, geodetic, issued
from tests.mocks import TOKEN
from webapp.runtime.ports import free_port

MARKUP = '<a href="x">&amp;</a> *_[M7.1]\r\nBcc: spy@b.test =?utf-8?q?x=0A?='


def message(address, text="Hello", **more):
    return Message("id", "", address, "Subject", text, **more)


def gaps_s():
    return [(b.started - a.started).total_seconds() for a, b in pairwise(Attempt.objects.all())]


@pytest.mark.parametrize("to", ["7", "/hook"])
def test_a_429_is_waited_out(recipient, services, send, to):
    services.script[to].append((429, "Too Many Requests", {"retry_after": 2}))
    queue_test(recipient(to))
    send()
    assert len(services.accepted(to)) == 1
    assert gaps_s()[0] >= 2


def test_telegram_follows_a_group_that_has_moved(recipient, services, send):
    services.usual["-5"] = (400, "group chat was upgraded", {"migrate_to_chat_id": -1005})
    group = recipient("-5")
    queue_test(group)
    send()
    group.refresh_from_db()
    assert (group.address, len(services.accepted("-1005"))) == ("-1005", 1)


@pytest.mark.parametrize(
    ("status", "description", "enabled"),
    [
        (403, "Forbidden: bot was blocked by the user", False),
        (400, "Bad Request: chat not found", False),
        (400, "Bad Request: something new", True),
        (401, "Unauthorized", True),
        (502, "chat not found", True),
    ],
)
def test_a_chat_is_disabled_only_on_a_known_permanent_error(
    recipient, services, send, status, description, enabled
):
    services.usual["7"] = (status, description, {})
    chat = recipient("7")
    queue_test(chat)
    send(Attempt.objects.exclude(finished=None).exists)
    chat.refresh_from_db()
    assert chat.enabled == enabled == Delivery.objects.waiting().exists()
    assert enabled or description in chat.disabled_because


def test_a_chat_gets_a_message_a_second_and_hears_alerts_but_not_updates(recipient, services, send):
    recipient("7")
    for known in (assessment(4.2), assessment(4.8, 30), assessment(6.3, 32)):
        issued(known)
        send()
    assert min(gaps_s()) >= 1
    assert [r.json["disable_notification"] for r in services.to("7")] == [False, True, False]


def test_a_group_gets_twenty_a_minute_of_which_some_are_kept_for_alerts():
    def waits(chat, count, routine=False):
        return telegram.too_soon(chat, [(2.0 + n, False) for n in range(count)], routine)

    assert [waits("-5", 19), waits("-5", 20), waits("5", 20)] == [False, True, False]
    assert waits("-5", 15, routine=True)


def test_telegram_texts_and_captions_are_cut_to_their_limits_in_whole_characters(services):
    long = "Title\n" + "🌊<" * 3000
    telegram.send(message("7", long))
    telegram.send(message("7", long, attachment=Attachment("a.pdf", b"%PDF")))
    caption = services.to("documents")[0].body.split(b'"caption"\r\n\r\n')[1].split(b"\r\n--")[0]
    for sent, limit in ((services.to("7")[0].text, 4096), (caption.decode(), 1024)):
        shown = html.unescape(sent.replace("<b>", "").replace("</b>", ""))
        assert limit - 2 <= len(shown.encode("utf-16-le")) // 2 <= limit
        assert long.startswith(shown[:-1])


def test_names_stay_text_in_telegram_and_in_mail_headers(recipient, services, send, settings):
    settings.ALERTS_ISSUER = MARKUP
    recipient("7")
    queue_test(recipient("a@b.test"))
    known = assessment(7.1)
    named = replace(known, activations=(replace(known.activations[0], station=MARKUP),))
    issued(named, towns={MARKUP: MARKUP})
    send()
    (chat,), flat = services.to("7"), " ".join(MARKUP.split())
    assert chat.json["parse_mode"] == "HTML"
    assert chat.text.count("<") == 2
    assert f"{flat} ({flat}): 01:47:52 / 20:47:52" in html.unescape(chat.text)
    assert {r.to for r in services.received} == {"7", "a@b.test"}
    test = next(r.mail for r in services.to("a@b.test") if r.text.startswith("TEST"))
    assert (test["Subject"].strip(), test["Bcc"]) == (f"TEST · {flat}", None)


def test_a_pdf_follows_by_mail_as_an_attachment(recipient, services, send):
    recipient("a@b.test", pdf=True, language="es")
    Document.objects.create(bulletin=issued(assessment()), language="es", content=b"%PDF-drawn")
    send()
    text, pdf = (r.mail for r in services.to("a@b.test"))
    assert text["Subject"].strip().startswith("Sismo detectado")
    assert [part.get_content() for part in pdf.iter_attachments()] == [b"%PDF-drawn"]


def test_secrets_stay_out_of_the_logs(recipient, services, send, caplog, settings):
    caplog.set_level(logging.DEBUG)
    settings.ALERTS_SMTP_URL = settings.ALERTS_SMTP_URL.replace("//", "//user:mail-password@")
    services.usual |= {"7": (404, f"No /bot{TOKEN} here", {}), "/secret-path": 500}
    for to in ("7", "/secret-path", "a@b.test"):
        queue_test(recipient(to))
    send(lambda: Delivery.objects.exclude(problem="").count() == 3)
    said = caplog.text + str(list(Attempt.objects.values_list("problem")))
    assert "HTTP 404" in caplog.text
    assert not [secret for secret in (TOKEN, "secret-path", "mail-password") if secret in said]


def test_a_webhook_is_signed_over_its_time_and_body(recipient, services, send):
    hook = recipient("/hook")
    issued(geodetic(8.2))
    send()
    (call,) = services.to("/hook")
    signed = call.headers["Vigia-Timestamp"].encode() + b"." + call.body
    expected = hmac.new(hook.secret.encode(), signed, hashlib.sha256).hexdigest()
    assert call.headers["Vigia-Signature"] == f"sha256={expected}"
    assert call.json["id"] == call.headers["Vigia-Id"]
    assert (call.json["mode"], call.json["tsunami"]) == ("live", "threat")


@pytest.fixture
def resolving(monkeypatch):
    """Stubs the resolver, and gives the list of names that it was asked."""

    def to(*addresses):
        def resolve(host, *_, **__):
            asked.append(host)
            return [(0, socket.SOCK_STREAM, 0, "", (address, 0)) for address in addresses]

        asked = []
        monkeypatch.setattr(webhook, "getaddrinfo", resolve)
        return asked

    return to


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.0.7", "100.64.0.1"),
        *("0.0.0.0", "224.0.0.1", "::1", "::", "fe80::1", "fd00::1", "ff0e::1", "fec0::1"),
        *("::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"),
    ],
)
def test_a_host_with_any_private_address_is_refused(resolving, address):
    """The guard alone is called here, and it opens no socket."""
    resolving("93.184.216.34", address)
    with pytest.raises(Undelivered, match="private") as refusal:
        webhook.allowed_addresses("hooks.test")
    assert refusal.value.permanent


def test_the_servers_configuration_opens_the_networks_that_it_names(resolving, settings):
    settings.ALERTS_WEBHOOK_NETWORKS = ["10.1.0.0/16"]
    resolving("10.1.2.3", "93.184.216.34", "2606:2800::1")
    assert len(webhook.allowed_addresses("hooks.test")) == 3
    resolving("10.2.0.1")
    with pytest.raises(Undelivered, match="private"):
        webhook.allowed_addresses("hooks.test")


def test_a_webhook_goes_to_the_address_that_was_checked_and_nowhere_else(
    resolving, services, settings
):
    asked = resolving("127.0.0.1")
    url = services.url.replace("127.0.0.1", "localhost")
    services.usual["/moved"] = 307
    with pytest.raises(Undelivered, match="HTTP 307"):
        webhook.send(message(f"{url}/moved"))
    (call,) = services.received
    assert (asked, call.headers["Host"]) == (["localhost"], url.removeprefix("http://"))
    settings.ALERTS_WEBHOOK_NETWORKS = []
    with pytest.raises(Undelivered, match="private"):
        webhook.send(message(f"{url}/hook"))
    assert len(services.received) == 1


def test_a_wrong_configuration_is_named_at_the_start_without_its_password(settings):
    settings.ALERTS_SMTP_URL = "imap://user:mail-password@mail.test"
    settings.ALERTS_WEBHOOK_NETWORKS = ["everything"]
    said = " ".join(problem.msg for problem in run_checks() if problem.id == "alerts.E001")
    assert all(name in said for name in ("SMTP_URL", "MAIL_FROM", "WEBHOOK_NETWORKS"))
    assert "mail-password" not in said


@pytest.mark.parametrize("offers_tls", [True, False])
def test_a_mail_password_never_travels_in_the_clear(settings, tmp_path, monkeypatch, offers_tls):
    signed_in = []

    def check(server, session, envelope, mechanism, login):
        signed_in.append((login.password, session.ssl is not None))
        return AuthResult(success=True)

    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    options = {"authenticator": check, "auth_require_tls": False, "ready_timeout": 60}
    tls = context if offers_tls else None
    server = Controller(Sink(), "127.0.0.1", free_port(), tls_context=tls, **options)
    settings.ALERTS_SMTP_URL = f"smtp://vigia:hush@127.0.0.1:{server.port}"
    settings.ALERTS_MAIL_FROM = "alerts@observatory.test"
    server.start()
    try:
        failure = attempt(Message("1", "email", "a@b.test", "Subject", "Text"))
    finally:
        server.stop()
    assert signed_in == [(b"hush", True)] * offers_tls
    assert failure is None if offers_tls else "only over TLS" in str(failure)
