"""Microsoft's School Data Sync, version 1."""

from poolwise.reading.exports.profile import Form, Profile

SCHOOL_DATA_SYNC = Profile(
    "School Data Sync",
    (
        Form("sectionsisid sisid", ("sisid",), group="sectionsisid"),
        Form("sisid schoolsisid sectionname", group="sisid", title="sectionname"),
        Form("sisid schoolsisid", ("sisid",), ("firstname", "lastname")),
        Form("sisid name"),  # schools
        Form("sisid email"),  # guardians
    ),
)
