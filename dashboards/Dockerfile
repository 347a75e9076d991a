FROM rust:1-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /installed

FROM debian:bookworm-slim
COPY --from=build /installed/bin/pcepd /usr/local/bin/
USER nobody
ENTRYPOINT ["pcepd"]
