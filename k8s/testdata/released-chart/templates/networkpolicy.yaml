{{- define "floodloop.peer" -}}
- podSelector:
    matchLabels:
      {{- include "floodloop.selector" . | nindent 6 }}
{{- end }}
{{- if .Values.networkPolicy.enabled }}
{{- $outside := .Values.nats.url }}
{{- range $component := ternary (list "service" "worker" "nats") (list "service" "worker") (empty $outside) }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "floodloop.metadata" (list $ $component) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "floodloop.selector" (list $ $component) | nindent 6 }}
  policyTypes: [Ingress, Egress]
  {{- if eq $component "service" }}
  ingress:
    - from: {{ toJson $.Values.networkPolicy.from }}
      ports: [{port: 8470}]
  {{- else if eq $component "nats" }}
  ingress:
    - from:
        {{- include "floodloop.peer" (list $ "service") | nindent 8 }}
        {{- include "floodloop.peer" (list $ "worker") | nindent 8 }}
      ports: [{port: 4222}]
    - from:
        {{- include "floodloop.peer" (list $ "nats") | nindent 8 }}
      ports: [{port: 6222}]
  {{- end }}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- if $outside }}
    - to: {{ toJson $.Values.networkPolicy.natsTo }}
      ports:
        {{- range $.Values.networkPolicy.natsPorts }}
        - port: {{ . }}
        {{- end }}
    {{- else }}
    - to:
        {{- include "floodloop.peer" (list $ "nats") | nindent 8 }}
      ports: [{port: {{ ternary 6222 4222 (eq $component "nats") }} }]
    {{- end }}
{{- end }}
{{- end }}
