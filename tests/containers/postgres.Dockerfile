# Debian's PostgreSQL, with the part of the official image's behaviour that compose.yaml uses:
# a user and a database named POSTGRES_USER, and a password that is set at the first start only.
ARG BASE
FROM $BASE
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends postgresql-15 \
    && install -d -o postgres -m 700 /var/lib/postgresql/data
ENV PATH=/usr/lib/postgresql/15/bin:$PATH PGDATA=/var/lib/postgresql/data
USER postgres
STOPSIGNAL SIGINT
CMD set -e; \
    if [ ! -e "$PGDATA/PG_VERSION" ]; then \
        echo "$POSTGRES_PASSWORD" | initdb -U "$POSTGRES_USER" -E UTF8 -A trust --pwfile /dev/stdin; \
        echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"; \
        echo "CREATE DATABASE $POSTGRES_USER" | postgres --single postgres; \
    fi; \
    exec postgres -h '*'
