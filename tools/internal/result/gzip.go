package result

import (
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipMembers compresses text as a series of gzip members, which readers take as one text. A file can be cut
// after any member and continued from there, as a resumed run and a full disk need.
type gzipMembers struct {
	out    io.Writer
	member *gzip.Writer
	open   bool // a member has begun
}

func newGzipMembers(out io.Writer) *gzipMembers {
	member, _ := gzip.NewWriterLevel(out, gzip.BestSpeed) // the level is valid
	return &gzipMembers{out: out, member: member}
}

// Write begins a member if none is open. The member keeps its first error until end.
func (g *gzipMembers) Write(text []byte) (int, error) {
	if !g.open {
		g.member.Reset(g.out)
		g.open = true
	}
	return g.member.Write(text)
}

// end completes the open member, if there is one.
func (g *gzipMembers) end() error {
	if !g.open {
		return nil
	}
	g.open = false
	return g.member.Close()
}
