package k8s

import (
	core "k8s.io/api/core/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/client-go/kubernetes/scheme"
)

// This file has the parts of other projects' resources that the chart uses, so that they too are decoded strictly.

func init() {
	keda := schema.GroupVersion{Group: "keda.sh", Version: "v1alpha1"}
	scheme.Scheme.AddKnownTypeWithName(keda.WithKind("ScaledObject"), &scaledObject{})
	monitoring := schema.GroupVersion{Group: "monitoring.coreos.com", Version: "v1"}
	scheme.Scheme.AddKnownTypeWithName(monitoring.WithKind("ServiceMonitor"), &serviceMonitor{})
}

// scaledObject follows https://keda.sh/docs/latest/reference/scaledobject-spec and https://keda.sh/docs/latest/scalers/prometheus.
type scaledObject struct {
	meta.TypeMeta   `json:",inline"`
	meta.ObjectMeta `json:"metadata"`
	Spec            struct {
		ScaleTargetRef struct {
			APIVersion string `json:"apiVersion"`
			Kind       string `json:"kind"`
			Name       string `json:"name"`
		} `json:"scaleTargetRef"`
		MinReplicaCount int32 `json:"minReplicaCount"`
		MaxReplicaCount int32 `json:"maxReplicaCount"`
		Triggers        []struct {
			Type       string            `json:"type"`
			MetricType string            `json:"metricType"`
			Metadata   prometheusTrigger `json:"metadata"`
		} `json:"triggers"`
	} `json:"spec"`
}

type prometheusTrigger struct {
	ServerAddress    string `json:"serverAddress"`
	Query            string `json:"query"`
	Threshold        string `json:"threshold"`
	IgnoreNullValues string `json:"ignoreNullValues"`
}

// serviceMonitor follows the package github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1.
type serviceMonitor struct {
	meta.TypeMeta   `json:",inline"`
	meta.ObjectMeta `json:"metadata"`
	Spec            struct {
		Selector  meta.LabelSelector `json:"selector"`
		Endpoints []struct {
			Port          string `json:"port"`
			Path          string `json:"path"`
			Scheme        string `json:"scheme"`
			Interval      string `json:"interval"`
			Authorization struct {
				Type        string                 `json:"type"`
				Credentials core.SecretKeySelector `json:"credentials"`
			} `json:"authorization"`
			TLSConfig struct {
				ServerName string `json:"serverName"`
				CA         struct {
					Secret core.SecretKeySelector `json:"secret"`
				} `json:"ca"`
			} `json:"tlsConfig"`
		} `json:"endpoints"`
	} `json:"spec"`
}

// The tests change none of these objects, so a shallow copy is enough.

func (s *scaledObject) DeepCopyObject() runtime.Object   { return new(*s) }
func (s *serviceMonitor) DeepCopyObject() runtime.Object { return new(*s) }
