package topology

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/floodloop/floodloop/transport/radio"
)

// The formats of a topology file.
const (
	LinkList     = "link list"
	PositionList = "position list"
	K7           = "K7"
	TOSSIM       = "TOSSIM"
	NetJSON      = "NetJSON"
	GraphML      = "GraphML"
	FlockLab     = "FlockLab"
)

// ReadOptions say how to read a file. Each applies to some formats only.
type ReadOptions struct {
	Profile  *radio.Profile
	Channel  *int // picks from a file that has several
	Replay   *Replay
	PathLoss PathLoss // for a position list, like the seed of its shadowing
	Seed     int64
}

// Replay plays a K7 trace over time, in place of its average.
type Replay struct {
	From  time.Duration `yaml:"from" range:"0s,365d"` // how far into the trace the run begins
	Speed float64       `yaml:"speed" range:"1e-3,1e6"`
}

// Reading is what a file holds.
type Reading struct {
	Network  *Network
	Format   string
	Warnings []string // about what had to be assumed
}

// file is a text on its way to a network.
type file struct {
	Reading
	ReadOptions
	name, text string
	builder    *Builder
}

// Parse reads a topology file's text, and knows its format by its content. Errors begin with the name.
func Parse(name, text string, options ReadOptions) (Reading, error) {
	f := &file{ReadOptions: options, name: name, text: text, builder: NewBuilder(options.Profile)}
	var err error
	switch start := strings.TrimSpace(text); {
	case strings.HasPrefix(start, "<") && strings.HasSuffix(start, ">"):
		err = f.readXML()
	case looksLikeJSON(start):
		err = f.readNetJSON()
	case looksLikeTOSSIM(text):
		err = f.readTOSSIM()
	default:
		err = f.readTable()
	}
	switch {
	case err != nil:
		return Reading{}, err
	case f.Replay != nil && f.Format != K7:
		return Reading{}, fmt.Errorf("%s: only a K7 trace can be replayed, and this is in the format %s; remove replay", name, f.Format)
	case f.Network != nil:
	case len(f.builder.nodes) == 0:
		return Reading{}, f.errorf(1, "the file has no nodes or links; add some")
	default:
		f.Network = f.builder.Network()
	}
	return f.Reading, nil
}

func (f *file) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", f.name, line, fmt.Errorf(format, args...))
}

func (f *file) warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, f.name+": "+fmt.Sprintf(format, args...))
}

func (f *file) lineAt(offset int64) int {
	return 1 + strings.Count(f.text[:min(max(offset, 0), int64(len(f.text)))], "\n")
}

func (f *file) readTable() error {
	t, err := openTable(f.name, f.text)
	if err != nil {
		return err
	}
	if !t.has(columnSrc) {
		return f.readPositions(t)
	}
	if f.Format = LinkList; t.has(columnTime) {
		f.Format = K7
	}
	b, channels, trace := f.builder, channelFilter{want: f.Channel, seen: map[int]bool{}}, newK7()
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
		return err
	}
	if err = channels.verdict(); err == nil {
		err = trace.build(b, f.Replay)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	if len(b.nodes) == 0 {
		return t.errorf("the table has no rows; add a line for each link")
	}
	return nil
}

func (f *file) readPositions(t *table) error {
	f.Format = PositionList
	var sites []Site
	seen := map[string]Point{}
	err := t.each(func() error {
		site, err := t.site()
		if earlier, twice := seen[site.ID]; err == nil && twice && earlier != site.Point {
			return fmt.Errorf("node %q is given twice, at different places; keep one", site.ID)
		} else if err != nil || twice {
			return err
		}
		seen[site.ID], sites = site.Point, append(sites, site)
		return f.builder.AddNode(site.ID)
	})
	if err != nil {
		return err
	}
	if len(sites) == 0 {
		return t.errorf("the table has no rows; add a line for each node")
	}
	if f.Network, err = PlaceSites(sites, f.PathLoss, f.Profile, f.Seed); err != nil {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	return nil
}
