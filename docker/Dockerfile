# One agent in a container. From the repository's root:
#
#   docker build -f docker/Dockerfile -t asysonata:0.1.0 .
#
# BASE is any Debian 12 image.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
# The tools get a layer of their own, which an edit of the sources leaves in place.
COPY scripts/packages.sh scripts/
COPY scripts/debian/build.txt scripts/debian/package.txt scripts/debian/
RUN bash -c 'source scripts/packages.sh && install_debian_packages build package'
COPY . .
RUN scripts/package && mv build/asysonata_*.deb /asysonata.deb

FROM ${BASE} AS runtime
COPY --from=build /asysonata.deb /tmp/
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/asysonata.deb \
 && rm -rf /tmp/asysonata.deb /var/lib/apt/lists/* /var/cache/apt/* \
 && install -d -o 65532 -g 65532 /out
COPY docker/healthcheck /usr/local/bin/
USER 65532:65532
WORKDIR /out
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["healthcheck"]
ENTRYPOINT ["asysonata-agent"]
CMD ["--help"]
