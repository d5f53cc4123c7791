//go:build linux

package main

// campus is 500 nodes with two cart-poles on one remote controller, and three under local control.
const campus = `
network:
  topology: {random: {nodes: 500}}
plants: {A: {node: 2}, B: {node: 3}, C: {node: 4}, D: {node: 5}, E: {node: 6}}
modes:
  control:
    loops:
      - {type: remote, plants: [A, B], controller: 7, interval: 80ms}
      - {type: local, plants: [C, D, E], interval: 10ms}
`

func (b *bench) scenarios() {
	path := b.save("campus.yaml", campus)
	names := []string{"`modes`", "`modes`, ten times as long", "500 nodes with five cart-poles", "The same, ten times as long"}
	header("Scenario", "Virtual s", "Times real time", "Peak MB")
	samples := medians(b.repeats,
		b.run(oneCore, "modes"),
		b.run(oneCore, "modes", "--duration", "4500s"),
		b.run(oneCore, path, "--duration", "120s"),
		b.run(oneCore, path, "--duration", "1200s"))
	for i, m := range samples {
		row("%s | %g | %s | %.0f", names[i], m.summary().DurationS, threeDigits(m.summary().DurationS/m.seconds), m.peakMB)
	}
}
