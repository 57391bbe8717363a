"""A stand-in for BEA's server, on loopback, and a small table in BEA's layout with made-up figures."""

import io
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def income_zip(level=1):
    years = range(1969, 1981)
    lines = [
        "GeoFIPS,GeoName,Region,TableName,LineCode,IndustryClassification,Description,Unit," + ",".join(map(str, years))
    ]
    places = {"29000": "Missouri", "29019": "Boone, MO", "29027": "Callaway, MO", "29051": "Cole, MO"}
    for size, (code, name) in enumerate(places.items(), 1):
        for line, description, unit, start in (
            (1, "Personal income (thousands of dollars) ", "Thousands of dollars", 4000 * size * level),
            (2, "Population (persons) 1/", "Number of persons", 1000 * size),
            (3, "Per capita personal income (dollars) 2/", "Dollars", 4000 * level),
        ):
            values = ",".join(str(start + year - 1969) for year in years)
            lines.append(f' "{code}","{name}",4,CAINC1,{line},"...","{description}","{unit}",{values}')
    lines += ['"Note: See the included footnote file."', '"U.S. Bureau of Economic Analysis"']
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("CAINC1__ALL_AREAS_1969_1980.csv", "\n".join(lines))
    return packed.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        reply = server.replies.pop(0) if len(server.replies) > 1 else server.replies[0]
        if reply == "silent":
            server.closing.wait(30)
            return
        body = b"<!DOCTYPE html><html><body>Page not found</body></html>" if reply == "html" else server.body
        self.send_response(reply if isinstance(reply, int) else 200)
        if reply != "cut without length":
            self.send_header("Content-Length", str(10**9 if reply == "huge" else len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if reply in ("cut", "cut without length", "stall") else body)
        if reply == "stall":
            self.wfile.flush()
            server.closing.wait(30)

    def log_message(self, *arguments):
        pass


@contextmanager
def bea_server(tls=None):
    """Set `replies` to what each request gets; the last one repeats. `asked` lists the paths requested.

    `tls` is a server's SSLContext.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.replies, server.asked, server.body, server.closing = ["whole"], [], income_zip(), threading.Event()
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/regional/zip"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
