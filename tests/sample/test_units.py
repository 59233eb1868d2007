"""A sampling unit counts once, however many rows it has and however it is named."""

import re
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special, stats
from statsmodels.stats.oneway import anova_oneway

import dirframe
from tests.helpers import VERBS, assert_same, figures, flock, noted, refused, rotated, run

ON_MEANS = [verb for verb in VERBS if verb != "homogeneity"]
SPACES = [(2, False), (3, False), (5, False), (2, True), (3, True)]


def averaged(frame, *keys):
    return frame.groupby(list(keys)).direction.mean().reset_index()


def text(result):
    return " ".join(str(result.summary()).split())


def advised(words):
    """The formulas in some advice."""
    return re.findall(r'"([^"]*\|[^"]*)"', str(words))


def birds(*centres):
    """Ten rows about each centre."""
    angles = np.add.outer(centres, np.arange(-4.5, 5)).ravel()
    bird = np.repeat(np.arange(len(centres)), 10)
    return pd.DataFrame({"direction": dirframe.degrees(angles), "bird": bird})


# Known answers


@pytest.mark.parametrize(
    "formula",
    [
        "group | bird",
        "group + (1 | bird)",
        "group | group:number",
        "group | cage:number",
        "group + (1 | bird/half)",
        "group + (half | bird)",
        "group | stamp.dt.date",
        "group | name",
    ],
)
def test_eight_birds_in_every_spelling(formula):
    frame = birds(-30, -10, 10, 30, -10, 10, 30, 50)
    frame = frame.assign(
        group=np.where(frame.bird < 4, "A", "B"),
        number=frame.bird % 4,
        cage=frame.bird // 4,
        half=frame.index % 2,
        stamp=pd.Timestamp("2020-01-01") + pd.to_timedelta(24 * frame.bird + frame.index % 10, "h"),
        name=np.array(list("hcafbged"))[frame.bird],
    )
    result = frame.directional.anova(formula)
    assert result.nobs == 8
    assert 0.3 < result.pvalue < 0.5
    assert_same(result, averaged(frame, "group", "bird").directional.anova("group"))


@pytest.mark.parametrize("formula", ["direction ~ 1 | bird", "(1 | bird)", "| bird"])
def test_four_birds_show_no_preference(formula):
    frame = birds(0, 60, 90, 180)
    result = dirframe.uniformity(formula, frame)
    assert result.statistic == pytest.approx(0.933, abs=5e-4)
    assert result.pvalue == pytest.approx(0.42, abs=0.01)


@pytest.mark.parametrize("formula", ["condition | subject", "condition + (1 | subject)"])
def test_64_subjects_turn(formula):
    subject, condition = np.divmod(np.arange(128), 2)
    angle = np.where(np.arange(128) == 1, 130, 10 * condition)
    frame = {"direction": dirframe.degrees(angle), "condition": condition, "subject": subject}
    assert dirframe.anova(formula, frame, n_resamples=999).pvalue < 0.01


@pytest.mark.parametrize("verb", ["anova", "homogeneity"])
def test_animals_a_right_angle_apart(verb):
    animal = np.repeat(np.arange(24), 30)
    angle = np.random.default_rng(0).normal(90 * (animal // 12), 40)
    frame = {"direction": dirframe.degrees(angle), "group": animal // 12, "animal": animal}
    assert run(verb, "group | animal", frame, n_resamples=999).pvalue < 0.01


def test_days_of_wind_dealt_at_random():
    wind = dirframe.datasets.load("new_york_wind").query("airport == 'JFK' and time.dt.month == 1")
    rng, found = np.random.default_rng(0), []
    for _ in range(30):
        dealt = wind.assign(group=rng.permutation(np.arange(32) % 2)[wind.time.dt.day])
        rows = dealt.directional.anova("group", pvalue="f")
        assert noted(rows, "Consecutive rows are alike")
        found.append([rows.pvalue, run("anova", "group | time.dt.date", dealt).pvalue])
    as_rows, as_days = (np.array(found) <= 0.05).sum(axis=0)
    assert as_days <= 4 < 12 <= as_rows


def test_mcmurdo_specimens(lavas):
    frame = dirframe.datasets.load("mcmurdo_specimens")
    assert (len(frame), frame.core.nunique(), frame.site.nunique()) == (820, 737, 121)
    sites = frame.directional.means("1 | site").set_index("site").loc[lavas.site]
    cosines = (sites.direction.array.vectors * lavas.direction.array.vectors).sum(axis=1)
    assert (cosines > np.cos(np.radians(0.2))).sum() == 97
    flip = frame.polarity == "reversed"
    frame["direction"] = dirframe.decinc((frame.dec + 180 * flip) % 360, frame.inc * (1 - 2 * flip))
    assert frame.directional.anova("polarity").pvalue == pytest.approx(0.03, abs=0.005)
    for formula in ("polarity | site", "polarity + (1 | site)"):
        assert frame.directional.anova(formula).pvalue == pytest.approx(0.26, abs=0.01)


# The same as on the means


@pytest.mark.parametrize(("q", "axial"), SPACES)
@pytest.mark.parametrize("verb", ON_MEANS)
def test_a_verb_on_units_is_the_verb_on_their_means(verb, q, axial):
    frame = flock(q, axial)
    # Which reflections a seed draws depends on the end by which each axis is stored.
    reflects = verb in ("anova", "compare", "pairwise")
    options = {"pvalue": "f"} if reflects and axial and q > 2 else {}
    found = run(verb, "group | bird", frame, **options)
    found = found["between"] if verb == "concentration" else found
    for means in (averaged(frame, "group", "bird"), frame.directional.means("group | bird")):
        assert_same(found, run(verb, "group", means, **options))


def test_the_frame_of_means():
    frame = flock(3)
    means = frame.directional.means("group | bird").set_index("bird").sort_index()
    vectors = pd.DataFrame(frame.direction.array.vectors).groupby(frame.bird).mean()
    lengths = np.linalg.norm(vectors, axis=1)
    assert list(means) == ["group", "direction", "n_rows", "mean_resultant_length"]
    assert means.n_rows.tolist() == np.bincount(frame.bird).tolist()
    np.testing.assert_allclose(means.mean_resultant_length, lengths)
    np.testing.assert_allclose(means.direction.array.vectors, vectors / lengths[:, None])
    table = frame.directional.describe("group | bird")
    assert (table.n.tolist(), table.n_rows.sum()) == ([6, 7, 8], len(frame))
    fisher = (means.n_rows - 1).groupby(means.group).sum()
    fisher /= (means.n_rows * (1 - lengths)).groupby(means.group).sum()
    np.testing.assert_allclose(table.within_kappa, fisher, rtol=1e-3)


def test_rotation_intervals_and_the_bootstrap_cone():
    frame = flock(3)
    means = averaged(frame, "group", "bird")
    for verb, options in [
        ("pairwise", {"method": "rotation"}),
        ("describe", {"cone": "bootstrap"}),
    ]:
        options |= {"n_resamples": 199}
        assert_same(
            run(verb, "group | bird", frame, **options), run(verb, "group", means, **options)
        )


@pytest.mark.parametrize("verb", ["reversal_test", "fold_test"])
@pytest.mark.parametrize(("unit", "levels"), [("site", []), ("site/core", ["core"])])
def test_field_tests_on_sites(verb, unit, levels):
    frame = dirframe.datasets.load("mcmurdo_specimens")
    means = averaged(averaged(frame, "polarity", "site", *levels), "polarity", "site")
    beds = {
        "bed_dip": lambda f: f.site.factorize(sort=True)[0] % 30,
        "bed_dip_direction": lambda f: f.site.factorize(sort=True)[0] * 2,
    }
    found = run(verb, f"polarity | {unit}", frame.assign(**beds))
    assert_same(found, run(verb, "polarity", means.assign(**beds)))


@pytest.mark.parametrize("verb", VERBS)
def test_cores_within_sites_are_means_of_means(verb):
    frame = flock(3)
    found = run(verb, "group + (1 | bird/time)", frame)
    expected = run(verb, "group | bird", averaged(frame, "group", "bird", "time"))
    assert_same(found, expected, but=["n_rows"])
    assert found.n_rows.sum() == len(frame) if verb == "describe" else "130 rows" in text(found)


@pytest.mark.parametrize("verb", ON_MEANS)
def test_a_balanced_unit_is_dropped_and_counted(verb):
    frame = flock()
    balanced = frame[:2].assign(group="g0", bird=99, direction=dirframe.vector([[1, 0], [-1, 0]]))
    both = pd.concat([frame, balanced], ignore_index=True)
    if verb == "describe":
        with pytest.warns(dirframe.DirframeWarning, match="Dropped 2 rows that balance"):
            found = run(verb, "group | bird", both)
    else:
        found = run(verb, "group | bird", both)
        assert found.n_dropped == 2
        assert noted(found, "Dropped 2 rows that balance")
    assert_same(found, run(verb, "group | bird", frame), but=["n_dropped"])


def test_units_that_all_balance():
    frame = {"a": [0, 180, 10, 190], "bird": [1, 1, 2, 2]}
    with refused("axial=True"):
        dirframe.uniformity("degrees(a) ~ 1 | bird", frame)
    assert dirframe.uniformity("degrees(a, axial=True) ~ 1 | bird", frame).nobs == 2


# Designs


def design(name, q=3):
    """A frame, its formula and the columns that name a mean."""
    frame = flock(q)
    if name == "partly paired":
        frame = frame[(frame.bird < 5) | ((frame.time == "am") == (frame.bird % 2 == 0))]
    right = {"nested": "group", "mixed": "group * time"}.get(name, "time")
    return frame, f"{right} | bird", [*right.split(" * "), "bird"]


DESIGNS = [
    *product(["nested", "paired", "partly paired"], VERBS),
    *product(["mixed"], ["anova", "lm"]),
]


@pytest.mark.parametrize(("name", "verb"), DESIGNS)
def test_counts_order_and_numbering_in_every_design(name, verb):
    frame, formula, _ = design(name)
    repeated = frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0)
    repeated["bird"] = repeated.bird.map("b{:02}".format)
    found = run(verb, formula, frame, counts="n")
    assert_same(found, run(verb, formula, repeated))
    if verb != "describe":
        assert "21 levels of bird" in text(found)
        assert ("Each lies in one group" if name == "nested" else f"Read as {name}") in text(found)


@pytest.mark.parametrize(
    ("verb", "name"),
    [("anova", "partly paired"), *product(["lm"], ["paired", "partly paired", "mixed"])],
)
def test_repeats_of_a_condition_are_averaged(verb, name):
    frame, formula, keys = design(name)
    expected = run(verb, formula, averaged(frame, *keys))
    assert_same(run(verb, formula, frame), expected, but=["nobs", "n"])
    assert_same(run(verb, formula, frame.directional.means(formula)), expected)


def test_a_tight_paired_design_is_the_paired_t_test():
    frame = flock(kappa=1e7)
    means = averaged(frame, "bird", "time")
    expected = stats.ttest_rel(*radians(means).reshape(-1, 2).T)
    found = frame.directional.anova("time | bird", pvalue="f")
    assert found.pvalue == pytest.approx(expected.pvalue, rel=1e-4)


@pytest.mark.parametrize("formula", ["time | bird", "group * time | bird"])
def test_tight_balanced_repeats_are_as_their_means(formula):
    """Within units it is offsets in a tangent space that are averaged, not vectors."""
    frame = flock(3, kappa=1e9).groupby(["bird", "time"]).head(2)
    expected = run("anova", formula, averaged(frame, "group", "time", "bird"))
    assert_same(run("anova", formula, frame), expected, but=["n", "nobs"])


def test_a_term_between_units_is_tested_on_their_means():
    frame = averaged(flock(3), "group", "bird", "time")
    found = run("anova", "group + time + (time | bird)", frame)
    assert_same(found, run("anova", "group + time | bird", frame))
    means = averaged(frame, "group", "bird")
    assert found["group"].statistic == pytest.approx(run("anova", "group", means).statistic)


@pytest.mark.parametrize("verb", VERBS)
def test_numbers_that_start_again_in_each_group(verb):
    frame = flock(3)
    assert_same(run(verb, "group | group:number", frame), run(verb, "group | bird", frame))


@pytest.mark.parametrize("verb", VERBS)
def test_strata(verb):
    frame = flock()
    found, alone = run(verb, "group | bird", frame, by="time"), frame[frame.time == "pm"]
    expected = run(verb, "group | bird", alone)
    last = found["pm"] if verb == "lm" else figures(found).tail(len(figures(expected)))
    assert_same(last, expected)


@pytest.mark.parametrize("verb", ["anova", "concentration", "homogeneity", "symmetry"])
@pytest.mark.parametrize("name", ["nested", "paired", "partly paired"])
def test_rotation_changes_no_statistic(name, verb):
    frame, formula, _ = design(name)
    found, expected = (run(verb, formula, each).table for each in (rotated(frame), frame))
    np.testing.assert_allclose(found.statistic, expected.statistic)


# Against other people's formulas


def radians(frame):
    x, y = frame.direction.array.vectors.T
    return np.arctan2(y, x)


@pytest.mark.parametrize("weights", [None, "w"])
def test_lm_has_bell_and_mccaffreys_errors(weights):
    frame = flock(kappa=1e7)
    mass = frame[weights] if weights else pd.Series(1.0, frame.index)
    root = np.sqrt(mass / mass.groupby(frame.bird).transform("sum")).to_numpy()
    x = np.column_stack([root**0, frame.group == "g1", frame.group == "g2", frame.z])
    x, y = x * root[:, None], np.degrees(radians(frame)) * root
    bread = np.linalg.inv(x.T @ x)
    estimate, meat = bread @ x.T @ y, 0
    for rows in frame.groupby("bird").indices.values():
        room = np.eye(len(rows)) - x[rows] @ bread @ x[rows].T
        score = x[rows].T @ np.linalg.inv(linalg.sqrtm(room)) @ (y - x @ estimate)[rows]
        meat += np.outer(score, score)
    found = frame.directional.lm("group + z | bird", weights=weights)
    np.testing.assert_allclose(found.params, estimate, rtol=1e-4)
    np.testing.assert_allclose(found.bse, np.sqrt(np.diag(bread @ meat @ bread)), rtol=1e-4)


@pytest.mark.parametrize("q", [2, 3, 5])
def test_the_spread_within_units_is_welchs_anova(q):
    frame = flock(q)
    sums = pd.DataFrame(frame.direction.array.vectors).groupby(frame.bird)
    n, group = sums.size(), frame.groupby("bird").group.first()
    half = (q - 1) * (n - 1) / 2
    values = np.cbrt(n - np.linalg.norm(sums.sum(), axis=1))
    expected = anova_oneway(values * special.gamma(half) / special.gamma(half + 1 / 3), group)
    found = frame.directional.concentration("group | bird", pvalue="f")["within"]
    assert (found.statistic, found.pvalue) == pytest.approx((expected.statistic, expected.pvalue))
    assert found.df == pytest.approx(expected.df)


def test_the_two_spreads_are_told_apart():
    rng, bird = np.random.default_rng(0), np.repeat(np.arange(40), 20)
    wide = np.where(np.arange(40) < 20, 5, 25)
    for name, between, within in [("between", wide, 10), ("within", 20, wide[bird])]:
        angle = rng.normal(0, between, 40)[bird] + rng.normal(0, within, 800)
        frame = {"direction": dirframe.degrees(angle), "group": bird // 20, "bird": bird}
        table = dirframe.concentration("group | bird", frame).table
        assert table.index[table.pvalue < 0.01].tolist() == [name]


@pytest.mark.parametrize(("q", "weights"), [(2, None), (2, "w"), (3, None), (5, "w")])
def test_the_energy_of_units_by_brute_force(q, weights):
    frame = flock(q)
    x, w = frame.direction.array.vectors, frame.w.to_numpy() ** bool(weights)
    groups = [
        [np.flatnonzero(frame.bird == bird) for bird in each.unique()]
        for _, each in frame.groupby("group").bird
    ]

    def apart(pairs):
        return np.mean(
            [
                np.average(np.linalg.norm(x[a, None] - x[b], axis=2), weights=np.outer(w[a], w[b]))
                for a, b in pairs
            ]
        )

    expected = sum(
        (2 * apart(product(a, b)) - apart(combinations(a, 2)) - apart(combinations(b, 2)))
        / (1 / len(a) + 1 / len(b))
        for a, b in combinations(groups, 2)
    )
    found = run("homogeneity", "group | bird", frame, weights=weights)
    assert found.statistic == pytest.approx(expected)


# Advice


def renamed(frame, group, unit):
    return frame.rename(columns={"group": group, "number": unit})


NAMES = [("group", "number"), ("my group", "ring no."), ("a:b", "x|y"), ("class", "2nd (id)")]


@pytest.mark.parametrize(("group", "unit"), NAMES)
@pytest.mark.parametrize("verb", [verb for verb in VERBS if verb != "describe"])
def test_the_units_line_spells_the_other_design(verb, group, unit):
    frame = renamed(flock(), group, unit)
    paired = run(verb, f"`{group}` | `{unit}`", frame)
    nested = run(verb, advised(text(paired))[0], frame)
    assert "Each lies in one group" in text(nested)
    assert "21 levels" in text(nested)
    assert_same(run(verb, advised(text(nested))[0], frame), paired)


@pytest.mark.parametrize(("group", "unit"), NAMES)
def test_numbers_that_start_again_in_a_mixed_design(group, unit):
    frame = renamed(flock(), group, unit)
    first = run("anova", f"`{group}` * time | `{unit}`", frame)
    by_group, by_time = (run("anova", each, frame) for each in advised(text(first)))
    assert "16 levels" in text(by_time)
    assert_same(by_group, run("anova", f"`{group}` * time | bird", frame))


@pytest.mark.parametrize(("group", "unit"), NAMES)
def test_crossed_units_name_two_analyses(group, unit):
    frame = renamed(flock(), group, unit)
    with refused("crossed") as error:
        run("anova", f"`{group}` + (1 | `{unit}`) + (1 | bird)", frame)
    assert [run("anova", each, frame).pvalue > 0 for each in advised(error.value)] == [True] * 2


@pytest.mark.parametrize(("group", "unit"), NAMES)
def test_the_fold_test_names_sites_within_limbs(group, unit):
    frame = flock(3).assign(bed_dip=lambda f: 2 * f.bird, bed_dip_direction=lambda f: 15 * f.bird)
    frame["direction"] = dirframe.decinc(frame.z * 9, 40 + frame.w * 5)
    frame = renamed(frame, group, unit)
    with refused("one limb") as error:
        run("fold_test", f"`{group}` | `{unit}`", frame)
    assert run("fold_test", advised(error.value)[0], frame).nobs == 21


@pytest.mark.parametrize("name", ["airport", "air port", None])
def test_the_note_on_consecutive_rows_names_a_formula(name):
    wind = dirframe.datasets.load("new_york_wind").rename(columns={"airport": name or "airport"})
    wind["day"] = wind.time.dt.date
    verb = "anova" if name else "uniformity"
    (formula,) = advised(run(verb, name, wind).notes)
    assert not noted(run(verb, formula, wind), "Consecutive")


@pytest.mark.parametrize("name", ["nested", "paired", "partly paired"])
@pytest.mark.parametrize(
    ("verb", "method"),
    [
        *product(["anova", "pairwise"], ["watson_williams", "rank", "manova", "paired"]),
        *product(["homogeneity"], ["art", "watson_u2", "wheeler_watson"]),
        *product(["uniformity"], ["kuiper", "gine", "moore", "hotelling"]),
        ("concentration", "bartlett"),
        ("pairwise", "rotation"),
    ],
)
def test_a_method_runs_or_names_one_that_does(verb, method, name):
    frame, formula, _ = design(name, q=2)
    frame = frame[frame.group != "g2"]
    try:
        assert "levels of bird" in text(run(verb, formula, frame, method=method))
    except dirframe.DirframeError as error:
        advice = str(error)
    else:
        return
    instead = re.findall(r'method="(\w+)"', advice)
    assert instead, advice
    for each in instead:
        run(verb, formula, frame, method=each)


def test_the_summary_says_that_means_are_reflected():
    found = run("anova", "group | bird", flock(), pvalue="reflection")
    assert "reflections of the units' means" in text(found)
