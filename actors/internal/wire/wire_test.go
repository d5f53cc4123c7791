package wire

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/floodloop/floodloop/actors/plans"
	"github.com/floodloop/floodloop/actors/reports"
	"github.com/floodloop/floodloop/host"
	"github.com/floodloop/floodloop/internal/property"
	"github.com/floodloop/floodloop/node"
	"github.com/floodloop/floodloop/transport/glossy"
	"github.com/floodloop/floodloop/transport/radio"
	"github.com/floodloop/floodloop/transport/topology"
)

func TestStepNewsCrossTheWireWholeOrNotAtAll(t *testing.T) {
	sent := News{
		Openings: []host.Beacon{{
			Round: 1 << 40, Mode: 2, Epoch: 3, Since: time.Hour, Index: 4, Next: 1, Countdown: 5, Restart: true,
			Takeover: true, Rank: 6, UntilScan: 7, ScanGap: 8, NextEpoch: 9, Served: 10, Offset: -11,
		}},
		NextHosting: time.Minute,
		QuietUntil:  time.Second,
		Awake:       []int32{2, 9},
		Frames: []Frame{{7, node.Frame{Slot: 1, Message: node.Message{
			Epoch: 3, Task: 2, Instance: 9, Values: []float64{-1.5, math.Inf(1), 5e-324}, Stamps: []node.Stamp{{Chain: 1, At: time.Minute}},
		}}}},
		Live: true,
		relays: [][]glossy.Relay{
			nil,
			{{Node: 7, Frame: 7, Sent: 1, Sends: true}, {Node: 2, Frame: glossy.NoFrame}, {Node: 9, Frame: 1, Sent: 255}},
		},
	}
	data := sent.encode()
	for size := range len(data) + 1 {
		got := News{NextHosting: time.Hour, QuietUntil: time.Hour, relays: make([][]glossy.Relay, 2)}
		if ok := got.merge(data[:size], 2, 10); ok != (size == len(data)) || ok && !reflect.DeepEqual(got, sent) {
			t.Errorf("%d of %d bytes: %v, %+v", size, len(data), ok, got)
		}
	}
}

func TestOutcomesCrossTheWireWholeOrNotAtAll(t *testing.T) {
	steps := rapid.OneOf(rapid.Int16Range(0, 9), rapid.Int16Range(0, glossy.MaxSteps))
	outcome := rapid.Custom(func(t *rapid.T) glossy.Outcome {
		return glossy.Outcome{
			Frame: rapid.SampledFrom([]int32{7, 7, 7, 99_999, glossy.NoFrame}).
				Draw(t, "frame"),
			Hops:     steps.Draw(t, "hops"),
			Awake:    steps.Draw(t, "awake"),
			Sent:     rapid.SampledFrom([]uint8{2, 2, 2, 255}).Draw(t, "sent"),
			Collided: rapid.Bool().Draw(t, "collided"),
		}
	})
	property.Check(t, func(t *rapid.T) {
		sent := rapid.SliceOf(outcome).Draw(t, "outcomes")
		var data writer
		data.putOutcomes(sent[:len(sent)/2])
		data.putOutcomes(sent)
		read := func(size, count int) ([]glossy.Outcome, bool) {
			r, got := reader{data: data[:size]}, make([]glossy.Outcome, count)
			r.skipOutcomes()
			r.getOutcomes(got)
			return got, r.whole()
		}
		for size := range len(data) + 1 {
			if got, ok := read(size, len(sent)); ok != (size == len(data)) || ok && !slices.Equal(got, sent) {
				t.Fatalf("%d of %d bytes: %v, %+v", size, len(data), ok, got)
			}
		}
		for _, count := range []int{len(sent) / 2, len(sent) + 1} {
			if _, ok := read(len(data), count); ok && count != len(sent) {
				t.Fatalf("%d outcomes pass for %d", len(sent), count)
			}
		}
	})
}

func TestAPlanCrossesTheWireWithItsLinksAndKeepsThem(t *testing.T) {
	plan := &plans.Plan{Network: topology.Office(new(radio.CC430()))}
	links := slices.Clone(plan.Network.Links)
	data, err := new(Encoder).Encode(Envelope{Plan: plan})
	got, err := new(Decoder).Decode(data, err)
	if err != nil || !reflect.DeepEqual(got.Plan.Network, plan.Network) || !slices.Equal(plan.Network.Links, links) {
		t.Fatalf("%v, %+v", err, got.Plan)
	}
	if _, err := new(Decoder).Decode(data[:len(data)-1], nil); err == nil {
		t.Error("a plan that is cut short passes")
	}
}

func TestAReportCrossesTheWireWithItsRowsAndKeepsThem(t *testing.T) {
	rows := [][]float64{{1.5, math.Inf(-1), 5e-324}, {}, {-2}}
	sent := &reports.Report{Until: time.Second}
	for i := range rows {
		sent.Plants = append(sent.Plants, reports.PlantReport{Plant: i, Rows: rows[i]})
	}
	data, err := new(Encoder).Encode(Envelope{Report: sent})
	got, err := new(Decoder).Decode(data, err)
	if err != nil || !reflect.DeepEqual(got.Report, sent) || !slices.Equal(sent.Plants[0].Rows, rows[0]) {
		t.Fatalf("%v, %+v", err, got.Report)
	}
	for cut := 1; cut < 60; cut++ {
		if _, err := new(Decoder).Decode(data[:len(data)-cut], nil); err == nil {
			t.Errorf("a report that lacks %d bytes passes", cut)
		}
	}
}

func TestAStreamDescribesItsTypesOnlyOnce(t *testing.T) {
	var to Encoder
	var from Decoder
	var sizes []int
	for until := range time.Duration(3) {
		data, err := to.Encode(Envelope{Order: Order{Until: until}})
		sizes = append(sizes, len(data))
		if got, err := from.Decode(data, err); err != nil || got.Order.Until != until {
			t.Fatalf("%v, %+v", err, got.Order)
		}
	}
	if sizes[1] > 20 || sizes[2] > 20 {
		t.Errorf("orders of %v bytes", sizes)
	}
}

func TestSpooledRowsStayOffTheWireWhileTheWorkerIsAReportAhead(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the file needs holes")
	}
	file, err := os.Create(filepath.Join(t.TempDir(), "spool"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	to, from := Encoder{Spool: NewSpool(file)}, Decoder{Spool: NewSpool(file)}
	report := func(number int) *reports.Report {
		rows := slices.Repeat([]float64{float64(number)}, 100_000/(1+number))
		return &reports.Report{Plants: []reports.PlantReport{{Rows: rows}, {Rows: []float64{}}, {Rows: []float64{-1}}}}
	}
	var before []byte
	for number := range 5 {
		data, err := to.Encode(Envelope{Report: report(number)})
		if err != nil || len(data) > 50_000 {
			t.Fatalf("%d bytes, %v", len(data), err)
		}
		if number > 0 {
			if got, err := from.Decode(before, nil); err != nil || !reflect.DeepEqual(got.Report, report(number-1)) {
				t.Errorf("report %d differs: %v", number-1, err)
			}
		}
		before = data
	}
	if err := file.Truncate(0); err != nil {
		t.Fatal(err)
	}
	if _, err := from.Decode(before, nil); err == nil {
		t.Error("a report without its rows passes")
	}
}
