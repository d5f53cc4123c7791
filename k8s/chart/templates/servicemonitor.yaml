{{- /* "helm upgrade --reuse-values" gives no defaults for keys that the installed chart lacks. */}}
{{- $monitor := .Values.serviceMonitor | default dict }}
{{- if $monitor.enabled }}
{{- $name := printf "%s-service" (include "floodloop.name" .) }}
{{- $metadata := include "floodloop.metadata" (list . "service") | fromYaml }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- merge $metadata (dict "labels" ($monitor.labels | default dict)) | toYaml | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "floodloop.selector" (list . "service") | nindent 6 }}
  endpoints:
    - port: api
      path: /metrics
      {{- with $monitor.interval }}
      interval: {{ . | quote }}
      {{- end }}
      authorization:
        type: Bearer
        credentials:
          name: {{ include "floodloop.tokenSecret" . }}
          key: metrics-token
      {{- with .Values.tlsSecret }}
      scheme: https
      tlsConfig:
        {{- /* Prometheus connects to a pod's address, which the certificate does not name. */}}
        serverName: {{ $monitor.serverName | default $name | quote }}
        ca:
          secret:
            name: {{ . }}
            key: ca.crt
      {{- end }}
{{- end }}
