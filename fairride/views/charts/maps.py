"""The network, coloured by a value per link."""

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from fairride.arrays import Floats, ratio
from fairride.network.roads import Network
from fairride.views.charts import style

_MOST_LABELS = 30
_MOST_VECTOR_LINKS = 4000
_CHANGE = LinearSegmentedColormap.from_list("change", [style.BLUE, "#D5D8DD", style.VERMILION])


def node_places(network: Network) -> Floats:
    """The given coordinates, drawn to scale, or else a layout that follows the links' lengths."""
    if network.coordinates is not None:
        places = network.coordinates.copy()
        if network.geographic:
            places[:, 0] *= np.cos(np.radians(np.nanmean(places[:, 1])))
        return places
    graph = nx.Graph()
    graph.add_nodes_from(range(len(network.nodes)))
    lengths = network.length_km + 0.3 * (network.length_km.mean() or 1)
    graph.add_weighted_edges_from(
        zip(network.tail.tolist(), network.head.tolist(), lengths, strict=True)
    )
    return _by_pivots(graph) if len(graph) > 200 else _by_stress(graph)


def flow_change_map(network: Network, places: Floats, flow: Floats, alone: Floats) -> Figure:
    change = flow - alone
    reach = float(np.quantile(np.abs(change), 0.99)) or float(np.abs(change).max()) or 1.0
    lines = LineCollection([], cmap=_CHANGE, norm=Normalize(-reach, reach))
    return _map(
        network,
        places,
        lines,
        change,
        np.maximum(flow, alone),
        "Change from all alone (cars per period)",
    )


def congestion_map(network: Network, places: Floats, flow: Floats) -> Figure:
    load = 100 * flow / network.capacity
    lines = LineCollection(
        [], cmap="viridis_r", norm=Normalize(0, max(120.0, float(np.quantile(load, 0.99))))
    )
    return _map(network, places, lines, load, flow, "Cars as a share of capacity (%)")


def _map(
    network: Network,
    places: Floats,
    lines: LineCollection,
    values: Floats,
    cars: Floats,
    label: str,
) -> Figure:
    figure, axes = style.new_chart("", "", 6.0)
    start, end = places[network.tail], places[network.head]
    thickest = float(np.clip(45 / np.sqrt(len(values)), 1.6, 7))
    # Each direction is drawn to the right of the road's centre line.
    along = end - start
    right = ratio(along[:, ::-1] * [1, -1], np.hypot(*along.T)[:, None] * [1, 1], 0.0)
    shift = right * thickest / 560 * np.nanmax(np.nanmax(places, 0) - np.nanmin(places, 0))
    order = np.argsort(np.abs(values), kind="stable")
    lines.set_segments(list(np.stack([start + shift, end + shift], axis=1)[order]))
    lines.set_array(values[order])
    lines.set_linewidth(list(thickest * (0.2 + 0.8 * np.sqrt(cars / (cars.max() or 1)))[order]))
    lines.set_rasterized(len(values) > _MOST_VECTOR_LINKS)
    axes.add_collection(lines)
    axes.update_datalim(places[np.isfinite(places).all(axis=1)])
    if len(network.nodes) <= _MOST_LABELS:
        box = {"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": style.GREY}
        for node, (x, y) in zip(network.nodes, places, strict=True):
            if np.isfinite(x + y):
                axes.text(x, y, node, ha="center", va="center", size=10, bbox=box)
    axes.margins(0.1 if len(network.nodes) <= _MOST_LABELS else 0.02)
    axes.autoscale_view()
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()
    beyond = values.min() < (lines.norm.vmin or 0), values.max() > (lines.norm.vmax or 0)
    ends = ("neither", "max", "min", "both")[2 * int(beyond[0]) + int(beyond[1])]
    figure.colorbar(
        lines, location="bottom", shrink=0.8, aspect=35, pad=0.02, label=label, extend=ends
    )
    return figure


def _by_stress(graph: nx.Graph) -> Floats:
    distance = nx.floyd_warshall_numpy(graph)
    apart = np.isinf(distance)
    distance[apart] = distance[~apart].max() or 1.0
    layout = nx.kamada_kawai_layout(
        graph, dist=dict(enumerate(dict(enumerate(row)) for row in distance))
    )
    return np.array([layout[node] for node in graph])


def _by_pivots(graph: nx.Graph, pivots: int = 20) -> Floats:
    """Scaling on the distances to a few far-apart nodes. NetworkX's layouts take minutes here."""
    nearest, columns = np.full(len(graph), np.inf), []
    for _ in range(pivots):
        reached = nx.single_source_dijkstra_path_length(graph, int(nearest.argmax()))
        columns.append([reached.get(node, np.inf) for node in graph])
        nearest = np.minimum(nearest, columns[-1])
    distance = np.array(columns).T
    squares = np.minimum(distance, distance[np.isfinite(distance)].max()) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1)[:, None]
    places: Floats = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    return places
