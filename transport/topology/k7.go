package topology

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/floodloop/floodloop/transport/radio"
)

const (
	// burstGap is the pause after which a sender's rows belong to a new measurement. The receivers
	// of one burst report it some seconds apart.
	burstGap = time.Minute
	// outageEvidence is how many links into a node must all stop together before the gap is taken as an
	// outage of the node's logging, and not as loss on the links.
	outageEvidence = 3
)

// k7 averages or replays a K7 trace, in which each sender's links are measured again and again.
//
// Some traces write a row with a delivery of 0 when a link is down. There a link is averaged over its own rows.
//
// The others leave out the row of a receiver that heard nothing of a burst, so a link's delivery is
// divided by the number of its sender's bursts, not by the number of its own rows. Bursts from
// before a receiver's first row or after its last, on any channel, say nothing about the link.
type k7 struct {
	profile     *radio.Profile
	bySender    map[string][]k7Row
	receivers   map[string]*k7Receiver
	began       time.Time // on the chosen channel
	writesZeros bool      // on any channel
}

type k7Row struct {
	at       time.Time
	receiver *k7Receiver
	burst    int
	delivery float64
	rssi     float64 // NaN if it was not measured
}

type k7Receiver struct {
	label       string
	first, last time.Time
	links       map[[2]string]bool // by sender and channel, up to outageEvidence of them
}

// logged returns the range of the bursts during which the receiver kept its log.
func (r *k7Receiver) logged(bursts []time.Time) (from, to int) {
	if len(r.links) < outageEvidence {
		return 0, len(bursts)
	}
	from = sort.Search(len(bursts), func(i int) bool { return bursts[i].After(r.first.Add(-burstGap)) })
	to = sort.Search(len(bursts), func(i int) bool { return !bursts[i].Before(r.last.Add(burstGap)) })
	return from, to
}

func newK7(profile *radio.Profile) *k7 {
	return &k7{profile: profile, bySender: map[string][]k7Row{}, receivers: map[string]*k7Receiver{}}
}

// add takes a row of any channel, and keeps it for the average if it is on the chosen one.
func (k *k7) add(m Measurement, datetime, channel string, chosen bool) error {
	at, err := parseDatetime(datetime)
	if err != nil {
		return err
	}
	r := k.receivers[m.Dst]
	if r == nil {
		r = &k7Receiver{label: m.Dst, first: at, last: at, links: map[[2]string]bool{}}
		k.receivers[m.Dst] = r
	}
	if at.Before(r.first) {
		r.first = at
	}
	if at.After(r.last) {
		r.last = at
	}
	if len(r.links) < outageEvidence {
		r.links[[2]string{m.Src, channel}] = true
	}
	row := k7Row{at: at, receiver: r, rssi: math.NaN()}
	switch {
	case m.Delivery == nil:
		row.delivery, row.rssi = k.profile.Delivery(*m.RSSI), *m.RSSI
	case *m.Delivery == 0:
		k.writesZeros = true // the row's RSSI is ignored: with nothing received, it is only a placeholder
	case m.RSSI == nil:
		row.delivery = *m.Delivery
	default:
		row.delivery, row.rssi = *m.Delivery, *m.RSSI
	}
	if !chosen {
		return nil
	}
	if k.began.IsZero() || at.Before(k.began) {
		k.began = at
	}
	k.bySender[m.Src] = append(k.bySender[m.Src], row)
	return nil
}

func parseDatetime(text string) (time.Time, error) {
	layouts := []string{"2006-01-02T15:04:05", time.RFC3339, "2006-01-02T15:04", "2006-01-02_15.04.05", "2006/01/02T15:04:05"}
	for _, layout := range layouts {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf("datetime %q is not a date and time; write it as 2018-01-11 16:32:22", text)
}

// addTrace adds each link's average, and its changes if the trace is replayed.
func (f *file) addTrace(k *k7) error {
	if k.writesZeros {
		f.warnf("the trace has rows with a delivery of 0, so each link was averaged over its own rows, and a missing row was not counted")
	}
	for _, src := range slices.Sorted(maps.Keys(k.bySender)) {
		bursts, byReceiver := splitBursts(k.bySender[src])
		delete(k.bySender, src)
		for _, dst := range slices.Sorted(maps.Keys(byReceiver)) {
			rows := byReceiver[dst]
			missing := 0
			if !k.writesZeros {
				missing = countMissing(rows, bursts)
			}
			f.countMany(missing, "missing row", "the trace has no rows with a delivery of 0, so %s of its senders' bursts counted as 0")
			if err := f.builder.AddLink(average(src, rows, missing)); err != nil {
				return err
			}
			if f.options.Replay == nil {
				continue
			}
			if !k.writesZeros {
				rows = fillMissing(rows, bursts)
			}
			if err := k.replay(f.builder, src, rows, f.options.Replay); err != nil {
				return err
			}
		}
	}
	return nil
}

// splitBursts sorts one sender's rows into bursts. It returns when each burst began, and the rows of each receiver.
func splitBursts(rows []k7Row) (bursts []time.Time, byReceiver map[string][]k7Row) {
	slices.SortStableFunc(rows, func(a, b k7Row) int { return a.at.Compare(b.at) })
	byReceiver = map[string][]k7Row{}
	for i, row := range rows {
		earlier := byReceiver[row.receiver.label]
		repeats := len(earlier) > 0 && earlier[len(earlier)-1].burst == len(bursts)-1
		if i == 0 || repeats || row.at.Sub(rows[i-1].at) > burstGap {
			bursts = append(bursts, row.at)
		}
		row.burst = len(bursts) - 1
		byReceiver[row.receiver.label] = append(earlier, row)
	}
	return bursts, byReceiver
}

// countMissing returns how many bursts have no row of a link, although its receiver kept its log.
func countMissing(rows []k7Row, bursts []time.Time) int {
	from, to := rows[0].receiver.logged(bursts)
	missing := to - from
	for _, row := range rows {
		if row.burst >= from && row.burst < to {
			missing--
		}
	}
	return missing
}

// fillMissing moves a link's rows to the start of their bursts, and adds a row with no delivery for each missing one.
func fillMissing(rows []k7Row, bursts []time.Time) []k7Row {
	receiver := rows[0].receiver
	next, end := receiver.logged(bursts)
	var filled []k7Row
	fillUpTo := func(burst int) {
		for ; next < min(burst, end); next++ {
			filled = append(filled, k7Row{at: bursts[next], receiver: receiver, rssi: math.NaN()})
		}
	}
	for _, row := range rows {
		fillUpTo(row.burst)
		row.at = bursts[row.burst]
		filled = append(filled, row)
		next = max(next, row.burst+1)
	}
	fillUpTo(end)
	return filled
}

// average returns a link's mean over its rows. Each missing row counts as a delivery of 0.
func average(src string, rows []k7Row, missing int) Measurement {
	var delivery, rssi, measured float64
	for _, row := range rows {
		delivery += row.delivery
		if !math.IsNaN(row.rssi) {
			rssi += row.rssi
			measured++
		}
	}
	m := Measurement{Src: src, Dst: rows[0].receiver.label, Delivery: new(delivery / float64(len(rows)+missing))}
	if measured > 0 {
		m.RSSI = new(rssi / measured)
	}
	return m
}

// replay adds a link's rows as changes. Each holds until the next, and the first holds from the start of the run.
func (k *k7) replay(b *Builder, src string, rows []k7Row, replay *Replay) error {
	const longestRun = 365 * 24 * time.Hour
	when := func(i int) time.Duration {
		if i == 0 {
			return 0
		}
		elapsed := float64(rows[i].at.Sub(k.began)-replay.From) / replay.Speed
		return time.Duration(min(max(0, elapsed), float64(longestRun)))
	}
	for i := range rows {
		if i+1 < len(rows) && when(i+1) <= when(i) {
			continue
		}
		m := average(src, rows[i:i+1], 0)
		m.At = new(when(i))
		if err := b.AddLink(m); err != nil {
			return err
		}
	}
	return nil
}
