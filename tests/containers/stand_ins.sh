#!/bin/sh
# Make stand-ins for the two base images from Debian 12's packages, so that nothing is pulled.
# They go into podman's store under the real images' names, so give podman a store of its own.
set -eu
cd "$(dirname "$0")"

python=docker.io/library/$(sed -n 's/^FROM //p' ../../docker/Dockerfile)
postgres=docker.io/library/$(sed -n 's/^ *image: \(postgres:.*\)/\1/p' ../../docker/compose.yaml)
podman image exists "$python" && podman image exists "$postgres" && exit

root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"
echo "Making stand-ins for $python and $postgres."
debootstrap --variant=minbase --include=python3,python3-venv,python-is-python3,ca-certificates \
    bookworm "$root" >/dev/null
rm "$root"/var/cache/apt/archives/*.deb
# pip must trust what this machine trusts, in case a proxy stands before the package index.
certificates=/etc/ssl/certs/ca-certificates.crt
cp $certificates "$root$certificates"
tar -C "$root" -c . | podman import --quiet --change "ENV PIP_CERT=$certificates" \
    --change "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin" - "$python"

podman build --quiet --pull-never --network host --build-arg "BASE=$python" --tag "$postgres" \
    --file postgres.Dockerfile .
