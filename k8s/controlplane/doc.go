// Package controlplane tests the Helm chart against a real Kubernetes control plane on loopback: etcd, the API server,
// the controller manager and the scheduler. There is no kubelet, because it changes settings of the whole machine.
// The tests run the scheduled pods as Docker containers instead, and report their state.
//
// "make test-kubernetes" runs it. It is a module of its own, because Kubernetes takes long to build and needs replace lines.
package controlplane
