"""The options of `live` and `feed`, run in this process."""

import asyncio
import json
import time

import numpy as np
import pytest
from websockets.asyncio.client import connect

from tests.streaming.harness import (
    assert_unbroken,
    column,
    in_loop,
    scripted,
    ticks,
    write_csv,
)
from tests.support import run_cli
from tickcast.errors import DataError
from tickcast.plugin import Ticks
from tickcast_streaming.player import Player

NOWHERE = "ws://127.0.0.1:1"  # these commands are refused before they connect


async def live_frames(sent, *options):
    async with scripted(sent) as url:
        result = await asyncio.to_thread(
            run_cli, "live", "--url", url, "--jsonl", "--until-close", "--port", 0, *options
        )
    assert result.exit_code == 0, result.output
    return [json.loads(line) for line in result.stdout.splitlines()]


@in_loop
async def test_a_config_file_gives_defaults_and_the_command_line_wins(tmp_path):
    sent = ticks(50, "EUR/USD")
    write_csv(tmp_path / "past.csv", sent[:40])
    (tmp_path / "live.toml").write_text(
        'source = "plain"\nsymbols = ["EUR/USD"]\nmethod = "brown"\nhorizon = 7\nstate = "kept"\n'
        'max-symbols = 3\n[history]\n"EUR/USD" = "past.csv"\n'
    )
    frames = await live_frames(
        sent[40:] + ticks(5, "B"), "--config", tmp_path / "live.toml", "--horizon", 2
    )
    assert_unbroken([f | {"seq": f["seq"] + 40} for f in frames], sent, ["brown"], horizon=2)
    assert (tmp_path / "kept" / "journal.sqlite").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("horizn = 3", "Did you mean 'horizon'"),
        ("horizon = 2.5", "not a valid integer"),
        ("port = [1]", "port must be a single value"),
        ("horizon = ", "not valid TOML"),
        ("", "Missing argument 'SOURCE'"),
    ],
)
def test_a_bad_config_is_explained(tmp_path, text, words):
    (tmp_path / "live.toml").write_text(text and f'source = "{NOWHERE}"\n{text}')
    result = run_cli("live", "--config", tmp_path / "live.toml")
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("entry", "symbols"),
    [
        ("past.csv", ["EUR/USD"]),
        ("past.csv", []),
        ("eurusd.csv", []),
        ("EUR/USD=past.csv", []),
        ("eurusd_2023.csv", ["USD/JPY", "EUR/USD"]),
    ],
)
@in_loop
async def test_a_history_finds_its_symbol(tmp_path, monkeypatch, entry, symbols):
    monkeypatch.chdir(tmp_path)
    sent = ticks(50, "EUR/USD")
    write_csv(tmp_path / entry.split("=")[-1], sent[:40])
    named = [part for symbol in symbols for part in ("--symbol", symbol)]
    far_off = {"symbol": "USD/JPY", "price": 15_000}
    frames = await live_frames(
        [far_off, *sent[40:]], "plain", "-m", "brown", "--history", entry, *named
    )
    warmed = [
        frame | {"seq": frame["seq"] + 40} for frame in frames if frame["symbol"] == "EUR/USD"
    ]
    assert_unbroken(warmed, sent, ["brown"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("live", NOWHERE, "--symbol", "X", "--symbol", "Y", "--history", "A.csv"), "SYMBOL=FILE"),
        (("live", NOWHERE, "--history", "missing.csv"), "missing.csv"),
        (("live", NOWHERE, "--bar", "soon"), "30s, 1m"),
        (("live", NOWHERE, "--duration", "nan"), "nan"),
        (("live", NOWHERE, "-m", "nothing"), "nothing is registered"),
        (("live", NOWHERE, "--symbol", ""), "symbol is missing"),
        (("feed", "A.csv", "--rate", 1, "--speed", 1), "not both"),
        (("feed", "A.csv", "A.csv"), "both be played as A"),
        (("feed", "A.csv", "--rate", -1), "--rate"),
    ],
)
def test_bad_input_is_one_message_and_status_2(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "A.csv", ticks(20))
    result = run_cli(*arguments)
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


async def listen_to(address):
    async with connect(address, proxy=None) as socket:
        return [json.loads(message) async for message in socket]


@in_loop
async def test_the_player_takes_turns_numbers_its_ticks_and_keeps_to_its_rate():
    series = {"A": Ticks.of([1, 2, 3]), "B": Ticks.of([1.5], time=[9.25], bid=[1], ask=[2])}
    async with Player.at_rate(series, 10).serving("127.0.0.1", 0) as address:
        await asyncio.sleep(0.3)  # play must not have begun
        began = time.monotonic()
        frames = await listen_to(address)
        assert time.monotonic() - began >= 0.29
        assert await listen_to(address) == frames
    assert frames == [
        {"symbol": "A", "id": 0, "price": 1},
        {"symbol": "B", "id": 0, "time": 9.25, "bid": 1, "ask": 2},
        {"symbol": "A", "id": 1, "price": 2},
        {"symbol": "A", "id": 2, "price": 3},
    ]


@in_loop
async def test_the_player_follows_the_times_at_a_speed():
    series = {
        "A": Ticks.of([1, 2], time=np.array([0.0, 30])),
        "B": Ticks.of([3, 4, 5], time=np.array([1000.0, 1010, 1020])),
    }
    async with Player.at_speed(series, 100).serving("127.0.0.1", 0) as address:
        began = time.monotonic()
        assert column(await listen_to(address), "price") == [1, 3, 4, 5, 2]
        assert time.monotonic() - began >= 0.29
    with pytest.raises(DataError, match="no times"):
        Player.at_speed({"A": Ticks.of([1])}, 1)
