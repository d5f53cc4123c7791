{{- $this := list . "worker" }}
{{- $worker := .Values.worker }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "floodloop.metadata" $this | nindent 2 }}
spec:
  {{- if not $worker.autoscaling.enabled }}
  replicas: {{ $worker.replicas }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "floodloop.selector" $this | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "floodloop.selector" $this | nindent 8 }}
      annotations:
        # Its scratch volume holds nothing that is not in the store.
        cluster-autoscaler.kubernetes.io/safe-to-evict: "true"
    spec:
      {{- include "floodloop.pod" $this | nindent 6 }}
      nodeSelector: {{ toJson $worker.nodeSelector }}
      tolerations: {{ toJson $worker.tolerations }}
      containers:
        - name: worker
          args:
            - worker
            - --slots={{ $worker.slots }}
            - --health-listen=0.0.0.0:8471
            {{- include "floodloop.natsArgs" . | nindent 12 }}
          {{- if not .Values.nats.credentialsSecret }}
          env:
            {{- include "floodloop.token" (list . "nats") | nindent 12 }}
          {{- end }}
          ports:
            - {name: health, containerPort: 8471}
          resources:
            requests:
              cpu: {{ $worker.slots | quote }}
              memory: {{ mul $worker.slots $worker.memoryPerSlotMi }}Mi
            limits:
              memory: {{ mul $worker.slots $worker.memoryPerSlotMi }}Mi
          {{- include "floodloop.container" (list . "health" "HTTP") | nindent 10 }}
---
{{ include "floodloop.budget" (list . "worker" "25%") }}
{{- if $worker.autoscaling.enabled }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "floodloop.metadata" $this | nindent 2 }}
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: {{ include "floodloop.name" . }}-worker
  minReplicas: {{ $worker.autoscaling.minReplicas }}
  maxReplicas: {{ $worker.autoscaling.maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ $worker.autoscaling.cpuUtilization }} }
{{- end }}
