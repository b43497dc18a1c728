"""A study, of a day or of a term, as a parent job and its shards: first the plans, then the blocks of runs."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from poolwise.options import StudyOptions
from poolwise.outbreaks.testing import Tally
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.plans import GivenPools
from poolwise.planning.steps import InSteps
from poolwise.reading.courses import read_courses
from poolwise.studies.study import Study
from poolwise.terms.options import TermOptions
from poolwise.terms.study import TermStudy
from poolwise.terms.tally import TermTally
from service.analyses.seats import given_pools
from service.analyses.uploads import files_of
from service.jobs.leases import LeaseLostError
from service.jobs.lifecycle import wait_for_shards
from service.jobs.states import Kind
from service.storage import tables
from service.storage.base import Json
from service.storage.tables import Job
from workers.task import Store, Task, graph_for, keep

# Shards are released in waves, so that a huge study takes turns with the others.
WAVE = 64


class Sharded(NamedTuple):
    """What differs between the kinds of study."""

    load: Callable[[Session, Job], InSteps[Any, Any]]
    pack: Callable[[Any], Json]
    unpack: Callable[[Json], Any]
    table: type[tables.Comparison]


def advance(task: Task) -> Store:
    """Release the next wave of shards or, when all are done, add them up."""
    kind = KINDS[task.job.kind]
    with task.installation.database.read() as session:
        study = kind.load(session, task.job)
        plans, steps = len(study.recipes), len(study.recipes) + study.shard_count
        done = session.scalar(select(func.count()).where(Job.parent_id == task.job.id)) or 0
        if done < steps:
            wave = [{"step": step, "steps": steps} for step in range(done, plans if done < plans else steps)[:WAVE]]
            return lambda session, job: wait_for_shards(task.installation, session, job, wave)
        outputs = _outputs(session, task.job.id, steps)
        pools = [_to_pools(next(outputs)) for _ in range(plans)]
        result = study.summarise(pools, map(kind.unpack, outputs)).model_dump(mode="json")

    def store(session: Session, job: Job) -> None:
        keep(session, job, kind.table(graph_id=job.graph_id, plan_id=job.parameters["plan_id"], result=result))

    return store


def run_shard(task: Task) -> Store:
    step = task.job.parameters["step"]
    with task.installation.database.read() as session:
        parent = session.get(Job, task.job.parent_id)
        if parent is None:
            raise LeaseLostError
        kind = KINDS[parent.kind]
        study = kind.load(session, parent)
        plans = len(study.recipes)
        pools = [_to_pools(output) for output in _outputs(session, parent.id, plans)] if step >= plans else []
    output: Json
    if step < plans:
        made = study.make_pools(step, task.progress)
        output = {"people": np.concatenate(made.pools).tolist(), "sizes": [len(pool) for pool in made.pools]}
        output |= {} if made.subpool_of is None else {"subpool_of": made.subpool_of.tolist()}
    else:
        output = kind.pack(study.score_shard(step - plans, pools, task.progress))

    def store(_session: Session, job: Job) -> None:
        job.output = output

    return store


def _given(session: Session, job: Job) -> GivenPools | None:
    return given_pools(session, job.parameters["plan_id"]) if job.parameters["plan_id"] else None


def _study(session: Session, job: Job) -> Study:
    # A study that 0.1.0 left half done has no shard for the sorted list.
    options, beside_sorted = StudyOptions.parse(job.parameters["options"]), "swing" in job.parameters["options"]
    return Study(graph_for(session, job), options, _given(session, job), beside_sorted=beside_sorted)


def _term_study(session: Session, job: Job) -> TermStudy:
    options = job.parameters["options"]
    if job.upload_id:
        options = options | {"courses": read_courses(files_of(session, job.upload_id)[0])}
    study = TermStudy(graph_for(session, job), TermOptions.parse(options), _given(session, job))
    study.notes += job.parameters.get("notes", [])
    return study


def _outputs(session: Session, parent_id: int, count: int) -> Iterator[Json]:
    """The first `count` shards' outputs, one at a time. Ids rise with the steps."""
    ids = session.scalars(select(Job.id).where(Job.parent_id == parent_id).order_by(Job.id).limit(count)).all()
    outputs = (session.scalar(select(Job.output).where(Job.id == id)) for id in ids)
    for _ in range(count):
        if (output := next(outputs, None)) is None:  # the study was cancelled under us
            raise LeaseLostError
        yield output


def _to_pools(output: Json) -> Arrangement:
    pools = np.split(np.array(output["people"], np.int32), np.cumsum(output["sizes"])[:-1])
    return Arrangement(pools, np.array(output["subpool_of"]) if "subpool_of" in output else None)


def _from_tallies(tallies: list[Tally]) -> Json:
    return {"tallies": [vars(tally) for tally in tallies]}


def _to_tallies(output: Json) -> list[Tally]:
    return [
        Tally(
            **tally | {"runs_by_tests": Counter({int(tests): runs for tests, runs in tally["runs_by_tests"].items()})}
        )
        for tally in output["tallies"]
    ]


def _from_term_tally(tally: TermTally) -> Json:
    return {name: np.asarray(value).tolist() for name, value in vars(tally).items()}


def _to_term_tally(output: Json) -> TermTally:
    return TermTally(output["runs"], *(np.array(output[name]) for name in ("sums", "products", "kept")))


KINDS: dict[str, Sharded] = {
    Kind.STUDY: Sharded(_study, _from_tallies, _to_tallies, tables.Study),
    Kind.TERM: Sharded(_term_study, _from_term_tally, _to_term_tally, tables.Term),
}
