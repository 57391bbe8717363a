"""A data set made from others: joined, with variables added, and cut to a sample."""

import hashlib
from dataclasses import replace

import pandas as pd

from .data import intake, loading, store
from .data.dataset import Dataset, Variable
from .data.spec import DataSpec
from .errors import UserError
from .spatial.spec import WeightsSpec
from .study import Study
from .terms import label, unit
from .terms.evaluate import tree


def derive(spec: DataSpec, weights: WeightsSpec | None = None) -> Dataset:
    """What `spec` describes, with its added variables worked out and only its sample's rows."""
    data = loading.load(spec)
    for name in spec.variables:
        if name in ("id", "year", *data.frame):
            raise UserError(f"The data already has '{name}'; give the new variable another name.")
    study = Study(data, spec, weights)
    sample = study.everything()
    frame = data.frame.iloc[data.index.get_indexer(sample.rows)].reset_index(drop=True)
    added = {name: sample.evaluator.evaluate(tree(name, data, spec.variables), sample.rows) for name in spec.variables}
    described = {
        name: Variable(_sentence(name, term, data), unit(term, data), term) for name, term in spec.variables.items()
    }
    marks = data.marks
    if marks is not None:
        years = marks["year"] if data.is_panel else [0] * len(marks)
        marks = marks[pd.MultiIndex.from_arrays([marks["id"], years]).isin(sample.rows)]
    return replace(
        data,
        frame=frame.assign(**added),
        variables={**data.variables, **described},
        marks=marks,
        notes=tuple(study.notes),
    )


def save(spec: DataSpec, weights: WeightsSpec | None, title: str, browser: str | None) -> store.Record:
    """Store the result. It no longer depends on the data sets that it was made from."""
    data = derive(spec, weights)
    title = intake.display_name(title) or intake.display_name(f"From {data.title}")
    recipe = hashlib.sha256(repr([loading.fingerprint(spec), spec, weights, title]).encode()).hexdigest()
    record = store.Record(store.new_source(), store.owner_key(browser), title, f"derived:{recipe}")
    return store.find(record.owner, record.origin) or store.save(record, data, new=True)


def _sentence(name: str, term: str, data: Dataset) -> str:
    return data.variable(name).label if len(name) > 3 else label(term, data)
