import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.distributions import VonMisesFisher
from tests.helpers import refused
from tests.plots.test_plots import HALF, drawn

# One bird flies north twice, to either side; another east, six times.
BIRDS = {
    "a": [350, 10, 90],
    "bird": [1, 1, 2],
    "n": [1, 1, 6],
    "w": [1.0, 1.0, 4.0],
    "v": [1.0, 2.0, 9.0],
}


def collections(ax, gid):
    return [each for each in ax.collections if each.get_gid() == gid]


def bearings(points):
    return sorted(np.degrees(np.arctan2(*np.transpose(points))).round(6) % 360)


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def petals(ax):
    """The radii to the north and to the east, of a rose of four."""
    return np.linalg.norm(ax.patches[0].get_xy()[[4, 13]], axis=1)


def sites(q=3):
    rng = np.random.default_rng(0)
    means = VonMisesFisher(kappa=40, dim=q).rvs(12, rng)
    x = np.vstack([VonMisesFisher(mean, 80).rvs(5, rng) for mean in means])
    site = np.arange(60) // 5
    columns = {"site": site, "g": site % 2, "area": site // 6, "w": rng.uniform(1, 3, 60)}
    return pd.DataFrame({"d": dirframe.vector(x), **columns})


def test_dots_are_units_and_the_rug_is_rows():
    ax = dirframe.plot("bearing(a) ~ 1 | bird", BIRDS, counts="n")
    (dots,), (rug,) = drawn(ax, "data"), collections(ax, "rows")
    ticks = np.array(rug.get_segments())
    assert bearings(dots) == [0, 90] and bearings(drawn(ax, "mean")[0]) == [45]
    assert bearings(ticks[:, 0]) == [10, 90, 350]
    assert np.linalg.norm(ticks, axis=-1).max() < 1 < np.linalg.norm(dots, axis=1).min()
    assert rug.get_colors()[:, 3].argmax() == 1  # six rows are darker than one
    assert keys(ax)[:2] == ["mean of one bird", "one row"] and "group mean" in keys(ax)[-1]


@pytest.mark.parametrize("weights", [None, "v"])
def test_each_unit_weighs_the_same_in_a_rose(weights):
    options = {"counts": "n", "weights": weights, "kind": "rose", "bins": 4}
    ax = dirframe.plot("bearing(a) ~ 1 | bird", BIRDS, **options)
    assert petals(ax) == pytest.approx([1, 1])
    assert drawn(ax, "data")[0] == pytest.approx(np.array([[0, 1], [1, 0]]), abs=0.06)


def test_weights_make_a_rose_whose_areas_follow_them():
    ax = dirframe.plot("bearing(a)", BIRDS, counts="n", weights="w", bins=4, legend=False)
    assert petals(ax) ** 2 == pytest.approx([2 / 24, 1])
    assert "weighted" in [text.get_text() for text in ax.texts]


def test_weighted_dots_stack_without_overlap():
    frame = {"a": [0, 0, 0], "w": [1.0, 4.0, 1.0]}
    (dots,) = collections(dirframe.plot("bearing(a)", frame, weights="w", kind="dots"), "data")
    assert dots.get_sizes() / dots.get_sizes().min() == pytest.approx([4, 1, 1])
    first, second = np.diff(dots.get_offsets()[:, 1])
    assert first / second == pytest.approx(1.5)


@pytest.mark.parametrize(("q", "options"), [(3, {}), (3, {"view": "mean"}), (5, {})])
def test_the_marks_are_the_means_of_the_faint_rows(q, options):
    ax = dirframe.plot("d ~ 1 | site", sites(q), **options)
    rows, marks = np.vstack(drawn(ax, "rows")), np.vstack(drawn(ax, "data"))
    assert rows.reshape(12, 5, 2).mean(axis=1) == pytest.approx(marks, abs=0.01 * np.ptp(marks))
    assert np.abs(rows).max() < max(ax.get_xlim()[1], -ax.get_xlim()[0])
    faint, plain = (next(a for a in ax.lines if a.get_gid() == gid) for gid in ("rows", "data"))
    assert faint.get_markersize() < plain.get_markersize() and faint.get_alpha() < plain.get_alpha()


@pytest.mark.parametrize("verb", ["anova", "homogeneity", "concentration", "lm", "compare"])
def test_results_draw_what_plot_draws(verb):
    frame = sites()
    ax = getattr(dirframe, verb)("d ~ C(g) | site", frame).plot()
    plain = dirframe.plot("d ~ g | site", frame)
    means = dirframe.plot("g", frame.directional.means("g | site"))
    for gid, other in (("rows", plain), ("data", means), ("cone", means)):
        assert np.vstack(drawn(ax, gid)) == pytest.approx(np.vstack(drawn(other, gid)))


def test_a_part_of_a_result_has_the_means_alone():
    ax = dirframe.uniformity("d ~ g | site", sites())[0].plot()
    assert not drawn(ax, "rows") and len(np.vstack(drawn(ax, "data"))) == 6
    assert "one row" not in keys(ax)


@pytest.mark.parametrize("test", ["reversal", "fold"])
def test_rows_are_never_left_where_their_means_have_gone_from(test):
    frame = sites()
    if test == "reversal":
        frame["d"] = dirframe.vector(frame.d.array.vectors * (1 - 2 * frame[["g"]].to_numpy()))
        ax = dirframe.reversal_test("d ~ g | site", frame, n_resamples=99).plot()
    else:
        frame["d"] = dirframe.decinc(frame.w * 5, 60)
        frame = frame.assign(dip_direction=frame.site * 5, dip=25)
        beds = {"dip_direction": "dip_direction", "dip": "dip"}
        ax = dirframe.fold_test("d ~ 1 | site", frame, n_resamples=99, **beds).plot("data")
    marks, rows = np.vstack(drawn(ax, "data")), drawn(ax, "rows")
    assert not rows or np.vstack(rows).reshape(12, 5, 2).mean(axis=1) == pytest.approx(
        marks, abs=0.01
    )


@pytest.mark.parametrize(("formula", "gid"), [("d ~ 1", "data"), ("d ~ 1 | site", "rows")])
@pytest.mark.parametrize("q", [3, 5])
def test_areas_follow_the_weights_on_one_scale_for_all_panels(formula, gid, q):
    frame = sites(q)
    axes = dirframe.plot(formula, frame, weights="w", by="area")
    sizes = np.concatenate([each.get_sizes() for ax in axes for each in collections(ax, gid)])
    assert sizes / sizes.mean() == pytest.approx((frame.w / frame.w.mean()).to_numpy())
    axes[0].figure.canvas.draw()
    assert axes[1].get_legend().get_window_extent().x1 <= axes[0].figure.bbox.x1


def test_areas_are_bounded():
    ax = dirframe.plot("d", sites().assign(w=np.logspace(-6, 6, 60)), weights="w")
    sizes = collections(ax, "data")[0].get_sizes()
    assert sizes.max() < 40 * sizes.min()


@pytest.mark.parametrize("by_units", [False, True])
def test_contours_go_where_the_weight_is(by_units):
    east = np.arange(400) < 20
    x = np.where(east[:, None], *(VonMisesFisher([s, 0, 2], 200).rvs(400, 0) for s in (1, -1)))
    frame = {
        "d": dirframe.vector(x),
        "w": np.where(east, 1e3, 1),
        "u": (np.arange(400)).clip(max=20),
    }
    options = {} if by_units else {"weights": "w"}
    ax = dirframe.plot(
        "d ~ 1 | u" if by_units else "d", pd.DataFrame(frame), density=True, **options
    )
    assert all(path.vertices[:, 0].min() > 0 for path in ax.collections[-1].get_paths())


def test_great_circles_of_units_and_of_weights():
    frame = pd.DataFrame({"p": dirframe.plane(strike=0, dip=[20, 40]), "u": 1, "w": [1, 3]})
    ax = dirframe.plot("p ~ 1 | u", frame, kind="great_circles")
    (mean,) = collections(ax, "planes")[0].get_paths()
    assert np.nanmax(mean.vertices[:, 0]) == pytest.approx(HALF, abs=1e-3)
    assert len(collections(ax, "rows")[0].get_paths()) == 2
    ax = dirframe.plot("p", frame, kind="great_circles", weights="w")
    thin, thick = collections(ax, "planes")[0].get_linewidths()
    assert thick == pytest.approx(3 * thin)
    with refused("up to 5,000 planes"):
        dirframe.plot("p ~ 1 | u", frame.iloc[[0, 1] * 2501], kind="great_circles")
