package topology

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// burstGap is the pause after which a sender's rows belong to a new measurement. The receivers
	// of one burst report it some seconds apart.
	burstGap = time.Minute
	// outageEvidence is how many links into a node must all fall silent for good before that is
	// blamed on the node's logging and not on the links.
	outageEvidence = 3
)

// k7 averages a K7 trace, in which each sender's links are measured again and again.
//
// A trace leaves out the row of a receiver that heard nothing of a burst, so a link's delivery is
// divided by the number of its sender's bursts, not by the number of its own rows. Bursts from
// before a receiver's first row or after its last, on any channel, say nothing about the link.
type k7 struct {
	bySender  map[string][]k7Row
	receivers map[string]*k7Receiver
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
	if chosen {
		k.bySender[m.Src] = append(k.bySender[m.Src], k7Row{at, m})
	}
	return m.check()
}

func parseDatetime(text string) (time.Time, error) {
	for _, layout := range []string{"2006-01-02T15:04:05", time.RFC3339, "2006-01-02T15:04"} {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf("datetime %q is not a date and time; write it as 2018-01-11 16:32:22", text)
}

type k7Sums struct {
	delivery, rssi float64
	rows, rssiRows int
	lastBurst      int
}

func (k *k7) average(b *Builder) error {
	for _, src := range slices.Sorted(maps.Keys(k.bySender)) {
		links, bursts := sumBursts(k.bySender[src], b)
		for dst, link := range links {
			chances := 0
			for _, at := range bursts {
				if k.receivers[dst].logging(at) {
					chances++
				}
			}
			m := Measurement{Src: src, Dst: dst, Delivery: new(link.delivery / float64(max(chances, link.rows)))}
			if link.rssiRows > 0 {
				m.RSSI = new(link.rssi / float64(link.rssiRows))
			}
			if err := b.AddLink(m); err != nil {
				return err
			}
		}
	}
	return nil
}

// sumBursts adds up one sender's rows by receiver, and returns when each of its bursts began.
func sumBursts(rows []k7Row, b *Builder) (links map[string]k7Sums, bursts []time.Time) {
	slices.SortStableFunc(rows, func(a, b k7Row) int { return a.at.Compare(b.at) })
	links = map[string]k7Sums{}
	for i, row := range rows {
		link := links[row.Dst]
		if i == 0 || link.lastBurst == len(bursts) || row.at.Sub(rows[i-1].at) > burstGap {
			bursts = append(bursts, row.at)
		}
		link.lastBurst = len(bursts)
		link.rows++
		if row.Delivery != nil {
			link.delivery += *row.Delivery
		} else {
			link.delivery += b.profile.Delivery(*row.RSSI)
		}
		// Where nothing arrived, a strength is only a placeholder.
		if row.RSSI != nil && (row.Delivery == nil || *row.Delivery > 0) {
			link.rssi += *row.RSSI
			link.rssiRows++
		}
		links[row.Dst] = link
	}
	return links, bursts
}
