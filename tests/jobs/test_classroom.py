"""The load test, small and untimed, on two server processes."""

import psutil

from benchmarks import classroom, serving
from tests.jobs.toy_site import is_gone


def test_twenty_users_get_their_own_maps_and_runs_from_two_server_processes(tmp_path):
    runs = {2 * place: classroom.long_run(seed=place % 4, draws=50, holdout=0) for place in range(10)}
    command = [*serving.serve_command(), "--workers", "2"]
    with serving.started(command, tmp_path, SPILLOVER_JOBS="2") as server:
        url = serving.address(server)
        visits = classroom.hold_class(url, 20, runs, changes=1, pause=0.2)
        assert [len(visit.seconds) for visit in visits] == [1] * 20
        assert len({visit.key for visit in visits if visit.long_run}) == 4
        classroom.check_runs(visits, tmp_path, refit=4)

        def servers():
            return {child for child in psutil.Process(server.pid).children() if "spawn_main" in str(child.cmdline())}

        victim, other = servers()
        family = victim.children(recursive=True)
        victim.kill()
        assert classroom.arrive(url)
        serving.until(lambda: "starting another" in (tmp_path / "log.txt").read_text())
        serving.until(lambda: len(servers() - {victim, other}) == 1)
        family += psutil.Process(server.pid).children(recursive=True)
        server.terminate()
        assert server.wait() == 0
        assert serving.until(lambda: all(is_gone(member.pid) for member in family))
