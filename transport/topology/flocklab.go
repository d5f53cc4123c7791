package topology

import "strings"

// readFlockLab reads the link map of the FlockLab testbed.
func (f *file) readFlockLab() error {
	f.Format = FlockLab
	f.explain("src, dest", "src, dst", "")
	keys := f.newEdgeKeys()
	roles := map[string]role{}
	err := f.walkXML(func(w *xmlWalk) error {
		if w.current.name() != "link" {
			return nil
		}
		var src, dst string
		var values []keyValue
		for _, a := range w.current.Attributes {
			name := a.Name.Local
			if _, seen := roles[name]; !seen {
				roles[name] = meaningOf(name).role
			}
			switch roles[name] {
			case roleSrc:
				src = strings.TrimSpace(a.Value)
			case roleDst:
				dst = strings.TrimSpace(a.Value)
			default:
				// The delivery already allows for numpackets, which every link has.
				if !strings.EqualFold(name, "numpackets") {
					values = append(values, keyValue{name, a.Value})
				}
			}
		}
		return f.addFlockLabLink(keys, src, dst, values)
	})
	keys.finish()
	return err
}

func (f *file) addFlockLabLink(keys *edgeKeys, src, dst string, values []keyValue) error {
	// FlockLab writes "?" for a node that is not part of the test.
	switch {
	case dst == "?":
		f.count("link", `skipped %s to an unknown receiver, "?"`)
		return nil
	case src == "?":
		f.count("link", `skipped %s from an unknown sender, "?"`)
		return f.builder.AddNode(dst)
	}
	q, channel := keys.quality(values)
	m, isLink, err := f.measure(src, dst, &q)
	if err != nil || !isLink {
		return err
	}
	if chosen, err := f.channels.keep(channel); err != nil || !chosen {
		return err
	}
	return f.builder.AddLink(m)
}
