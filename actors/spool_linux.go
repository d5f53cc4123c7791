package actors

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// newSpoolFile returns a file in memory that begins with a mark, and a path by which this user's other
// processes can open it. It returns nil if there can be none, which costs only speed.
func newSpoolFile(mark string) (file *os.File, path string) {
	var limit unix.Rlimit // on the size of files, which counts for those in memory too
	if unix.Getrlimit(unix.RLIMIT_FSIZE, &limit) != nil || limit.Cur != unix.RLIM_INFINITY {
		return nil, ""
	}
	fd, err := unix.MemfdCreate(spoolName, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, ""
	}
	file = os.NewFile(uintptr(fd), spoolName)
	if _, err := file.WriteString(mark); err != nil {
		_ = file.Close()
		return nil, ""
	}
	return file, fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd)
}

const spoolName = "floodloop-rows"

// openSpoolFile returns nil unless the path leads to the file with the mark. For a worker
// in a container or on another machine, it leads nowhere or to something else.
func openSpoolFile(path, mark string) *os.File {
	if target, err := os.Readlink(path); err != nil || target != "/memfd:"+spoolName+" (deleted)" {
		return nil
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	head := make([]byte, len(mark))
	if _, err := file.ReadAt(head, 0); err != nil || string(head) != mark {
		_ = file.Close()
		return nil
	}
	return file
}
