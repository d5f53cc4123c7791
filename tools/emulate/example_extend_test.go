package emulate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/tools/emulate"
)

// Oven is a model. Its state is the temperature above the setpoint, and its input the power above what holds it there.
type Oven struct {
	Capacity float64 `yaml:"capacity" range:"1,1e6"` // J/K
	Leak     float64 `yaml:"leak" range:"0,1e3"`     // W/K
}

func (Oven) Describe() plant.Description {
	return plant.Description{
		States: []plant.Quantity{{Name: "temperature", Unit: "K", Limit: 50}},
		Inputs: []plant.Quantity{{Name: "power", Unit: "W", Limit: 500}},
	}
}

func (o Oven) Derivative(rates, x, u []float64, push float64) {
	rates[0] = (u[0] + push - o.Leak*x[0]) / o.Capacity
}

// Thermostat is a law. It needs to know nothing of the loop, so it is its own controller.
type Thermostat struct {
	Power float64 `yaml:"power" range:"0,1e4"`
}

func (t Thermostat) NewController(control.Loop) (control.Controller, error) { return t, nil }

// MemorySize is for the last answer, which Step repeats if a measurement is lost.
func (Thermostat) MemorySize() int { return 1 }

func (t Thermostat) Step(answer, memory, measurement []float64) {
	if measurement != nil {
		memory[0] = t.Power
		if measurement[0] > 0 {
			memory[0] = -t.Power
		}
	}
	answer[0] = memory[0]
}

func init() {
	emulate.RegisterModel("oven", Oven{Capacity: 200, Leak: 2})
	emulate.RegisterLaw("thermostat", Thermostat{Power: 100})
}

func Example_ownModelAndLaw() {
	scenario, err := emulate.Parse("oven.yaml", `
network: {topology: {line: {nodes: 3}}}
plants:
  kiln: {model: oven, node: 1, initial: [-5], params: {capacity: 150}}
modes:
  heat:
    loops:
      - {type: remote, plants: [kiln], controller: 3, interval: 200ms, law: thermostat, params: {power: 300}}
`)
	if err != nil {
		log.Fatal(err)
	}
	summary, err := emulate.Run(context.Background(), scenario, emulate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	figures := summary.Plants["kiln"].Figures
	fmt.Printf("%s: about %.0f K off, with up to %.0f W\n", summary.Status, figures["rms_temperature_k"], figures["max_power_w"])
	// Output: ok: about 1 K off, with up to 300 W
}
