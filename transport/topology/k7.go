package topology

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/floodloop/floodloop/transport/radio"
)

const (
	// burstGap is the pause after which a sender's rows belong to a new measurement. The receivers
	// of one burst report it some seconds apart.
	burstGap = time.Minute
	// outageEvidence is how many links into a node must all fall silent for good before that is
	// blamed on the node's logging and not on the links.
	outageEvidence = 3
)

// k7 averages or replays a K7 trace, in which each sender's links are measured again and again.
//
// A trace leaves out the row of a receiver that heard nothing of a burst, so a link's delivery is
// divided by the number of its sender's bursts, not by the number of its own rows. Bursts from
// before a receiver's first row or after its last, on any channel, say nothing about the link.
type k7 struct {
	bySender  map[string][]k7Row
	receivers map[string]*k7Receiver
	began     time.Time // on the chosen channel
}

type k7Row struct {
	at time.Time
	Measurement
}

type k7Receiver struct {
	first, last time.Time
	links       map[[2]string]bool // by sender and channel
}

func (r *k7Receiver) logging(at time.Time) bool {
	return len(r.links) < outageEvidence || at.After(r.first.Add(-burstGap)) && at.Before(r.last.Add(burstGap))
}

func newK7() *k7 { return &k7{bySender: map[string][]k7Row{}, receivers: map[string]*k7Receiver{}} }

// add takes a row of any channel, and keeps it for the average if it is on the chosen one.
func (k *k7) add(m Measurement, datetime, channel string, chosen bool) error {
	at, err := parseDatetime(datetime)
	if err != nil {
		return err
	}
	r := k.receivers[m.Dst]
	if r == nil {
		r = &k7Receiver{first: at, last: at, links: map[[2]string]bool{}}
		k.receivers[m.Dst] = r
	}
	if at.Before(r.first) {
		r.first = at
	}
	if at.After(r.last) {
		r.last = at
	}
	r.links[[2]string{m.Src, channel}] = true
	if chosen && (k.began.IsZero() || at.Before(k.began)) {
		k.began = at
	}
	if chosen {
		k.bySender[m.Src] = append(k.bySender[m.Src], k7Row{at, m})
	}
	return m.check()
}

func parseDatetime(text string) (time.Time, error) {
	for _, layout := range []string{"2006-01-02T15:04:05", time.RFC3339, "2006-01-02T15:04", "2006-01-02_15.04.05"} {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf("datetime %q is not a date and time; write it as 2018-01-11 16:32:22", text)
}

// k7Burst is one measurement of all of a sender's links.
type k7Burst struct {
	at   time.Time
	rows map[string]Measurement // by receiver, each with its delivery
}

func (k *k7) build(b *Builder, replay *Replay) error {
	for _, src := range slices.Sorted(maps.Keys(k.bySender)) {
		bursts, heard := splitBursts(k.bySender[src], b.profile)
		for _, dst := range heard {
			var course []k7Row
			for _, burst := range bursts {
				if m, has := burst.rows[dst]; has {
					course = append(course, k7Row{burst.at, m})
				} else if k.receivers[dst].logging(burst.at) {
					course = append(course, k7Row{burst.at, Measurement{Src: src, Dst: dst, Delivery: new(0.0)}})
				}
			}
			if err := errors.Join(b.AddLink(average(course)), k.replay(b, course, replay)); err != nil {
				return err
			}
		}
	}
	return nil
}

// splitBursts sorts one sender's rows into bursts, and returns the receivers that have any.
func splitBursts(rows []k7Row, profile *radio.Profile) (bursts []k7Burst, heard []string) {
	slices.SortStableFunc(rows, func(a, b k7Row) int { return a.at.Compare(b.at) })
	for i, row := range rows {
		if i == 0 || bursts[len(bursts)-1].rows[row.Dst].Delivery != nil || row.at.Sub(rows[i-1].at) > burstGap {
			bursts = append(bursts, k7Burst{row.at, map[string]Measurement{}})
		}
		if row.Delivery == nil {
			row.Delivery = new(profile.Delivery(*row.RSSI))
		} else if *row.Delivery == 0 {
			row.RSSI = nil // where nothing arrived, a strength is only a placeholder
		}
		bursts[len(bursts)-1].rows[row.Dst], heard = row.Measurement, append(heard, row.Dst)
	}
	slices.Sort(heard)
	return bursts, slices.Compact(heard)
}

func average(course []k7Row) Measurement {
	var delivery, rssi, measured float64
	for _, row := range course {
		if delivery += *row.Delivery; row.RSSI != nil {
			rssi, measured = rssi+*row.RSSI, measured+1
		}
	}
	m := Measurement{Src: course[0].Src, Dst: course[0].Dst, Delivery: new(delivery / float64(len(course)))}
	if measured > 0 {
		m.RSSI = new(rssi / measured)
	}
	return m
}

// replay gives a link each measurement until the next, and the first one from the start.
func (k *k7) replay(b *Builder, course []k7Row, replay *Replay) error {
	if replay == nil {
		return nil
	}
	const longestRun = 365 * 24 * time.Hour
	when := func(i int) time.Duration {
		if i == 0 {
			return 0
		}
		return time.Duration(min(max(0, float64(course[i].at.Sub(k.began)-replay.From)/replay.Speed), float64(longestRun)))
	}
	for i, row := range course {
		if row.At = new(when(i)); i+1 == len(course) || when(i+1) > *row.At {
			if err := b.AddLink(row.Measurement); err != nil {
				return err
			}
		}
	}
	return nil
}
