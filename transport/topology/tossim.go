package topology

import (
	"cmp"
	"errors"
	"regexp"
	"strings"
)

var tossimLine = regexp.MustCompile(`(?im)^\s*"?(gain|noise)"?[ \t,;]+\S+[ \t,;]+"?[-−\d]`)

// endsInNumber tells a damaged line from a title.
var endsInNumber = regexp.MustCompile(`\d[\s,;"]+[-−]?[\d.,]+"?\s*$`)

func looksLikeTOSSIM(text string) bool { return tossimLine.MatchString(text[:min(len(text), 1<<12)]) }

// readTOSSIM reads lines of "gain SRC DST DB" and "noise NODE FLOOR SPREAD". A gain is what a link
// adds to the sender's power.
func (f *file) readTOSSIM() error {
	f.Format = TOSSIM
	f.explain("gain", "src, dst and gain, which is added to the radio's power", "dB")
	line := 0
	began := false // the first line of data has been read
	noisyNodes := 0
	for text := range strings.Lines(f.text) {
		line++
		cells := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t\n;\"", r) })
		if len(cells) == 1 {
			cells = strings.FieldsFunc(cells[0], func(r rune) bool { return r == ',' })
		}
		if len(cells) == 0 || cells[0][0] == '#' {
			continue
		}
		var err error
		switch kind := strings.ToLower(cells[0]); {
		case kind == "gain" && len(cells) == 4:
			err = f.addGain(cells[1], cells[2], cells[3])
		case kind == "noise" && len(cells) == 4:
			var floor *float64
			floor, err = parseDecibels("noise floor", cells[2])
			if floor != nil && *floor > f.options.Profile.SensitivityDBm {
				noisyNodes++
			}
			err = cmp.Or(err, f.builder.AddNode(cells[1]))
			f.count("noise line", "noise floors are not modelled, so only the node was taken from %s")
		case !began && kind != "gain" && kind != "noise" && !endsInNumber.MatchString(text):
			f.count("line", "took %s above the table as a title")
			continue
		default:
			err = errors.New(`a line of a TOSSIM file is "gain SRC DST DB" or "noise NODE FLOOR SPREAD"`)
		}
		began = true
		if err != nil {
			return f.errorf(line, "%w", err)
		}
	}
	if noisyNodes > 0 {
		f.warnf("%d nodes have a noise floor above the radio's sensitivity, and noise floors are not modelled; "+
			"add a jam event for them", noisyNodes)
	}
	return nil
}

func (f *file) addGain(src, dst, text string) error {
	gain, err := parseDecibels("gain", text)
	switch {
	case err != nil:
		return err
	case src == dst:
		f.count("link", "skipped %s from a node to itself")
	case gain == nil:
		f.count("link", "skipped %s with no gain")
	default:
		return f.builder.AddLink(Measurement{Src: src, Dst: dst, RSSI: new(*gain + f.options.Profile.PowerDBm)})
	}
	return cmp.Or(f.builder.AddNode(src), f.builder.AddNode(dst))
}
