package topology

import (
	"cmp"
	"fmt"

	"github.com/floodloop/floodloop/transport/radio"
)

// Parse reads the text of a link list or a K7 trace, and tells them apart by their columns. The
// channel picks from a file that has several, and is otherwise nil. Errors begin with the name.
func Parse(name, text string, channel *int, profile *radio.Profile) (*Network, error) {
	t, err := openTable(name, text)
	if err != nil {
		return nil, err
	}
	b := NewBuilder(profile)
	channels := channelFilter{want: channel, seen: map[int]bool{}}
	trace := newK7()
	err = t.each(func() error {
		m, err := t.measurement()
		if err != nil {
			return err
		}
		// A node belongs to the network even if it is silent on this channel.
		if err := cmp.Or(b.AddNode(m.Src), b.AddNode(m.Dst)); err != nil {
			return err
		}
		switch keep, err := channels.keep(t.text(columnChannel)); {
		case err != nil:
			return err
		case t.has(columnTime):
			return trace.add(m, t.text(columnTime), t.text(columnChannel), keep)
		case keep:
			return b.AddLink(m)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err = channels.verdict(); err == nil {
		err = trace.average(b)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(b.nodes) == 0 {
		return nil, t.errorf("the table has no rows; add a line for each link")
	}
	return b.Network(), nil
}
