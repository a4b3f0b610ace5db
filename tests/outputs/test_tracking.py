"""Records to their verdicts."""

import csv
import json
import re
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modalid
from benchmarks.tracking import Line
from modalid import many
from modalid.limits import Limits

RECORDED = json.loads((Path(__file__).parent / "stored/tracking-1.json").read_text())
HZ = np.array([100.0, 230.0, 410.0])


def verdicts(tracking):
    return [record.verdict for record in tracking.records]


def codes(tracking):
    return [warning.code for warning in tracking.warnings]


def record(hz, **keys):
    return {"modes": [{"natural_frequency_hz": float(f)} for f in hz]} | keys


def repeats(count, seed=0, scatter=0.001):
    return [record(hz) for hz in HZ * np.random.default_rng(seed).normal(1, scatter, (count, 3))]


def post(request):
    return many.track_json(json.dumps(request).encode(), {}, Limits()).content


@pytest.mark.parametrize(("records", "modes"), [(30, 7), (14, 20)])
def test_a_crack_smaller_than_the_scatter_of_good_parts_is_caught_and_named(records, modes):
    alarms, named = [], []
    for seed in range(4):
        line = Line(modes, seed)
        parts = [line.part() for _ in range(50)] + [line.part(cracked=2) for _ in range(20)]
        judged = modalid.track([line.part() for _ in range(records)], parts).records
        alarms += [each.verdict != "pass" for each in judged[:50]]
        for each in judged[50:]:
            said = re.match(r"The mode at (\d+) Hz is ([\d.]+) % lower than the others predict", each.message)
            is_right = said and [*map(float, said.groups())] == [
                pytest.approx(line.hz[2], 0.01),
                pytest.approx(0.5, 0.3),
            ]
            named.append(each.verdict == "fail" and bool(is_right))

    assert np.mean(alarms) <= 0.03
    assert np.mean(named) >= 0.9


def test_the_baseline_gives_its_modes_and_each_record_its_partners():
    line = Line(5, 0)
    part = {"modes": [{"natural_frequency_hz": hz} for hz in (0, *line.hz[3::-1].tolist())]}

    tracking = modalid.track([line.part() for _ in range(200)], [part])

    assert [mode.natural_frequency_hz for mode in tracking.modes] == pytest.approx(line.hz, rel=2e-3)
    assert [mode.natural_frequency_std_hz for mode in tracking.modes] == pytest.approx(0.0063 * line.hz, rel=0.25)
    assert [mode.damping_ratio for mode in tracking.modes] == pytest.approx([0.004] * 5, rel=0.06)
    assert [mode.found_share for mode in tracking.modes] == pytest.approx([1, 1, 1, 1, 0.7], abs=0.12)
    assert (tracking.records[0].partners, verdicts(tracking)) == ([4, 3, 2, 1, -1], ["pass"])


def bridge(random, damage=0.0, degrees=None, shapes=False):
    """Two of its modes cross at 15 degrees."""
    degrees = random.uniform(0, 30) if degrees is None else degrees
    hz = np.array([5, 5, 9, 14]) * (1 + np.array([1, -2, -1, -1]) * 1e-3 * (degrees - 15) - damage)
    modes = record(hz * random.normal(1, 0.001, 4))["modes"]
    for mode, shape in zip(modes, np.eye(4) + random.normal(0, 0.05, (4, 4)), strict=True):
        mode |= {"shape": {"real": shape.tolist()}} if shapes else {}
    return {"modes": sorted(modes, key=lambda mode: mode["natural_frequency_hz"]), "conditions": {"T": degrees}}


@pytest.mark.parametrize("shapes", [False, True])
def test_damage_is_told_from_a_warm_day(shapes):
    random = np.random.default_rng(0)
    hours = [bridge(random, damage, shapes=shapes) for damage in [0] * 160 + [0.01] * 20]

    tracking = modalid.track(hours[:60], hours[60:])

    assert verdicts(tracking)[:100].count("pass") >= 95
    assert set(verdicts(tracking)[100:]) == {"fail"}
    assert "lower than in the baseline at these conditions" in tracking.records[-1].message


def test_modes_are_followed_by_their_shapes_through_a_crossing():
    random = np.random.default_rng(1)
    baseline = [bridge(random, shapes=True) for _ in range(40)]

    cold, hot = modalid.track(baseline, [bridge(random, 0, degrees, True) for degrees in (5, 25)]).records

    assert (sorted(cold.partners[:2]), hot.partners[:2]) == ([0, 1], cold.partners[1::-1])


def test_conditions_outside_the_baseline_are_warned_of():
    random = np.random.default_rng(0)
    hot = bridge(random, degrees=45) | {"name": "noon"}
    hot["conditions"]["wind"] = 3

    tracking = modalid.track([bridge(random, shapes=True) for _ in range(40)], [hot])

    assert {"conditions_outside_baseline", "conditions_ignored"} <= set(codes(tracking))
    assert "'T' lies outside" in tracking.records[0].message


@pytest.mark.parametrize("seed", range(4))
def test_three_records_give_wide_limits_and_a_warning(seed):
    *baseline, same = repeats(4, seed)

    tracking = modalid.track(baseline, [same, record(HZ * [1, 0.88, 1])])

    assert (verdicts(tracking), codes(tracking)) == (["pass", "fail"], ["few_records"])


@pytest.mark.parametrize("count", [6, 30, 300])
@pytest.mark.parametrize("bad", [HZ * [1, 0.95, 1], [57.0, 1500.0], []], ids=["cracked", "another part", "empty"])
def test_a_bad_record_in_the_baseline_is_named_and_widens_no_limit(count, bad):
    baseline = [record(bad, name="odd one"), *repeats(count)]

    tracking = modalid.track(baseline, [record(HZ), record(HZ * [1, 0.97, 1])])

    assert verdicts(tracking) == ["pass", "fail"]
    assert "'odd one'" in next(each.message for each in tracking.warnings if each.code == "baseline_left_out")


@pytest.mark.parametrize(
    ("judged", "verdict", "words"),
    [
        (record(HZ[:2]), "pass", "Nothing was found at 410"),
        (record(HZ[:1]), "retest", "Measure it again"),
        (record(HZ[:1], rejected=record(HZ[1:])["modes"]), "pass", "Within the limits"),
        (record([]), "retest", "no modes"),
        (record(HZ, quality={"verdict": "retest", "reasons": ["clipped"]}), "retest", "clipped"),
        (record(HZ, quality={"verdict": "check", "reasons": []}), "pass", "Within the limits"),
        (record([100, 160, 410], quality={"verdict": "check"}), "fail", "its list of modes may be wrong"),
        (record([100, 160, 410]), "fail", "the mode at 160 Hz is new"),
        (record([20, 1000]), "fail", "is new"),
        (record([*HZ, 900, 1200, 1500]), "pass", "Within the limits"),
    ],
)
def test_modes_that_come_and_go(judged, verdict, words):
    (judged,) = modalid.track(repeats(30), [judged]).records

    assert (judged.verdict, words in judged.message) == (verdict, True), judged.message
    assert (judged.distance > judged.limit) == (verdict != "pass")


def test_damping_is_judged_and_tolerances_widen_the_limits():
    line = Line(4, 0)
    baseline, damped, low = [line.part() for _ in range(30)], line.part(), line.part(cracked=1)
    damped["modes"][0]["damping_ratio"] = 0.012

    strict = modalid.track(baseline, [damped, low])

    assert verdicts(strict) == ["fail", "fail"]
    assert re.match(r"The damping of the mode at .* is (1[7-9]|2[0-3])0 % higher", strict.records[0].message)
    assert verdicts(modalid.track(baseline, [damped, low], damping_tolerance=3)) == ["pass", "fail"]
    assert verdicts(modalid.track(baseline, [damped, low], frequency_tolerance=0.01)) == ["fail", "pass"]


def test_the_false_alarm_rate_is_kept_and_moves_the_limits():
    rates = [
        verdicts(modalid.track(repeats(200), repeats(500, 1), false_alarm_rate=r)).count("fail") for r in (0.01, 0.3)
    ]

    assert rates[0] <= 10 < 40 <= rates[1] <= 175


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.integers(3, 12), st.sampled_from([0, 3]))
def test_the_reference_stands_for_its_baseline_through_json(seed, count, channels):
    line = Line(4, seed, channels)
    records = [line.part(cracked) for cracked in (None, 1)]
    first = json.loads(post({"baseline": [line.part() for _ in range(count)], "records": records}))

    again = json.loads(post({"reference": first["reference"], "records": records}))

    assert [again[key] for key in ("modes", "records", "reference")] == [
        first[key] for key in ("modes", "records", "reference")
    ]
    assert "null" not in json.dumps(first)


frequencies = st.sampled_from([0, 1e-90, 1e-3, 10, 10, 10.001, 25, 1e90])
odd_modes = st.fixed_dictionaries(
    {"natural_frequency_hz": frequencies},
    optional={
        "natural_frequency_std_hz": st.sampled_from([0, 0.01, 1e99]),
        "damping_ratio": st.sampled_from([-1, 0, 0.01, 1]),
        "damping_ratio_std": st.sampled_from([0, 1e99]),
        "confidence": st.sampled_from([0, 1]),
        "shape": st.fixed_dictionaries({"real": st.lists(st.sampled_from([0, 1, 1e99]), min_size=2, max_size=2)}),
    },
)
odd_records = st.fixed_dictionaries(
    {"modes": st.lists(odd_modes, max_size=3), "conditions": st.fixed_dictionaries({"T": frequencies})}
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(st.lists(odd_records, min_size=3, max_size=9), odd_records)
def test_odd_records_get_a_verdict_or_a_refusal(baseline, judged):
    try:
        tracking = modalid.track(baseline, [judged], include="curves")
    except modalid.InputError as error:
        assert error.code in ("baseline_too_small", "no_common_modes")
    else:
        assert modalid.track(None, [judged], reference=tracking.reference).records == tracking.records


def test_a_reference_of_version_1_still_gives_its_verdicts():
    tracking = modalid.track(records=RECORDED["records"], reference=RECORDED["reference"])

    assert verdicts(tracking) == ["pass", "fail", "fail", "retest"]
    assert [each.distance for each in tracking.records] == pytest.approx(RECORDED["distances"], rel=1e-6)
    assert tracking.reference.model_dump() == RECORDED["reference"]


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (["version"], 2, "Upgrade"),
        (["version"], "one", "reference.version"),
        (["modes"], [], "reference.modes"),
        (["modes", 1, "covariance"], [1.0], "modes[1].covariance"),
        (["modes", 1, "covariance", 0], 5.0, "`covariance`"),
        (["modes", 0, "pattern", "natural_frequency_hz"], -1.0, "natural_frequency_hz"),
        (["modes", 0, "found"], 10**6, "`records`"),
        (["leverage", 0], -1.0, "`leverage`"),
        (["conditions", 0, "mean"], 1e9, "condition"),
        (["channel_names"], ["a"], "shape_real"),
    ],
)
def test_a_damaged_reference_is_refused(path, value, words):
    reference = json.loads(json.dumps(RECORDED["reference"]))
    reduce(getitem, path[:-1], reference)[path[-1]] = value

    with pytest.raises(modalid.InputError) as refusal:
        modalid.track(records=RECORDED["records"], reference=reference)

    assert (refusal.value.code, words in refusal.value.detail) == ("reference_invalid", True), refusal.value.detail


def test_names_and_conditions_stay_text_in_the_table_and_the_report():
    names = ["=1+1", "a;@SUM(1)", "-2\n+3", "</script><b>"]
    conditions = {"=</script>;+T": 1}
    baseline = [each | {"conditions": conditions} for each in repeats(5)]
    request = {"baseline": baseline, "records": [record(HZ[:2], name=name, conditions=conditions) for name in names]}

    header, *rows = csv.reader(post(request | {"output": "csv"}).decode().splitlines())
    report = post(request | {"output": "html"}).decode()

    assert [row[0] for row in rows] == ["'=1+1", "a;'@SUM(1)", "'-2 +3", "</script><b>"]
    assert (header[6], rows[0][6:]) == ("condition[=</script>_+T]", ["1.0", "100.0", "230.0", ""])
    embedded = json.loads(re.search(r'id="tracking">(.*?)</script>', report)[1])
    assert ([each["name"] for each in embedded["records"]], embedded["curves"]["condition_names"]) == (
        names,
        [*conditions],
    )


@pytest.mark.parametrize(
    "table",
    ["name,T\n{0},{1}", "Log of March\n\nT;File\n{2};{0}.wav", "file\tT\nday\\{0}.wav\t{1}"],
    ids=["by stem", "titled, with decimal commas", "by a Windows path"],
)
def test_a_table_gives_the_records_their_conditions(table):
    head, _, row = table.rpartition("\n")
    degrees = [10.5, 12.5, 20.5, 30.5]
    text = "\n".join([head, *(row.format(f"r{n}", t, str(t).replace(".", ",")) for n, t in enumerate(degrees))])
    baseline = [each | {"name": f"site/day/r{n}.wav"} for n, each in enumerate(repeats(4))]

    tracking = json.loads(post({"baseline": baseline, "conditions": text, "include": "curves"}))

    assert tracking["curves"]["conditions"] == [degrees]
