FROM python:3.11-slim AS base
# Numba keys its cache on the processor. Kernels compiled for the builder's would be compiled again on any other.
ENV PATH=/opt/wardrop/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/wardrop \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1

FROM base AS build
WORKDIR /source
COPY . .
# As a constraint, the lock file pins what the service needs and brings in none of the test tools.
RUN --mount=type=cache,target=/root/.cache/pip \
    python -m venv /opt/wardrop && /opt/wardrop/bin/pip install --constraint requirements.lock .
# Away from the source, so that the kernels are cached for the installed files.
WORKDIR /
RUN ["python", "-c", "from solvers.warm_up import warm_up; warm_up()"]

FROM base
RUN useradd --uid 10001 --no-log-init --create-home --home-dir /data wardrop
COPY --from=build /opt/wardrop /opt/wardrop
# Numba reads a cache only where it could also write.
COPY --from=build --chown=10001 /var/cache/wardrop /var/cache/wardrop
USER 10001
# Without WARDROP_DATABASE_URL, the SQLite file goes here.
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["wardrop"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
