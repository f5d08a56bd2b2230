"""The page, opened from a script or inside a notebook."""

import os
import webbrowser
from typing import TYPE_CHECKING

from otocdash.errors import InputError
from otocdash.systems.model import Model, System
from otocdash.work.progress import notebook

if TYPE_CHECKING:
    from otocdash.web.embedded import Dashboard

_last: list["Dashboard"] = []


def dashboard(model: Model | System | None = None) -> "Dashboard":
    """Serve the page on this machine alone, showing a model with its present values, a Drive or a Circuit.

    In a script it opens the browser, and returns after Ctrl-C. In a notebook it returns at once, with a handle that
    shows the page as a cell's last value, and has `url` and `stop()`. A second call stops the first.
    """
    from otocdash.web.embedded import Dashboard, check_shown  # Dash takes a second to import

    if not (model is None or isinstance(model, Model | System)):
        remedy = f" Call it: {model.__name__}()." if isinstance(model, type) else ""
        raise InputError(f"The dashboard shows a model, a Drive or a Circuit; got {type(model).__name__}.{remedy}")
    check_shown(model)
    while _last:
        _last.pop().stop()
    shell = notebook()
    page = Dashboard(model, shell, os.environ.get("JUPYTERHUB_SERVICE_PREFIX", "") if shell else "")
    _last.append(page)
    if not shell:
        try:
            print(f"otocdash is at {page.url}\nCtrl-C stops it.", flush=True)
            webbrowser.open(page.url)
            page.wait()
        except KeyboardInterrupt:
            pass
        finally:
            page.stop()
    return page
