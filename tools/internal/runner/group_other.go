//go:build !unix

package runner

import "os/exec"

// ownProcessGroup only returns a function that kills the command, since this system has no process groups.
func ownProcessGroup(cmd *exec.Cmd) (kill func()) {
	return func() { _ = cmd.Process.Kill() } // fails if it has ended
}
