package cli

import (
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// hugeHeapBytes covers the whole heap of most runs.
const hugeHeapBytes = 96 << 20

// askForHugePages marks the start of the heap for transparent huge pages. Many systems give them only on request, and Go
// makes none. In a virtual machine, the faults of small pages can take a fifth of a short run.
//
// The mark stays on the addresses of a block after that is collected, and Go hands out the lowest free addresses first.
func askForHugePages() {
	if debug.SetMemoryLimit(-1) < 4*hugeHeapBytes {
		return // a huge page is resident as a whole, and there is little room
	}
	percent := debug.SetGCPercent(-1)
	// Go clears all of a block that begins in used memory, so one large block would now and then take a quarter of a second.
	const blockBytes = 1 << 20
	for range hugeHeapBytes / blockBytes {
		_ = unix.Madvise(make([]byte, blockBytes), unix.MADV_HUGEPAGE) // a refusal costs only speed
	}
	debug.SetGCPercent(percent)
	runtime.GC()
}
