"""The job that sends one notification."""

from poolwise.errors import InputError
from service.errors import NotFoundError
from service.notifications.addresses.stored import address_of
from service.notifications.delivery import deliver
from service.notifications.delivery.message import Outcome
from service.notifications.outbox import message_of, record_outcome
from service.storage.base import now
from service.storage.tables import Notice
from workers.task import Store, Task


def send(task: Task) -> Store:
    outcome = _try_sending(task)
    return lambda session, job: record_outcome(session, job, outcome, now())


def _try_sending(task: Task) -> Outcome:
    with task.installation.database.read() as session:
        notice = session.get(Notice, task.job.parameters["notice_id"])
        if notice is None:
            raise NotFoundError("The destination has been removed.")
        message = message_of(notice)
        try:
            address = address_of(task.installation.cipher, notice.destination)
        except InputError as error:
            return Outcome(str(error), message.reached)
    return deliver(address, message)
