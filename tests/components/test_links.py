import base64
import contextlib
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from components import links
from engine import UserError
from tests.support import memory_cap

DOCUMENT = {"data": {"source": "nc_crime"}, "model": {"kind": "describe", "variable": "`50%_&` ≥ 1"}}


def packed(raw):
    return base64.urlsafe_b64encode(zlib.compress(raw)).decode()


def test_a_link_holds_its_document():
    search = links.to_analysis("/", DOCUMENT).partition("?")[2]
    assert links.decode(links.query(search)["a"]) == DOCUMENT


def test_released_links_still_open():
    code = (
        "eNqrVkpJLElUsqpWKs4vLUpOVbJSykuOTy7KzE1VqtVRys1PSc0ByWZn5qUA5VJSi4FySa"
        "lKOkpliUWZiUk5IB0Jpgaq8WoJCjGlRkZmpgqGSrW1ABsLHAw"
    )
    assert links.decode(code) == DOCUMENT
    assert links.decode('{"seed": 2}') == {"seed": 2}


@pytest.mark.parametrize("code", [links.encode(DOCUMENT)[:-20], packed(b"[1]"), packed(b'{"a":' * 50_000), "é", ""])
def test_a_damaged_link_says_so(code):
    with pytest.raises(UserError, match="damaged or cut short"):
        links.decode(code)


def test_a_link_cannot_unpack_without_end():
    code = packed(b'{"a": "' + b"0" * 60_000_000 + b'"}')
    with memory_cap(20), pytest.raises(UserError):
        links.decode(code)


@settings(max_examples=300, deadline=20_000)
@given(st.text(max_size=80) | st.binary(max_size=80).map(packed) | st.text(max_size=20).map("{".__add__))
def test_any_text_gives_a_document_or_a_clear_error(code):
    with memory_cap(20), contextlib.suppress(UserError):
        assert isinstance(links.decode(code), dict)


def test_edits_copy_create_and_remove():
    changed = links.edited(DOCUMENT, {"model.shock.size": 2, "model.variable": None})
    assert changed["model"] == {"kind": "describe", "shock": {"size": 2}}
    assert "shock" not in DOCUMENT["model"]


def test_a_name_in_a_path_may_hold_a_dot():
    document = links.edited({}, {"data.regions.St\\. Louis": ["29510"]})
    assert document == {"data": {"regions": {"St. Louis": ["29510"]}}}
    assert links.value_at(document, "data.regions.St\\. Louis.0") == "29510"
