"""The store: uploads and downloads, kept on disk until they are deleted."""

from .records import (
    EVERYONE,
    FORMAT,
    Record,
    all_records,
    delete,
    find,
    fingerprint,
    holds,
    incoming,
    load,
    new_source,
    original,
    owned,
    owner_key,
    record,
    save,
)

__all__ = [
    "EVERYONE",
    "FORMAT",
    "Record",
    "all_records",
    "delete",
    "find",
    "fingerprint",
    "holds",
    "incoming",
    "load",
    "new_source",
    "original",
    "owned",
    "owner_key",
    "record",
    "save",
]
