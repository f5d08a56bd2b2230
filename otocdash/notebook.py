"""The page, opened from a script or inside a notebook."""

import webbrowser
from typing import TYPE_CHECKING

from otocdash.errors import InputError
from otocdash.systems.model import Model, System
from otocdash.work.progress import notebook

if TYPE_CHECKING:
    from otocdash.web.embedded import Dashboard

_last: list["Dashboard"] = []


def dashboard(model: Model | System | None = None, *, address: str | None = None) -> "Dashboard":
    """Serve the page on this machine alone, showing a model with its present values, a Drive or a Circuit.

    In a script it opens the browser, and returns after Ctrl-C. In a notebook it returns at once, with a handle that
    shows the page as a cell's last value, and has `url` and `stop()`. A second call stops the first.

    Args:
        address: where the browser finds the page behind a proxy, with `{port}` for the port, such as
            "https://lab.example/proxy/{port}/". Jupyter, JupyterHub and Colab seldom need it.
    """
    from otocdash.web.embedded import Dashboard, check_shown  # Dash takes a second to import
    from otocdash.web.server.reach import Reach, given, guessed

    if not (model is None or isinstance(model, Model | System)):
        remedy = f" Call it: {model.__name__}()." if isinstance(model, type) else ""
        raise InputError(f"The dashboard shows a model, a Drive or a Circuit; got {type(model).__name__}.{remedy}")
    check_shown(model)
    shell = notebook()
    reach = given(address) if address is not None else guessed() if shell else Reach()
    while _last:
        _last.pop().stop()
    page = Dashboard(model, shell, reach)
    _last.append(page)
    if shell:
        page._announce()
    else:
        try:
            print(f"otocdash is at {page.url}\nCtrl-C stops it.", flush=True)
            webbrowser.open(page.url)
            page.wait()
        except KeyboardInterrupt:
            pass
        finally:
            page.stop()
    return page
