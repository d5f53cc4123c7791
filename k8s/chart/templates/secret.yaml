{{- if and .Values.nats.url (not (or .Values.existingSecret .Values.nats.credentialsSecret)) }}
{{- fail "an outside NATS system needs its credentials; set existingSecret or nats.credentialsSecret" }}
{{- end }}
{{- if and .Values.nats.credentialsSecret (not .Values.nats.url) }}
{{- fail "nats.credentialsSecret is for an outside NATS system; set nats.url" }}
{{- end }}

{{- /*
A token is drawn only when Kubernetes shows that no cluster runs. Without a connection every lookup is empty, so a missing
Secret proves nothing. With one, a list is never empty, even if it has no items. Helm itself needs the right to list Secrets.
With allowNewTokens, the operator vouches for a render that has no connection.
*/}}
{{- define "floodloop.drawToken" -}}
{{- $root := index . 0 }}
{{- $secret := include "floodloop.tokenSecret" $root }}
{{- if not (or $root.Values.allowNewTokens (lookup "v1" "Secret" $root.Release.Namespace "")) }}
  {{- fail (print
    "this render cannot see Kubernetes, and new tokens would break a running cluster; "
    "set existingSecret to a Secret with the keys admin-token, metrics-token and nats-token. "
    "If the cluster runs already, make that Secret as a copy of " $secret ", under another name. "
    "For a render that is applied once, to a new cluster, set allowNewTokens=true") }}
{{- end }}
{{- if lookup "apps/v1" "Deployment" $root.Release.Namespace (printf "%s-service" (include "floodloop.name" $root)) }}
  {{- fail (print
    "the cluster runs, but its " (index . 1) " is not in the Secret " $secret "; "
    "put it there, or set existingSecret to the Secret that has the tokens") }}
{{- end }}
{{- randAlphaNum 32 | b64enc }}
{{- end }}

{{- if not .Values.existingSecret }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace (include "floodloop.tokenSecret" .)).data | default dict }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "floodloop.metadata" (list . "tokens") | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep
data:
  {{- range $key := list "admin-token" "metrics-token" "nats-token" }}
  {{- if get $kept $key }}
  {{ $key }}: {{ get $kept $key | quote }}
  {{- else }}
  {{ $key }}: {{ include "floodloop.drawToken" (list $ $key) | quote }}
  {{- end }}
  {{- end }}
{{- end }}
