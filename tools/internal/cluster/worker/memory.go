package worker

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
	"time"
)

const (
	// MinTaskMemory is the smallest limit under which a small run works.
	MinTaskMemory = 64 << 20
	// A container keeps reserveBytes and 1/reserveShare of its memory for the worker itself, the kernel, and what a
	// task allocates before it is stopped.
	reserveBytes = 64 << 20
	reserveShare = 16
	// fastestGrowth is in bytes a second, and is more than a process on two cores can take from the kernel.
	fastestGrowth = 16 << 30
)

// DefaultTaskMemory divides the limit of this process's cgroup among some slots, less a reserve. It returns 0 if there is no limit.
func DefaultTaskMemory(slots int) int64 { return divideMemory(cgroupLimit(os.DirFS("/")), slots) }

func divideMemory(limit int64, slots int) int64 {
	if limit == 0 {
		return 0
	}
	return max(MinTaskMemory, (limit-reserveBytes-limit/reserveShare)/int64(slots))
}

// cgroupLimit returns the lowest memory limit of this process's cgroup and those above it, or 0 if none has one.
func cgroupLimit(root fs.FS) (lowest int64) {
	const unlimited = 1 << 60                               // version 1 writes a huge number, where version 2 writes "max"
	memberships, _ := fs.ReadFile(root, "proc/self/cgroup") // other systems than Linux have none
	for line := range strings.Lines(string(memberships)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(controllers, "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		// A container may have its own group mounted as the root, and then only that folder exists.
		for dir := path.Clean("/" + group); ; dir = path.Dir(dir) {
			text, _ := fs.ReadFile(root, path.Join(mount, dir, file))
			limit, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
			if limit > 0 && limit < unlimited && (lowest == 0 || limit < lowest) {
				lowest = limit
			}
			if dir == "/" {
				break
			}
		}
	}
	return lowest
}

// softMemoryLimit is the setting that makes a task's garbage collector work harder before the task reaches its limit.
func softMemoryLimit(limit int64) string { return fmt.Sprintf("GOMEMLIMIT=%d", limit-limit/5) }

// exceedsMemory watches a process, and returns true as soon as it takes more than a limit. It returns false
// when ctx or the process ends, and on other systems than Linux.
//
// The nearer the process is to its limit, the more often it looks. The kernel's own limits for a process do not fit:
// RLIMIT_AS counts what Go only reserves, and RLIMIT_DATA lets any one allocation pass.
func exceedsMemory(ctx context.Context, pid int, limit int64) bool {
	statm, err := os.Open(fmt.Sprintf("/proc/%d/statm", pid))
	if err != nil {
		return false
	}
	defer statm.Close()
	text := make([]byte, 256)
	for ctx.Err() == nil {
		length, _ := statm.ReadAt(text, 0)
		var size, resident, ofFiles int64 // in pages; the kernel can take back those of files
		if _, err := fmt.Sscan(string(text[:length]), &size, &resident, &ofFiles); err != nil {
			return false
		}
		left := limit - (resident-ofFiles)*int64(os.Getpagesize())
		if left < 0 {
			return true
		}
		untilFull := time.Duration(float64(left) / fastestGrowth * float64(time.Second))
		time.Sleep(min(max(untilFull, 2*time.Millisecond), time.Second))
	}
	return false
}
