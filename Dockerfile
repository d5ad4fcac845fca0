# The server. See docs/containers.md.
FROM rust:1-trixie AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path cli --root /installed

FROM debian:trixie-slim
COPY --from=build /installed/bin/quartic /usr/local/bin/quartic
RUN install --directory --owner 10001 /data
USER 10001
ENV QUARTIC_HOME=/data QUARTIC_LISTEN=0.0.0.0:15164
VOLUME /data
EXPOSE 15164/udp 15164/tcp
ENTRYPOINT ["quartic"]
CMD ["serve"]
