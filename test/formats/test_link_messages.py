"""The link's power, from the messages that radios' drivers send."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from seaair_tracker import InputError, topics
from seaair_tracker.evaluation.runs.replay import replay
from seaair_tracker.formats.bags import codec
from seaair_tracker.formats.bags.discovery import find_inputs
from seaair_tracker.formats.bags.reader import Bag
from seaair_tracker.formats.parameters import read_parameters
from seaair_tracker.formats.scenarios import parameter_paths
from seaair_tracker.messages import codecs, reports, wire
from seaair_tracker.settings import Settings

from stand_ins import drivers
from support import by_topic, scenario

VALUES = [71, 73, 70]


@pytest.fixture(scope="module")
def flight():
    heard = by_topic(scenario(duration=0.6))
    return [
        (record.stamp, f"/{topic}", codecs.encode(topic, record, codec.make))
        for topic in (topics.UAV, topics.ECHO)
        for record in heard[topic]
    ]


def read(flight, folder, topic, message_of, settings, notices=None):
    sent = [(0.1 * (n + 1), topic, message_of(value)) for n, value in enumerate(VALUES)]
    bag = Bag(drivers.write_bag(folder / "bag", flight + sent), notices)
    records = replay(bag, find_inputs(bag, Settings().updated(settings)))
    return [record.power_db for _, name, record in records if name == topics.LINK_REPORT]


def radio_status(value):
    counts = dict.fromkeys(("rssi", "txbuf", "noise", "remnoise", "rxerrors", "fixed"), 9)
    header, dbm = wire.encode_header(0.0, "", codec.make), {"rssi_dbm": 0.0, "remrssi_dbm": 0.0}
    return codec.make(reports.RADIO_STATUS, header=header, remrssi=value, **counts, **dbm)


def connection(value):
    texts = dict.fromkeys(("link_quality_raw", "essid", "bssid"), "text")
    numbers = dict.fromkeys(("bitrate", "txpower", "link_quality", "noise_level", "frequency"), 9)
    return codec.make(reports.CONNECTION, signal_level=value, **texts, **numbers)


def numbers(value):
    layout = codec.make("std_msgs/msg/MultiArrayLayout", dim=[], data_offset=0)
    data = np.array([9, value], np.float32)
    return codec.make("std_msgs/msg/Float32MultiArray", layout=layout, data=data)


@pytest.mark.parametrize(
    ("preset", "topic", "message_of"),
    [
        ("sik", "/mavros/radio_status", radio_status),
        ("wfb_ng", "/usv/mavros/radio_status", radio_status),
        ("wireless_watcher", "/usv/connection", connection),
    ],
)
def test_a_preset_reads_its_radio(flight, tmp_path, preset, topic, message_of):
    settings = read_parameters(parameter_paths(preset)[0])
    assert read(flight, tmp_path, topic, message_of, settings) == VALUES


def test_any_message_is_read_by_its_field(flight, tmp_path):
    settings = {"topics.link": "/modem", "topics.link_field": "data.1"}
    assert read(flight, tmp_path, "/modem", numbers, settings) == VALUES


def test_another_type_with_no_field_is_refused_with_the_cure(flight, tmp_path):
    with pytest.raises(InputError, match=r"set topics\.link_field"):
        read(flight, tmp_path, "/modem", numbers, {"topics.link": "/modem"})


@pytest.mark.parametrize("field", ["rssi", "data.7", "layout"])
def test_a_field_that_holds_no_number_is_named(flight, tmp_path, field):
    settings, notices = {"topics.link": "/modem", "topics.link_field": field}, []
    assert read(flight, tmp_path, "/modem", numbers, settings, notices) == []
    assert f"topics.link_field is {field}, but no number is there" in " ".join(notices)


@pytest.mark.parametrize("is_installed", [False, True])
def test_a_type_of_the_users_own_needs_its_package(flight, tmp_path, monkeypatch, is_installed):
    package, store = f"modem_{int(is_installed)}", get_typestore(Stores.ROS2_HUMBLE)
    (folder := tmp_path / "share" / package / "msg").mkdir(parents=True)
    for name, text in {"Chain": "int16 rssi\n", "Status": "string name\nChain best\n"}.items():
        (folder / f"{name}.msg").write_text(text)
        store.register(get_types_from_msg(text, f"{package}/msg/{name}"))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path) if is_installed else "")

    def status(value):
        best = store.types[f"{package}/msg/Chain"](rssi=value)
        (message := store.types[f"{package}/msg/Status"](name="a", best=best)).store = store
        return message

    settings, notices = {"topics.link": "/modem", "topics.link_field": "best.rssi"}, []
    found = read(flight, tmp_path, "/modem", status, settings, notices)
    assert found == (VALUES if is_installed else [])
    assert ("is not installed" in " ".join(notices)) != is_installed
