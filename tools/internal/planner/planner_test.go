package planner

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/floodloop/floodloop/examples"
	"github.com/floodloop/floodloop/plant"
)

const ms = time.Millisecond

func TestTheResolvedScenarioGivesTheSamePlan(t *testing.T) {
	texts := []string{valid, `
network:
  topology:
    nodes: [lonely]
    links: [{src: "null", dst: 01, rssi: -71.123456789012}, {src: 01, dst: "null", delivery: 0.3}, {src: "a: b", dst: "<<", delivery: 1}]
  host: 01
plants: {"=x, y": {node: "null"}, "<<": {node: 01}}
modes: {"1.5": {loops: {type: local, plants: ["=x, y"], interval: 7.5ms, design: {poles: [0.8+0.1i, 0.8-0.1j, 0.9, 0.7]}}}}
`, "network: {topology: {random: {nodes: 30}, path_loss: {shadowing_db: 3}}}"}
	for _, name := range examples.Names() {
		text, _ := examples.Text(name)
		texts = append(texts, text)
	}
	for _, text := range texts {
		setup := mustPlan(t, text)
		if again := mustPlan(t, resolved(t, setup)); !reflect.DeepEqual(again.Plan, setup.Plan) {
			t.Errorf("another plan from\n%s", resolved(t, setup))
		}
	}
}

func TestOnlyATopologyIsRequired(t *testing.T) {
	for topology, period := range map[string]time.Duration{"line: {nodes: 1}": 25 * ms, "preset: office": 25 * ms,
		"line: {nodes: 50}": 50 * ms} {
		p := mustPlan(t, "network: {topology: {"+topology+"}}")
		if s := p.Plan.Modes[0].Schedule; s.Period != period || len(s.Rounds) != 1 || p.Plan.Duration != time.Minute ||
			len(p.Warnings) > 0 {
			t.Errorf("%s: %d rounds in %v, warnings %q", topology, len(s.Rounds), s.Period, p.Warnings)
		}
	}
}

func TestOverridesSetAddAndRemove(t *testing.T) {
	text := strings.Replace(valid, "  A: {", "  A: &pole {", 1)
	text = strings.Replace(text, "modes:", "  B.1: {<<: *pole, node: 5}\n  C: *pole\nmodes:", 1)
	p := mustPlan(t, text, "network.radio=cc430", "network.radio.power_dbm=12", "events.0.drop.probability=0.45",
		"events.1={at: 1 min, push: {plant: A, force: 2}}", "modes.main.apps=null",
		"plants.B.1.params.cart_mass=0.94", "plants.C.node=6", "duration=1d2h").Plan
	if p.Timing.PowerDBm != 12 || p.Faults[0].Probability != 0.45 || p.Plants[0].Pushes[0].At != time.Minute ||
		len(p.Modes[0].Jobs) != 4 || p.Duration != 26*time.Hour {
		t.Errorf("%+v", p)
	}
	a, b, c := p.Plants[0], p.Plants[2], p.Plants[3]
	massOfA, massOfB := a.Model.(*plant.CartPole).CartMass, b.Model.(*plant.CartPole).CartMass
	if a.Node != 0 || b.Node != 4 || c.Node != 5 || massOfA != 0.57 || massOfB != 0.94 {
		t.Errorf("%+v", p.Plants)
	}
}

func TestDoubtfulScenariosGetAWarning(t *testing.T) {
	for set, want := range map[string]string{
		"modes.rest={}":  `cart-pole "A" is in no loop of mode "rest"`,
		"network.hops=2": "slots are sized for 2 hops and the network has 3",
	} {
		if warnings := mustPlan(t, valid, set).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("%s: %q", set, warnings)
		}
	}
	warnings := mustPlan(t, "network: {topology: {nodes: [1, 2, 3]}}").Warnings
	if !strings.Contains(warnings[0], "beacon to nodes 2 and 3") {
		t.Errorf("%q", warnings)
	}
}
