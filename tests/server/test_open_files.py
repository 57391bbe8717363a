"""A server under macOS's limit of 256 open files."""

import socket
import sys
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from benchmarks import serving

resource = pytest.importorskip("resource", reason="Windows has no limit on open files")


@pytest.mark.parametrize(("most", "idle_seconds"), [(None, 100), (256, 1)], ids=["may be raised", "is final"])
def test_300_idle_connections_do_not_hang_the_server_where_the_limit(tmp_path, most, idle_seconds):
    from server.serving import capacity

    capacity()  # for this process's own ends of the connections
    limits = (256, most or resource.getrlimit(resource.RLIMIT_NOFILE)[1])
    lines = [
        f"import resource, sys; resource.setrlimit(resource.RLIMIT_NOFILE, {limits})",
        f"sys.path.insert(0, {str(serving.ROOT)!r})",
        f"import cli, server.serving; server.serving.IDLE_SECONDS = {idle_seconds}",
        "if __name__ == '__main__': cli.main()",
    ]
    (script := tmp_path / "limited.py").write_text("\n".join(lines))
    with (
        serving.started([sys.executable, script, "--port", "0", "--no-browser"], tmp_path) as server,
        ExitStack() as held,
    ):
        url = serving.address(server)
        idle = [held.enter_context(socket.create_connection(("127.0.0.1", urlsplit(url).port))) for _ in range(300)]
        assert serving.Browser(url).session.get(f"{url}healthz").json()["status"] == "ok"
        idle[0].setblocking(False)
        if most:
            assert idle[0].recv(1) == b""
        else:
            with pytest.raises(BlockingIOError):
                idle[0].recv(1)
    log = (tmp_path / "log.txt").read_text()
    assert "Too many open files" not in log
    assert ("allows 256 open files" in log) == bool(most)
