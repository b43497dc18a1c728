"""Apprise's plugins. They are made from named arguments, and never from an address that someone typed."""

import logging
from types import ModuleType
from typing import Any


def load_apprise() -> ModuleType:
    import apprise  # takes half a second, and most processes never need it

    log = logging.getLogger("apprise")
    log.propagate = False  # its lines quote addresses
    log.setLevel(logging.DEBUG)  # only those say why a connection failed
    return apprise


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
