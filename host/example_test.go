package host_test

import (
	"fmt"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/host/schedule"
)

// The host announces a mode change in three beacons. A node that hears only the first still changes on time.
func Example() {
	oneRoundEvery := func(period time.Duration) *schedule.Schedule {
		return &schedule.Schedule{Period: period, Rounds: []schedule.Round{{Length: 10 * time.Millisecond}}}
	}
	modes := host.Modes{oneRoundEvery(100 * time.Millisecond), oneRoundEvery(50 * time.Millisecond)}
	request := host.Request{Modes: []int{1}, Rounds: 3}
	request.At = 100 * time.Millisecond
	request.Until = request.At
	h := host.New(modes, 0, host.Orders{Requests: []host.Request{request}})
	node := host.NewFollower(0)

	const listenAfter = 5 // missed beacons, after which a node keeps its radio on
	for round := range 6 {
		beacon := h.Begin().Beacon
		now := modes.Start(beacon)
		node.Begin(modes, now, listenAfter)
		if round <= 1 {
			node.Hear(modes, beacon)
		} else {
			node.Miss(now, listenAfter)
		}
		fmt.Printf("%v: countdown %d, host in mode %d, node in mode %d\n", now, beacon.Countdown, beacon.Mode, node.Own.Mode)
	}
	// Output:
	// 0s: countdown 0, host in mode 0, node in mode 0
	// 100ms: countdown 3, host in mode 0, node in mode 0
	// 200ms: countdown 2, host in mode 0, node in mode 0
	// 300ms: countdown 1, host in mode 0, node in mode 0
	// 400ms: countdown 0, host in mode 1, node in mode 1
	// 450ms: countdown 0, host in mode 1, node in mode 1
}
