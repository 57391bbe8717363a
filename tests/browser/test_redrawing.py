"""A page sends only what changed, so after any edits it must show what a fresh load of its link shows."""

import pytest

EDITS = {
    "/panel": [{"model.covariance": "clustered"}, {"weights.kind": "knn", "model.estimator": "within"}],
    "/": [{"data.states": ["Iowa"], "model.region": "19153"}, {"model.measure": "level"}, {"model.region": None}],
}


@pytest.mark.parametrize("path", EDITS)
def test_edits_end_where_their_link_begins(path, visit):
    editor = visit().open(path)
    for changes in EDITS[path]:
        with editor.redrawn():
            editor.page.evaluate("changes => spillover.edit(changes)", changes)
    fresh = visit().open(path, editor.document).everything_shown()
    assert editor.everything_shown() == fresh
