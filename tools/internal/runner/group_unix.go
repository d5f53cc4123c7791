//go:build unix

package runner

import (
	"os/exec"
	"syscall"
)

// ownProcessGroup gives a command a process group of its own, so that Ctrl-C leaves it alive until the run has
// stopped cleanly. It returns a function that kills that group.
func ownProcessGroup(cmd *exec.Cmd) (kill func()) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) } // fails if all have ended
}
