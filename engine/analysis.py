"""The Analysis: a small validated document that says what to fit, on what, with which seed."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import Field, SerializeAsAny, ValidationError, field_validator

from . import models
from .data.spec import DataSpec
from .errors import UserError
from .limits import MAX_ANALYSIS_CHARACTERS
from .spatial.spec import WeightsSpec
from .spec import ModelSpec, Spec

S = TypeVar("S", bound=Spec)


class Analysis(Spec):
    version: Literal[1] = 1
    data: DataSpec
    weights: WeightsSpec = WeightsSpec()
    model: SerializeAsAny[ModelSpec]
    seed: int = Field(default=1, ge=0, lt=2**53)

    @field_validator("model", mode="before")
    @classmethod
    def _by_kind(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return models.find(value.get("kind")).spec.model_validate(value)
        return value

    @classmethod
    def from_dict(cls, document: Any) -> Self:
        """Validate a decoded JSON document. A fault is a `UserError` that names the field."""
        if not isinstance(document, Mapping):
            raise UserError("An Analysis is a JSON object with 'data' and 'model' fields; this is something else.")
        if document.get("version", 1) != 1:
            raise UserError(
                f"This Analysis has version {document['version']!r:.20}, not 1; upgrade Spillover to open it."
            )
        return validated(cls, document)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        if len(text) > MAX_ANALYSIS_CHARACTERS:
            raise UserError(f"An Analysis holds at most {MAX_ANALYSIS_CHARACTERS:,} characters; is this a data file?")
        try:
            document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        except json.JSONDecodeError as error:
            raise UserError(f"The Analysis is not valid JSON at line {error.lineno}: {error.msg.lower()}.") from None
        except (ValueError, RecursionError):
            raise UserError("The Analysis is not readable as JSON; save it as UTF-8 text.") from None
        return cls.from_dict(document)

    @classmethod
    def from_file(cls, path: str | Path) -> Self:
        try:
            return cls.from_json(Path(path).read_bytes())
        except OSError as error:
            raise UserError(
                f"The Analysis file '{path}' cannot be opened ({error.strerror}); check its path."
            ) from None

    def to_dict(self) -> dict[str, Any]:
        """The document with every default written out, so that it means the same if defaults change."""
        return self.model_dump(mode="json", by_alias=True)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2)


def validated(spec: type[S], document: Any) -> S:
    """`document` as a `spec`, or a `UserError` about its first fault."""
    try:
        return spec.model_validate(document)
    except ValidationError as error:
        raise UserError(_sentence(error)) from None


def _sentence(error: ValidationError) -> str:
    fault = max(error.errors(), key=lambda fault: fault["type"] == "extra_forbidden")
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, UserError):
        return str(cause)
    # Pydantic puts the members of a union, such as "list[str]", into the location.
    field = ".".join(str(part)[:60] for part in fault["loc"] if "[" not in str(part) and part not in ("str", "int"))
    if fault["type"] == "missing":
        return f"The Analysis needs a value for '{field}'; choose or add one."
    if fault["type"] == "extra_forbidden":
        return f"The Analysis has no field '{field}'; check its spelling or remove it."
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".").replace("Input should", "it should")
    return f"'{field}' cannot be {fault['input']!r:.60}: {reason[0].lower()}{reason[1:]}."
