# "make image" builds the static binary and then this, so no base image is pulled.
FROM scratch
COPY bin/floodloop /floodloop
# A new volume takes its owner from the folder that it covers.
COPY --chown=65532:65532 k8s/volume /data
COPY --chown=65532:65532 k8s/volume /tmp
USER 65532:65532
WORKDIR /data
EXPOSE 8470
ENTRYPOINT ["/floodloop"]
CMD ["--help"]
