package proof

import "slices"

// Alike is a proof that reads the same for some plants, so that a table needs one row for them.
type Alike[P LocalProof | DwellProof] struct {
	Proof  P
	Plants []string
}

// join gathers proofs that follow one another and read the same.
func join[P LocalProof | DwellProof](proofs []P, plant func(P) string, same func(a, b P) bool) []Alike[P] {
	var rows []Alike[P]
	for _, proof := range proofs {
		if len(rows) == 0 || !same(rows[len(rows)-1].Proof, proof) {
			rows = append(rows, Alike[P]{Proof: proof})
		}
		last := &rows[len(rows)-1]
		last.Plants = append(last.Plants, plant(proof))
	}
	return rows
}

// LocalLoopsAlike returns the rows of a table of the local loops.
func (d *Document) LocalLoopsAlike() []Alike[LocalProof] {
	return join(d.LocalLoops, func(l LocalProof) string { return l.Plant }, func(a, b LocalProof) bool {
		a.Plant = b.Plant
		return a == b
	})
}

// StaysAlike returns the rows of a table of the stays.
func (d *Document) StaysAlike() []Alike[DwellProof] {
	return join(d.Dwell, func(p DwellProof) string { return p.Plant }, func(a, b DwellProof) bool {
		return slices.Equal(a.StayModes, b.StayModes) && a.DescribeStay() == b.DescribeStay()
	})
}

// IdealsAlike returns the rows of a table of Theorem 3, for the plants that it applies to.
func (d *Document) IdealsAlike() []Alike[DwellProof] {
	remote := slices.DeleteFunc(slices.Clone(d.Dwell), func(p DwellProof) bool { return len(p.Modes) < 2 })
	return join(remote, func(p DwellProof) string { return p.Plant }, func(a, b DwellProof) bool {
		return slices.Equal(a.Modes, b.Modes) && a.DescribeIdeal() == b.DescribeIdeal()
	})
}

// Rounds returns how many rounds were emulated to measure delivery, or 0 if none were.
func (d *Document) Rounds() int {
	switch {
	case len(d.Loops) > 0:
		return d.Loops[0].Delivery.Rounds
	case len(d.SyncLoops) > 0:
		return d.SyncLoops[0].Rounds
	}
	return 0
}
