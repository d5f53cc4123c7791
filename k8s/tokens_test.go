package k8s

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/v2/loader"
	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

const releasedChart = "testdata/released-chart"

func (r release) tokens() map[string][]byte { return all[*core.Secret](r)[0].Data }

func TestARenderWithoutKubernetesDrawsNoTokens(t *testing.T) {
	offline := rendering{chart: must(loader.Load(releasedChart)), name: "lab", offline: true}
	if reflect.DeepEqual(must(offline.run()).tokens(), must(offline.run()).tokens()) {
		t.Fatal("the released chart must show the fault: new tokens at each render")
	}

	offline.chart = must(loader.Load("chart"))
	for _, values := range []string{"", "nats: {url: 'tls://a:4222', credentialsSecret: user}"} {
		offline.values = values
		if _, err := offline.run(); err == nil || !strings.Contains(err.Error(), "set existingSecret") {
			t.Errorf("with the values %q: %v", values, err)
		}
	}

	offline.values = "existingSecret: own"
	first := must(offline.run())
	if !reflect.DeepEqual(first, must(offline.run())) || len(all[*core.Secret](first)) != 0 {
		t.Error("two renders with existingSecret differ, or hold a Secret")
	}
}

func TestAllowNewTokensGivesTheReleasedRenderWithoutKubernetes(t *testing.T) {
	want := must(rendering{chart: must(loader.Load(releasedChart)), name: "lab", offline: true}.run())
	allowed := rendering{chart: must(loader.Load("chart")), name: "lab", values: "allowNewTokens: true", offline: true}
	got := must(allowed.run())
	if len(got.tokens()) != len(want.tokens()) {
		t.Errorf("%d tokens, want %d", len(got.tokens()), len(want.tokens()))
	}
	all[*core.Secret](got)[0].Data = want.tokens()
	sameObjects(t, "with the same tokens", got, want)

	allowed.offline = false
	allowed.existing = want
	if !reflect.DeepEqual(must(allowed.run()).tokens(), want.tokens()) {
		t.Error("an upgrade changed the tokens")
	}
}

func TestEachNewClusterGetsTokensOfItsOwn(t *testing.T) {
	seen := map[string]bool{}
	for range 2 {
		for _, token := range render(t, "lab", "").tokens() {
			seen[string(token)] = true
		}
	}
	if len(seen) != 6 {
		t.Errorf("two clusters have %d different tokens, want 6", len(seen))
	}
}

func TestAnUpgradeKeepsTheTokensOrIsRefused(t *testing.T) {
	running := must(rendering{chart: must(loader.Load(releasedChart)), name: "lab"}.run())
	upgrade := rendering{chart: must(loader.Load("chart")), name: "lab", existing: running}
	if !reflect.DeepEqual(must(upgrade.run()).tokens(), running.tokens()) {
		t.Error("the upgrade changed the tokens")
	}

	delete(running.tokens(), "nats-token")
	if _, err := upgrade.run(); err == nil || !strings.Contains(err.Error(), "nats-token is not in the Secret lab-tokens") {
		t.Errorf("without one token: %v", err)
	}

	upgrade.existing = slices.DeleteFunc(running, func(object runtime.Object) bool {
		_, isSecret := object.(*core.Secret)
		return isSecret
	})
	if _, err := upgrade.run(); err == nil || !strings.Contains(err.Error(), "is not in the Secret lab-tokens") {
		t.Errorf("without the Secret: %v", err)
	}
}

// "helm upgrade --reuse-values" puts the installed chart's defaults in place of the new chart's.
func TestTheReleasedValuesGiveTheReleasedObjects(t *testing.T) {
	released := must(loader.Load(releasedChart))
	reused := must(loader.Load("chart"))
	reused.Values = released.Values
	for name, values := range releasedVariants {
		want := must(rendering{chart: released, name: name, values: values}.run())
		for _, upgrade := range []rendering{{chart: must(loader.Load("chart"))}, {chart: reused}} {
			upgrade.name = name
			upgrade.values = values
			upgrade.existing = want
			sameObjects(t, name, must(upgrade.run()), want)
		}
	}
}

// sameObjects requires two renders to have equal objects, in any order.
func sameObjects(t *testing.T, name string, got, want release) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s: %d objects, want %d", name, len(got), len(want))
	}
	for _, object := range want {
		if !slices.ContainsFunc(got, func(other runtime.Object) bool { return reflect.DeepEqual(object, other) }) {
			t.Errorf("%s: changed or lost: %v", name, object)
		}
	}
}
