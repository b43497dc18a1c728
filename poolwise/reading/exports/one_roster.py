"""OneRoster 1.1 and 1.2, and School Data Sync 2, which uses its names."""

from poolwise.reading.exports.profile import Form, Profile

_DELETED: dict[str, tuple[str, ...]] = {"status": ("tobedeleted", "inactive")}
_AT_HOME: dict[str, tuple[str, ...]] = {"role": ("guardian", "parent", "relative")}

ONE_ROSTER = Profile(
    "OneRoster",
    (
        Form("classsourcedid usersourcedid", ("usersourcedid",), group="classsourcedid", skips=_DELETED),
        Form(
            "usersourcedid relationshipusersourcedid",
            ("relationshipusersourcedid",),
            skips={"relationshipusersourcedid": ()},
        ),
        Form("usersourcedid orgsourcedid role", ("usersourcedid",), skips=_AT_HOME),
        Form("sourcedid givenname familyname", ("sourcedid",), ("givenname", "familyname"), skips=_DELETED | _AT_HOME),
        Form("sourcedid username", ("sourcedid",), ("username",), skips=_DELETED | _AT_HOME),
        Form("sourcedid title schoolsourcedid", group="sourcedid", title="title"),
        Form("sourcedid title orgsourcedid", group="sourcedid", title="title"),
        Form("sourcedid"),
        Form("usersourcedid"),
        Form("propertyname value"),
    ),
)
