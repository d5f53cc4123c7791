// Package k8s holds the tests of the Helm chart, the image and the Compose file. It is a module of
// its own, so that nobody who builds Floodloop needs Helm's and Kubernetes' code.
//
// "make test-chart" runs the tests of the chart. "make test-cluster" runs those that need Docker.
// The module in controlplane/ tests the chart against Kubernetes itself.
package k8s
