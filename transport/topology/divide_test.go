package topology

import (
	"slices"
	"testing"
)

func TestSharesAreEqualAndCompactWithOrWithoutPositions(t *testing.T) {
	// The numbers of scattered nodes say nothing about where they are.
	placed, err := Place(Scatter(2001, 900, 900, 1), DefaultPathLoss(), cc430, 1)
	if err != nil {
		t.Fatal(err)
	}
	for name, network := range map[string]*Network{"positions": placed, "links alone": {Nodes: placed.Nodes, Links: placed.Links}} {
		for workers := 1; workers <= 5; workers++ {
			owner := slices.Repeat([]int{-1}, len(network.Nodes))
			words := make([]int, len(network.Nodes))
			for worker, share := range network.Divide(workers) {
				if extra := len(share) - len(owner)/workers; extra < 0 || extra > 1 {
					t.Errorf("%s: share %d of %d has %d nodes", name, worker, workers, len(share))
				}
				for local, node := range share {
					owner[node] = worker
					words[node] = local / wordNodes
				}
			}
			across := 0
			reached := map[[3]int]bool{}
			for _, l := range network.Links {
				reached[[3]int{int(l.Src), owner[l.Dst], words[l.Dst]}] = true
				if owner[l.Src] != owner[l.Dst] {
					across++
				}
			}
			// Random shares would cut at least half of the links, and have each sender reach about 30 words.
			if slices.Contains(owner, -1) || across > len(network.Links)/4 || len(reached) > 8*len(owner) {
				t.Errorf("%s, %d workers: %d of %d links cut, %d words reached", name, workers, across, len(network.Links), len(reached))
			}
		}
	}
}
