# The one image of all pods, as "make image" builds it.
image:
  repository: floodloop
  tag: dev
  pullPolicy: IfNotPresent
  pullSecrets: []

# A Secret of your own with the keys admin-token, metrics-token and nats-token. Without one, the
# chart draws the tokens at the first install and keeps them. "helm template" and Argo CD cannot
# see the tokens of a running cluster, so they need this.
existingSecret: ""

# Lets "helm template" draw tokens without existingSecret. Each render then has other tokens, so
# never apply one to a running cluster.
allowNewTokens: false

# A Secret with tls.crt, tls.key and ca.crt switches TLS on for the API and for NATS. The certificate
# names RELEASE-service and *.RELEASE-nats.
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
    # Used only without KEDA. A slot at work uses a whole core, so this is the share of slots at work.
    cpuUtilization: 70
    # Scales by the slots that tasks use or wait for, in place of CPU use. It needs KEDA and Prometheus.
    # In a running release, first delete the HorizontalPodAutoscaler RELEASE-worker: KEDA refuses a second autoscaler.
    keda:
      enabled: false
      # Such as http://prometheus-operated.monitoring:9090.
      prometheusURL: ""
      # The PromQL label matchers that pick this release's services. Empty is those that serviceMonitor gives.
      matchers: ""
  nodeSelector: {}
  tolerations: []

# Has the Prometheus Operator scrape the services, with the metrics token.
serviceMonitor:
  enabled: false
  interval: 15s
  # The labels by which your Prometheus selects its ServiceMonitors.
  labels: {}
  # With tlsSecret: a name in the certificate. Empty is RELEASE-service.
  serverName: ""

networkPolicy:
  enabled: true
  # Who may reach the API, as the "from" of a NetworkPolicy. Empty is anybody. Prometheus must be among them.
  from: []
  # Where an outside NATS system is, as its "to". Empty is anywhere, on these ports.
  natsTo: []
  natsPorts: [4222]
