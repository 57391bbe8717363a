"""Parquet and Stata files, which know their own column names."""

import io
import warnings

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import listing
from .headers import distinct_names
from .limits import MAX_UNPACKED_BYTES, check_size
from .reading import ReadError, Understood
from .table import Column, Table, plain_letters


def read_parquet(data: bytes, understood: Understood) -> Table:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    check_size(about.num_rows, about.num_columns)
    batches, size = [], 0
    for batch in file.iter_batches(1024, use_threads=False):  # a small file can expand without bound
        batches.append(batch)
        if (size := size + batch.nbytes) > MAX_UNPACKED_BYTES:
            raise ReadError(f"it unpacks to more than {MAX_UNPACKED_BYTES / 1e9:g} GB; keep the part you need.")
    return _table(pa.Table.from_batches(batches, file.schema_arrow), {}, understood)


def read_stata(data: bytes, understood: Understood) -> Table:
    """Labelled numbers keep their codes, since those are what ids and dummies need."""
    with warnings.catch_warnings(action="ignore"), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        labels = reader.variable_labels()
        check_size(0, len(labels))
        frame = reader.read(convert_categoricals=False)
    check_size(*frame.shape)
    return _table(pa.Table.from_pandas(frame, preserve_index=False), labels, understood)


def _table(source: pa.Table, labels: dict[str, str], understood: Understood) -> Table:
    source.validate(full=True)
    columns, skipped = [], []
    for name, values in zip(distinct_names(source.column_names, understood), source.columns, strict=True):
        if name.startswith("__index_level_") and pa.types.is_integer(values.type):
            continue
        try:
            cells = pc.ascii_trim_whitespace(plain_letters(values.cast(pa.string()).combine_chunks().fill_null("")))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            skipped.append(name)
        else:
            columns.append(Column(name, cells, labels.get(name, "")))
    if skipped:
        understood.note(f"Skipped {listing(skipped)}, which hold neither numbers nor text.")
    return Table(columns)
