package planner

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// office returns a scenario with so many cart-poles on the office, and these loops at 50 ms.
func office(plants int, loops ...string) string {
	text := "network: {topology: {preset: office}}\nplants:\n"
	for i := 1; i <= plants; i++ {
		text += fmt.Sprintf("  P%d: {node: %d}\n", i, i)
	}
	text += "modes:\n  main:\n    loops:\n"
	for _, loop := range loops {
		text += "      - {interval: 50ms, " + loop + "}\n"
	}
	return text
}

func remote(n int) string {
	var loops []string
	for i := 1; i <= n; i++ {
		loops = append(loops, fmt.Sprintf("type: remote, plants: P%d, controller: %d", i, 12+i))
	}
	return office(n, loops...)
}

func synchronized(n int) string {
	return office(n, "type: sync, plants: ["+strings.Join([]string{"P1", "P2", "P3", "P4", "P5", "P6"}[:n], ", ")+"]")
}

func refusal(t *testing.T, text string, sets ...string) string {
	t.Helper()
	_, err := plan(text, sets...)
	if !errors.Is(err, ErrNoSchedule) {
		t.Fatalf("got %v", err)
	}
	_, reason, _ := strings.Cut(err.Error(), "has no schedule: ")
	return reason
}

// The limits in the paper's conclusion, and that what a refusal suggests does fit.
func TestThreeRemoteLoopsOrFiveSynchronizedPlantsFitAt50msAndNoMore(t *testing.T) {
	mustPlan(t, remote(3))
	if got, want := refusal(t, remote(4)), "4 loops need a 61.19 ms round, the interval is 50 ms; 3 loops fit, or use 63 ms"; got != want {
		t.Errorf("%q, want %q", got, want)
	}
	mustPlan(t, strings.ReplaceAll(remote(4), "50ms", "63ms"))
	refusal(t, strings.ReplaceAll(remote(4), "50ms", "62ms"))

	mustPlan(t, synchronized(5))
	// 56 to 59 ms would bring the exchange's tasks too close to those of the 10 ms loop.
	if got, want := refusal(t, synchronized(6)),
		"6 plants need a 55.19 ms round, the interval is 50 ms; 5 plants fit, or use 60 ms"; got != want {
		t.Errorf("%q, want %q", got, want)
	}
	mustPlan(t, strings.ReplaceAll(synchronized(6), "50ms", "60ms"))
}

func TestARefusalOfAppsSaysWhatWouldFit(t *testing.T) {
	const alarm = `
network: {topology: {preset: office}}
modes: {main: {apps: [{name: alarm, period: 100ms, chain: [{task: s, node: 3, time: 5ms, sends: 8}, {task: c, node: 4, time: 5ms}]}]}}`
	for set, want := range map[string]string{
		"modes.main.apps.0.deadline=20ms": `the tasks and rounds of "alarm" take at least 23.69 ms, and its deadline is 20 ms; ` +
			`give "alarm" a deadline of 24 ms`,
		"modes.main.beacon_period=10ms": `a round with the message of "s" takes 13.69 ms, and the beacon period is 10 ms; ` +
			`use a beacon_period of 20 ms`,
	} {
		if got := refusal(t, alarm, set); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

func TestLoopsOfSeveralIntervalsShareRoundsAndProcessors(t *testing.T) {
	// Node 2 runs its own plant's loop and the controller of another.
	s := mustPlan(t, office(3, "type: remote, plants: P1, controller: 2", "type: local, plants: P2",
		"type: remote, plants: P3, controller: 2"),
		"modes.main.loops.0.interval=40ms", "modes.main.loops.1.interval=10ms", "modes.main.loops.2.interval=60ms").Plan.Modes[0].Schedule
	if s.Period != 120*ms || len(s.Rounds) != 3 {
		t.Errorf("%d rounds in %v", len(s.Rounds), s.Period)
	}
}
