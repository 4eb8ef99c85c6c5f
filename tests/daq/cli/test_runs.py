from pathlib import Path

import pytest

from tests.support.runs import finish, readings, simulated


def test_the_demo_recovers_the_rig_and_repeats_exactly(cli):
    first, second, other = (
        cli("demo", "--headless", "--speed", "max", "--json", "--seed", seed).json for seed in (7, 7, 8)
    )
    measured, given = ([p["flow_lph"] for p in part["points"]] for part in (first["results"], first["truth"]))
    assert measured == pytest.approx(given, rel=0.01)
    assert (len(measured), first["results"]["best"], first["simulated"]) == (12, "modified-hoerl", True)
    assert (second["results"], readings(2)) == (first["results"], readings(1))
    assert other["results"] != first["results"]
    assert cli("show", 1, "--json").json["results"] == first["results"]


def test_simulated_data_stays_labelled_through_a_replay(cli):
    replayed = cli("replay", finish(simulated()).recording)
    assert "SIMULATED" in replayed.out
    assert "replayed, simulated" in cli("runs").out
    assert [run["source"] for run in cli("runs", "--json").json["runs"]] == ["simulated", "replayed"]


def test_a_cut_recording_gives_what_it_holds(cli):
    whole = Path(finish(simulated()).recording).read_bytes()
    Path("cut.jsonl").write_bytes(whole[: whole.index(b"\n", len(whole) // 2) - 9])
    replayed = cli("replay", "cut.jsonl", "--json")
    assert (replayed.json["outcome"], len(replayed.json["results"]["points"])) == ("interrupted", 1)
    assert "last line is cut" in replayed.err


def test_a_capture_becomes_a_log_of_balance_mass(cli):
    Path("putty.log").write_bytes(b"S S      1.00 g\r\nS D      1.50 g\r\nS +\r\n")
    run = cli("replay", "putty.log", "--profile", "mt-sics", "--interval", "2", "--json").json
    assert [row[1:] for row in readings(run["run_id"])] == [
        ("balance.mass", 1.0, "g", "ok"),
        ("balance.mass", 1.5, "g", "unstable"),
        ("balance.mass", None, "g", "overload"),
    ]


def test_a_reason_stays_text_in_the_terminal(cli):
    finish(simulated())
    shown = cli("exclude", "last", 2, "--reason", "[bold]x[/nothing] \x1b[2J", "--details")
    assert "[bold]x[/nothing]" in shown.out
    assert "\x1b" not in shown.out
    assert cli("exclude", "last", 2, "--reason", "again").code == 2


def test_init_never_overwrites(cli):
    assert {"bench.toml", "curve.toml"} <= {
        Path(p).name for p in cli("init", "lab", "--json").json["written"]
    }
    Path("lab/bench.toml").write_text("mine")
    assert cli("init", "lab", "--json").json["written"] == []
    assert Path("lab/bench.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        (
            "address = 2",
            "adress = 2",
            2,
            ["bench.toml", "instruments.meter.adress", 'Did you mean "address"'],
        ),
        ("baudrate = 9600", 'baudrate = "fast"', 2, ["instruments.scale.baudrate", "whole number"]),
        ('"keller-30"', '"keler-30"', 2, ["keler-30", 'Did you mean "keller-30"']),
        ("interval = 0.5", "interval = 0,5", 2, ["bench.toml", "at line", "decimal point"]),
        ("", "", 1, ["COM3", "dripbench ports"]),
    ],
)
def test_a_wrong_bench_names_the_cause_and_the_remedy(cli, old, new, code, words):
    cli("init")
    bench = Path("bench.toml")
    text = bench.read_text(encoding="utf-8")
    bench.write_text(text.replace(old, new).replace('"COM', '"no-such-COM'), encoding="utf-8")
    failed = cli("run", "curve.toml", "--bench", "bench.toml")
    assert failed.code == code
    assert [word for word in words if word not in failed.err] == []
    assert cli("runs", "--json").json["runs"] == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["demo", "survy"], 'Did you mean "survey"'),
        (["demo", "--speed", "0"], "max"),
        (["demo", "--report", "x.doc"], ".html"),
        (["run", "missing.toml"], "cannot be read"),
        (["run", "curve", "--speed", "2"], "--simulate"),
        (["resume", "1"], "is complete"),
        (["compare", "1", "1"], "two different runs"),
        (["show", "1", "--lang", "xx"], "en or pt"),
        (["settings", "pressure_unit", "feet"], "kPa, mca"),
    ],
)
def test_wrong_input_exits_with_2(cli, arguments, words):
    if "1" in arguments:
        finish(simulated({"pressures": [100]}))
    failed = cli(*arguments)
    assert (failed.code, words in failed.err) == (2, True), failed.err


def test_display_units_change_the_text_but_not_the_json(cli):
    finish(simulated({"pressures": [98.0665]}))
    before = cli("show", 1, "--json").json
    cli("settings", "pressure_unit", "MCA")
    assert "Pressure (mca)" in cli("show", 1).out
    assert "Pressure (psi)" in cli("show", 1, "--pressure-unit", "psi").out
    assert cli("show", 1, "--json", "--lang", "pt").json == before
