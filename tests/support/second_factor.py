"""An authenticator app, written from RFC 6238 so that it shares no code with the service."""

import base64
import hmac
import re
import time


def app_code(secret, half_minutes_ahead=0):
    step = int(time.time() // 30) + half_minutes_ahead
    signed = hmac.digest(base64.b32decode(secret), step.to_bytes(8), "sha1")
    number = int.from_bytes(signed[signed[-1] & 15 :][:4]) & 0x7FFFFFFF
    return f"{number % 10**6:06d}"


def offered_secret(visitor):
    return re.search(r'id="secret">(.+?)<', visitor.get("/second-factor").text)[1].replace(" ", "")


def recovery_codes_in(answer):
    return re.findall(r"<li><code>(.+?)</code>", answer.text)


def set_up(visitor):
    """Return the app's secret, and the recovery codes."""
    secret = offered_secret(visitor)
    answer = visitor.post("/second-factor", form="turn_on", code=app_code(secret), current_password="correct horse")
    return secret, recovery_codes_in(answer)


def give_code(visitor, code):
    return visitor.post("/sign-in/code", form="code", code=code)
