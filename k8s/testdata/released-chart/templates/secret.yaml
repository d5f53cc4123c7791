{{- if and .Values.nats.url (not (or .Values.existingSecret .Values.nats.credentialsSecret)) }}
{{- fail "an outside NATS system needs its credentials; set existingSecret or nats.credentialsSecret" }}
{{- end }}
{{- if and .Values.nats.credentialsSecret (not .Values.nats.url) }}
{{- fail "nats.credentialsSecret is for an outside NATS system; set nats.url" }}
{{- end }}
{{- if not .Values.existingSecret }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace (printf "%s-tokens" (include "floodloop.name" .))).data | default dict }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "floodloop.metadata" (list . "tokens") | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep
data:
  {{- range list "admin-token" "metrics-token" "nats-token" }}
  {{ . }}: {{ get $kept . | default (randAlphaNum 32 | b64enc) }}
  {{- end }}
{{- end }}
