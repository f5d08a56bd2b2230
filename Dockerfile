ARG BASE_IMAGE=python:3.11-slim-bookworm
# hadolint ignore=DL3006
FROM ${BASE_IMAGE}

ENV PATH=/opt/venv/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    PIP_NO_CACHE_DIR=1 \
    NUMBA_CACHE_DIR=/opt/kernels \
    OTOCDASH_HOST=0.0.0.0 \
    OTOCDASH_PORT=8050 \
    OTOCDASH_CACHE_DIR=/cache

WORKDIR /src
COPY requirements.txt requirements-cluster.txt ./
RUN python3 -m venv /opt/venv && pip install -r requirements.txt -r requirements-cluster.txt

COPY pyproject.toml README.md LICENSE ./
COPY assets assets
COPY otocdash otocdash
# hadolint ignore=DL3013
RUN pip install --no-deps . \
    && useradd --uid 10001 --create-home otocdash \
    && install -d -o otocdash -m 700 /cache /opt/kernels

USER 10001
WORKDIR /home/otocdash
# The kernels suit the processor that builds the image. On another kind they are compiled again at start.
RUN otocdash warm --kernels-only

VOLUME /cache
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s CMD ["python3", "-c", \
    "import os, http.client as h; c = h.HTTPConnection('127.0.0.1', int(os.environ['OTOCDASH_PORT'])); c.request('GET', '/healthz'); assert c.getresponse().read() == b'OK'"]
ENTRYPOINT ["otocdash"]
CMD ["serve"]
