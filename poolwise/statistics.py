"""The figures that the paper gives for each network."""

import numpy as np
from pydantic import BaseModel, Field
from scipy.sparse.csgraph import connected_components, shortest_path

from poolwise.graph import ContactGraph
from poolwise.progress import Progress, silent

# People are sampled once visiting them all would touch more contacts than this.
WORK = 100_000_000
SOURCES_PER_BATCH = 8


class GraphStatistics(BaseModel):
    mean_degree: float
    excess_degree: float = Field(description="Mean number of other contacts of a contact.")
    clustering: float
    path_length: float = Field(description="Mean shortest path in the largest component.")
    diameter: int = Field(description="In the largest component; a lower bound when sampled.")
    density: float
    components: int
    sampled: bool = Field(description="Clustering, path length and diameter come from a sample of people.")


def graph_statistics(graph: ContactGraph, progress: Progress = silent) -> GraphStatistics:
    links = graph.adjacency.copy()
    links.data[:] = 1
    degree, rng = graph.degree, np.random.default_rng(0)
    components, component = connected_components(links, directed=False)
    largest = np.flatnonzero(component == np.bincount(component).argmax())

    sources = rng.permutation(largest)[: max(SOURCES_PER_BATCH, WORK // (links.nnz + 20 * graph.size))]
    total, diameter = 0.0, 0
    for first in range(0, len(sources), SOURCES_PER_BATCH):
        distance = shortest_path(links, "D", indices=sources[first : first + SOURCES_PER_BATCH])[:, largest]
        total, diameter = total + distance.sum(), max(diameter, int(distance.max()))
        progress(0.8 * first / len(sources))

    two_steps = float((degree.astype(float) ** 2).mean())
    centres = rng.permutation(graph.size)[: max(500, int(WORK / (two_steps + 1)))]
    closed = np.empty(len(centres))
    batch = max(1, int(2e6 / (two_steps + 1)))
    for first in range(0, len(centres), batch):
        rows = links[centres[first : first + batch]]
        closed[first : first + batch] = (rows @ links).multiply(rows).sum(axis=1)
        progress(0.8 + 0.2 * first / len(centres))
    return GraphStatistics(
        mean_degree=degree.mean(),
        excess_degree=two_steps / degree.mean() - 1 if links.nnz else 0.0,
        clustering=(closed / np.maximum(degree[centres] * (degree[centres] - 1), 1)).mean(),
        path_length=total / max(len(sources) * (len(largest) - 1), 1),
        diameter=diameter,
        density=links.nnz / max(graph.size * (graph.size - 1), 1),
        components=components,
        sampled=len(sources) < len(largest) or len(centres) < graph.size,
    )
