#!/bin/sh
# Gets the two programs that the tests drive, if the machine lacks them: Chromium and nginx.
set -eu

has() { command -v "$1" > /dev/null; }

if has apt-get && [ "$(id -u)" = 0 ] && ! { has chromium && has nginx; }; then
    apt-get update -qq || echo "The package lists could not be refreshed; trying those at hand." >&2
fi

if ! has chromium && ! has chromium-browser && ! has google-chrome; then
    # Chromium's recommended packages are a desktop's: printing, mDNS and power daemons.
    { has apt-get && [ "$(id -u)" = 0 ] && DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core fonts-liberation > /dev/null; } ||
        .venv/bin/playwright install chromium
fi

# Unpacked, not installed: installing nginx would start a web server on this machine.
if ! has nginx && has apt-get; then
    mkdir -p .venv/nginx
    (cd .venv/nginx && apt-get download -qq nginx && dpkg -x nginx_*.deb . && cp usr/sbin/nginx ../bin/) ||
        echo "No nginx could be fetched, so the proxy test will be skipped." >&2
fi
