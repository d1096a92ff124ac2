"""A bag as one stream of messages, from a folder or a lone file."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from seaair_tracker.errors import InputError, printable
from seaair_tracker.formats.bags import codec, recorded
from seaair_tracker.formats.bags.salvage import MAX_CHUNK_BYTES, Entry, zstd
from seaair_tracker.formats.bags.storage import ZSTD_MAGIC, Storage
from seaair_tracker.settings.stored import migrated

METADATA = "metadata.yaml"
MAX_METADATA_BYTES = 4_000_000
_STORAGE_NAME = re.compile(r"[^.].*\.(mcap|db3|bag|bag\.active)(\.zstd?)?", re.IGNORECASE)
_LISTED_TOPICS = 200


class Bag:
    """`counts` holds the messages of each (topic, type). Damage is told in `notices`."""

    def __init__(self, path: str | Path, notices: list[str] | None = None) -> None:
        self.path = Path(path).expanduser()
        self.notices = [] if notices is None else notices
        self._storages: list[Storage] = []
        files = self._files()
        for file in files:
            try:
                self._storages.append(Storage(file))
            except InputError as error:
                if not self._storages and file == files[-1]:
                    raise
                self._tell(f"{error}, so it was left out.")
        self.counts: Counter[tuple[str, str]] = Counter()
        for storage in self._storages:
            self.counts.update(storage.counts)
            self._tell_damage(storage)

    def listing(self) -> str:
        """The topics, one a line, to follow a message that refuses the bag."""
        rows = [f"  {name}  {kind}  ({n} messages)" for (name, kind), n in self.counts.items()]
        if len(rows) > _LISTED_TOPICS:
            rows[_LISTED_TOPICS:] = [f"  and {len(rows) - _LISTED_TOPICS} more"]
        lines = ["The bag holds:" if rows else "The bag holds no topics.", *rows, *self.notices]
        return "\n".join(map(printable, lines))

    def entries(self, wanted: Collection[tuple[str, str]]) -> Iterator[Entry]:
        """The messages of each wanted (topic, type), in order of arrival."""
        for storage in self._storages:
            yield from storage.entries(wanted)
            self._tell_damage(storage)

    @cached_property
    def as_recorded(self) -> dict[str, Any]:
        """All that the bag says of the run that recorded it. Only `settings` is safe to use."""
        key = f"/{codec.SETTINGS_TOPIC}", codec.SETTINGS_TYPE
        for entry in self.entries([key]) if self.counts[key] else ():
            try:
                values = {**json.loads(message_of(entry).data)}
            except (RecursionError, TypeError, ValueError):
                self._tell("The bag's recorded settings cannot be read, so the defaults stand in.")
                break
            return migrated(values)
        return {}

    def settings(self, given: Mapping[str, object] | None = None) -> dict[str, Any]:
        """What a run may take from the bag, to lie under the user's `given` values."""
        return recorded.usable(self.as_recorded, given or {}, self._tell)

    def _files(self) -> list[Path]:
        path = self.path
        try:
            if not path.exists():
                raise InputError(f"there is no bag at {path}")
            if path.name == METADATA:
                path = path.parent
            if not path.is_dir():
                if not path.is_file():
                    raise InputError(f"{path} is neither a file nor a folder")
                return [path]
            if (path / "bag").is_dir() and not (path / METADATA).exists():
                path /= "bag"  # a run's folder
            names = {file.name for file in path.iterdir() if _STORAGE_NAME.fullmatch(file.name)}
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if not names:
            raise InputError(f"{path} holds no .mcap, .db3 or .bag file")
        if listed := _listed_files(path / METADATA):
            for name in listed:
                if name not in names:
                    self._tell(f"{METADATA} lists {name}, which is missing.")
            if present := [path / name for name in listed if name in names]:
                return present
        elif any(".bag" not in name for name in names):
            self._tell(f"The bag has no readable {METADATA}, as when a recording is cut short.")
        # A recorder that is killed while it compresses leaves both forms of a file.
        names -= {f"{name}.zstd" for name in names}
        return [path / name for name in sorted(names, key=_natural_order)]

    def _tell_damage(self, storage: Storage) -> None:
        if storage.is_damaged:
            self._tell(f"{storage.path.name} is truncated or damaged; what is readable was used.")

    def _tell(self, line: str) -> None:
        if (line := printable(line)) not in self.notices:
            self.notices.append(line)


def cdr_of(entry: Entry) -> bytes:
    """The message as ROS 2 sends it. Bytes that are not of their type raise InputError."""
    if entry.is_ros1:
        return codec.from_ros1(entry.data, entry.type_name)
    if not isinstance(entry.data, bytes):  # a sqlite3 column holds whatever it is given
        raise InputError(f"the bytes are not a {entry.type_name}")
    if not entry.data.startswith(ZSTD_MAGIC):
        return entry.data
    try:
        return zstd.ZstdDecompressor().decompress(entry.data, MAX_CHUNK_BYTES)
    except zstd.ZstdError:
        raise InputError("the message cannot be decompressed") from None


def message_of(entry: Entry) -> Any:
    return codec.deserialize(cdr_of(entry), entry.type_name)


def _listed_files(metadata: Path) -> list[str]:
    """Only the files' order is taken from it: the files themselves tell the rest."""
    try:
        if not metadata.is_file() or metadata.stat().st_size > MAX_METADATA_BYTES:
            return []
        information = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"]
        return list(dict.fromkeys(Path(name).name for name in information["relative_file_paths"]))
    except (KeyError, OSError, RecursionError, TypeError, ValueError, yaml.YAMLError):
        return []


def _natural_order(name: str) -> list[Any]:
    """part_2 comes before part_10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]
