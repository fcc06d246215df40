import os
import traceback
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from spring import Spring

import dmfsim

BRIEF = {"repetitions": 1, "probes": 30, "no_plots": True}


@dataclass
class Constant(dmfsim.Protocol):
    ms: float = field(default=50.0, metadata={"range": "20..400"})

    def coordinate_count(self):
        return 1

    def observe(self, node, sample, peer):
        node.coordinates = [self.ms]

    def predict(self, sources, targets):
        return sources[:, 0]


def test_vivaldi_in_python_matches_the_built_in_one_and_repeats():
    data = "planetlab490" if "DMFSIM_DATA" in os.environ else "internet:150"
    errors = dmfsim.compare(data, ["vivaldi", Spring], repetitions=1, no_plots=True).summary[
        "mae_ms"
    ]
    assert abs(errors[1] / errors[0] - 1) < 0.05
    for out, jobs in (("a", 1), ("b", 2)):
        dmfsim.compare(
            "internet:40", [Spring()], churn=True, out=out, jobs=jobs, **BRIEF | {"repetitions": 2}
        )
    assert Path("a/series.csv").read_bytes() == Path("b/series.csv").read_bytes()


def test_fields_are_parameters_that_can_be_swept_and_tuned():
    delays = dmfsim.load("internet:40").to_numpy()[~np.eye(40, dtype=bool)]
    swept = dmfsim.compare("internet:40", [Constant], set={"sweep": [{"ms": [20, 80.5]}]}, **BRIEF)
    listed = dmfsim.compare("internet:40", [Constant(20), Constant(np.float64(80.5))], **BRIEF)
    for results in (swept, listed):
        np.testing.assert_allclose(
            results.runs["mae_ms"], [np.median(np.abs(delays - ms)) for ms in (20, 80.5)], rtol=1e-5
        )
    assert list(listed.runs["protocol"]) == ["constant(ms=20)", "constant(ms=80.5)"]
    scenario = """Scenario(version: 1, name: "s", datasets: [Internet(nodes: 40)],
        protocols: [Constant(ms: 1.0)], stop: ProbesPerNode(9))"""
    tuned = dmfsim.tune(scenario, protocols=[Constant], trials=4, no_plots=True)
    assert tuned.runs["mae_ms"][0] < np.median(delays) / 2


def test_an_exception_comes_back_whole_and_loses_no_run(capsys):
    @dataclass
    class Broken(Constant):
        def observe(self, node, sample, peer):
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as raised:
        dmfsim.compare("internet:40", ["vivaldi", Broken], out="out", **BRIEF)
    assert traceback.extract_tb(raised.tb)[-1].name == "observe"
    dmfsim.compare("internet:40", ["vivaldi", Constant], out="out", **BRIEF)
    assert "1 of 2 runs are already finished" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ({"predict": lambda self, sources, targets: [1.0, 2.0]}, "what predict returns"),
        ({"join": lambda self, node: setattr(node, "coordinates", [1, 2])}, "must be 1 numbers"),
        ({"coordinate_count": lambda self: 0}, "coordinate_count"),
    ],
)
def test_wrong_shapes_are_refused(method, words):
    with pytest.raises(ValueError, match=words):
        dmfsim.compare("internet:40", [type("Odd", (Constant,), method)], **BRIEF)


def test_what_is_kept_past_a_call_reaches_nothing():
    kept = []

    class Hoarder(Constant):
        def observe(self, node, sample, peer):
            for _, own, theirs in kept[-3:]:
                own[:] = theirs[:] = np.nan
            node.coordinates[0] = self.ms
            kept.append((node, node.coordinates, peer))

    runs = dmfsim.compare("internet:40", [Constant, Hoarder], **BRIEF).runs
    assert runs["mae_ms"][0] == runs["mae_ms"][1] and kept[-1][1][0] == 50
    with pytest.raises(RuntimeError, match="past its call"):
        kept[0][0].random.normal()


def test_runs_are_reused_until_the_code_changes(capsys):
    def is_reused(helper):
        scope = {"__name__": "__main__", "Constant": Constant}
        exec(
            f"{helper}\nclass Mine(Constant):\n def predict(self, a, b): return scaled(a[:, 0])",
            scope,
        )
        dmfsim.compare("internet:40", [scope["Mine"]], out="out", **BRIEF)
        return "already finished" in capsys.readouterr().err

    versions = [
        "K = 2\ndef scaled(x): return x * K",
        "\n\nK = 2\ndef scaled(x): return x * K",
        "K = 3\ndef scaled(x): return x * K",
        "K = 3\ndef scaled(x): return x + K",
    ]
    assert [is_reused(it) for it in versions] == [False, True, False, False]


def test_messages_memory_and_choice_work_as_in_rust():
    class Chatty(Constant):
        def choose(self, node, slots):
            return (node.id + 1) % 40

        def attach(self, node, to, leg):
            return [node.id, 7, 7] if leg == "request" else None

        def receive(self, node, sender, leg, attached):
            assert attached[0] == sender
            node.memory.heard = getattr(node.memory, "heard", 0) + 1
            assert node.memory.heard <= node.now_s + 1

    run = dmfsim.compare("internet:40", [Chatty], **BRIEF).runs.iloc[0]
    # Two headers, three attached numbers and one coordinate, for each of 30 probes.
    assert (run["measured_pairs"], run["bytes_per_node"]) == (40, 30 * (64 + 4 * 8))


@dataclass
class Same(dmfsim.Wrapper):
    name: str = "vivaldi"

    def wraps(self):
        return dmfsim.Builtin(self.name)


@pytest.mark.parametrize("name", ["vivaldi", "dmfsgd", "als", "phoenix", "ides", "adaptive"])
def test_a_wrapper_that_changes_nothing_equals_the_built_in_protocol(name):
    both = [name, Same(name, label="wrapped")]
    runs = dmfsim.compare("internet:40", both, churn="60s/20s", **BRIEF | {"probes": 90}).runs
    assert list(runs["protocol"]) == [name, "wrapped"]
    for column in ("stress", "mae_ms", "bytes", "measured_pairs", "centre_drift"):
        assert runs[column][0] == runs[column][1]


def test_a_wrong_built_in_protocol_is_refused():
    for name, change, words in [("x", {}, "vivaldi"), ("vivaldi", {"rnk": 1}, "rnk")]:
        with pytest.raises(dmfsim.InputError, match=words):
            dmfsim.Builtin(name, **change)


def test_32_bits_round_and_count_as_four_bytes():
    class Narrow(Constant):
        def coordinate_bits(self):
            return 32

        def inspect(self, coordinates, memory):
            return {"lost": 1e9 * (coordinates[0] - self.ms)}

    results = dmfsim.compare("internet:40", [Narrow(0.1)], set={"reverse": "Given"}, **BRIEF)
    assert results.runs["bytes_per_node"][0] == 30 * (64 + 4)
    lost = 1e9 * (float(np.float32(0.1)) - 0.1)
    assert results.table("recorded")["mean"].iloc[-1] == pytest.approx(lost, rel=1e-5)


def test_each_run_has_a_fresh_instance():
    class Counting(Constant):
        def observe(self, node, sample, peer):
            self.seen = getattr(self, "seen", 0) + 1

        def inspect(self, coordinates, memory):
            return {"seen": self.seen}

    recorded = dmfsim.compare("internet:40", [Counting], **BRIEF | {"repetitions": 2}).table(
        "recorded"
    )
    assert list(recorded.groupby("repetition")["max"].max()) == [1200, 1200]


def test_no_choice_is_the_usual_one_and_an_impossible_one_is_an_error():
    def choosing(peer):
        return type("Choosy", (Constant,), {"choose": lambda self, node, slots: peer})

    runs = dmfsim.compare("internet:40", [Constant, choosing(None)], **BRIEF).runs
    assert runs["measured_pairs"][0] == runs["measured_pairs"][1]
    with pytest.raises(dmfsim.InputError, match="impossible peer 40"):
        dmfsim.compare("internet:40", [choosing(40)], **BRIEF)


def test_an_attack_changes_coordinates_and_delays():
    def stall(message):
        return message.coordinates, (message.strength - 1) * message.rtt_ms

    def absurd(message):
        return [1.0], 0.0

    def error(lie, attack=stall):
        liars = {"faults.liars": f"(share: 0.3, lie: {lie})"}
        results = dmfsim.compare("internet:40", "vivaldi", attacks=[attack], set=liars, **BRIEF)
        return results.runs["mae_ms"][0]

    assert error('Own(name: "stall")') == error("InflateDelay(1)")
    assert error('Own(name: "stall", strength: 9)') > 2 * error("InflateDelay(1)")
    with pytest.raises(ValueError, match="must be 12 numbers"):
        error('Own(name: "absurd")', absurd)
