# A cluster on one machine. After "make image", and with two secrets of your own in k8s/.env:
#   docker compose -f k8s/compose.yaml up -d --scale worker=3
x-floodloop: &floodloop
  image: ${FLOODLOOP_IMAGE:-floodloop:dev}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  networks: [private]
  environment: &environment
    FLOODLOOP_NATS_TOKEN: ${FLOODLOOP_NATS_TOKEN:?set it to a long random text}

services:
  nats:
    <<: *floodloop
    command: [nats, --data=/data, "--listen=0.0.0.0:4222"]
    volumes: ["state:/data"]
  service:
    <<: *floodloop
    command: [serve, "--nats=nats://nats:4222", "--listen=0.0.0.0:8470"]
    environment:
      <<: *environment
      FLOODLOOP_ADMIN_TOKEN: ${FLOODLOOP_ADMIN_TOKEN:?set it to a long random text}
    networks: [private, front]
    ports: ["${FLOODLOOP_PUBLISH:-127.0.0.1:8470}:8470"]
    depends_on: [nats]
  worker:
    <<: *floodloop
    command: [worker, "--nats=nats://nats:4222", "--slots=${FLOODLOOP_SLOTS:-1}"]
    volumes: [/tmp]
    depends_on: [nats]

networks:
  private: {internal: true}
  front: {}

volumes:
  state: {}
