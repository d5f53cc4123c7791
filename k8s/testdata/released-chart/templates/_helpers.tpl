{{- define "floodloop.name" -}}
{{ .Release.Name | trunc 44 | trimSuffix "-" }}
{{- end }}

{{/* These take a list of the context and a component. */}}
{{- define "floodloop.selector" -}}
app.kubernetes.io/name: floodloop
app.kubernetes.io/instance: {{ (index . 0).Release.Name | quote }}
app.kubernetes.io/component: {{ index . 1 }}
{{- end }}

{{- define "floodloop.metadata" -}}
name: {{ include "floodloop.name" (index . 0) }}-{{ index . 1 }}
namespace: {{ (index . 0).Release.Namespace | quote }}
labels:
  {{- include "floodloop.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ (index . 0).Release.Service }}
{{- end }}

{{- define "floodloop.budget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "floodloop.metadata" . | nindent 2 }}
spec:
  maxUnavailable: {{ index . 2 }}
  selector:
    matchLabels:
      {{- include "floodloop.selector" . | nindent 6 }}
{{- end }}

{{/* What every pod has. A worker gets no private key. */}}
{{- define "floodloop.pod" -}}
{{- $values := (index . 0).Values -}}
{{- $isWorker := eq (index . 1) "worker" -}}
automountServiceAccountToken: false
enableServiceLinks: false
terminationGracePeriodSeconds: 30
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
imagePullSecrets: {{ toJson $values.image.pullSecrets }}
topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: kubernetes.io/hostname
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels:
        {{- include "floodloop.selector" . | nindent 8 }}
volumes:
  - name: scratch
    emptyDir:
      sizeLimit: {{ ternary $values.worker.scratch "16Mi" $isWorker }}
  {{- with $values.tlsSecret }}
  - name: tls
    secret:
      secretName: {{ . }}
      {{- if $isWorker }}
      items: [{key: ca.crt, path: ca.crt}]
      {{- end }}
  {{- end }}
  {{- with $values.nats.credentialsSecret }}
  - name: credentials
    secret:
      secretName: {{ . }}
  {{- end }}
{{- end }}

{{/* What every container has. It takes the context, a port's name and a scheme, and ends within volumeMounts. */}}
{{- define "floodloop.container" -}}
{{- $values := (index . 0).Values -}}
image: {{ printf "%s:%v" $values.image.repository $values.image.tag | quote }}
imagePullPolicy: {{ $values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
startupProbe:
  httpGet: {path: /healthz, port: {{ index . 1 }}, scheme: {{ index . 2 }} }
  periodSeconds: 2
  failureThreshold: 300
livenessProbe:
  httpGet: {path: /healthz, port: {{ index . 1 }}, scheme: {{ index . 2 }} }
  timeoutSeconds: 5
readinessProbe:
  httpGet: {path: /readyz, port: {{ index . 1 }}, scheme: {{ index . 2 }} }
  periodSeconds: 5
  timeoutSeconds: 3
volumeMounts:
  - {name: scratch, mountPath: /tmp}
  {{- if $values.tlsSecret }}
  - {name: tls, mountPath: /tls, readOnly: true}
  {{- end }}
  {{- if $values.nats.credentialsSecret }}
  - {name: credentials, mountPath: /credentials, readOnly: true}
  {{- end }}
{{- end }}

{{/* A variable from the Secret. It takes the context and admin, metrics or nats. */}}
{{- define "floodloop.token" -}}
{{- $root := index . 0 -}}
- name: FLOODLOOP_{{ upper (index . 1) }}_TOKEN
  valueFrom:
    secretKeyRef:
      name: {{ $root.Values.existingSecret | default (printf "%s-tokens" (include "floodloop.name" $root)) }}
      key: {{ index . 1 }}-token
{{- end }}

{{/* The three servers, joined by commas. It takes the context, a scheme and a port. */}}
{{- define "floodloop.servers" -}}
{{- $name := printf "%s-nats" (include "floodloop.name" (index . 0)) -}}
{{- range $i := until 3 }}{{ if $i }},{{ end }}{{ index $ 1 }}{{ $name }}-{{ $i }}.{{ $name }}:{{ index $ 2 }}{{ end }}
{{- end }}

{{/* The arguments with which a client of NATS gets in. */}}
{{- define "floodloop.natsArgs" -}}
- {{ printf "--nats=%s" (.Values.nats.url | default (include "floodloop.servers" (list . "nats://" 4222))) | quote }}
{{- if .Values.tlsSecret }}
- --nats-ca=/tls/ca.crt
{{- end }}
{{- if .Values.nats.credentialsSecret }}
- --nats-creds=/credentials/nats.creds
{{- end }}
{{- end }}
