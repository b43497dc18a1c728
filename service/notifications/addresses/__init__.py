"""Where a message goes, as plain fields that have been checked. An address is a secret, so no error quotes one."""

from service.notifications.addresses.chat import Slack, Teams
from service.notifications.addresses.mail import Mail
from service.notifications.addresses.webhook import Webhook

Address = Mail | Teams | Slack | Webhook
KINDS: dict[str, type[Address]] = {kind.service: kind for kind in (Mail, Teams, Slack, Webhook)}
