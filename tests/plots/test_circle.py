"""What each mark on the circle means, read back from its geometry."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dirframe
from dirframe.distributions import VonMisesFisher
from tests.helpers import refused
from tests.plots.test_plots import drawn
from tests.plots.test_plots_units_weights import collections, keys

pytestmark = pytest.mark.filterwarnings("ignore:.*(Dropped|Consecutive):dirframe.DirframeWarning")


def headings(kappas=(0.3, 8), n=30, axial=False):
    rng = np.random.default_rng(0)
    angle = np.degrees(rng.vonmises(1, np.repeat(kappas, n)))
    columns = {"g": np.repeat(range(len(kappas)), n), "w": rng.uniform(1, 3, len(angle))}
    return pd.DataFrame({"d": dirframe.bearing(angle % 360, axial=axial), **columns})


def polar(points):
    x, y = np.transpose(points)
    return np.degrees(np.arctan2(x, y)) % 360, np.hypot(x, y)


def roses(ax):
    """For each outline: its sectors' first edges, in degrees, and their radii."""
    found = [each.get_xy() for each in ax.patches if each.get_gid() == "rose"]
    return [polar(each[: len(each) // 9 * 9 : 9]) for each in found]


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("options", [{}, {"weights": "w"}])
@pytest.mark.parametrize("kind", ["dots", "rose"])
def test_an_arrow_is_the_mean_and_as_long_as_r(axial, options, kind):
    frame = headings(axial=axial)
    ax = frame.directional.plot("g", kind=kind, **options)
    tips = [each._posA_posB[1] for each in ax.patches if each.get_gid() == "arrow"]
    angle, length = polar(tips[:: 1 + axial])
    table = frame.directional.describe("g", **options)
    assert length == pytest.approx(table.mean_resultant_length.to_numpy())
    assert angle % (360 / (1 + axial)) == pytest.approx(table.mean_angle.to_numpy())


def test_an_arc_spans_the_cone_and_a_disoriented_group_has_none():
    frame = headings((0, 8))
    ax, row = frame.directional.plot("g"), frame.directional.describe("g").iloc[1]
    (arc,) = drawn(ax, "cone")
    assert polar(arc)[0][[0, -1]] == pytest.approx(row.mean_angle + row.cone * np.array([-1, 1]))
    vague, clear = (each.get_alpha() for each in ax.lines if each.get_gid() == "mean")
    assert vague < clear and any("too spread out" in each for each in keys(ax))


@pytest.mark.parametrize(("n", "published"), [(10, 2.919), (30, 2.971)])
def test_rayleighs_circle_is_at_the_critical_z_of_zars_table(n, published):
    (circle,) = drawn(headings(n=n).directional.plot("g", rayleigh=True), "rayleigh")
    assert n * polar(circle)[1] ** 2 == pytest.approx(published, abs=0.02)


@pytest.mark.parametrize("offset", [0, 0.5])
@pytest.mark.parametrize("points", [4, 7, 8, 12, 16, 32, 36, 48, 72, 180, 360])
def test_values_spread_evenly_over_their_grid_give_an_even_rose(points, offset):
    angle = (np.arange(points) + offset) * 360 / points
    angle = angle.round() if points == 16 else angle
    ((edges, radii),) = roses(dirframe.plot("bearing(a)", {"a": np.repeat(angle, 30)}, kind="rose"))
    assert radii == pytest.approx(1)
    assert np.abs((edges[:, None] - angle + 180) % 360 - 180).min() > 0.4 * 360 / points


def test_east_is_drawn_about_the_east():
    for angle in ([90] * 20 + [67.5, 112.5] * 3, np.random.default_rng(0).normal(90, 2, 50)):
        ((edges, radii),) = roses(dirframe.plot("bearing(a)", {"a": angle}, kind="rose"))
        assert edges[radii.argmax()] == pytest.approx(90 - 11.25)


def test_months_get_a_petal_each():
    dates = pd.Series(np.repeat(pd.date_range("2021-01-01", periods=12, freq="MS"), 20))
    ((_, radii),) = roses(dirframe.clock(dates, period="year").to_frame().directional.plot())
    assert radii == pytest.approx(np.ones(12))


def test_bins_that_cut_across_the_grid_are_warned_of():
    frame = {"a": np.repeat(np.arange(16) * 22.5, 30)}
    with pytest.warns(dirframe.DirframeWarning, match="Use bins=16"):
        ((_, radii),) = roses(dirframe.plot("bearing(a)", frame, bins=18))
    assert len(radii) == 18


@pytest.mark.parametrize("formula", ["direction", "direction ~ 1 | time"])
def test_a_stacked_rose_has_the_areas_of_the_table(formula):
    wind = dirframe.datasets.load("new_york_wind").query("airport == 'JFK'").dropna()
    wind = wind.drop_duplicates("time").sample(900, random_state=0)
    ax = dirframe.plot(formula, wind, stack="speed_knots", stack_edges=[0, 10, 15])
    sector = (wind.direction.directional.coordinates().angle // 10).to_numpy()
    table = pd.crosstab(sector, np.digitize(wind.speed_knots, [10, 15])).cumsum(axis=1)
    areas = np.array([radii**2 for _, radii in roses(ax)][::-1]).T
    assert areas == pytest.approx(table.to_numpy() / table.max(axis=None))
    assert keys(ax)[:3] == ["0 to <10", "10 to <15", "15 or more"]
    assert ax.get_legend().get_title().get_text() == "speed_knots"


def test_panels_share_their_scale():
    frame = headings((0.3, 30), 200)
    axes = frame.directional.plot(by="g")
    assert np.allclose([roses(ax)[0] for ax in axes], roses(frame.directional.plot("g", bins=16)))
    assert axes[0].get_xlim() == axes[1].get_xlim() and axes[0].get_title() == "g 0"


def test_a_rings_label_is_the_share_at_its_radius():
    ax = dirframe.plot("bearing(a)", {"a": [0, 90], "n": [400, 100]}, counts="n")
    rings = [text for text in ax.texts if text.get_text().endswith("0%")]
    shares = [0.8 * np.hypot(*each.get_position()) ** 2 for each in rings]
    assert rings and [f"{each:.0%}" for each in shares] == [each.get_text() for each in rings]


@pytest.mark.parametrize("axial", [False, True])
def test_curves_are_the_densities_and_the_shade_is_their_overlap(axial):
    frame = headings((2, 8), axial=axial)
    ax = frame.directional.plot("g", kind="curves", bandwidth=12)
    first, second = drawn(ax, "density")
    table = frame.directional.density("g", at=first[:, 0] % 360, bandwidth=12)
    assert np.append(first[:, 1], second[:, 1]) == pytest.approx(table.density.to_numpy())
    x, y = collections(ax, "overlap")[0].get_paths()[0].vertices.T
    shared = frame.directional.overlap("g", bandwidth=12).overlap.iloc[0]
    assert abs(np.trapezoid(y, x)) == pytest.approx(shared, abs=0.005)


def test_a_distribution_lies_on_the_scale_of_a_rose_of_its_draws():
    law = VonMisesFisher(dirframe.bearing(60), 2)
    ax = law.plot(ax=law.sample(200_000, 0).to_frame().directional.plot())
    ((edges, radii),), (curve,) = roses(ax), drawn(ax, "density")
    angle, height = polar(curve[:-1])
    assert np.interp((edges + 5) % 360, angle, height) == pytest.approx(radii, abs=0.015)


def test_a_distributions_own_shape():
    (curve,) = drawn(VonMisesFisher(dirframe.bearing(60), 2).plot(), "density")
    angle, radius = polar(curve)
    expected = stats.vonmises.pdf(np.radians(angle - 60), 2)
    assert (radius - 1) / (radius - 1).max() == pytest.approx(expected / expected.max())


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("g", {"stack": "w"}, r"by=\['g'\]"),
        ("d", {"stack": "w", "kind": "dots"}, "for a rose"),
        ("d", {"stack": "w", "stack_edges": [2, 3]}, "Start them at"),
        ("d", {"stack": "w", "stack_edges": [3, 1]}, "rising numbers"),
        ("d", {"stack_edges": [1, 2]}, "stacked rose"),
        ("d", {"bandwidth": 3}, "density=True"),
        ("d", {"girdle": True}, "for the sphere"),
        ("d", {"cone": "ellipse"}, "for the sphere"),
        ("d", {"color": "w_e"}, "not a colour"),
        ("g", {"palette": ["red"]}, "an entry for each"),
        ("g", {"palette": {0: "red"}}, "nothing for '1'"),
        ("g", {"marker": "nonsense"}, "not a marker"),
        ("g", {"s": [1, 2]}, "one number"),
    ],
)
def test_what_cannot_be_drawn_is_refused(formula, options, message):
    with refused(message):
        headings().directional.plot(formula, **options)
