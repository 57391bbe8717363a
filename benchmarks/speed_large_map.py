"""A map of as many shapes as the US has census tracts, timed in Chromium (see `painting`).

The shapes are made up: a warped grid over the lower 48, with 20 corners to a shape and four years of one variable.
They are given to the server as a GeoPackage. The first release drew no more than 20,000, so it gets 19,000. A first
map is timed from a server that has read the file and drawn nothing.
"""

import sys
import tempfile
from pathlib import Path

import geopandas
import numpy as np
import psutil
import shapely

from benchmarks import painting
from benchmarks.chromium import browsing
from benchmarks.harness import Row
from benchmarks.serving import address, serve_command, started
from components import links

_CORNERS_A_SIDE = 5


def write_tracts(path: Path, rows: int, columns: int) -> str:
    row, column = (part.reshape(-1, 1) for part in np.mgrid[:rows, :columns])
    side = np.arange(_CORNERS_A_SIDE)
    far = _CORNERS_A_SIDE + 0 * side
    x = (column * _CORNERS_A_SIDE + np.r_[side, far, far - side, 0 * side]) / _CORNERS_A_SIDE
    y = (row * _CORNERS_A_SIDE + np.r_[0 * side, side, far, far - side]) / _CORNERS_A_SIDE
    across, up = (x + 0.08 * np.sin(7 * y)) / columns, (y + 0.08 * np.sin(7 * x)) / rows
    lon, lat = -123 + 52 * (across + 0.02 * np.sin(40 * across)), 26 + 22 * (up + 0.03 * np.sin(25 * up))
    noise = np.random.default_rng(1).normal(size=(5, rows * columns))
    level = 10.5 + 0.3 * np.sin(lon[:, 0] / 3) * np.cos(lat[:, 0] / 2) + 0.2 * noise[4]
    table = {
        "geoid": [f"{16 + 11 * across // columns}{place:09d}" for place, across in enumerate(column.ravel())],
        **{f"income_{2020 + year}": np.exp(level + 0.1 * noise[year]).round() for year in range(4)},
    }
    geopandas.GeoDataFrame(table, geometry=shapely.polygons(np.stack([lon, lat], axis=-1)), crs=4326).to_file(path)
    return str(path)


def atlas_link(url: str, home: Path) -> str:
    (stored,) = home.glob("**/data-*")
    document = {"data": {"source": stored.name}, "model": {"kind": "describe", "variable": "income"}}
    return url + links.to_analysis("", document)


def peak_megabytes(pid: int) -> float:
    if sys.platform == "linux":
        return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return psutil.Process(pid).memory_info().rss / 1e6


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, browsing() as browser:
        folder = Path(name)
        plain = painting.plain_change_of_year(browser, folder / "plain")
        command = painting.first_release(folder / "release", "--data", write_tracts(folder / "few.gpkg", 100, 190))
        with started(command, home := folder / "release home") as server:
            released = painting.first_map(browser, atlas_link(address(server), home))
        command = [*serve_command(), "--data", write_tracts(folder / "many.gpkg", 200, 425)]
        with started(command, home := folder / "home") as server:
            with painting.opened(browser, atlas_link(address(server), home)) as (page, first):
                year = painting.change_of_year(page, 12)
            memory = peak_megabytes(server.pid)
    print(
        f"Seconds: year {year:.3f}, plain {plain:.3f}; first map {first:.1f}, release {released:.1f}", file=sys.stderr
    )
    return [
        Row("A change of year on 85,000 shapes", f"{painting.PEER}, on 3,100", plain / year, at_least=1),
        Row("The first map of 85,000 shapes", "the first release, on 19,000", released / first, at_least=1),
        Row("The server's peak memory with 85,000 shapes", "", memory, "MB", at_most=1500),
    ]
