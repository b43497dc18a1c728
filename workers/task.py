"""What the code for a kind of job is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from poolwise.graph import ContactGraph
from poolwise.progress import Progress
from poolwise.reading.files.unpack import File
from service.actor import Actor
from service.analyses.choices import Chosen, Content, Reader, read_as_before
from service.analyses.graphs import load_graph
from service.analyses.uploads import files_of
from service.context import Context, Installation
from service.days.consent import answers_of
from service.storage.base import Owned
from service.storage.tables import Job, Site

# Runs in the transaction that marks the job done, and only for the lease's holder. It may run more than once.
Store = Callable[[Session, Job], None]


@dataclass(frozen=True)
class Task:
    installation: Installation
    job: Job
    progress: Progress

    def graph(self) -> ContactGraph:
        with self.installation.database.read() as session:
            return graph_for(session, self.job)

    def files(self) -> list[File]:
        with self.installation.database.read() as session:
            return files_of(session, self.job.upload_id)

    def read(self, reader: Reader[Content]) -> Chosen[Content]:
        """Read with the job's choices, or with its site's earlier ones."""
        layouts = []
        if self.job.parameters.get("as_before"):
            with self.installation.database.read() as session:
                layouts = session.get_one(Site, self.job.site_id).read_options.get(self.job.kind, [])
        return read_as_before(reader, self.job.parameters["read"], layouts)

    def context(self, session: Session) -> Context:
        """Act for whoever asked. Their rights were checked when the job was accepted."""
        return Context(self.installation, session, Actor(self.job.author, self.job.owner_id, is_admin=True))


def graph_for(session: Session, job: Job) -> ContactGraph:
    """A site's own record of consent is newer than its file's."""
    graph = load_graph(session, job.graph_id)
    if job.site_id is None:
        return graph
    answers = answers_of(session, session.get_one(Site, job.site_id), graph.people)
    return replace(graph, consent=None if all(answers.values()) else answers)


def keep(session: Session, job: Job, result: Owned) -> None:
    """Store a job's result under the job's owner and site."""
    result.owner_id, result.site_id = job.owner_id, job.site_id
    session.add(result)
    session.flush()
    job.result_path = f"/{result.__tablename__}/{result.id}"
