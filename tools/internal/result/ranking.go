package result

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/plant"
)

// FewPlants is the most plants that are shown one by one. Of more, only the worst are.
const FewPlants = 10

// Held counts the plants that never failed.
func (s *Summary) Held() (count int) {
	for _, p := range s.Plants {
		if p.FailedAtS == nil {
			count++
		}
	}
	return count
}

// Measure is one number that a summary has for each plant of a kind.
type Measure struct {
	Key, Label string
	factor     float64 // 0 for the largest RMS of any state
}

// Of returns the measure in the unit of its label. It is infinite for a figure that the summary lacks.
func (m Measure) Of(p Plant) float64 {
	if m.factor == 0 {
		return slices.Max(append([]float64{0}, p.RMS...))
	}
	if value, finite := p.Figures[m.Key]; finite {
		return m.factor * value
	}
	return math.Inf(1)
}

// Kind is the plants that have the same figures.
type Kind struct {
	plant.Description
	Plants []int
	// Measures has the model's main figures, the most important first. There is at least one.
	Measures []Measure
}

// Kinds sorts some of a plan's plants into kinds, and keeps their order.
func Kinds(plan *actors.Plan, plants []int) []*Kind {
	var kinds []*Kind
	known := map[string]*Kind{}
	for _, i := range plants {
		d := plan.Plants[i].Describe()
		words := []string{d.Noun}
		for _, f := range d.Figures {
			words = append(words, f.Key, f.Label)
		}
		key := strings.Join(words, "\n")
		if known[key] == nil {
			known[key] = &Kind{Description: d, Measures: measuresOf(d)}
			kinds = append(kinds, known[key])
		}
		known[key].Plants = append(known[key].Plants, i)
	}
	return kinds
}

func measuresOf(d plant.Description) []Measure {
	var measures []Measure
	for _, key := range d.Swept {
		for _, f := range d.Figures {
			if f.Key == key && !plantKeys[key] {
				measures = append(measures, Measure{key, cmp.Or(f.Label, key), cmp.Or(f.ShownFactor, 1)})
			}
		}
	}
	if measures == nil {
		return []Measure{{Key: "rms", Label: "largest RMS of a state"}}
	}
	return measures
}

// Ranking returns a plan's plants, beginning with those that failed. Few plants otherwise keep their order. Of many,
// the first to fail comes first, and those that held go by their first measure over its median for their kind.
func Ranking(plan *actors.Plan, s *Summary) []int {
	var failed, held []int
	for i := range plan.Plants {
		if s.Plants[plan.Plants[i].Name].FailedAtS != nil {
			failed = append(failed, i)
		} else {
			held = append(held, i)
		}
	}
	if len(plan.Plants) <= FewPlants {
		return append(failed, held...)
	}
	badness := make([]float64, len(plan.Plants))
	for _, i := range failed {
		badness[i] = -*s.Plants[plan.Plants[i].Name].FailedAtS
	}
	for _, kind := range Kinds(plan, held) {
		var values []float64
		for _, i := range kind.Plants {
			values = append(values, kind.Measures[0].Of(s.Plants[plan.Plants[i].Name]))
		}
		usual := cmp.Or(math.Abs(Median(values)), 1)
		for n, i := range kind.Plants {
			badness[i] = values[n] / min(usual, math.MaxFloat64)
		}
	}
	worseFirst := func(a, b int) int { return cmp.Compare(badness[b], badness[a]) }
	slices.SortStableFunc(failed, worseFirst)
	slices.SortStableFunc(held, worseFirst)
	return append(failed, held...)
}

// Median returns the middle one of some values, or the mean of the middle two.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[(len(sorted)-1)/2]/2 + sorted[len(sorted)/2]/2
}
