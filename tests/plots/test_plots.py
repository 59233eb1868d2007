import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

import dirframe
from dirframe.distributions import VonMisesFisher
from tests.helpers import angles, fisher_groups, refused

HALF = np.sqrt(0.5)


def drawn(ax, gid):
    """The finite points of each line of one kind."""
    lines = (line.get_xydata() for line in ax.lines if line.get_gid() == gid)
    return [points[np.isfinite(points[:, 0])] for points in lines]


def plot(column, **options):
    return column.to_frame().directional.plot(**options)


@pytest.mark.parametrize(
    ("column", "heading"),
    [
        (dirframe.degrees([90]), (0, 1)),
        (dirframe.radians([0]), (1, 0)),
        (dirframe.bearing([0]), (0, 1)),
        (dirframe.bearing([90]), (1, 0)),
        (dirframe.clock(["18:00"]), (-1, 0)),
    ],
)
def test_where_an_angle_lands(column, heading):
    for gid in ("data", "mean"):
        ((point,),) = drawn(plot(column), gid)
        assert point / np.linalg.norm(point) == pytest.approx(heading)


def test_axes_show_both_ends_and_ties_stack():
    (points,) = drawn(plot(dirframe.bearing([90, 90], axial=True)), "data")
    assert sorted(np.sign(points[:, 0])) == [-1, -1, 1, 1] and len(set(points[:, 0])) == 4


def test_a_roses_areas_follow_the_counts():
    ax = dirframe.plot("bearing(a)", {"a": [0, 90], "n": [400, 100]}, counts="n")
    outline = ax.patches[0].get_xy()
    assert (outline[:, 1].max(), outline[:, 0].max()) == pytest.approx((1, 0.5))


@pytest.mark.parametrize(
    ("column", "point", "lower"),
    [
        (dirframe.decinc([0], [90]), (0, 0), True),
        (dirframe.decinc([0], [0]), (0, 1), True),
        (dirframe.decinc([90], [30]), (HALF, 0), True),  # half the area lies within 60° of the pole
        (dirframe.decinc([180], [-30]), (0, -HALF), False),
        (dirframe.lineation([90], [-30]), (-HALF, 0), True),
        (dirframe.plane(dip_direction=[90], dip=[60]), (-HALF, 0), True),
    ],
)
def test_where_a_direction_lands(column, point, lower):
    ax = plot(column)
    (line,) = [each for each in ax.lines if each.get_gid() == "data" and len(each.get_xdata())]
    assert line.get_xydata()[0] == pytest.approx(point, abs=1e-12)
    assert (line.get_markerfacecolor() != "none") == lower


@pytest.mark.parametrize("axial", [False, True])
def test_a_cone_across_the_rim_meets_it(axial):
    near, far = drawn(
        plot(dirframe.vector(VonMisesFisher([0, 1, 0], 30).rvs(8, 0), axial=axial)), "cone"
    )
    for part in (near, far):
        assert np.linalg.norm(part, axis=1).max() == pytest.approx(1)
    assert (near[:, 1].mean() * far[:, 1].mean() < 0) == axial


def test_a_great_circle_runs_along_the_strike():
    ax = plot(dirframe.plane(strike=[0], dip=[30]), kind="great_circles")
    (planes,) = [each for each in ax.collections if each.get_gid() == "planes"]
    east, north = planes.get_paths()[0].vertices.T
    assert (np.nanmax(east), np.nanmin(east), np.nanmax(north)) == pytest.approx(
        (HALF, 0, 1), abs=1e-3
    )


def test_the_view_about_the_mean_is_centred_and_close():
    ax = fisher_groups((50,), kappa=1e4).directional.plot(view="mean", density=True)
    assert drawn(ax, "mean")[0][0] == pytest.approx((0, 0), abs=1e-9)
    assert ax.get_xlim()[1] < 0.1 and ax.collections


def test_the_tangent_plane_keeps_the_angle_between_means():
    first, second = drawn(
        fisher_groups((50, 50), q=6, kappa=1e4, shift=0.5).directional.plot("group"), "mean"
    )
    assert np.linalg.norm(first - second) == pytest.approx(np.degrees(0.5), abs=0.5)


def test_strata_are_panels_and_the_legend_is_clear_and_whole(cardiograms):
    axes = cardiograms.directional.plot("system", by="sex_age")
    assert [ax.get_title() for ax in axes] == sorted(set(cardiograms.sex_age))
    for each in (axes, [cardiograms.directional.plot("sex:age")]):
        figure = each[0].figure
        figure.canvas.draw()
        (box,) = [ax.get_legend().get_window_extent() for ax in each if ax.get_legend()]
        assert box.x1 <= figure.bbox.x1 and not any(box.overlaps(ax.bbox) for ax in each)


def test_labels_stay_text():
    labels = ["<b>a&b_1$</b>", r"_$\nonsense$"]
    frame = angles(**dict(zip(labels, ([1, 5, 9], [20, 28, 33]), strict=True)))
    ax = frame.directional.plot("group")
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == labels
    pairs = frame.directional.pairwise("group")
    for each in (ax, pairs.plot(), pairs.plot("pvalues"), frame.directional.plot(by="group")[0]):
        each.figure.savefig(io.BytesIO())  # mathtext would fail here


def test_given_axes_are_used(ants):
    _, ax = plt.subplots()
    assert ants.directional.anova("set").plot("rose", ax=ax) is ax and len(plt.get_fignums()) == 1


@pytest.mark.parametrize("how", ["f", "reflection"])
def test_the_null_plot_marks_the_statistic(ants, how):
    result = ants.directional.anova("set", pvalue=how)
    assert drawn(result.plot("null"), "observed")[0][0, 0] == result.statistic


def test_qq_plots_of_fisher_data_follow_the_diagonal():
    for ax in fisher_groups((1000, 1000)).directional.anova("group").plot("qq"):
        expected, observed = drawn(ax, "data")[0].T
        assert np.abs(observed - expected).mean() < 0.03 * expected.max()


def test_the_plots_of_pairs_and_folds(cardiograms):
    pairs = cardiograms.directional.pairwise("sex:system", method="rotation", n_resamples=499)
    assert sorted(np.vstack(drawn(pairs.plot(), "angle"))[:, 0]) == sorted(pairs.table.angle)
    _, net = pairs[("boy", "Frank"), ("boy", "McFee")].plot()
    assert len(drawn(net, "cone")) == 10
    fold = dirframe.datasets.load("remanent_magnetization").directional.fold_test(n_resamples=99)
    assert np.array_equal(fold.plot().lines[0].get_ydata(), fold.curve)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view": "mean"}, "for the sphere"),
        ({"kind": "poles"}, "for planes"),
        ({"colour": "r"}, "Did you mean 'color'"),
        ({"ax": 3}, "ax must be"),
    ],
)
def test_options_are_never_ignored(ants, options, message):
    with refused(message):
        ants.directional.plot("set", **options)


def test_fishers_cone_or_none():
    column = dirframe.decinc([0, 120, 240], 80)
    alpha95 = column.to_frame().directional.describe().alpha95.iloc[0]
    radius = np.linalg.norm(drawn(plot(column, cone="fisher"), "cone")[0], axis=1)
    assert radius == pytest.approx(np.sqrt(1 - np.cos(np.radians(alpha95))))
    assert not drawn(plot(column, cone=None), "cone")
