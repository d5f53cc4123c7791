//go:build linux

package main

import (
	"errors"
	"fmt"
	"log"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/transport/bus"
)

// traffic is what each worker sends in a round.
type traffic struct{ exchanges, bytes float64 }

// listen counts the messages of a short run on a server of its own.
func (b *bench) listen(path string, workers int) traffic {
	const rounds = 20
	server := must(bus.StartServer())
	defer server.Close()
	conn := must(bus.Connect(server.Address, "bench"))
	defer conn.Close()
	subscription := must(conn.SubscribeSync("floodloop.run.*.steps.all"))
	url := strings.Replace(server.Address.URL, "//", "//"+server.Address.Token+"@", 1)
	b.run(twoCores, path, "--workers", strconv.Itoa(workers), "--nats", url, "--duration", fmt.Sprint(rounds, "s"))()
	flushed := conn.Flush()
	messages, bytes, err := subscription.Pending()
	return traffic{float64(must(messages, errors.Join(flushed, err))) / rounds / float64(workers), float64(bytes) / rounds / float64(workers)}
}

func (b *bench) workers() {
	header("Nodes", "Workers", "Cores", "Floods/s", "Times one worker", "Exchanges a round", "Bytes a round from each", "Peak MB of a process")
	var exchange, round float64 // seconds
	var largest traffic
	for _, g := range []grid{10, 32, 100} {
		// The time that a small network gets is all spent on exchanges.
		rounds := min(g.rounds(), 500)
		path, duration := b.save("grid.yaml", g.scenario()), fmt.Sprint(rounds, "s")
		m := medians(b.repeats, b.run(oneCore, path, "--duration", duration), b.run(twoCores, path, "--duration", duration, "--workers", "2"),
			b.run(twoCores, path, "--duration", duration, "--workers", "4"))
		for i, workers := range []int{1, 2, 4} {
			s, sent := m[i].summary(), traffic{}
			if s.Digest != m[0].summary().Digest {
				log.Fatalf("%d workers give another digest on %d nodes", workers, g.nodes())
			}
			if workers > 1 {
				sent = b.listen(path, workers)
			}
			row("%s | %d | %d | %s | %.2f | %.0f | %s | %.0f", humanize.Comma(int64(g.nodes())), workers, min(workers, 2),
				figure(float64(s.Floods)/m[i].seconds), m[0].seconds/m[i].seconds, sent.exchanges, figure(sent.bytes), m[i].peakMB)
			if workers == 2 && exchange == 0 {
				exchange = (m[1].seconds - m[0].seconds/2) / float64(rounds) / sent.exchanges
			}
			if workers == 2 {
				largest, round = sent, m[0].summary().WallS/float64(rounds)
			}
		}
	}
	project(round, exchange, largest)
}

// project prints the model of workers on separate machines, from one worker's time for a round of
// 10,000 nodes, the time of an exchange between two, and their traffic.
func project(round, exchange float64, t traffic) {
	const (
		latency    = 100e-6 // that a switched network adds to an exchange; assumed
		perMessage = 3e-6   // to take one more worker's message; assumed
		bandwidth  = 1.25e9 // bytes a second, for each machine and for the NATS server
	)
	fmt.Printf("\nA projection, not a measurement. One worker takes %.1f ms for a round of 10,000 nodes, and an exchange %.0f µs.\n", 1e3*round, 1e6*exchange)
	header("Nodes", "8 workers", "16", "32", "64")
	for _, scale := range []struct{ nodes, depth float64 }{{1, 1}, {10, 3.16}} {
		var cells []string
		for _, w := range []float64{8, 16, 32, 64} {
			// The server sends all that is said in a round to every worker but the speaker.
			waiting := scale.depth*t.exchanges*(exchange+latency+(w-2)*perMessage) + scale.nodes*2*t.bytes*(w-1)/bandwidth
			cells = append(cells, fmt.Sprintf("%.1f×", scale.nodes*round/(scale.nodes*round/w+waiting)))
		}
		row("%s | %s", figure(10_000*scale.nodes), strings.Join(cells, " | "))
	}
}
