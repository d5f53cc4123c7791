{{- if not .Values.nats.url }}
{{- $this := list . "nats" }}
apiVersion: v1
kind: Service
metadata:
  {{- include "floodloop.metadata" $this | nindent 2 }}
spec:
  clusterIP: None
  # The servers must find one another before any of them is ready.
  publishNotReadyAddresses: true
  selector:
    {{- include "floodloop.selector" $this | nindent 4 }}
  ports:
    - {name: client, port: 4222, targetPort: client}
    - {name: cluster, port: 6222, targetPort: cluster}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "floodloop.metadata" $this | nindent 2 }}
spec:
  serviceName: {{ include "floodloop.name" . }}-nats
  replicas: 3
  podManagementPolicy: Parallel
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
        - name: nats
          args:
            - nats
            - --name=$(POD_NAME)
            - --data=/data
            - --listen=0.0.0.0:4222
            - --cluster-listen=0.0.0.0:6222
            - --routes={{ include "floodloop.servers" (list . "" 6222) }}
            - --health-listen=0.0.0.0:8471
            {{- if .Values.tlsSecret }}
            - --tls-cert=/tls/tls.crt
            - --tls-key=/tls/tls.key
            - --tls-ca=/tls/ca.crt
            {{- end }}
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            {{- include "floodloop.token" $this | nindent 12 }}
          ports:
            - {name: client, containerPort: 4222}
            - {name: cluster, containerPort: 6222}
            - {name: health, containerPort: 8471}
          resources: {{ toJson .Values.nats.resources }}
          {{- include "floodloop.container" (list . "health" "HTTP") | nindent 10 }}
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.nats.storageClass }}
        storageClassName: {{ . }}
        {{- end }}
        resources:
          requests:
            storage: {{ .Values.nats.storage }}
---
{{ include "floodloop.budget" (list . "nats" 1) }}
{{- end }}
