"""Builds the Dash app. `python app.py` serves it; a WSGI server takes `app:server`, or `spillover.app:server`."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent

# Installed, this file sits in the `spillover` package; its neighbours are imported as they are in a checkout.
if sys.path[0] != str(HERE):
    sys.path.insert(0, str(HERE))


def build(manager: Any) -> Any:
    import dash

    dash._dash_renderer._set_react_version("19.2.4")  # Mantine needs React 19

    import pages
    from components.documents import downloads
    from components.maps import routes as map_routes
    from components.workbench import router, run_panel, shell
    from server import settings, warming, wiring

    app = dash.Dash(
        __name__,
        title="Spillover",
        update_title=None,
        assets_folder=str(HERE / "assets"),
        include_assets_files=False,  # server/scripts.py joins them
        requests_pathname_prefix=f"{settings.url_prefix()}/",
        routes_pathname_prefix="/",
        suppress_callback_exceptions=True,
        compress=True,
        background_callback_manager=manager,
        add_log_handler=False,
        enable_mcp=False,
    )
    wiring.install(app)
    if fitters := getattr(manager, "fitters", None):  # Dash's own managers have none
        fitters.install(app.server)
    run_panel.install(app)
    by_path = {page.path: page for page in pages.PAGES}
    shell.install(app, by_path, pages.MENU, downloads.MENU)
    map_routes.install(app)
    downloads.install(app, by_path)
    warming.install(app.server, [partial(router.warm, [page]) for page in pages.PAGES])
    return app


if __name__ == "__main__":
    import runpy

    runpy.run_path(str(HERE / "cli.py"), run_name="__main__")  # the command takes over, and imports this file as `app`
else:
    from jobs import native

    native.configure()

    from jobs import managers, settings

    settings.configure_logs()
    manager = managers.create()
    app = build(manager)
    server = app.server
