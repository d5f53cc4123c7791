package chart

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"

	"github.com/floodloop/floodloop/actors/plans"
)

// Hull returns the corners of the smallest convex shape around some of the points, by Andrew's monotone chain.
func Hull(points []Point, nodes []int) []Point {
	var sorted []Point
	for _, node := range nodes {
		sorted = append(sorted, points[node])
	}
	slices.SortFunc(sorted, func(a, b Point) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	turnsLeft := func(a, b, c Point) bool { return (b.X-a.X)*(c.Y-a.Y) > (b.Y-a.Y)*(c.X-a.X) }
	half := func() (chain []Point) {
		for _, p := range sorted {
			for len(chain) >= 2 && !turnsLeft(chain[len(chain)-2], chain[len(chain)-1], p) {
				chain = chain[:len(chain)-1]
			}
			chain = append(chain, p)
		}
		return chain
	}
	lower := half()
	slices.Reverse(sorted)
	return append(lower, half()[1:]...)
}

// SetBuses has the map outline some buses, and point out their hosts.
func (m *Map) SetBuses(buses []plans.Bus) { m.buses = buses }

func (m *Map) hosts() []Point {
	hosts := []Point{m.points[m.Host]}
	for _, bus := range m.buses[min(1, len(m.buses)):] {
		hosts = append(hosts, m.points[bus.Host])
	}
	return hosts
}

func (m *Map) drawOutlines(a area) {
	if len(m.buses) == 0 {
		return
	}
	var path vg.Path
	for _, bus := range m.buses {
		corners := a.all(Hull(m.points, bus.Nodes))
		path.Move(corners[0])
		for _, corner := range corners[1:] {
			path.Line(corner)
		}
	}
	a.SetLineStyle(lineStyle(Ink, Stroke, 0.7))
	a.Stroke(path)
}

// Channels colours the nodes by the channels of their buses.
func (m *Map) Channels(name string) *Figure {
	var channels []int
	for _, bus := range m.buses {
		channels = append(channels, bus.Channel)
	}
	slices.Sort(channels)
	channels = slices.Compact(channels)
	classes := make([]class, min(len(channels), Colors))
	for i, channel := range channels {
		c := &classes[i%Colors]
		switch i / Colors {
		case 0:
			c.label, c.color = "channel "+strconv.Itoa(channel), Color(i)
		case 1:
			c.label += ", " + strconv.Itoa(channel)
		case 2:
			c.label += ", ..."
		}
	}
	for _, bus := range m.buses {
		c := &classes[slices.Index(channels, bus.Channel)%Colors]
		c.nodes = append(c.nodes, bus.Nodes...)
	}
	f := m.figure(name, classes, nil)
	f.Caption = "The buses and their channels."
	return f
}
