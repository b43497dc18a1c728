"""A form with plain fields for each kind of destination."""

from typing import NamedTuple

from poolwise.errors import InputError
from service.notifications import destinations
from service.notifications.addresses.urls import EXAMPLES
from service.pages.forms import Field, Values

EVENTS = {
    "plan-ready": "Plan ready",
    "plan-failed": "Plan failed",
    "plan-late": "Plan late",
    "positives": "Positives found",
    "retests-overdue": "Retests overdue",
    "still-open": "People still to tell or follow up",
}
SECURITY = {"starttls": "STARTTLS (usual)", "tls": "TLS from the start", "none": "None: not even for the password"}
FORMATS = {"json": "JSON", "form": "A form", "xml": "XML"}


class DestinationForm(NamedTuple):
    title: str
    model: type[destinations.About]
    own_fields: list[Field]

    @property
    def fields(self) -> list[Field]:
        name = Field("name", "Whom it reaches", help="Such as School office.", required=True, is_wide=True)
        events = Field("events", "Tell them of", "checkboxes", default=list(EVENTS), choices=EVENTS)
        return [name, *self.own_fields, events]

    def read(self, values: Values) -> destinations.About:
        name, value = values.pop("header", None), values.pop("headers", "").strip()
        if bool(name) != bool(value):
            raise InputError("Give both the header's name and its value, or neither.", field="headers")
        return self.model.parse(values | ({"headers": {name: value}} if name else {}))


def _address(label: str, help: str) -> Field:
    return Field("url", label, help=f"{help} It is not shown again.", required=True, is_wide=True)


FORMS = {
    "mail": DestinationForm(
        "Mail",
        destinations.NewMail,
        [
            Field("to", "Recipients", "lines", "Email addresses, one on each line.", required=True, is_wide=True),
            Field("sender", "Sender", help="An email address that may send here.", required=True),
            Field("host", "Mail server", help="Such as smtp.example.org.", required=True),
            Field("security", "Encryption", "select", default="starttls", choices=SECURITY),
            Field("port", "Port", "number", "Leave it empty for the usual one."),
            Field("user", "User name", help="If the server needs one."),
            Field("password", "Password", "password", "It is not shown again.", autocomplete="new-password"),
        ],
    ),
    "teams": DestinationForm(
        "Teams",
        destinations.NewTeams,
        [_address("Workflow's address", "In the channel's Workflows, add one that posts a webhook's request.")],
    ),
    "slack": DestinationForm(
        "Slack",
        destinations.NewSlack,
        [_address("Slack's webhook address", "In a Slack app, turn on Incoming Webhooks and add one for the channel.")],
    ),
    "webhook": DestinationForm(
        "Webhook",
        destinations.NewWebhook,
        [
            _address("Address", "All of it, from https:// on."),
            Field("format", "Send it as", "select", default="json", choices=FORMATS, is_wide=True),
            Field("header", "Header's name", help="If it needs one, such as Authorization."),
            Field("headers", "Header's value", "password", "It is not shown again.", autocomplete="new-password"),
        ],
    ),
    "destination": DestinationForm(
        "Apprise address", destinations.NewDestination, [_address("Address in Apprise's notation", f"Use {EXAMPLES}.")]
    ),
}
