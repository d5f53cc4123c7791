package actors

import (
	"os/exec"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// timerSlack is how late the kernel may wake a worker's sleeping threads. After each wait for an
// exchange, Go's monitor thread polls every 20 µs, and each poll takes the core from a busy worker.
// Messages wake a worker at once, whatever the slack.
const timerSlack = 2 * time.Millisecond

// startWorker starts a process with timerSlack, which all its threads inherit from the one that starts it.
func startWorker(cmd *exec.Cmd) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	setSlack(timerSlack)
	defer setSlack(0) // back to the default
	return cmd.Start()
}

func setSlack(slack time.Duration) {
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(slack), 0, 0, 0) // a refusal costs only speed
}
