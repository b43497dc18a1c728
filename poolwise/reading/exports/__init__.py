"""The exports of school information systems. To add one, write its profile and list it here."""

from poolwise.reading.exports.clever import CLEVER
from poolwise.reading.exports.one_roster import ONE_ROSTER
from poolwise.reading.exports.school_data_sync import SCHOOL_DATA_SYNC

PROFILES = (ONE_ROSTER, CLEVER, SCHOOL_DATA_SYNC)
