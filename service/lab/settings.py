"""What a site states about its lab."""

from pydantic import Field

from poolwise.lab.assay import PcrAssay
from poolwise.lab.plates import PlateLayout
from poolwise.lab.positivity import Monitoring
from poolwise.lab.robot import Robot
from poolwise.options import Options, all_optional
from service.accounts import audit
from service.accounts.access import fetch_site
from service.context import Context
from service.storage.tables import Site


class LabSettings(Monitoring, Robot, PlateLayout):
    """A change of plates applies to plans and follow-up plates that are made after it."""

    assay: PcrAssay | None = Field(None, description="Null until it is stated, or confirmed from the first run.")


LabChanges = all_optional(LabSettings, "LabChanges")


def lab_of(site: Site) -> LabSettings:
    return LabSettings.model_validate(site.lab or {})


def change_lab(context: Context, site_id: int, changes: Options) -> LabSettings:
    site = fetch_site(context, site_id, "manage")
    return store_lab(context, site, changes.model_dump(exclude_unset=True))


def store_lab(context: Context, site: Site, changes: dict[str, object]) -> LabSettings:
    context.session.refresh(site, with_for_update={"key_share": True})
    before = lab_of(site).model_dump()
    after = LabSettings.parse(before | changes)
    site.lab = after.model_dump()
    if changed := [name for name, value in site.lab.items() if value != before[name]]:
        audit.record(context, f"changed the lab's {', '.join(changed)}", site.id)
    return after
