package node

import (
	"bytes"
	"encoding/gob"
	"slices"
	"testing"
	"time"

	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/host/schedule"
	"github.com/floodloop/floodloop/plant/control"
	"github.com/floodloop/floodloop/transport/radio"
)

const ms = time.Millisecond

// firmware has two modes, in which node 1 controls an integrator on node 0 every 20 and 30 ms.
func firmware(t *testing.T, platform Platform) *Firmware {
	t.Helper()
	var programs []Program
	for _, interval := range []time.Duration{20 * ms, 30 * ms} {
		b := Builder{Platform: platform}
		b.Problem.Timing, b.Problem.BeaconPeriod = radio.Timing{Profile: radio.CC430(), Hops: 1, Transmissions: 2, BeaconBytes: 3}, interval
		one := [][]float64{{1}}
		b.AddRemote([]Site{{}}, 1, interval, []control.Predictor{{Model: control.Model{A: one, B: one}, Gain: [][]float64{{-0.5}}}})
		result, err := schedule.Solve(&b.Problem, schedule.Options{TimeLimit: time.Second})
		if err != nil || result.Schedule == nil {
			t.Fatal(err, result.Reason)
		}
		programs = append(programs, Program{Schedule: result.Schedule, Jobs: b.Jobs})
	}
	return NewFirmware(platform, programs, 0, 1)
}

// round takes a CP through the beacon slot of a round.
func round(c *CP, b host.Beacon, heard bool) Turn {
	start := c.firmware.Modes.Start(b)
	slot := BeaconSlot{Awake: c.BeginRound(start).Awake, RadioOn: ms}
	if heard {
		slot.Beacon = &b
	}
	return c.EndBeacon(start+c.firmware.Modes[0].Timing.BeaconEnd(), slot)
}

func TestEquation1GivesThePapers50Microseconds(t *testing.T) {
	if got := DPP().Clocks.JitterBound(100 * ms); got.Round(100*time.Nanosecond) != 50*time.Microsecond {
		t.Errorf("got %v", got)
	}
}

func TestTaskTimesIncludeTheirBoltAccesses(t *testing.T) {
	var got []time.Duration
	for _, task := range firmware(t, DPP()).Modes[0].Tasks {
		got = append(got, task.Time/time.Microsecond)
	}
	if want := []time.Duration{500 + 116, 110 + 1000 + 116, 110 + 100}; !slices.Equal(got, want) {
		t.Errorf("%d µs, want %d", got, want)
	}
}

func TestBoltIsBounded(t *testing.T) {
	f := firmware(t, DPP())
	cp, ap := NewCP(f, 0, true), NewAP(f, 0)
	for i := range 151 {
		if cp.Write(Entry{}) != (i < 150) || ap.Write(Entry{}) != (i < 150) {
			t.Fatalf("message %d", i)
		}
	}
}

func TestAMessageIsSentOnlyIfItCanBeReadInTheWindow(t *testing.T) {
	f := firmware(t, DPP())
	for late, sent := range map[time.Duration]int{0: 1, 1890 * time.Microsecond: 1, 1891 * time.Microsecond: 0} {
		cp := NewCP(f, 0, true)
		round(cp, host.First(0), true)
		cp.Write(Entry{ReadyAt: 20*ms + late})
		if turn := round(cp, cp.Coming, true); len(turn.Frames) != sent {
			t.Errorf("%v late: %+v", late, turn.Frames)
		}
		for range 3 {
			if turn := round(cp, cp.Coming, true); len(turn.Frames) > 0 {
				t.Errorf("%v late: sent in a later slot", late)
			}
		}
		if len(cp.FromAP)+len(cp.Waiting) > 0 {
			t.Errorf("%v late: the message is kept for ever", late)
		}
	}
}

func TestASlotTakesOnlyItsOwnInstance(t *testing.T) {
	cp := NewCP(firmware(t, DPP()), 0, true)
	round(cp, host.First(0), true)
	cp.Write(Entry{Message: Message{Instance: 1}})
	if turn := round(cp, cp.Coming, true); len(turn.Frames) != 0 {
		t.Errorf("sent early: %+v", turn.Frames)
	}
	if turn := round(cp, cp.Coming, true); len(turn.Frames) != 1 || turn.Frames[0].Instance != 1 {
		t.Errorf("in its slot: %+v", turn.Frames)
	}
}

func TestASlotThatStayedEmptyDoesNotCountInTheNextMode(t *testing.T) {
	cp := NewCP(firmware(t, DPP()), 0, true)
	round(cp, host.First(0), true)
	request := cp.Coming
	request.Next, request.Countdown = 1, 1
	round(cp, request, true)
	round(cp, cp.Coming, true)
	cp.Write(Entry{Message: Message{Epoch: 1}})
	if turn := round(cp, cp.Coming, true); len(turn.Frames) != 1 || cp.Late != 0 {
		t.Errorf("%+v, and %d late", turn.Frames, cp.Late)
	}
}

func TestWithoutTheBeaconANodeSendsNothingAndThenListens(t *testing.T) {
	cp := NewCP(firmware(t, DPP()), 0, false)
	round(cp, host.First(0), true)
	cp.Write(Entry{})
	for range 3 {
		if turn := round(cp, cp.Coming, false); turn.TakesPart || turn.Frames != nil || turn.Sync != (Sync{}) {
			t.Errorf("%+v", turn)
		}
	}
	// Three beacon slots, and then on from the end of round 2's to the end of round 4's.
	round(cp, cp.Coming, true)
	if cp.RadioOn(time.Hour) != 3*ms+40*ms {
		t.Errorf("the radio was on for %v", cp.RadioOn(time.Hour))
	}
}

func TestAModeChangeFlushesBoltAndRestartsTasks(t *testing.T) {
	f := firmware(t, DPP())
	cp, ap := NewCP(f, 1, false), NewAP(f, 1)
	ap.Write(Entry{Message: Message{Values: []float64{4}}})
	first := ap.Wake(ap.NextWake()).Write
	if first.Values[0] != -2 || ap.Tasks[0].Instance != 1 {
		t.Fatalf("the controller sent %+v", first)
	}
	cp.Write(Entry{Message: first.Message, ReadyAt: time.Hour})
	ap.Write(Entry{Message: Message{Values: []float64{4}}})

	round(cp, host.Beacon{Next: 1, Countdown: 1}, true)
	if !cp.BeginRound(20*ms).Changed || len(cp.FromAP) > 0 {
		t.Errorf("the CP still has %+v", cp.FromAP)
	}
	ap.Restart(20*ms, cp.Own.Mode, cp.Own.Epoch, cp.Own.Since)
	if next := ap.Wake(ap.NextWake()).Write; next.Values[0] != 0 || next.Instance != 0 || next.Epoch != 1 {
		t.Errorf("after the change the controller sent %+v", next)
	}
}

func TestWithoutSyncAnAPDriftsByItsOwnRate(t *testing.T) {
	f := firmware(t, DPP())
	var errors []time.Duration
	for node := range 2 {
		ap := NewAP(f, node)
		ap.Restart(100*time.Second, 0, 0, 0)
		_, nominal := ap.upcoming()
		errors = append(errors, ap.NextWake()-nominal)
		ap.Synchronize(Sync{100 * time.Second, 100 * time.Second})
		if (ap.NextWake() - nominal).Abs() > time.Microsecond {
			t.Errorf("after SYNC node %d is %v off", node, ap.NextWake()-nominal)
		}
	}
	if errors[0] == errors[1] || max(errors[0].Abs(), errors[1].Abs()) > 5*ms ||
		min(errors[0].Abs(), errors[1].Abs()) < 10*time.Microsecond {
		t.Errorf("after 100 s at up to 50 ppm: %v", errors)
	}
}

func TestStateSurvivesSerialisation(t *testing.T) {
	f := firmware(t, DPP())
	ap, copied := NewAP(f, 1), NewAP(f, 1)
	ap.Write(Entry{Message: Message{Values: []float64{4}}})
	ap.Wake(ap.NextWake())
	var buffer bytes.Buffer
	copied.APState = APState{}
	if err := gob.NewEncoder(&buffer).Encode(ap.APState); err != nil || gob.NewDecoder(&buffer).Decode(&copied.APState) != nil {
		t.Fatal(err)
	}
	if a, b := ap.Wake(
		ap.NextWake(),
	).Write, copied.Wake(
		copied.NextWake(),
	).Write; a.ReadyAt != b.ReadyAt || a.Values[0] != b.Values[0] ||
		a.Values[0] == 0 {
		t.Errorf("%+v against %+v", a, b)
	}
}
