"""However a log's streams are spoilt, the trace that `measure` writes is judged no more leniently.

LENIENCY_SEEDS=300 tries more of them.
"""

import json
import os
from contextlib import closing

import numpy as np
import pytest

from daq import sim
from daq.acquire.marks import ENTERED
from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording, Table
from daq.base.channels import SIGNALS
from daq.decode.samples import SignalInfo
from daq.deliver.export.trace import write_blocks
from daq.log.names import END_OF_LOG
from daq.log.writer import LogWriter
from daq.outputs.topics import TOPICS
from daq.pipeline.pipeline import Pipeline, command_record
from daq.rehearsal.quick import parsed
from daq.review.channels import channels_of
from daq.review.files.inputs import read_part
from daq.review.files.markers import flags
from daq.review.files.options import Argument, Options
from daq.rig.load import load_rig
from judges.frames import Series, sample_period, span
from tests.support.cli import output, verdicts
from tests.support.drives import host_ns, records, seconds_in, sim_rig, simulated

SEEDS = int(os.environ.get("LENIENCY_SEEDS", "0"))
LDW, WALL = "ivista-lss/ldw/left-0.5", "its-aebs/wall/80"
CASES = [LDW, "its-aebs/car-stationary/40-full", "ivista-lss/ldp/right-0.4", WALL]


def some_lost(random, time, run=(0, np.inf)):
    """Which samples of a stream come: it may be slow, lossy, have holes, or stop."""
    kept = np.ones(len(time), dtype=bool)
    start, end = max(run[0], time[0]), min(run[1], time[-1])
    for kind in random.choice(["slow", "lossy", "hole", "hole", "hole", "stops"], random.integers(3)):
        moment = random.uniform(start, end)
        if kind == "slow":
            kept &= np.arange(len(time)) % random.choice([2, 5, 10]) == 0
        elif kind == "lossy":
            kept &= random.random(len(time)) > random.choice([0.005, 0.05, 0.3])
        else:
            length = np.inf if kind == "stops" else random.choice([0.012, 0.04, 0.055, 0.07, 0.09, 0.2, 0.4])
            kept &= (time < moment) | (time > moment + length)
    return kept


def spoilt_recording(random):
    recording = Recording(clock_uncertainty={"sv.can0": 0.004})
    for vehicle, hertz in (("sv", 100), ("tv1", random.choice([50, 100, 250]))):
        time = 1.4e9 + np.arange(5 * hertz) / hertz + (vehicle != "sv") * 0.004
        ones = np.ones(len(time))
        columns = {"x": 9 * (time - 1.4e9), "y": 0 * ones}
        for name, level in {"yaw": 0.1, "speed": 9, "accel": 0, "yaw_rate": 0, "rtk": 1}.items():
            noise = random.normal(0, 0.01, len(time)) * (name != "rtk")
            columns[name] = np.where(some_lost(random, time), level + noise, np.nan)
        kept = some_lost(random, time, (time[50], np.inf)) | (vehicle == "sv" and random.random() < 0.7)
        recording.positions[vehicle] = Table(time[kept], {name: v[kept] for name, v in columns.items()})
    for name in ("ldw", "warning_1", "steering_rate"):
        period = random.choice([0.002, 0.01, 0.02, 0.1])
        time = 1.4e9 + np.arange(0, 5, period)
        time = (time + random.uniform(0, period / 3, len(time)))[some_lost(random, time)]
        values = np.cumsum(random.random(len(time)) < random.choice([0, 0.01, 0.1])) % 2
        recording.signals[f"sv.{name}"] = Series(time, values.astype(float))
        timeout = random.choice([None, 3.5 * period, 1.0])
        recording.info[f"sv.{name}"] = SignalInfo(SIGNALS[name].unit, timeout, True, by_cycle=timeout != 1)
    return recording


def changes(frames, name):
    time, values = frames.switches[name]
    return time[1:][np.diff(values) != 0]


def timing(frames, name):
    return frames.time_resolution.get(name, sample_period(frames.switches[name].time))


@pytest.mark.parametrize("seed", range(SEEDS or 40))
def test_the_judge_is_told_nothing_better_by_the_trace(tmp_path, seed):
    recording = spoilt_recording(np.random.default_rng(seed))
    strict = parsed(sim.rig_text(simulated(CASES[1]).layout))
    lax = parsed("development = true\n" + strict.source.decode())
    writer, reader = [(strict, strict), (strict, strict), (lax, lax), (lax, strict)][seed % 4]
    channels = channels_of(recording, writer, -np.inf, np.inf, None)
    with (tmp_path / "trace.csv").open("w") as file:
        write_blocks([channels], file, flags=flags(channels, channels.derived, simulated=False))
    again = read_part(Argument(tmp_path / "trace.csv"), reader, Options(), pytest.fail).recording
    direct, traced = synchronise(recording, reader), synchronise(again, reader)

    assert traced.derived >= direct.derived and traced.clock_uncertainty == direct.clock_uncertainty
    if (
        writer is not reader
    ):  # what only the development rig bridged is a hole again, or a gap of the position
        gaps = [
            np.diff(f.sample_times["tv1"][span(f.sample_times["tv1"], *f.time[[0, -1]])]).max(initial=0)
            for f in (direct, traced)
        ]
        assert (gaps[0] > 0.0501) <= (gaps[1] > 0.0501)
    for name, values in direct.columns.items():
        own, nowhere = traced.get(name), np.zeros(len(values), dtype=bool)
        if writer is not reader and (name in direct.derived or name in direct.switches):
            assert name in direct.derived or np.isnan(own[np.isnan(values)]).all(), name
            continue
        assert np.isnan(own[np.isnan(values)]).all(), name
        assert (traced.bridged.get(name, nowhere) | np.isnan(own))[direct.bridged.get(name, nowhere)].all(), (
            name
        )
        if writer is reader and name not in direct.derived:
            np.testing.assert_allclose(own, values, atol=1e-4, err_msg=name)
    for name in direct.switches if writer is reader else ():
        if not np.isnan(direct.columns[name]).all():
            assert timing(traced, name) >= timing(direct, name) - 1e-6
        for change in changes(traced, name) if not np.isnan(direct.columns[name][10:]).any() else ():
            assert np.abs(direct.switches[name].time - change).min() < 3e-6, name


def logged(rig_path, made):
    """The log of a daemon that got these records, and its first verdict."""
    rig, said = load_rig(rig_path), []

    def publish(topic, payload):
        if TOPICS[topic].reliable:
            log.output(topic, json.dumps(payload).encode())
        said.extend([payload] * (topic == "verdict"))

    pipeline = Pipeline(rig, publish, live=False)
    with closing(LogWriter(rig)) as log:
        for record in sorted(made, key=lambda record: record.arrived):
            log.record(record)
            pipeline.feed(record)
        pipeline.close(END_OF_LOG)
    return log.path, said[0] if said else {"result": "no run", "marginal": []}


def both_verdicts(rig, case, made):
    log, direct = logged(rig, made)
    rig.with_name("trace.csv").write_text(output("measure", log))
    return direct, verdicts(rig.with_name("trace.csv"), "--rig", rig, "--case", case)[0]


@pytest.mark.parametrize("seed", range(SEEDS or 4))
def test_the_trace_of_a_spoilt_log_gets_no_better_verdict(tmp_path, seed):
    random, case = np.random.default_rng(seed), CASES[seed % len(CASES)]
    arming, *whole = records(case, sim.BAD_SYSTEM if random.random() < 0.25 else None)
    made = [arming]
    for source in sorted({record.source for record in whole}):
        own = [record for record in whole if record.source == source]
        arrived = np.array([seconds_in(record) for record in own])
        kept = some_lost(random, arrived, (3, arrived[-1] - 2)) | (source == "sv.position" and seed % 3 > 0)
        late = random.exponential(random.choice([0, 3e5, 3e6]), len(own))
        stamps = np.maximum.accumulate([record.arrived for record in own] + late.astype(int))
        made += [r._replace(arrived=int(stamp)) for r, stamp, k in zip(own, stamps, kept, strict=True) if k]
    direct, traced = both_verdicts(sim_rig(tmp_path, case=case), case, made)
    assert traced["result"] == direct["result"] or traced["result"] in ("incomplete", "invalid")
    assert traced["result"] == "fail" or direct["result"] != "fail"
    assert traced["result"] != direct["result"] or set(traced["marginal"]) >= set(direct["marginal"])


def test_a_good_log_gives_a_trace_that_passes_with_the_same_notes_and_clocks(tmp_path):
    random = np.random.default_rng(0)
    made = [
        record._replace(arrived=record.arrived + int(random.integers(50_000)))
        if "position" in record.source
        else record
        for record in records(WALL)
    ]
    direct, traced = both_verdicts(sim_rig(tmp_path, case=WALL), WALL, made)
    assert direct["result"] == traced["result"] == "pass"
    assert "tv1 is taken to stand where it was surveyed." in traced["notes"]
    assert traced["events"] == pytest.approx(direct["events"], abs=2e-4)
    assert 0 < direct["clock_uncertainty"]["sv.can0"] <= traced["clock_uncertainty"]["sv.can0"] < 0.01


def warned():
    return sim.DEFAULT_START + simulated(LDW).time[simulated(LDW).trace()["sv.ldw"].argmax()]


def test_an_aborted_run_is_not_completed_by_its_trace(tmp_path):
    made = [*records(LDW), command_record(host_ns(warned() - 0.5), "abort")]
    direct, traced = both_verdicts(sim_rig(tmp_path, case=LDW), LDW, made)
    assert direct["result"] == traced["result"] == "incomplete"


def test_an_entered_warning_stays_entered(tmp_path):
    rig = sim_rig(tmp_path, case=LDW)
    rig.write_text("\n".join(line for line in rig.read_text().split("\n") if not line.startswith("ldw =")))
    direct, traced = both_verdicts(
        rig, LDW, [*records(LDW), command_record(host_ns(warned()), "mark", name="ldw")]
    )
    assert direct["result"] == traced["result"] == "pass" and "sv.ldw" + ENTERED in traced["notes"]
    uncertain = [
        {check["id"]: check.get("uncertainty") or 0 for check in v["checks"]} for v in (direct, traced)
    ]
    assert max(uncertain[0].values()) > 0.14  # 0.3 s of reaction at 0.5 m/s
    assert uncertain[1] == pytest.approx(uncertain[0], abs=0.005)
