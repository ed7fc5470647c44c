"""Channels as Parquet, ASAM MDF 4 and MATLAB files."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from daq.base.errors import InputError
from daq.base.gpstime import UNDATED, unix_time
from daq.deliver.export.events import Event
from daq.deliver.export.spool import TIME, Spool

About = Mapping[str, Any]

_LIBRARIES = {"parquet": "pyarrow", "mdf": "asammdf"}  # by format, which is also the extra's name


def require_libraries(formats: Iterable[str]) -> None:
    lacking = {n: _LIBRARIES[n] for n in formats if n in _LIBRARIES and find_spec(_LIBRARIES[n]) is None}
    if lacking:
        libraries = " ".join(lacking.values())
        remedy = f"`pip install {libraries}` or the extra [{','.join(lacking)}] brings it"
        raise InputError(f"--format {','.join(lacking)}: {libraries} is not installed; {remedy}")


def write_parquet(path: Path, spool: Spool, events: Sequence[Event], about: About) -> None:
    import pyarrow as pa  # type: ignore[import-untyped]
    import pyarrow.parquet as pq  # type: ignore[import-untyped]

    units = {TIME: "s"} | spool.units
    schema = pa.schema(
        [pa.field(name, pa.float64(), metadata={"unit": unit}) for name, unit in units.items()],
        metadata={"trackjudge": json.dumps({**about, "events": [event._asdict() for event in events]})},
    )
    with (
        path.open("wb") as file,
        pq.ParquetWriter(file, schema, compression="zstd", use_dictionary=False) as writer,
    ):
        for block in spool:
            arrays = [pa.array(values, mask=np.isnan(values)) for values in (block.time, *block.values())]
            writer.write_table(pa.Table.from_arrays(arrays, schema=schema))


def write_mdf(path: Path, spool: Spool, events: Sequence[Event], about: About) -> None:
    from asammdf import MDF, Signal
    from asammdf.blocks import v4_constants
    from asammdf.blocks.v4_blocks import EventBlock

    # MDF counts from the start time in its header; `gps_time` keeps the times that verdicts give.
    zero = math.floor(spool.start) if spool.start >= UNDATED else 0
    units = {"gps_time": "s"} | spool.units
    with MDF(version="4.10", temporary_folder=path.parent) as mdf:
        mdf.configure(write_fragment_size=2**20, read_fragment_size=2**20)
        mdf.header.start_time = datetime.fromtimestamp(unix_time(zero), UTC)
        mdf.header.description = json.dumps(about)
        for index, block in enumerate(spool):
            time, columns = block.time - zero, (block.time, *block.values())
            if index:
                mdf.extend(0, [(time, None), *((values, np.isnan(values)) for values in columns)])
            else:
                signals = [
                    Signal(values, time, unit, name, invalidation_bits=np.isnan(values))
                    for (name, unit), values in zip(units.items(), columns, strict=True)
                ]
                mdf.append(signals, acq_name="frames", common_timebase=True)
        for event in events:
            marker = EventBlock(
                event_type=v4_constants.EVENT_TYPE_MARKER,
                sync_type=v4_constants.EVENT_SYNC_TYPE_S,
                range_type=v4_constants.EVENT_RANGE_TYPE_POINT,
                sync_base=round((event.time - zero) * 1e6),
                sync_factor=1e-6,
            )
            marker.name, marker.comment = event.name, f"run {event.run} {event.text}".strip()
            mdf.events.append(marker)
        with path.open("w+b") as file:
            mdf.save(file, compression=2)


def write_mat(path: Path, spool: Spool, events: Sequence[Event], about: About) -> None:
    """A variable is written in one piece, so one whole channel at a time is in memory."""
    from scipy.io import savemat

    units = {TIME: "s"} | spool.units
    listed = np.array(list(events), [(field, object) for field in Event._fields])
    named = {name.replace(".", "_"): unit for name, unit in units.items()}
    with path.open("wb") as file:

        def save(variables: dict[str, Any]) -> None:
            savemat(file, variables, long_field_names=True, do_compression=True, oned_as="column")  # type: ignore[arg-type]

        save({"units": named, "events": listed, "about": json.dumps(about)})
        for name, variable in zip(units, named, strict=True):
            save({variable: spool.column(name)})


TABLES: dict[str, tuple[str, Callable[[Path, Spool, Sequence[Event], About], None]]] = {
    "parquet": ("channels.parquet", write_parquet),
    "mdf": ("channels.mf4", write_mdf),
    "mat": ("channels.mat", write_mat),
}
