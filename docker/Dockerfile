# `docker/cluster.sh build` builds this. By hand, from the repository's root:
#   docker build -f docker/Dockerfile -t routelab .
FROM python:3.11-slim

# The health checks and KubeRay's probes call wget. KubeRay starts Ray in a login shell.
RUN apt-get update && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 routelab \
    && install -d -o routelab /data/jobs /data/artifacts /opt/cache \
    && echo 'export PATH=/opt/routelab/bin:$PATH' > /etc/profile.d/routelab.sh \
    && python -m venv /opt/routelab
ENV PATH=/opt/routelab/bin:$PATH ROUTELAB_CACHE=/opt/cache ROUTELAB_JOBS=/data/jobs

# Installing the project without its code brings the dependencies, in a layer that outlasts edits.
WORKDIR /source
COPY pyproject.toml constraints.txt ./
RUN touch README.md && pip install --no-cache-dir -c constraints.txt ".[postgres]"

# "yes" adds PyVRP, OR-Tools, VROOM and commiv.
ARG RIVALS=no
RUN case "$RIVALS" in \
    yes) pip install --no-cache-dir -c constraints.txt ".[peers]" ;; \
    no) ;; \
    *) echo "Error: RIVALS must be yes or no, not $RIVALS" >&2; exit 2 ;; \
    esac

COPY . .
RUN pip install --no-cache-dir --no-deps --force-reinstall . \
    && install docker/start.sh /opt/routelab/bin/

USER 1000
WORKDIR /home/routelab
# The file keeps Ray from probing cloud metadata where KubeRay starts it without start.sh.
RUN echo '{}' > ray_bootstrap_config.yaml

# Whose kernels to compile, separated by spaces. By default, those of all our algorithms.
ARG ALGORITHMS=
RUN routelab prepare $ALGORITHMS

CMD ["routelab", "--help"]
