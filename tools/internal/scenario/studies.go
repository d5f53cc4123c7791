package scenario

import (
	"fmt"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Sweep is what the sweep and capacity commands vary unless their flags say otherwise.
type Sweep struct {
	Vary  []string `yaml:"vary"` // each as for --vary
	Seeds int      `yaml:"seeds" range:"1,1000000"`
}

// Soak is the mix that the soak command draws from. Times between things are means.
type Soak struct {
	Episode time.Duration `yaml:"episode" range:"1s,1d"`

	Modes       []string      `yaml:"modes"`
	ChangeEvery time.Duration `yaml:"change_every" range:"10ms,365d"`
	MinRounds   int           `yaml:"min_rounds" range:"1,1000"`
	MaxRounds   int           `yaml:"max_rounds" range:"1,1000"`

	BackgroundLoss float64       `yaml:"background_loss" range:"0,1"`
	FaultEvery     time.Duration `yaml:"fault_every" range:"10ms,365d"`
	LongestFault   time.Duration `yaml:"longest_fault" range:"10ms,1d"`
	Faults         *Mix          `yaml:"faults"`
	Aimed          float64       `yaml:"aimed" range:"0,1"`
	Vary           bool          `yaml:"vary"`

	ResetAfter time.Duration `yaml:"reset_after" range:"1ms,1d"`
}

// Mix weighs the kinds of fault. One that is given has only those that it names.
type Mix struct {
	Crash      float64 `yaml:"crash" range:"0,1e6"`
	HostCrash  float64 `yaml:"host_crash" range:"0,1e6"`
	Join       float64 `yaml:"join" range:"0,1e6"`
	Cut        float64 `yaml:"cut" range:"0,1e6"`
	Jam        float64 `yaml:"jam" range:"0,1e6"`
	Move       float64 `yaml:"move" range:"0,1e6"`
	Burst      float64 `yaml:"burst" range:"0,1e6"`
	BeaconLoss float64 `yaml:"beacon_loss" range:"0,1e6"`
}

// DefaultSoak is the mix of a scenario without a soak section.
func DefaultSoak() Soak {
	return Soak{
		Episode: 2 * time.Minute, ChangeEvery: 500 * time.Millisecond, MinRounds: 1, MaxRounds: 5,
		BackgroundLoss: 0.02, FaultEvery: 5 * time.Second, LongestFault: time.Second, ResetAfter: time.Second, Aimed: 0.5, Vary: true,
		Faults: &Mix{Crash: 3, HostCrash: 1, Join: 1, Cut: 2, Jam: 2, Move: 1, Burst: 2, BeaconLoss: 2},
	}
}

// Axis is one path of a scenario and the values that a study gives it, each in YAML.
type Axis struct {
	Path   string   `json:"path"`
	Values []string `json:"values"`
}

// ParseAxis reads the argument of --vary. Commas within brackets or quotes belong to their value.
func ParseAxis(argument string) (Axis, error) {
	path, values, _ := strings.Cut(argument, "=")
	axis := Axis{Path: strings.TrimSpace(path)}
	list, err := parseYAML("[" + values + "]")
	if err != nil || axis.Path == "" || list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		return axis, fmt.Errorf("--vary %s: write PATH=A,B, such as --vary network.transmissions=1,2,3", argument)
	}
	for _, value := range list.Content {
		text, err := yaml.Marshal(value)
		if err != nil {
			return axis, fmt.Errorf("--vary %s: %w", argument, err)
		}
		axis.Values = append(axis.Values, strings.TrimSpace(string(text)))
	}
	return axis, nil
}

// Override returns the override for one of the values.
func (a Axis) Override(value int) Override {
	return Override{Path: a.Path, Value: a.Values[value], Flag: "--vary " + a.Path + "=" + a.Values[value]}
}
