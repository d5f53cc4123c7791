//go:build !unix

package runner

import "os/exec"

// ownProcessGroup returns what ends a command.
func ownProcessGroup(cmd *exec.Cmd) (kill func()) {
	return func() { _ = cmd.Process.Kill() } // fails if it has ended
}
