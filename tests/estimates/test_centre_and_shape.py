import numpy as np
import pandas as pd
import pytest

import dirframe
from tests.helpers import ESTIMATES_SAMPLE as SAMPLE
from tests.helpers import fisher_groups, peer, refused, rotated

pytestmark = pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")
FOLD = {"dip_direction": [311, 322, 343, 30, 77, 98, 109], "dip": [62, 44, 28, 20, 28, 44, 62]}


def test_the_circle_agrees_with_the_peers():
    row = dirframe.describe("degrees(a)", SAMPLE, more=["median", "shape"]).iloc[0]
    assert row.median_angle == peer("median")
    assert (row.skewness, row["kurtosis"]) == (peer("skewness"), peer("kurtosis"))


def test_principal_axes_agree_with_pmagpy_and_mplstereonet():
    axes = dirframe.principal_axes(None, SAMPLE)
    for j in (1, 3):
        assert (axes.dec[j], axes.inc[j]) == (peer(f"axis_{j}_dec"), peer(f"axis_{j}_inc"))
        assert axes.eigenvalue[j] == peer(f"eigenvalue_{j}")
    fold = dirframe.principal_axes("plane(dip_direction=dec, dip=inc)", SAMPLE).loc[3]
    assert (fold.trend, fold.plunge) == (peer("fold_trend"), peer("fold_plunge"))


def test_the_ellipse_is_pmagpys_but_for_hotellings_quantile():
    row = dirframe.describe(None, SAMPLE, more="ellipse").iloc[0]
    assert row.ellipse_major == peer("kent_zeta", rel=0.07)
    assert row.ellipse_minor == peer("kent_eta", rel=0.07)
    assert row.major_axis_dec == peer("kent_zdec", abs=0.01)
    assert row.major_axis_inc == peer("kent_zinc", abs=0.01)


def test_a_fold_has_an_axis_and_a_negative_kappa():
    axes = dirframe.principal_axes(None, FOLD)
    assert (axes.trend[3], axes.plunge[3]) == pytest.approx((30, 19.91), abs=0.005)
    assert axes.eigenvalue.tolist() == pytest.approx([0.63316, 0.36684, 0], abs=5e-6)
    assert axes.cone[3] < 1 and axes.cone[1] == 90
    shape = dirframe.describe(None, FOLD, more="shape").iloc[0]
    assert shape.watson_kappa < 0 and shape.woodcock_k < 1
    assert shape.vollmer_p + shape.vollmer_g + shape.vollmer_r == pytest.approx(1)


def test_tied_eigenvalues_have_no_axes():
    with pytest.warns(dirframe.DirframeWarning, match="equal eigenvalues"):
        axes = dirframe.principal_axes("lineation(t, 0 * t)", {"t": [0, 45, 90, 135]})
    assert axes.direction.isna().tolist() == [True, True, False]


@pytest.mark.parametrize("q", [2, 3, 5])
def test_cones_and_eigenvalues_do_not_turn(q):
    frame = fisher_groups((30, 40), q=q, axial=True)
    plain, turned = (each.directional.principal_axes("group") for each in (frame, rotated(frame)))
    pd.testing.assert_frame_equal(plain[["eigenvalue", "cone"]], turned[["eigenvalue", "cone"]])


@pytest.mark.parametrize("left", ["degrees(a)", "degrees(a, axial=True)", "decinc(dec, inc)"])
def test_counts_and_weights_move_a_median_as_repeated_rows_do(left):
    frame = SAMPLE.assign(n=np.arange(40) % 3 + 1, w=lambda each: each.n / 7)
    repeated, counted, weighted = (
        dirframe.describe(f"{left} ~ g", data, more="median", **keyword).filter(like="median")
        for data, keyword in (
            (frame.loc[frame.index.repeat(frame.n)], {}),
            (frame, {"counts": "n"}),
            (frame, {"weights": "w"}),
        )
    )
    pd.testing.assert_frame_equal(counted, repeated)
    pd.testing.assert_frame_equal(weighted, repeated)


def test_more_is_checked():
    with refused("Did you mean 'median'"):
        dirframe.describe("degrees(a)", SAMPLE, more=["medain"])
    with refused("on the sphere"):
        dirframe.describe("degrees(a)", SAMPLE, more="ellipse")


def test_poles_agree_with_pmagpy_and_come_back():
    field = dirframe.decinc(SAMPLE.dec, SAMPLE.inc)
    poles = field.directional.to_pole(151.2, -33.5)
    assert (poles[0].lon % 360, poles[0].lat) == (peer("pole_lon"), peer("pole_lat"))
    back = poles.directional.to_direction(151.2, np.full(40, -33.5))
    assert back.directional.angle_to(field).max() < 1e-9
    found = dirframe.lonlat([200], [71]).directional.to_direction(-110, 45)[0]
    assert (found.dec, found.inc) == (peer("field_dec"), peer("field_inc"))


@pytest.mark.parametrize("lon", [-70, 290])
def test_a_pole_from_the_equator(lon):
    pole = dirframe.decinc([90], [63.435]).directional.to_pole(lon, 0)[0]
    assert (pole.lon % 360, pole.lat) == pytest.approx((335, 0), abs=1e-3)
    with refused("lat"):
        dirframe.decinc([90], [63]).directional.to_pole(0, 290)
    with refused("magnetic directions"):
        dirframe.lineation([90], [63]).directional.to_pole(lon, 0)


@pytest.mark.parametrize(
    "build",
    [
        dirframe.decinc,
        dirframe.lonlat,
        dirframe.polar,
        dirframe.lineation,
        lambda a, b: dirframe.plane(dip_direction=a, dip=b),
    ],
)
def test_an_offset_rises_with_its_own_coordinate(build):
    found = build([40.01, 40], [50, 50.01]).directional.offset(build([40], [50])).to_numpy()
    assert np.diag(found).min() > 0.005 and np.abs(found - np.diag(np.diag(found))).max() < 1e-5


def test_offsets_on_the_circle_go_the_short_way():
    assert dirframe.clock([23, 2]).directional.offset(1).tolist() == pytest.approx([-2, 1])
    axes = dirframe.degrees([170, None], axial=True).directional.offset(10)
    assert axes.tolist() == pytest.approx([-20, np.nan], nan_ok=True)
