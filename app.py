"""The dashboard. Run this file to serve it, or point a threaded WSGI server at `app:server`."""

import sys

if __name__ == "__main__":
    from otocdash.cli import main

    sys.exit(main(["serve", *sys.argv[1:]]))
else:
    from otocdash.web.app import create_app

    app = create_app()
    server = app.server
