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

// measureTraffic counts the messages of a short run on a server of its own.
func (b *bench) measureTraffic(path string, workers int) traffic {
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
	messages = must(messages, errors.Join(flushed, err))
	return traffic{
		exchanges: float64(messages) / rounds / float64(workers),
		bytes:     float64(bytes) / rounds / float64(workers),
	}
}

func (b *bench) workers() {
	header("Nodes", "Workers", "Cores", "Floods/s", "Times one worker",
		"Exchanges a round", "Bytes a round from each", "Peak MB of a process")
	const rounds = 2000
	for _, g := range []grid{10, 32, 100} {
		path := b.save("grid.yaml", g.scenario())
		duration := fmt.Sprint(rounds, "s")
		m := medians(b.repeats,
			b.run(oneCore, path, "--duration", duration),
			b.run(twoCores, path, "--duration", duration, "--workers", "2"),
			b.run(twoCores, path, "--duration", duration, "--workers", "4"))
		for i, workers := range []int{1, 2, 4} {
			s := m[i].summary()
			var sent traffic
			if s.Digest != m[0].summary().Digest {
				log.Fatalf("%d workers give another digest on %d nodes", workers, g.nodes())
			}
			if workers > 1 {
				sent = b.measureTraffic(path, workers)
			}
			row("%s | %d | %d | %s | %.2f | %.0f | %s | %.0f", humanize.Comma(int64(g.nodes())), workers, min(workers, 2),
				threeDigits(float64(s.Floods)/m[i].seconds), m[0].seconds/m[i].seconds,
				sent.exchanges, threeDigits(sent.bytes), m[i].peakMB)
		}
	}
}
