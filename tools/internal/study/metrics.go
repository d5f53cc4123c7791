package study

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant"
	"github.com/floodloop/floodloop/tools/internal/catalog"
	"github.com/floodloop/floodloop/tools/internal/result"
)

// Metrics are the figures of a sweep's run, in the order of their columns. Add new ones at the end.
// Those of other models than the default follow in columns of their own.
var Metrics = []string{
	"nodes", "hops", "delivery", "duty_cycle", "max_duty_cycle", "whole_passes", "jitter_max_us",
	"mode_changes", "missed_changes", "violations", "plants_failed", "first_failure_s",
	"rms_first_state", "rms_angle_deg", "max_position_m", "distance_m", "energy_j", "min_battery_life_days",
	"buses", "plants", "plants_held", "shortest_interval_s",
}

// measure returns the metrics that apply to a run. Those of nodes and plants are means over them,
// taken in the plan's order, unless their names say otherwise.
func measure(plan *actors.Plan, s *result.Summary) map[string]float64 {
	m := map[string]float64{
		"nodes":          float64(s.Network.Nodes),
		"hops":           float64(s.Network.Hops),
		"delivery":       s.Network.Delivery,
		"jitter_max_us":  max(s.Jitter.UpdateMaxUs, s.Jitter.DelayMaxUs),
		"mode_changes":   float64(s.ModeChanges.Count),
		"missed_changes": float64(s.ModeChanges.Missed),
		"violations":     float64(s.ViolationCount),
	}
	set := func(name string, values []float64, reduce func([]float64) float64) {
		if len(values) > 0 {
			m[name] = reduce(values)
		}
	}
	mean := func(values []float64) float64 { return stat.Mean(values, nil) }

	var duties, energies, lives, failures, first []float64
	figures := map[string][]float64{}
	for _, label := range plan.Network.Nodes {
		n := s.Nodes[label]
		duties = append(duties, n.DutyCycle)
		energies = append(energies, n.EnergyJ)
		lives = append(lives, n.BatteryLifeDays)
	}
	for _, spec := range plan.Plants {
		p := s.Plants[spec.Name]
		first = append(first, p.RMS[0])
		if p.FailedAtS != nil {
			failures = append(failures, *p.FailedAtS)
		}
		for _, key := range spec.Describe().Swept {
			if value, has := p.Figures[key]; has {
				figures[key] = append(figures[key], value)
			}
		}
	}
	m["plants_failed"] = float64(len(failures))
	m["plants"], m["plants_held"] = float64(len(plan.Plants)), float64(len(plan.Plants)-len(failures))
	m["buses"] = float64(plan.BusCount())
	set("duty_cycle", duties, mean)
	set("max_duty_cycle", duties, slices.Max)
	set("energy_j", energies, mean)
	set("min_battery_life_days", lives, slices.Min)
	set("first_failure_s", failures, slices.Min)
	set("rms_first_state", first, mean)
	for key, values := range figures {
		reduce := mean
		if strings.HasPrefix(key, "max_") {
			reduce = slices.Max
		}
		if _, taken := m[key]; !taken {
			set(key, values, reduce)
		}
	}

	var instances, completed int64
	for _, c := range s.Chains {
		instances += c.Instances
		completed += c.Completed
	}
	if instances > 0 {
		m["whole_passes"] = float64(completed) / float64(instances)
	}
	return m
}

// Point is the runs of one combination of values, over all its seeds.
type Point struct {
	Index   int                 `json:"index"`
	Values  Values              `json:"values"`
	Runs    int                 `json:"runs"`
	Held    Estimate            `json:"held"` // the share of runs that are ok
	Metrics map[string]Estimate `json:"metrics"`
	Detail  string              `json:"detail,omitempty"` // the first reason why one of its runs could not take place
}

// Estimate is a mean with its 95% confidence interval, which a single value does not have.
type Estimate struct {
	N    int      `json:"n"`
	Mean float64  `json:"mean"`
	Low  *float64 `json:"low"`
	High *float64 `json:"high"`
}

const upperQuantile = 0.975

// Student estimates a mean by Student's t.
func Student(values []float64) Estimate {
	n := float64(len(values))
	if slices.Min(values) == slices.Max(values) {
		e := Estimate{N: len(values), Mean: values[0]} // exactly, where a sum would round
		if n > 1 {
			e.Low, e.High = &values[0], &values[0]
		}
		return e
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	half := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(upperQuantile) * deviation / math.Sqrt(n)
	return Estimate{len(values), mean, new(mean - half), new(mean + half)}
}

// within cuts an interval off at the values that its quantity can have.
func (e Estimate) within(least, most float64) Estimate {
	if e.Low != nil {
		e.Low, e.High = new(max(*e.Low, least)), new(min(*e.High, most))
	}
	return e
}

// largest returns the most that a metric can be.
func largest(metric string) float64 {
	if slices.Contains([]string{"delivery", "duty_cycle", "max_duty_cycle", "whole_passes"}, metric) {
		return 1
	}
	return math.Inf(1)
}

// Wilson estimates a share by Wilson's score interval, which stays useful when all or none succeed.
func Wilson(successes, trials int) Estimate {
	k := float64(successes)
	n := float64(trials)
	z := distuv.UnitNormal.Quantile(upperQuantile)
	centre := (k + z*z/2) / (n + z*z)
	half := z * math.Sqrt(k*(n-k)/n+z*z/4) / (n + z*z)
	low := min(k/n, max(0, centre-half))
	high := max(k/n, min(1, centre+half))
	return Estimate{N: trials, Mean: k / n, Low: &low, High: &high}
}

// pointSamples gathers the runs of one point.
type pointSamples struct {
	point   Point
	held    int
	metrics map[string]*sample
}

// sample is the values of one metric. Many metrics are the same for all seeds, and those take no memory.
type sample struct {
	count  int
	first  float64
	values []float64 // nil while all equal the first
}

func (s *sample) add(x float64) {
	if s.values == nil && x != s.first {
		for range s.count {
			s.values = append(s.values, s.first)
		}
	}
	if s.values != nil {
		s.values = append(s.values, x)
	}
	s.count++
}

func (s *sample) estimate(metric string) Estimate {
	values := s.values
	if values == nil {
		values = slices.Repeat([]float64{s.first}, min(s.count, 2)) // two are enough for an interval
	}
	e := Student(values)
	e.N = s.count
	if slices.Min(values) >= 0 {
		return e.within(0, largest(metric))
	}
	return e
}

func (s *pointSamples) add(r Run) {
	s.point.Runs++
	if r.Status == result.StatusOK {
		s.held++
	}
	if s.point.Detail == "" && r.Detail != "" {
		s.point.Detail = r.Status + ": " + r.Detail
	}
	for name, x := range r.Metrics {
		if s.metrics[name] == nil {
			s.metrics[name] = &sample{first: x}
		}
		s.metrics[name].add(x)
	}
}

func (s *pointSamples) summarize() Point {
	p := s.point
	p.Held = Wilson(s.held, p.Runs)
	p.Metrics = map[string]Estimate{}
	for name, sample := range s.metrics {
		p.Metrics[name] = sample.estimate(name)
	}
	return p
}

// PlantFigures returns those of a sweep's metrics that are figures of its plants' models.
func (o *SweepOutline) PlantFigures() []plant.Figure {
	var figures []plant.Figure
	add := func(f plant.Figure) {
		_, measured := o.Largest[f.Key]
		if measured && !slices.ContainsFunc(figures, func(other plant.Figure) bool { return other.Key == f.Key }) {
			figures = append(figures, f)
		}
	}
	for _, name := range catalog.Models.Names() {
		model, _ := catalog.Models.New(name)
		d := plant.Describe(model)
		for _, key := range d.Swept {
			if i := slices.IndexFunc(d.Figures, func(f plant.Figure) bool { return f.Key == key }); i >= 0 {
				add(d.Figures[i])
			}
		}
	}
	// A model may have more figures with other params than its defaults.
	for _, key := range slices.Sorted(maps.Keys(o.Largest)) {
		if !slices.Contains(Metrics, key) {
			add(plant.Figure{Key: key})
		}
	}
	return figures
}

func (s *Spec) pointsHeader(further []string) []string {
	header := append(s.Paths(), "runs")
	for _, name := range slices.Concat([]string{"held"}, Metrics, further) {
		header = append(header, name+"_mean", name+"_low", name+"_high")
	}
	return cells(header...)
}

func (s *Spec) pointRow(p Point, further []string) []string {
	row := slices.Concat(cells(s.Labels(p.Index)...), []string{strconv.Itoa(p.Runs)}, p.Held.cells())
	for _, name := range slices.Concat(Metrics, further) {
		row = append(row, p.Metrics[name].cells()...)
	}
	return row
}

func (e Estimate) cells() []string {
	switch {
	case e.N == 0:
		return []string{"", "", ""}
	case e.Low == nil:
		return []string{number(e.Mean), "", ""}
	}
	return []string{number(e.Mean), number(*e.Low), number(*e.High)}
}
