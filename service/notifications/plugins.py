"""Apprise's plugins. They are made from named arguments, and never from an address that someone typed."""

import logging
import re
from types import ModuleType
from typing import Any

_CAUSES = re.compile(r"(?<= )error=\d{3}|Read timed out|SSL\w*Error|Connection (?:aborted|error)")


def load_apprise() -> ModuleType:
    import apprise  # takes half a second, and most processes never need it

    log = logging.getLogger("apprise")
    log.propagate = False
    log.setLevel(logging.DEBUG)  # only those lines say why a connection failed
    log.addFilter(_keep_only_causes)
    return apprise


def _keep_only_causes(record: logging.LogRecord) -> bool:
    """Its lines quote addresses, so no handler gets more of one than the words that name a failure."""
    record.msg, record.args, record.exc_info = " ".join(_CAUSES.findall(record.getMessage())), (), None
    return bool(record.msg)


def plugin_class(scheme: str) -> Any:
    return load_apprise().plugins.N_MGR[scheme]


def make_plugin(arguments: dict[str, Any]) -> Any:
    """None if Apprise refuses them."""
    apprise = load_apprise()
    # With no images, a message makes its reader's program fetch nothing.
    asset = apprise.AppriseAsset(
        app_id="Poolwise", app_desc="Poolwise", app_url="", image_url_mask="", image_url_logo="", http_redirects=False
    )
    try:
        return plugin_class(arguments["schema"])(asset=asset, **arguments)
    except (apprise.exception.AppriseException, TypeError, ValueError):
        return None
