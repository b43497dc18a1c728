"""Flags that commands share. Most are made from an options model, so the CLI and the API take the same names."""

import functools
import json
import os
import shlex
import sys
from collections.abc import Callable, Collection
from contextlib import closing
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import click

from poolwise.lab.assay import LIMITS
from poolwise.options import Options

Decorator = Callable[[Any], Any]
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_METAVARS = {int: "N", float: "X", str: "TEXT", bool: "no|yes"}
# The models read these from text themselves.
_WRITTEN_OUT = {"layout": "JSON|FILE", "diseases": "NAME:TARGETS;...", **dict.fromkeys(LIMITS, "[TARGET=]CT,...")}
_WRITTEN_OUT |= {"courses": "FILE"}


def flags_for(model: type[Options], only: Collection[str] | None = None) -> Decorator:
    def decorate(command: Any) -> Any:
        for name, field in reversed(model.model_fields.items()):
            if only is None or name in only:
                command = _flag(name, field.annotation, field.description or "", field.default)(command)
        return command

    return decorate


def given(model: type[Options], values: dict[str, Any]) -> dict[str, Any]:
    """The values of `model`'s flags that were set. The model parses and checks them."""
    return {name: value for name, value in values.items() if name in model.model_fields and value is not None}


def as_flags(options: dict[str, Any]) -> str:
    return " ".join(_written(name.replace("_", "-"), value) for name, value in options.items() if value is not None)


def _written(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    if isinstance(value, dict) or name == "layout":
        value = json.dumps(value, ensure_ascii=False)
    elif isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    return f"--{name} {shlex.quote(str(value) or 'none')}"


def _flag(name: str, annotation: Any, text: str, default: Any) -> Decorator:
    flag, kind = "--" + name.replace("_", "-"), _bare(annotation)
    if kind is bool:
        return click.option(
            f"{flag}/--no-{flag[2:]}" if default is None else flag, is_flag=True, default=None, help=text
        )
    if name in _WRITTEN_OUT:
        return click.option(flag, metavar=_WRITTEN_OUT[name], help=text)
    if name.endswith("_price") or name == "budget":
        return click.option(flag, metavar="X", help=text, callback=_money)
    is_list = get_origin(kind) is list or any(get_origin(_bare(one)) is list for one in get_args(annotation))
    item = _bare(get_args(kind)[0]) if get_origin(kind) is list else kind
    metavar = "|".join(get_args(item)) if get_origin(item) is Literal else _METAVARS.get(item, "YYYY-MM-DD")
    metavar = {"group_types": "SHARE:PREVALENCE", "per_file": "JSON"}.get(name, metavar)
    shown = default[0] if isinstance(default, list) and len(default) == 1 else default
    if isinstance(shown, int | float | str):
        text += f" Default {shown}."
    return click.option(flag, metavar=metavar + ",..." * is_list, help=text, callback=_split if is_list else None)


def _money(_context: click.Context, parameter: click.Parameter, text: str | None) -> float | None:
    from poolwise.reading.money import read_money

    return None if text is None else read_money(text, parameter.name or "")


def _split(_context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    if text is None or parameter.name in ("groups", "targets"):
        return text
    items = [item.strip() for item in text.split(",")]
    if parameter.name == "group_types":
        return [dict(zip(("share", "prevalence"), item.split(":", 1), strict=False)) for item in items]
    return items[0] if parameter.name == "design" and len(items) == 1 else items


def _bare(annotation: Any) -> Any:
    """Strip `| None` and constraints."""
    while get_origin(annotation) in (Annotated, Union, type(int | None)):
        annotation = get_args(annotation)[0]
    return annotation


def installed(command: Callable[..., None]) -> Callable[..., None]:
    """Add --data-dir, and pass the installation as the first argument."""

    @click.option("--data-dir", metavar="DIR", help="Where the database and token are kept. Default ./poolwise-data.")
    @functools.wraps(command)
    def run(data_dir: str | None, **values: Any) -> None:
        if sys.platform == "win32":
            raise click.ClickException(
                "The service does not run on Windows; use WSL or Docker. The library, and commands that need no "
                "server such as `poolwise plan`, work here."
            )
        from service.context import Installation
        from service.settings import load_settings

        os.umask(0o077)
        if data_dir:
            os.environ["POOLWISE_DATA_DIR"] = data_dir
        installation = Installation(load_settings())
        with closing(installation.database):  # which moves SQLite's log into its file
            command(installation, **values)

    return run
