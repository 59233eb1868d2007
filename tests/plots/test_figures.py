"""Overlays, styles, the net's girdles and ellipses, and the figures of pairs and models."""

import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import dirframe
from dirframe.distributions import Kent, VonMisesFisher, Watson
from tests.helpers import fisher_groups
from tests.plots.test_circle import headings, roses
from tests.plots.test_plots import drawn
from tests.plots.test_plots_units_weights import collections, keys

LONG = "Upper Sandstone member of the northern quarry, outcrop {}"


def unprojected(points):
    """From the lower hemisphere of a net with north up, as north, east and down."""
    square = (points**2).sum(axis=1, keepdims=True)
    return np.hstack([points[:, ::-1] * np.sqrt(2 - square), 1 - square])


def colours(ax, gid):
    return [to_hex(each.get_color()) for each in ax.lines if each.get_gid() == gid]


def outcrops(k, n, label=LONG):
    laws = [VonMisesFisher(dirframe.decinc(25 * i, 50), 30) for i in range(k)]
    values = pd.concat([law.sample(n, i) for i, law in enumerate(laws)], ignore_index=True)
    return pd.DataFrame({"d": values, "g": np.repeat([label.format(i + 1) for i in range(k)], n)})


def is_whole(ax):
    figure = ax.figure
    figure.canvas.draw()
    box = figure.get_tightbbox().transformed(figure.dpi_scale_trans)
    return figure.bbox.padded(1).contains(*box.p0) and figure.bbox.padded(1).contains(*box.p1)


def test_a_second_plot_takes_new_colours_and_adds_to_the_legend():
    beds = pd.DataFrame({"bedding": dirframe.plane(strike=[10, 20, 15], dip=[40, 45, 50])})
    lines = pd.DataFrame({"lineation": dirframe.lineation([100, 110, 95], [20, 25, 30])})
    ax = lines.directional.plot(ax=beds.directional.plot())
    assert keys(ax)[:2] == ["bedding", "lineation"]
    shown = [to_hex(each.get_color()) for each in ax.get_legend().legend_handles[:2]]
    assert colours(ax, "mean") == shown and len(set(shown)) == 2
    assert [each.get_text() for each in ax.texts].count("N") == 1
    pickle.loads(pickle.dumps(ax.figure)).savefig(io.BytesIO())
    ax.clear()
    assert colours(lines.directional.plot(ax=ax), "mean") == shown[:1]


def test_two_calls_draw_the_roses_that_one_would_and_keep_the_users_marks():
    frame, (_, ax) = headings(), plt.subplots()
    frame[frame.g == 0].directional.plot(kind="rose", ax=ax, label="flock 0")
    (own,) = ax.plot(0, 0)
    frame[frame.g == 1].directional.plot(kind="rose", ax=ax, label="flock 1")
    assert np.allclose(roses(ax), roses(frame.directional.plot("g", kind="rose")))
    assert keys(ax)[:2] == ["flock 0", "flock 1"] and own in ax.lines


def test_plots_in_other_coordinates_are_warned_of():
    ax = headings().directional.plot()
    with pytest.warns(dirframe.DirframeWarning, match="own axes"):
        dirframe.plot("degrees(a)", {"a": [1, 2, 3]}, ax=ax)


def test_the_users_styles():
    frame = outcrops(2, 6, "g{}")
    palette = {"g2": "red", "g1": "blue"}
    ax = frame.directional.plot("g", palette=palette, marker="x", s=49, alpha=0.5, title="$a_$")
    first = next(each for each in ax.lines if each.get_gid() == "data")
    assert (first.get_marker(), first.get_markersize(), first.get_alpha()) == ("x", 7, 0.5)
    assert first.get_markeredgewidth() > 0 and colours(ax, "mean") == ["#0000ff", "#ff0000"]
    assert ax.get_title() == "$a_$" and is_whole(ax)
    assert set(colours(frame.directional.plot("g", color="green"), "mean")) == {"#008000"}
    assert frame.directional.anova("g").plot("null", title="T").get_title() == "T"
    assert frame.directional.plot(by="g", title="T")[0].figure.get_suptitle() == "T"


def test_the_legend_is_in_natural_order_or_the_users():
    frame, names = outcrops(11, 3, "site {}"), [f"site {i + 1}" for i in range(11)]
    assert keys(frame.directional.plot("g"))[:11] == names
    frame["g"] = pd.Categorical(frame.g, names[::-1])
    assert keys(frame.directional.plot("g"))[:11] == names[::-1]


def test_no_large_group_is_always_on_top():
    ax = outcrops(2, 2000).directional.plot("g")
    marks = [a for a in ax.lines if a.get_gid() == "data" and len(a.get_xdata()) > 20]
    upper = sorted(marks, key=lambda each: each.get_zorder())[len(marks) // 2 :]
    assert np.mean([each.get_color() == upper[0].get_color() for each in upper]) == 0.5
    assert sum(map(len, drawn(ax, "data"))) == 4000


def test_mean_planes_have_their_groups_colours():
    frame = {"s": [0, 5, 10, 90, 95, 99], "dip": [40, 45, 50] * 2, "g": [1, 1, 1, 2, 2, 2]}
    ax = dirframe.plot("plane(strike=s, dip=dip) ~ g", frame, kind="great_circles")
    assert colours(ax, "mean plane")[::2] == colours(ax, "mean")


def test_a_girdle_is_square_to_its_pole_which_is_the_fold_axis():
    frame = Watson(dirframe.lineation(30, 20), -20).sample(100, 0).to_frame()
    ax, axis = frame.directional.plot(girdle=True), frame.directional.principal_axes().loc[3]
    (pole,) = unprojected(drawn(ax, "pole")[0])
    assert pole == pytest.approx(axis.direction.vector) and not drawn(ax, "mean")
    assert unprojected(np.vstack(drawn(ax, "girdle"))) @ pole == pytest.approx(0, abs=1e-9)
    reach = np.degrees(np.arccos(unprojected(drawn(ax, "cone")[0]) @ pole))
    assert reach == pytest.approx(axis.cone)


def test_an_ellipse_has_the_semi_axes_of_describe():
    frame = Kent(dirframe.decinc(20, 50), kappa=30, beta=11).sample(40, 0).to_frame()
    ax, row = frame.directional.plot(cone="ellipse"), frame.directional.describe(more="ellipse")
    edge, (mean,) = (unprojected(drawn(ax, gid)[0]) for gid in ("cone", "mean"))
    reach = np.degrees(np.arccos(edge @ mean))
    assert [reach.max(), reach.min()] == pytest.approx(row.filter(like="ellipse").iloc[0].tolist())


@pytest.mark.parametrize(
    ("density", "shares"), [(True, [0.9, 0.5]), ("filled", [0.9, 0.75, 0.5, 0.25])]
)
def test_contours_hold_their_shares(density, shares):
    law = VonMisesFisher(dirframe.decinc(20, 60), 40)
    frame = law.sample(2000, 0).to_frame()
    points = np.vstack(drawn(frame.directional.plot(), "data"))
    for ax in (frame.directional.plot(density=density), law.plot(density=density)):
        paths = collections(ax, "density")[0].get_paths()
        within = [path.contains_points(points).mean() for path in paths]
        assert within == pytest.approx(shares, abs=0.03)


def test_a_table_of_means_is_drawn_with_its_alpha95():
    table = {"site": ["a", "b"], "dec": [0, 90], "inc": [90, 40], "n": [8, 9], "k": [40, 60]}
    ax = dirframe.plot("site", table, group_n="n", group_k="k", cone="fisher")
    alpha95 = dirframe.describe("site", table, group_n="n", group_k="k").alpha95["a"]
    assert np.degrees(np.arccos(unprojected(drawn(ax, "cone")[0])[:, 2])) == pytest.approx(alpha95)


def test_many_pairs_are_a_matrix_whose_cells_are_the_table():
    pairs = outcrops(12, 8).directional.pairwise("g", n_resamples=199)
    ax = pairs.plot()
    cells = ax.collections[0].get_array().reshape(12, 12)
    texts = {tuple(each.get_position()): each.get_text() for each in ax.texts}
    for names, row in pairs.table.iterrows():
        column, line = sorted(int(each.split()[-1]) - 1 for each in names)
        assert cells[line, column] == row.reject and texts[column, line] == f"{row.angle:.1f}"
    assert ax.figure.get_figheight() < 8 and is_whole(ax)


def test_a_model_is_drawn_against_its_covariate_and_through_north():
    z = np.linspace(0, 10, 40)
    frame = {"z": z, "a": (330 + 9 * z + np.random.default_rng(0).normal(0, 3, 40)) % 360}
    model = dirframe.lm("bearing(a) ~ z", frame)
    ax = model.plot()
    (line,), (points,) = drawn(ax, "fit"), drawn(ax, "data")
    assert np.diff(line[:, 1]) / np.diff(z) == pytest.approx(model.params["z"])
    assert points[:, 1] - line[:, 1] == pytest.approx(model.resid.to_numpy())
    assert ax.yaxis.get_major_formatter()(370) == "10" and ax.get_xlabel() == "z"
    assert roses(model.plot(kind="rose")) and not drawn(model.plot(cone=None), "fit")


def test_a_model_on_the_sphere_has_a_panel_a_coordinate_in_the_room_of_one():
    frame = outcrops(1, 30).assign(z=np.arange(30.0), u=np.arange(30) % 7)
    _, ax = plt.subplots()
    assert dirframe.lm("d ~ u + z", frame).plot(ax=ax, against="z") is ax
    assert [each.get_ylabel() for each in ax.figure.axes] == ["dec (°)", "inc (°)"]
    assert ax.lines[0].get_linestyle() == "None"  # the fit also depends on u


def test_a_correlation_is_a_scatter_plot_without_a_seam():
    wind = np.linspace(-40, 40, 21)
    frame = {"a": (wind + 5) % 360, "b": wind % 360}
    (points,) = drawn(dirframe.correlation("bearing(a) ~ bearing(b)", frame).plot(), "data")
    assert np.diff(points, axis=0) == pytest.approx(4)


@pytest.mark.parametrize(
    ("law", "family"),
    [
        (Watson(kappa=-15), None),
        (dirframe.distributions.WrappedCauchy(rho=0.8), "wrapped_cauchy"),
    ],
)
def test_the_quantile_plot_is_of_the_fitted_family(law, family):
    frame = law.sample(2000, 0).to_frame().assign(g=np.arange(2000) % 2)
    result = frame.directional.goodness_of_fit("g", family=family, n_resamples=9)
    for each in (result, result[0]):
        expected, observed = np.vstack(drawn(np.ravel(each.plot())[0], "data")).T
        assert np.abs(observed - expected).mean() < 0.1 * expected.mean()


def test_power_against_n():
    law, options = VonMisesFisher(kappa=25), {"pvalue": "f", "n_simulations": 200}
    table = dirframe.power_curve(law, [5, 10], 15, ratio=[1, 2], **options)
    assert table.power[1] == dirframe.power(law, [10, 20], 15, **options).power[0]
    assert np.array_equal(table.plot_curves().lines[1].get_xydata(), table[["n", "power"]])


@pytest.mark.parametrize("q", [2, 3, 5])
@pytest.mark.parametrize("sizes", [(5, 5), (5,) * 12, (25_000, 25_000)])
def test_nothing_is_cut_off(q, sizes):
    frame = fisher_groups(sizes, q=q)
    assert is_whole(frame.assign(group=frame.group.map(LONG.format)).directional.plot("group"))


def test_the_girdle_of_a_cluster_is_warned_of():
    with pytest.warns(dirframe.DirframeWarning, match="no clear girdle"):
        Watson(kappa=20).sample(60, 0).to_frame().directional.plot(girdle=True)


def test_a_models_marks_follow_their_counts_on_axes_placed_by_hand():
    frame = outcrops(1, 6).assign(z=np.arange(6.0), n=[1, 2] * 3)
    ax = dirframe.lm("d ~ z", frame, counts="n").plot(
        ax=plt.figure().add_axes((0.1, 0.1, 0.5, 0.8))
    )
    sizes = collections(ax, "data")[0].get_sizes()
    assert sizes / sizes[0] == pytest.approx(frame.n.to_numpy()) and len(ax.figure.axes) == 2


def test_a_negative_correlation_lies_on_the_scale_of_its_null():
    frame = {"a": [10, 60, 130, 200, 260, 320], "b": [350, 300, 235, 160, 95, 40]}
    result = dirframe.correlation("bearing(a) ~ bearing(b)", frame)
    assert drawn(result.plot("null"), "observed")[0][0, 0] == -result.statistic > 0
