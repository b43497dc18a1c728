"""Clever's SFTP files."""

from poolwise.reading.exports.profile import Form, Profile

_NAMES = ("firstname", "lastname")
_TEACHERS = ("teacherid", *(f"teacher{number}id" for number in range(2, 11)))

CLEVER = Profile(
    "Clever",
    (
        Form("schoolid sectionid studentid", ("studentid",), group="sectionid"),
        Form("schoolid sectionid teacherid", _TEACHERS, group="sectionid", title="name", id_space="teacher"),
        Form("schoolid studentid firstname lastname", ("studentid",), _NAMES),
        Form("schoolid teacherid firstname lastname", ("teacherid",), _NAMES, id_space="teacher"),
        Form("schoolid staffid firstname lastname", ("staffid",), _NAMES, id_space="staff"),
        Form("schoolid schoolname"),
    ),
)
