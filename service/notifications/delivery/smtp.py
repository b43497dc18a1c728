"""Send mail with the standard library, which, unlike Apprise, tells who was refused and why."""

import base64
import contextlib
import smtplib
import ssl
from email.headerregistry import Address as NamedMailbox
from email.message import EmailMessage
from email.utils import formatdate

from service.notifications.addresses.mail import PORTS, Mail
from service.notifications.delivery import message as sending
from service.notifications.delivery.message import Message, Outcome

AUTHENTICATED, NEEDS_AUTHENTICATION = 235, 530
Refusals = dict[str, tuple[int, bytes]]


def send(mail: Mail, message: Message) -> Outcome:
    waiting = [one for place, one in enumerate(mail.recipients) if place not in message.reached]
    try:
        refused = _submit(mail, _letter(mail, message), waiting)
    except smtplib.SMTPRecipientsRefused as error:
        return Outcome(_explain_refusals(error.recipients), message.reached)
    except OSError as error:  # smtplib's and ssl's errors are among these
        return Outcome(_explain(error), message.reached)
    reached = [place for place, one in enumerate(mail.recipients) if one not in refused]
    return Outcome(f"{_explain_refusals(refused)} The others have it." if refused else None, reached)


def _letter(mail: Mail, message: Message) -> EmailMessage:
    letter = EmailMessage()
    letter["From"] = NamedMailbox(mail.sender_name, *mail.sender.split("@"))
    for name, mailboxes in (("To", mail.to), ("Cc", mail.cc), ("Reply-To", mail.reply_to)):
        if mailboxes:
            letter[name] = ", ".join(mailboxes)
    letter["Subject"], letter["Date"] = message.title, formatdate()
    letter["Message-ID"] = f"<{message.key}@{mail.sender.partition('@')[2]}>"
    for name, value in mail.headers.items():
        letter[name] = value
    letter.set_content(message.body, cte="quoted-printable")
    return letter


def _submit(mail: Mail, letter: EmailMessage, recipients: list[str]) -> Refusals:
    tls, port, timeout = ssl.create_default_context(), mail.port or PORTS[mail.security], sending.TIMEOUT_SECONDS
    if not mail.verify_certificate:
        tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    try:
        if mail.security == "tls":
            server: smtplib.SMTP = smtplib.SMTP_SSL(mail.host, port, timeout=timeout, context=tls)
        else:
            server = smtplib.SMTP(mail.host, port, timeout=timeout)
    except smtplib.SMTPServerDisconnected as error:
        raise ConnectionError from error  # nothing greeted us, so nothing can have been sent
    with contextlib.closing(server):
        if mail.security == "starttls":
            server.starttls(context=tls)
        if mail.user and mail.password:
            _log_in(server, mail.user, mail.password)
        refused = server.send_message(letter, mail.sender, recipients)
        with contextlib.suppress(OSError):  # it has the message, however it says goodbye
            server.quit()
    return refused


def _log_in(server: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        server.login(user, password)
        return
    server.ehlo_or_helo_if_needed()  # smtplib's own way takes only ASCII
    code, text = server.docmd("AUTH", "PLAIN " + base64.b64encode(f"\0{user}\0{password}".encode()).decode())
    if code != AUTHENTICATED:
        raise smtplib.SMTPAuthenticationError(code, text)


def _explain_refusals(refused: Refusals) -> str:
    return f"The server refused {', '.join(f'{one} (code {code})' for one, (code, _) in refused.items())}."


def _explain(error: OSError) -> str:
    """Never in the server's own words, which may quote the user name."""
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return "The user name or password was refused."
    if isinstance(error, smtplib.SMTPNotSupportedError):
        if "STARTTLS" in str(error):
            return "The server does not offer STARTTLS on that port."
        return "The server takes no password on that connection. It may need STARTTLS, or no password."
    if isinstance(error, smtplib.SMTPResponseException):
        if error.smtp_code == NEEDS_AUTHENTICATION:
            return "The server wants STARTTLS, or a user name and password, first."
        what = "sender" if isinstance(error, smtplib.SMTPSenderRefused) else "message"
        return f"The server refused the {what} (code {error.smtp_code})."
    if isinstance(error, ssl.SSLError):
        return sending.BAD_CERTIFICATE if isinstance(error, ssl.SSLCertVerificationError) else sending.NO_TLS
    if isinstance(error, smtplib.SMTPServerDisconnected):
        return sending.NO_ANSWER if "timed out" in str(error) else "The server closed the connection."
    return sending.UNREACHABLE
