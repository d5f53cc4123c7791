// Components runs the part of a Kubernetes control plane that its first argument names.
// Each part needs a process of its own, because they all keep global state.
package main

import (
	"log"
	"os"

	"go.etcd.io/etcd/server/v3/embed"
	"k8s.io/component-base/cli"
	apiserver "k8s.io/kubernetes/cmd/kube-apiserver/app"
	controllers "k8s.io/kubernetes/cmd/kube-controller-manager/app"
	scheduler "k8s.io/kubernetes/cmd/kube-scheduler/app"
)

const usage = "usage: components etcd CONFIG-FILE, or components apiserver|controller-manager|scheduler FLAGS"

func main() {
	if len(os.Args) < 3 {
		log.Fatal(usage)
	}
	os.Args = os.Args[1:]
	switch os.Args[0] {
	case "etcd":
		log.Fatal(runEtcd(os.Args[1]))
	case "apiserver":
		os.Exit(cli.Run(apiserver.NewAPIServerCommand()))
	case "controller-manager":
		os.Exit(cli.Run(controllers.NewControllerManagerCommand()))
	case "scheduler":
		os.Exit(cli.Run(scheduler.NewSchedulerCommand()))
	default:
		log.Fatal(usage)
	}
}

// runEtcd returns only if etcd fails.
func runEtcd(configFile string) error {
	config, err := embed.ConfigFromFile(configFile)
	if err != nil {
		return err
	}
	etcd, err := embed.StartEtcd(config)
	if err != nil {
		return err
	}
	return <-etcd.Err()
}
