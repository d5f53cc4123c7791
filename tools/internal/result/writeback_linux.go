package result

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback has the kernel begin to put a part of a file on the disk, and does not wait for that.
func startWriteback(file *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE) // the next Sync reports any failure
}
