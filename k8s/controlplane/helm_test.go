package controlplane

import (
	"time"

	"helm.sh/helm/v4/pkg/action"
	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/v2/loader"
	"helm.sh/helm/v4/pkg/kube"
	"k8s.io/cli-runtime/pkg/genericclioptions"
)

const (
	chart         = "../chart"
	releasedChart = "../testdata/released-chart"
	releaseName   = "lab"
	helmTimeout   = 8 * time.Minute
)

// helm runs Helm's commands on the release in one namespace, through the library behind Helm's command line.
type helm struct {
	kubeconfig, namespace string
	wait                  kube.WaitStrategy
}

func (h helm) configuration() *action.Configuration {
	flags := genericclioptions.NewConfigFlags(false)
	flags.KubeConfig = &h.kubeconfig
	flags.Namespace = &h.namespace
	flags.CacheDir = new(h.kubeconfig + ".cache")
	configuration := action.NewConfiguration()
	if err := configuration.Init(flags, h.namespace, "secret"); err != nil {
		panic(err)
	}
	return configuration
}

func (h helm) newInstall() *action.Install {
	install := action.NewInstall(h.configuration())
	install.ReleaseName = releaseName
	install.Namespace = h.namespace
	install.ServerSideApply = true
	install.WaitStrategy = h.wait
	install.Timeout = helmTimeout
	return install
}

func runInstall(install *action.Install, chart, values string) error {
	_, err := install.Run(must(loader.Load(chart)), must(common.ReadValues([]byte(values))))
	return err
}

func (h helm) install(chart, values string) error { return runInstall(h.newInstall(), chart, values) }

// template is "helm template".
func (h helm) template(values string) error {
	install := h.newInstall()
	install.DryRunStrategy = action.DryRunClient
	install.Replace = true
	install.KubeVersion = must(common.ParseKubeVersion("1.25.0")) // the oldest that the chart allows
	return runInstall(install, chart, values)
}

// upgrade is "helm upgrade --reuse-values" to the present chart.
func (h helm) upgrade(values string) error {
	upgrade := action.NewUpgrade(h.configuration())
	upgrade.Namespace = h.namespace
	upgrade.ReuseValues = true
	upgrade.ServerSideApply = "auto"
	upgrade.WaitStrategy = h.wait
	upgrade.Timeout = helmTimeout
	_, err := upgrade.Run(releaseName, must(loader.Load(chart)), must(common.ReadValues([]byte(values))))
	return err
}

func (h helm) uninstall() error {
	uninstall := action.NewUninstall(h.configuration())
	uninstall.WaitStrategy = h.wait
	uninstall.Timeout = helmTimeout
	_, err := uninstall.Run(releaseName)
	return err
}
