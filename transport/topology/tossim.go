package topology

import (
	"cmp"
	"errors"
	"regexp"
	"strings"
)

var tossimLine = regexp.MustCompile(`(?im)^\s*"?(gain|noise)"?[\s,;]+\S+[\s,;]+"?[-−\d]`)

// endsInFigure tells a damaged line from a title.
var endsInFigure = regexp.MustCompile(`\d[\s,;"]+[-−]?[\d.,]+"?\s*$`)

func looksLikeTOSSIM(text string) bool { return tossimLine.MatchString(text[:min(len(text), 1<<12)]) }

// readTOSSIM reads lines of "gain SRC DST DB" and "noise NODE FLOOR SPREAD". A gain is what a link
// adds to the sender's power.
func (f *file) readTOSSIM() error {
	f.Format = TOSSIM
	line, began, loud := 0, false, 0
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
			var gain *float64
			if gain, err = parseDecibels("gain", cells[3]); gain != nil {
				*gain += f.Profile.PowerDBm
			}
			err = cmp.Or(err, f.builder.AddLink(Measurement{Src: cells[1], Dst: cells[2], RSSI: gain}))
		case kind == "noise" && len(cells) == 4:
			var floor *float64
			if floor, err = parseDecibels("noise floor", cells[2]); floor != nil && *floor > f.Profile.SensitivityDBm {
				loud++
			}
			err = cmp.Or(err, f.builder.AddNode(cells[1]))
		case !began && kind != "gain" && kind != "noise" && !endsInFigure.MatchString(text):
			continue // a title
		default:
			err = errors.New(`a line of a TOSSIM file is "gain SRC DST DB" or "noise NODE FLOOR SPREAD"`)
		}
		if began = true; err != nil {
			return f.errorf(line, "%w", err)
		}
	}
	if loud > 0 {
		f.warnf("%d nodes have a noise floor above the radio's sensitivity, and noise floors are not modelled; add a jam event for them", loud)
	}
	return nil
}
