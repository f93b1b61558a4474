# One image for every service of docker-compose.yml but the database.
FROM python:3.11-slim-bookworm AS build
# pyvinecopulib has no wheel for ARM, and its x86-64 wheel needs AVX2.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends build-essential libboost-dev libeigen3-dev
ARG COMPILE=:none:
RUN pip install --no-cache-dir uv && python -m venv /opt/dryline
WORKDIR /source
COPY . .
RUN uv pip install --no-cache --compile-bytecode --python /opt/dryline \
    --no-binary "$COMPILE" -c constraints.txt ".[dask]"

FROM python:3.11-slim-bookworm
# curl is for the health checks, and the wheels of GDAL need libexpat.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends curl libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 1000 --create-home dryline \
    && install --directory --owner dryline --group dryline /monitor /prefect /backups
COPY --from=build /opt/dryline /opt/dryline
ENV PATH=/opt/dryline/bin:$PATH \
    DRYLINE_MONITOR=/monitor \
    NUMBA_CACHE_DIR=/home/dryline/.cache/numba \
    PYTHONUNBUFFERED=1
USER 1000
WORKDIR /home/dryline
CMD ["dryline", "--help"]
