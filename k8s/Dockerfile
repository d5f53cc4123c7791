# "make image" writes the static binary and the root certificates and then builds this, so no base image is pulled.
FROM scratch
COPY bin/floodloop /floodloop
COPY bin/ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
# A new volume takes its owner from the folder that it covers.
COPY --chown=65532:65532 k8s/volume /data
COPY --chown=65532:65532 k8s/volume /tmp
USER 65532:65532
WORKDIR /data
EXPOSE 8470
ENTRYPOINT ["/floodloop"]
CMD ["--help"]
