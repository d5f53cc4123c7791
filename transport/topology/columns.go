package topology

import (
	"errors"
	"fmt"
	"strings"
)

// namedColumns is ReadOptions.Columns, parsed. At most one of its lists is set.
type namedColumns struct {
	inOrder   []meaning
	byHeading []namedHeading
}

type namedHeading struct {
	heading string
	meaning
}

// matches ignores letter case, and a unit in brackets that the user left out.
func (n namedHeading) matches(heading string) bool {
	heading = strings.TrimSpace(heading)
	name, _, _ := strings.Cut(strings.ReplaceAll(heading, "[", "("), "(")
	return strings.EqualFold(n.heading, heading) || strings.EqualFold(n.heading, strings.TrimSpace(name))
}

const knownMeanings = "src, dst, delivery, rssi, sent, received, loss, etx, gain, channel, datetime, type, id, x, y, z or skip"

func parseColumns(text string) (namedColumns, error) {
	var named namedColumns
	if strings.TrimSpace(text) == "" {
		return named, nil
	}
	var given [roleCount]bool
	for item := range strings.SplitSeq(text, ",") {
		equals := strings.LastIndex(item, "=")
		m, err := parseMeaning(strings.TrimSpace(item[equals+1:]))
		if err != nil {
			return named, err
		}
		if given[m.role] && m.role != roleSkip {
			return named, fmt.Errorf("%s is given twice; write skip for one of the two", roleNames[m.role])
		}
		given[m.role] = true
		if equals < 0 {
			named.inOrder = append(named.inOrder, m)
		} else {
			named.byHeading = append(named.byHeading, namedHeading{strings.TrimSpace(item[:equals]), m})
		}
	}
	if named.inOrder != nil && named.byHeading != nil {
		return named, errors.New("name all columns in order, as in src,dst,delivery, or some by heading, as in peer=dst, but not both")
	}
	return named, nil
}

func parseMeaning(word string) (meaning, error) {
	m := meaningOf(word)
	switch plainName(word) {
	case "", "skip", "ignore":
		return meaning{role: roleSkip}, nil
	case "loss":
		m = meaning{role: roleLoss, unit: unitOf(roleLoss, word, "")}
	}
	if m.role == roleUnknown || m.role == rolePacket {
		return m, fmt.Errorf("%q is no meaning of a column; write MEANING or HEADING=MEANING, with %s", word, knownMeanings)
	}
	usualUnit := strings.ToLower(m.column("").Unit)
	if unit := bracketed(word); unit != "" && m.unit == "" && unit != usualUnit {
		return m, fmt.Errorf("%s cannot be in the unit %q; convert the column, or leave the unit out", roleNames[m.role], unit)
	}
	m.rank = rankNamed
	return m, nil
}

// meaningOf returns the meaning that the user gave a heading, or else the one that its name suggests.
func (n namedColumns) meaningOf(heading string) meaning {
	for _, named := range n.byHeading {
		if named.matches(heading) {
			return named.withUnitOf(heading)
		}
	}
	return meaningOf(heading)
}

// withUnitOf returns the meaning with the unit of a column's heading, unless it has a unit already.
func (m meaning) withUnitOf(heading string) meaning {
	if own := meaningOf(heading); m.unit == "" && own.role.isCoordinate() && m.role.isCoordinate() {
		m.unit = own.unit
	}
	if m.unit == "" {
		m.unit = unitOf(m.role, heading, lengthSuffix(m.role, heading))
	}
	return m
}

// lengthSuffix returns the unit of a coordinate whose heading ends in one, such as height_cm.
func lengthSuffix(r role, heading string) string {
	last := strings.LastIndexAny(heading, "_ /")
	if unit := strings.ToLower(heading[last+1:]); r.isCoordinate() && last >= 0 && metresPer(unit) > 0 {
		return unit
	}
	return ""
}
