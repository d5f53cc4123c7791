# The one image of all pods, as "make image" builds it.
image:
  repository: floodloop
  tag: dev
  pullPolicy: IfNotPresent
  pullSecrets: []

# A Secret of your own with the keys admin-token, metrics-token and nats-token. Without one, the
# chart draws the tokens at the first install and keeps them.
existingSecret: ""

# A Secret with tls.crt, tls.key and ca.crt switches TLS on for the API and for NATS. The certificate
# names the service and *.RELEASE-nats.
tlsSecret: ""

nats:
  # The URLs of an outside NATS system with JetStream, joined by commas, in place of three servers
  # here. Its token is the nats-token of existingSecret.
  url: ""
  # For such a system: a Secret whose key nats.creds holds a user's credentials, in place of the token.
  credentialsSecret: ""
  storage: 50Gi
  storageClass: ""
  resources:
    requests: {cpu: 500m, memory: 512Mi}
    limits: {memory: 2Gi}

service:
  replicas: 2
  type: ClusterIP
  port: 8470
  resources:
    requests: {cpu: 250m, memory: 256Mi}
    limits: {memory: 2Gi}

worker:
  # Tasks at once in each pod, which asks for as many cores.
  slots: 2
  memoryPerSlotMi: 1024
  # Room for the result folders of the tasks at work.
  scratch: 20Gi
  # Used only without autoscaling.
  replicas: 3
  autoscaling:
    enabled: true
    minReplicas: 3
    maxReplicas: 50
    # A slot at work uses a whole core, so this is the share of slots at work.
    cpuUtilization: 70
  nodeSelector: {}
  tolerations: []

networkPolicy:
  enabled: true
  # Who may reach the API, as the "from" of a NetworkPolicy. Empty is anybody.
  from: []
  # Where an outside NATS system is, as its "to". Empty is anywhere, on these ports.
  natsTo: []
  natsPorts: [4222]
