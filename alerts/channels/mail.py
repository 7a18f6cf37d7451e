"""E-mail, through the SMTP server that the configuration names."""

import smtplib
from contextlib import suppress
from email.utils import parseaddr
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

from alerts.bulletins.text import one_line
from alerts.channels.message import Message, Undelivered

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def send(message: Message) -> None:
    if not settings.ALERTS_SMTP_URL:
        raise Undelivered("VIGIA_SMTP_URL is not set")
    server = _server()
    try:
        server.open()
        server.send_messages([_letter(message)])
    except smtplib.SMTPRecipientsRefused as error:
        code, reason = next(iter(error.recipients.values()))
        # Only 5.1.x says that the mailbox is wrong. Other refusals are the server's to mend.
        permanent = code >= 500 and reason.startswith(b"5.1.")
        raise Undelivered(_problem(code, reason), permanent=permanent) from None
    except smtplib.SMTPAuthenticationError as error:
        raise Undelivered(f"SMTP {error.smtp_code}: the user or password was refused") from None
    except smtplib.SMTPNotSupportedError as error:
        raise Undelivered(f"{error} A password is sent only over TLS.") from None
    except smtplib.SMTPResponseException as error:
        raise Undelivered(_problem(error.smtp_code, error.smtp_error)) from None
    except OSError as error:
        raise Undelivered(f"No answer from the mail server: {error}") from None
    finally:
        # A message that was accepted is sent, however the farewell goes.
        with suppress(OSError):
            server.close()


def _server() -> EmailBackend:
    url = urlsplit(settings.ALERTS_SMTP_URL)
    return EmailBackend(
        host=url.hostname,
        port=url.port or _PORTS[url.scheme],
        username=unquote(url.username or ""),
        password=unquote(url.password or ""),
        use_tls=url.scheme == "smtp+tls" or (url.scheme == "smtp" and bool(url.username)),
        use_ssl=url.scheme == "smtp+ssl",
        timeout=settings.ALERTS_TIMEOUT_S,
    )


def _letter(message: Message) -> EmailMessage:
    """Its Message-ID is the same at every attempt, so a mailbox can drop a repeat."""
    domain = parseaddr(settings.ALERTS_MAIL_FROM)[1].rpartition("@")[2]
    letter = EmailMessage(
        one_line(message.subject) + (" (PDF)" if message.attachment else ""),
        message.text,
        settings.ALERTS_MAIL_FROM,
        [message.address],
        headers={"Message-ID": f"<{message.id}@{domain}>", "Auto-Submitted": "auto-generated"},
    )
    if pdf := message.attachment:
        letter.attach(pdf.name, pdf.content, "application/pdf")
    return letter


def _problem(code: int, reason: bytes | str) -> str:
    return f"SMTP {code} {reason.decode(errors='replace') if isinstance(reason, bytes) else reason}"
