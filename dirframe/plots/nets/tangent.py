"""Higher dimensions: the plane of the tangent space in which the rows vary most."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from dirframe.geometry.sphere import align, log_map
from dirframe.plots import style
from dirframe.plots.keys import Keys, mean_keys, row_keys
from dirframe.plots.layers import Layer, common_centre, tiers
from dirframe.typing import FloatArray


def draw_tangent_plane(ax: Axes, layers: Sequence[Layer]) -> Keys:
    """In degrees from the common mean. Returns what the legend should add."""
    centre, axial, keys = common_centre(layers), layers[0].coordinates.axial, Keys()

    def offsets(x: FloatArray) -> FloatArray:
        return np.degrees(log_map(centre, align(x, centre) if axial else x))

    rows = [(offsets(layer.rows.x), layer.rows.masses) for layer in layers]
    values, vectors = np.linalg.eigh(sum(v.T @ (v * masses[:, None]) for v, masses in rows))
    plane = vectors[:, :-3:-1]
    for layer, points, total, faint in tiers(layers):
        look = layer.style
        style.scatter(ax, offsets(points.x) @ plane, look, total, areas=points.areas, faint=faint)
    for layer in layers:
        keys |= row_keys(layer, "points") | mean_keys(layer)
        for mean, cone, *_ in layer.means:
            style.mark_mean(ax, offsets(mean) @ plane, layer.style, vague=np.isinf(cone))
            if cone < np.pi / 2:
                ax.add_patch(
                    Circle(
                        offsets(mean) @ plane,
                        np.degrees(cone),
                        fill=False,
                        color=layer.style.colour,
                        linewidth=1.4,
                    )
                )
    shares = values[:-3:-1] / max(values.sum(), 1e-300)
    style.label_axes(
        ax,
        *(
            f"Tangent direction {i + 1} (°), {share:.0%} of the spread"
            for i, share in enumerate(shares)
        ),
    )
    ax.set_aspect("equal", adjustable="datalim")
    return keys
