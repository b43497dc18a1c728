"""The states and kinds of job."""

from enum import StrEnum


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    WAITING = "waiting"  # for its shards; shown as running
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (State.QUEUED, State.RUNNING, State.WAITING)


class Kind(StrEnum):
    GRAPH = "graph"
    PLAN = "plan"
    STUDY = "study"
    TERM = "term"
    SHARD = "shard"
    SIMULATION = "simulation"
    DILUTION = "dilution"
    HISTORY = "history"
    REPLAY = "replay"
    ROSTER = "roster"
    RESULTS = "results"
    RACKS = "racks"
    POOLS = "pools"
    DAY = "day"
    DEMO = "demo"
    GROUPS = "groups"
    NOTICE = "notice"
