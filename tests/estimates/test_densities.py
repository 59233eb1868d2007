import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dirframe
from dirframe.distributions import Bingham, VonMisesFisher, Watson
from tests.helpers import ESTIMATES_SAMPLE as SAMPLE
from tests.helpers import angles, fisher_groups, joint_sets, peer, refused, rotated

pytestmark = pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")
NIGHT = angles(dirframe.clock, fox=[22, 23, 0, 1, 2], hare=[1, 2, 3, 4, 5])


def drawn(*parts):
    """From pairs of a law and a size."""
    columns = [law.sample(n, seed) for seed, (law, n) in enumerate(parts)]
    return pd.concat(columns, ignore_index=True).to_frame()


def von_mises(angle, kappa):
    return VonMisesFisher(dirframe.degrees(angle), kappa)


def test_known_densities():
    found = dirframe.density("radians(a * np.pi / 180)", SAMPLE, at=1, bandwidth=12)
    assert found.density.item() == peer("density_at_1_rad")
    peak = NIGHT.directional.modes("group", bandwidth=10).loc["fox"].iloc[0]
    assert (peak.direction.vector[0], peak.density) == pytest.approx((1, 0.19207), abs=1e-5)
    shared = NIGHT.directional.overlap("group", bandwidth=10).overlap.item()
    assert shared == pytest.approx(0.45486, abs=1e-5)


@pytest.mark.parametrize(
    ("q", "axial", "size"), [(2, 0, 360), (2, 1, 180), (3, 0, 4 * np.pi), (3, 1, 2 * np.pi)]
)
def test_a_density_adds_up_to_one_and_is_the_familys_own(q, axial, size):
    frame = fisher_groups((40,), q=q, kappa=5, axial=bool(axial))
    assert frame.directional.density().density.mean() * size == pytest.approx(1, abs=0.002)
    found = frame.head(1).directional.density(at=frame.direction, bandwidth=7).density
    law = (Watson if axial else VonMisesFisher)(frame.direction[0], 7)
    per_unit = (1 + axial) * (np.pi / 180 if q == 2 else 1)
    assert found.tolist() == pytest.approx(law.pdf(frame.direction) * per_unit, rel=1e-6)


@pytest.mark.parametrize("n", [100, 20_000])
def test_the_bandwidth_is_near_the_best_for_a_von_mises_group(n):
    """Taylor's (2008) rule is the best one for that family, in large samples."""
    from scipy.special import iv

    best = (3 * n * 4**2 * iv(2, 8) / (4 * np.sqrt(np.pi) * iv(0, 4) ** 2)) ** 0.4
    found = drawn((von_mises(0, 4), n)).directional.density(at=0).bandwidth.item()
    assert 0.5 < found / best < 2


@pytest.mark.parametrize("step", [1e-9, 10, 22.5, 45])
@pytest.mark.parametrize("n", [60, 5000])
def test_opposite_modes_are_two_however_they_are_rounded(step, n):
    values = drawn((von_mises(90, 4), n), (von_mises(270, 4), n)).directional.expand().angle
    peaks = dirframe.modes("degrees(a)", {"a": (values / step).round() * step})
    assert sorted(peaks.angle) == pytest.approx([90, 270], abs=5 + 120 / n**0.5)


def test_modes_on_the_sphere_and_of_a_flat_density():
    peaks = dirframe.modes(None, joint_sets())
    assert sorted(peaks.dip_direction.round() % 360) == [0, 40, 200]
    assert peaks.share.tolist() == pytest.approx([1 / 3] * 3)
    with pytest.warns(dirframe.DirframeWarning, match="flat density"):
        assert dirframe.modes("bearing(a)", {"a": np.arange(160) * 22.5 % 360}).empty


@pytest.mark.parametrize(("q", "axial"), [(2, False), (2, True), (3, False), (3, True)])
def test_overlap_ignores_order_and_turning_and_takes_counts(q, axial):
    frame = fisher_groups((30, 40), q=q, shift=0.3, axial=axial).assign(n=np.arange(70) % 2 + 1)
    plain = frame.directional.overlap("group")
    assert plain.overlap_low.item() < plain.overlap.item() < plain.overlap_high.item()
    turned = rotated(frame).iloc[::-1].directional.overlap("group")
    pd.testing.assert_frame_equal(plain, turned, atol=0.003)
    pd.testing.assert_frame_equal(
        frame.directional.overlap("group", counts="n", bandwidth=20),
        frame.loc[frame.index.repeat(frame.n)].directional.overlap("group", bandwidth=20),
    )


def test_each_unit_weighs_the_same_and_widens_the_interval():
    frame = fisher_groups((20, 20), q=2, shift=0.3).reset_index(names="bird")
    copied = frame.loc[frame.index.repeat(frame.bird % 4 + 5)]
    by_unit = copied.directional.overlap("group | bird", bandwidth=30).iloc[0]
    plain = frame.directional.overlap("group", bandwidth=30).iloc[0]
    assert by_unit.tolist() == pytest.approx(plain.tolist(), abs=0.03)
    assert by_unit.overlap == pytest.approx(plain.overlap)


def test_a_large_overlap_is_that_of_the_laws():
    frame = drawn((von_mises(0, 400), 20_000), (von_mises(3, 400), 20_000))
    found = dirframe.overlap("direction ~ g", frame.assign(g=frame.index // 20_000)).iloc[0]
    assert found.overlap_low < 2 * stats.norm.sf(np.radians(1.5) * 20) < found.overlap_high
    assert found.overlap_high - found.overlap_low < 0.03


def test_bad_options_are_refused():
    for bandwidth in (0, "wide", True, np.nan):
        with refused("concentration"):
            NIGHT.directional.density(bandwidth=bandwidth)
    with refused("no spread"):
        dirframe.density("bearing(a)", {"a": [5, 5, 5]})
    with refused("two or more groups"):
        NIGHT.directional.overlap()
    with refused("circle and the sphere"):
        fisher_groups(q=5).directional.modes()


class TestSets:
    def test_three_sets_for_every_seed(self):
        found = [dirframe.sets(None, joint_sets(), rng=seed) for seed in range(4)]
        assert all(each.labels.equals(found[0].labels) for each in found)
        assert found[0].labels.groupby(np.arange(27) // 9).nunique().tolist() == [1, 1, 1]
        assert found[0].table.n.tolist() == [9, 9, 9] and "Do not" in str(found[0])
        with pytest.warns(dirframe.DirframeWarning, match="sets finds each one"):
            dirframe.describe(None, joint_sets())

    @pytest.mark.parametrize(
        "law", [von_mises(10, 3), VonMisesFisher(kappa=30), Bingham(kappa=(-60, -8))]
    )
    def test_one_cluster_is_one_set_with_the_fit_of_describe(self, law):
        frame = drawn((law, 300))
        kappa = frame.directional.sets().table.kappa
        assert kappa.tolist() == pytest.approx(frame.directional.describe().kappa.tolist())

    def test_an_oval_cluster_is_one_set(self):
        rng = np.random.default_rng(0)
        frames = (
            dirframe.decinc(rng.normal(90, 12, 35), rng.normal(0, 4, 35)).to_frame()
            for _ in range(12)
        )
        assert sum(len(frame.directional.sets().table) > 1 for frame in frames) <= 1

    def test_a_gap_that_may_be_chance_is_noted(self):
        frame = dirframe.degrees([38, 40, 42, 118, 119, 120, 121, 122]).to_frame()
        found = frame.directional.sets()
        assert len(found.table) == 1
        assert "pass k=2" in found.notes[0]
        asked = frame.directional.sets(k=2)
        assert (asked.table.n.tolist(), list(asked.notes)) == ([5, 3], [])

    def test_tied_rows_are_no_sets(self):
        frame = {"a": [337.5, 0, 22.5, 45], "n": [40, 200, 150, 30]}
        assert len(dirframe.sets("bearing(a)", frame, counts="n").table) == 1

    def test_a_known_mixture_with_a_background(self):
        frame = drawn((von_mises(20, 30), 1000), (von_mises(120, 10), 600), (von_mises(0, 0), 400))
        table = frame.directional.sets(background=True).table
        assert table.index.tolist() == [1, 2, 0]
        assert table.share.tolist() == pytest.approx([0.5, 0.3, 0.2], abs=0.03)
        assert table.mean_angle[:2].tolist() == pytest.approx([20, 120], abs=2)
        assert table.kappa.tolist() == pytest.approx([30, 10, 0], rel=0.2)

    def test_labels_keep_to_the_frames_rows(self):
        frame = pd.concat([joint_sets().assign(at=name) for name in "ba"])
        frame.iloc[3, 1] = None
        found = dirframe.sets(None, frame, by="at", k=3)
        assert found.labels.index.equals(frame.index) and found.n_dropped == 1
        assert np.flatnonzero(found.labels.isna()).tolist() == [3]
        assert found.probabilities.dropna().sum(axis=1).tolist() == pytest.approx([1] * 53)
        pd.testing.assert_frame_equal(dirframe.sets("at", frame, k=3).table, found.table)
        assert str(pickle.loads(pickle.dumps(found))) == str(found)

    def test_doubts_and_refusals(self):
        assert "girdle" in drawn((Watson(kappa=-30), 200)).directional.sets().notes[0]
        assert "no valley" in drawn((von_mises(0, 9), 200)).directional.sets(k=2).notes[0]
        with refused("too few distinct"):
            dirframe.sets("bearing(a)", {"a": [1, 1, 2, 2]}, k=3)
        with refused("df.directional.means"):
            dirframe.sets("degrees(a) ~ 1 | g", SAMPLE)


def test_a_very_tight_peak_is_found():
    law = dirframe.distributions.VonMisesFisher(dirframe.decinc(10, 50), 1e8)
    top = law.sample(100, 0).to_frame().directional.modes().iloc[0]
    assert (top.dec, top.inc) == pytest.approx((10, 50), abs=0.02)
