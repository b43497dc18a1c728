"""The addresses that Teams and Slack give out. Apprise takes one apart, and only the parts listed here are used."""

from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from poolwise.errors import InputError
from poolwise.options import Options
from service.notifications.addresses.parts import Trimmed, require_known_options
from service.notifications.plugins import make_plugin, plugin_class


class _Chat(Options):
    service: ClassVar[str]
    schemes: ClassVar[tuple[str, ...]]
    option_names: ClassVar[set[str]]
    argument_names: ClassVar[tuple[str, ...]]
    advice: ClassVar[str]

    url: Trimmed = Field(description="The webhook address that it gives you.")

    @model_validator(mode="after")
    def _usable(self) -> Self:
        try:
            if make_plugin(self.arguments()) is None:
                raise InputError(self.advice)
        except InputError as error:
            raise InputError(str(error), field="url") from None
        return self

    def arguments(self) -> dict[str, Any]:
        plugin = plugin_class(self.schemes[0])
        url = self.url.replace("&amp;", "&")  # as a mail program copies it
        url = url.replace("#", "%23")  # or Slack's channels would be cut off
        is_native = url.partition(":")[0].lower() not in self.schemes
        try:
            parts = plugin.parse_native_url(url) if is_native else plugin.parse_url(url)
        except (TypeError, ValueError):
            parts = None
        if not parts:
            raise InputError(self.advice)
        require_known_options(parts["qsd"], self.option_names)
        return {"schema": self.schemes[0]} | {name: parts[name] for name in self.argument_names if name in parts}


class Teams(_Chat):
    service = "Teams"
    schemes = ("workflow", "workflows")
    option_names: ClassVar = {
        *("api-version", "sp", "sv", "sig", "tenantid", "environmentname"),  # as Teams writes them
        *("ver", "signature", "workflow", "id", "pa", "powerautomate", "route", "routeid", "wrap", "verify", "port"),
    }
    argument_names = ("host", "port", "workflow", "signature", "version", "power_automate", "routing_id", "verify")
    advice = (
        "That is not the whole address of a Teams workflow. Copy it from a workflow that anyone may start by a "
        "webhook request: it has /workflows/ and sig= in it. The older connectors' addresses do not work."
    )


class Slack(_Chat):
    service = "Slack"
    schemes = ("slack",)
    option_names: ClassVar = {"to", "token", "mode", "user", "blocks", "footer", "timestamp", "verify"}
    argument_names = (
        *("token_a", "token_b", "token_c", "access_token", "workflow_path", "mode"),
        *("targets", "user", "use_blocks", "include_footer", "include_timestamp", "verify"),
    )
    advice = "That is not the whole address of a Slack webhook. It looks like https://hooks.slack.com/services/T…/B…/…."

    def arguments(self) -> dict[str, Any]:
        from apprise.plugins.slack import CHANNEL_RE

        arguments = super().arguments()
        for place, channel in enumerate(arguments["targets"], 1):
            if not (CHANNEL_RE.match(channel) or "@" in channel[1:]):
                raise InputError(f"Channel {place} is not the name of a Slack channel or user.")
        return arguments
