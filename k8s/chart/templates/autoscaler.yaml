{{- $name := include "floodloop.name" . }}
{{- $scaling := .Values.worker.autoscaling }}
{{- /* "helm upgrade --reuse-values" gives no defaults for keys that the installed chart lacks. */}}
{{- $keda := $scaling.keda | default dict }}
{{- if $keda.enabled }}
{{- if not $scaling.enabled }}
{{- fail "worker.autoscaling.keda is a kind of autoscaling; set worker.autoscaling.enabled too" }}
{{- end }}
{{- if not $keda.prometheusURL }}
{{- fail "KEDA reads the number of tasks from Prometheus; set worker.autoscaling.keda.prometheusURL" }}
{{- end }}
{{- if not (or $keda.matchers (.Values.serviceMonitor).enabled) }}
{{- fail "KEDA needs the services' metrics; set serviceMonitor.enabled, or worker.autoscaling.keda.matchers if you scrape them yourself" }}
{{- end }}
{{- $matchers := $keda.matchers | default (printf "namespace=%q,service=\"%s-service\"" .Release.Namespace $name) }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "floodloop.metadata" (list . "worker") | nindent 2 }}
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: {{ $name }}-worker
  minReplicaCount: {{ $scaling.minReplicas }}
  maxReplicaCount: {{ $scaling.maxReplicas }}
  triggers:
    - type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: {{ $keda.prometheusURL | quote }}
        {{- /*
        Each service reports the whole cluster, hence max. Work in progress counts, or busy workers would be removed.
        It counts in slots, because a split run is one task in several slots.
        */}}
        query: {{ printf `max(floodloop_slots_waiting{%s}) + max(floodloop_slots{%s,state="busy"})` $matchers $matchers | quote }}
        threshold: {{ .Values.worker.slots | quote }}
        {{- /* A missing metric must not count as no tasks. */}}
        ignoreNullValues: "false"
{{- else if $scaling.enabled }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "floodloop.metadata" (list . "worker") | nindent 2 }}
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: {{ $name }}-worker
  minReplicas: {{ $scaling.minReplicas }}
  maxReplicas: {{ $scaling.maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ $scaling.cpuUtilization }} }
{{- end }}
