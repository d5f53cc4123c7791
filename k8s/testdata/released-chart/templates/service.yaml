{{- $this := list . "service" }}
apiVersion: v1
kind: Service
metadata:
  {{- include "floodloop.metadata" $this | nindent 2 }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "floodloop.selector" $this | nindent 4 }}
  ports:
    - {name: api, port: {{ .Values.service.port }}, targetPort: api}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "floodloop.metadata" $this | nindent 2 }}
spec:
  replicas: {{ .Values.service.replicas }}
  selector:
    matchLabels:
      {{- include "floodloop.selector" $this | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "floodloop.selector" $this | nindent 8 }}
    spec:
      {{- include "floodloop.pod" $this | nindent 6 }}
      containers:
        - name: service
          args:
            - serve
            - --listen=0.0.0.0:8470
            {{- include "floodloop.natsArgs" . | nindent 12 }}
            {{- if .Values.tlsSecret }}
            - --tls-cert=/tls/tls.crt
            - --tls-key=/tls/tls.key
            {{- end }}
          env:
            {{- include "floodloop.token" (list . "admin") | nindent 12 }}
            {{- include "floodloop.token" (list . "metrics") | nindent 12 }}
            {{- if not .Values.nats.credentialsSecret }}
            {{- include "floodloop.token" (list . "nats") | nindent 12 }}
            {{- end }}
          ports:
            - {name: api, containerPort: 8470}
          resources: {{ toJson .Values.service.resources }}
          {{- include "floodloop.container" (list . "api" (ternary "HTTP" "HTTPS" (empty .Values.tlsSecret))) | nindent 10 }}
---
{{ include "floodloop.budget" (list . "service" 1) }}
